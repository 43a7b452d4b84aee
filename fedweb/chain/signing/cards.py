"""Trustees' cards: what a wallet signs for one, and what must hold of those in a task's terms."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgspec
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from fedweb.chain.model.terms import Card
from fedweb.chain.signing.keys import checksummed, signer
from fedweb.chain.signing.typed_data import CARD, Value
from fedweb.errors import InputError, printable

FORMAT = 1
"""Of a card's file."""
LONGEST_NAME = 100
"""In bytes of UTF-8."""

_LONGEST_FILE = 2**16
_BYTES = {"wallet": 20, "signer": 20, "hpke_key": 32, "verify_key_hash": 32, "signature": 65}


def unhex(text: str) -> bytes:
    return bytes.fromhex(text[2:])


def card_digest(card: Card) -> bytes:
    return CARD.digest(*_values(card))


def card_typed_data(card: Card) -> dict[str, Any]:
    return CARD.as_json(*_values(card))


def check_card(card: Card) -> None:
    """Raises a ValueError that gives the reason."""
    if not 0 < len(card.name.encode()) <= LONGEST_NAME:
        raise ValueError(f"a trustee's name must have 1 to {LONGEST_NAME} bytes")
    for name, length in _BYTES.items():
        text = getattr(card, name)
        if not re.fullmatch(f"0x[0-9a-fA-F]{{{2 * length}}}", text) or text != (
            checksummed(unhex(text)) if length == 20 else text.lower()
        ):
            spelling = "a checksummed address" if length == 20 else f"0x and {2 * length} lower-case digits"
            raise ValueError(f"the {name} on a trustee's card is not {spelling}")
    if not 0 <= card.expiry < 2**53:
        raise ValueError("the expiry on a trustee's card is not a time")
    if signer(card_digest(card), unhex(card.signature)) != unhex(card.wallet):
        raise ValueError(f"the card of {card.wallet} is not signed by that wallet")


def check_cards(cards: Sequence[Card], ends: int) -> None:
    """Raises a ValueError that gives the reason."""
    for card in cards:
        check_card(card)
        if card.expiry < ends:
            raise ValueError(f"the task outlasts the card of {card.wallet}")
    named = [each for card in cards for each in (card.wallet, card.signer, card.hpke_key)]
    if repeated := next((each for each in named if named.count(each) > 1), None):
        raise ValueError(f"the trustees' cards repeat a wallet or a key: {repeated}")


def card_file_bytes(card: Card) -> bytes:
    return msgspec.json.format(msgspec.json.encode({"format": FORMAT, **asdict(card)})) + b"\n"


def read_card(path: Path) -> Card:
    """From the card's file, or from the trustee's folder that has it."""
    path = path / "card.json" if path.is_dir() else path
    try:
        with path.open("rb") as file:
            # The standard library's reader takes whatever encoding a mail program has saved it in.
            fields = msgspec.convert(json.loads(file.read(_LONGEST_FILE)), dict[str, Any])
        if isinstance(found := fields.get("format"), int) and found > FORMAT:
            raise ValueError(f"it has format {found}, so upgrade FedWeb")
        check_offered_card(card := msgspec.convert(fields, Card))
    except OSError as error:
        raise InputError(f"Cannot read the card {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a trustee's card: {printable(str(error))}.") from None
    return card


def check_offered_card(card: Card) -> None:
    """Before a task is made with it. With a key of small order, no owner could ever report."""
    check_card(card)
    try:
        X25519PrivateKey.generate().exchange(X25519PublicKey.from_public_bytes(unhex(card.hpke_key)))
    except ValueError:
        raise ValueError("nothing can be sealed to its hpke_key") from None


def _values(card: Card) -> tuple[Value, ...]:
    keys = card.wallet, card.signer, card.hpke_key, card.verify_key_hash
    return card.name, *map(unhex, keys), card.expiry
