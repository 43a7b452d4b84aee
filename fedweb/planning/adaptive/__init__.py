"""The adaptive planner: screen every candidate coarsely, then spend what is left on the doubtful ones.

A rule version is every constant and every rounding in its own package and in `shared`. Tasks on chain
replay through them, so a change that moves any plan or decision needs a new version.
"""
