"""A site's results for readers who know no cryptography: its questions, period by period."""
