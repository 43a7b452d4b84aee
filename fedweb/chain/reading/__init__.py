"""Reading a task from the chain, checked against the contract's storage."""
