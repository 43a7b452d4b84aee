"""What the rule versions have in common. It is as frozen as they are."""
