import pytest
from coincurve.utils import GROUP_ORDER_INT
from eth_account import Account
from eth_account.messages import encode_typed_data

from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import InputError, RunError
from fedweb.owner.wallets.external import ExternalSigner
from fedweb.owner.wallets.wallet import KeyWallet
from tests.chain.relay import answering, relayed
from tests.owner.enrolments import to_sign

KEY = Key(DEV_KEYS[4])


def recovered(request, signature):
    return Account.recover_message(encode_typed_data(full_message=request.typed_data), signature=signature)


@pytest.mark.parametrize("kind", ["key", "signer"])
def test_a_wallet_signs_the_typed_data_as_eth_account_reads_it(node, kind):
    wallet = KeyWallet(KEY) if kind == "key" else ExternalSigner(node.url, KEY.address)
    request = to_sign(wallet.address())
    assert recovered(request, wallet.sign(request)) == checksummed(KEY.address)


@pytest.mark.parametrize("first_v", [0, 27])
@pytest.mark.parametrize("high_s", [False, True])
def test_every_spelling_of_a_signature_becomes_the_canonical_one(first_v, high_s):
    request = to_sign(KEY.address)
    good = KEY.sign(request.digest)
    s, parity = int.from_bytes(good[32:64]), good[64] - 27
    if high_s:
        s, parity = GROUP_ORDER_INT - s, 1 - parity
    assert request.checked("0x" + (good[:32] + s.to_bytes(32) + bytes([first_v + parity])).hex()) == good


def test_what_is_not_this_wallets_signature_of_this_enrolment_is_refused():
    request = to_sign(KEY.address)
    others = Key.fresh().sign(request.digest), KEY.sign(bytes(32)), KEY.sign(request.digest)[:64]
    for answer in (None, 7, "0xzz", "", "0x" + "ff" * 64 + "1b", *(each.hex() for each in others)):
        with pytest.raises(RunError, match="not a signature of the enrolment"):
            request.checked(answer)


def test_a_signers_only_account_is_taken_and_of_several_none_is_guessed(node):
    with relayed(node, answering("eth_accounts", {"result": ["0x" + KEY.address.hex()]})) as signer:
        assert ExternalSigner(signer.url).address() == KEY.address
    with pytest.raises(InputError, match=r"10 accounts.*--wallet"):
        ExternalSigner(node.url).address()
    with (
        relayed(node, answering("eth_accounts", {"result": []})) as signer,
        pytest.raises(InputError, match="Unlock it"),
    ):
        ExternalSigner(signer.url).address()


def test_a_signer_that_refuses_or_hangs_up_is_named_as_the_signer(node):
    stranger = Key.fresh().address
    with pytest.raises(RunError, match=r"The signer at .* refused eth_signTypedData_v4"):
        ExternalSigner(node.url, stranger).sign(to_sign(stranger))
    with relayed(node, lambda *_: None) as signer, pytest.raises(InputError, match="Check --signer"):
        ExternalSigner(signer.url).address()
    with pytest.raises(InputError, match="--signer takes"):
        ExternalSigner("clef")
