"""A task as plain values: its terms, and its history on chain."""
