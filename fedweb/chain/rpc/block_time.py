"""The time by which enrolments expire and tasks end."""

from fedweb.chain.rpc.node import Node


def next_block_time(node: Node) -> int:
    """Roughly. An idle devnet's last block is old, and one that was wound on is ahead of this machine."""
    return max(node.now(), int(node.clock.now()))


def reach_time(node: Node, when: int) -> None:
    """Return once the next block will be no older than `when`. A local devnet's clock is moved there."""
    if not node.is_local_devnet:
        node.clock.sleep(max(when - next_block_time(node), 0))
    elif when > next_block_time(node):
        node.request("evm_mine", when)
