"""The time by which enrolments expire and tasks end."""

from fedweb.chain.rpc.node import Node


def next_block_time(node: Node) -> int:
    """Roughly. An idle devnet's last block is old, and one that was wound on is ahead of this machine."""
    return max(node.now(), int(node.clock.now()))
