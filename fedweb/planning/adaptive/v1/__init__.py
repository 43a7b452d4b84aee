"""Rule version 1 of the adaptive planner, for live tasks."""
