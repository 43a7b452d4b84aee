"""Everything Ethereum: the model of a task, nodes, signatures, documents, reading and sending."""
