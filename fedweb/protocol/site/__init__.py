"""What the parties of a site say to each other, and its history as anyone reads it."""
