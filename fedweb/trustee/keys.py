"""A new trustee: its keys for one task, and the card that shows them."""

import os
from collections.abc import Callable
from dataclasses import replace

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from fedweb.chain.model.terms import Card
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.prio3.vdaf import VERIFY_KEY_SIZE
from fedweb.protocol.drop_in.binding import verify_key_hash
from fedweb.trustee.journal import Secrets


def new_keys(name: str, wallet: bytes, expiry: int, sign: Callable[[Card], bytes]) -> tuple[Card, Secrets]:
    """`sign` is given the card without its signature, and has `wallet` sign it."""
    signing, hpke, verify_key = Key.fresh(), X25519PrivateKey.generate(), os.urandom(VERIFY_KEY_SIZE)
    card = Card(
        name=name,
        wallet=checksummed(wallet),
        signer=checksummed(signing.address),
        hpke_key="0x" + hpke.public_key().public_bytes_raw().hex(),
        verify_key_hash="0x" + verify_key_hash(verify_key).hex(),
        expiry=expiry,
        signature="",
    )
    secrets = Secrets(signing.secret, hpke.private_bytes_raw(), verify_key)
    return replace(card, signature="0x" + sign(card).hex()), secrets
