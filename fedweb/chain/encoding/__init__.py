"""The bytes on chain: the contract's calls and events, and a task's documents."""
