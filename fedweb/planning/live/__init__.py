"""What planning knows of a live task alone."""
