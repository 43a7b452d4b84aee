"""Reaching an Ethereum node, and bearing with one that is slow, busy or behind."""
