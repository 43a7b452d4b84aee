"""What the parties of a live task say to each other, sign and publish."""
