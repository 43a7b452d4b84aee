"""What planning knows of a drop-in task alone: how its owners arrive, and why it fell short."""
