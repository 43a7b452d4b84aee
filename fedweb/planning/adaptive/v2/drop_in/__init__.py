"""What version 2 does differently in a drop-in task."""
