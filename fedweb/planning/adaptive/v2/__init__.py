"""Rule version 2 of the adaptive planner, for live and drop-in tasks.

The variances of `privacy.full_noise` are part of it too.
"""
