"""A standing trustee: it serves one analyst's site period after period, with new keys for each task."""
