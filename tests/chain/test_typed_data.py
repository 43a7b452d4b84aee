import pytest
from eth_account import Account
from eth_account.messages import encode_typed_data
from eth_utils import to_checksum_address
from hypothesis import given, settings
from hypothesis import strategies as st

from fedweb.chain.model.history import TaskRef
from fedweb.chain.signing.keys import Key, checksummed, parse_address, signer
from fedweb.chain.signing.typed_data import ENROLMENT, KEYS, RECEIPT
from fedweb.errors import InputError

ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141
addresses, hashes = st.binary(min_size=20, max_size=20), st.binary(min_size=32, max_size=32)
numbers = st.integers(0, 2**32 - 1)
messages = st.one_of(
    st.tuples(st.just(ENROLMENT), addresses, addresses, st.text(), numbers),
    st.tuples(st.just(KEYS), numbers, numbers, addresses, hashes, hashes),
    st.tuples(
        st.just(RECEIPT), numbers, numbers, numbers, addresses, hashes, hashes, st.binary(), hashes, hashes
    ),
)


@settings(max_examples=60)
@given(st.builds(TaskRef, numbers, addresses.map(checksummed), numbers), messages)
def test_digests_and_signatures_agree_with_eth_account(ref, message):
    kind, *values = message
    key = Key(b"\7" * 32)
    theirs = Account.sign_message(encode_typed_data(full_message=kind.as_json(ref, *values)), key.secret)
    assert kind.digest(ref, *values) == theirs.message_hash
    assert key.sign(theirs.message_hash) == theirs.signature
    assert checksummed(signer(theirs.message_hash, theirs.signature)) == Account.from_key(key.secret).address


def test_a_signature_has_one_form_only():
    key, digest = Key.fresh(), b"\1" * 32
    signature = key.sign(digest)
    twin = (
        signature[:32] + (ORDER - int.from_bytes(signature[32:64])).to_bytes(32) + bytes([55 - signature[64]])
    )
    assert signer(digest, signature) == key.address
    for malformed in (twin, signature[:64], signature[:64] + b"\0", bytes(64) + b"\x1b"):
        assert signer(digest, malformed) is None


def test_printing_a_key_shows_no_secret():
    key = Key.fresh()
    assert repr(key) == f"<Key {to_checksum_address(key.address)}>"


@given(addresses)
def test_an_address_is_read_in_lower_case_or_with_its_checksum(address):
    assert parse_address(f" 0x{address.hex()} ", "It") == address
    assert parse_address(to_checksum_address(address), "It") == address


def test_a_mistyped_address_is_refused_and_a_pasted_key_is_not_echoed():
    with pytest.raises(InputError, match="checksum"):
        parse_address("0x5FbDB2315678afecb367f032d93F642f64180aa4", "It")
    with pytest.raises(InputError, match="not an address") as refusal:
        parse_address("0x" + "ab" * 32, "It")
    assert "abab" not in str(refusal.value)
