"""Keys, signatures and Merkle trees: what a wallet or a trustee signs, and how that is checked."""
