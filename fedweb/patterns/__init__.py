"""The kinds of pattern: containment, growth, canonical order and the exact miner."""
