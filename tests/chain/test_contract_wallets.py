from itertools import count
from math import inf

import pytest

from fedweb.chain.rpc.node import NodeRefused
from fedweb.chain.signing.contract_wallets import contract_check
from fedweb.chain.signing.keys import Key, checksummed
from tests.auditing.drop_in.test_owner import SAYS_NO, SAYS_YES
from tests.chain.relay import relayed

REVERTS, NEVER_ENDS = "0x5f5ffd", "0x5b5f56"
IDENTITY_PRECOMPILE = (4).to_bytes(20)


def wallet_with(node, code):
    address = Key.fresh().address
    node.request("anvil_setCode", checksummed(address), code)
    return address


def test_only_the_magic_value_is_a_yes(node):
    wallets = [wallet_with(node, code) for code in (SAYS_YES, SAYS_NO, REVERTS, NEVER_ENDS, "0x")]
    answers = [contract_check(node)(each, bytes(32), b"") for each in (*wallets, IDENTITY_PRECOMPILE)]
    assert answers == [True] + [False] * 5


@pytest.mark.parametrize("failures", [1, inf])
def test_a_nodes_own_error_is_not_taken_for_the_wallets_no(node, failures):
    wallet, calls = wallet_with(node, SAYS_YES), count()

    def failing(method, params, forward):
        fails = method == "eth_call" and next(calls) < failures
        return {"error": {"code": -32000, "message": "out of order"}} if fails else forward()

    with relayed(node, failing, patience=0) as flaky:
        if failures > 1:
            with pytest.raises(NodeRefused, match="out of order"):
                contract_check(flaky)(wallet, bytes(32), b"")
        else:
            assert contract_check(flaky)(wallet, bytes(32), b"")
