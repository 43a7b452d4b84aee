"""Paying for transactions, and seeing each into a block once."""
