"""The direct planner: one round, in which each owner answers the whole question."""
