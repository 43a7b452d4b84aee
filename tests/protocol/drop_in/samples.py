"""Cards, terms and rounds of a drop-in task that is on no chain."""

from dataclasses import replace
from fractions import Fraction

from fedweb.chain.model.history import (
    NO_ROOT,
    Anchor,
    DropInOpening,
    Round,
    Task,
    Window,
)
from fedweb.chain.model.terms import Card, DropInTerms
from fedweb.chain.signing.cards import card_digest
from fedweb.chain.signing.keys import Key, checksummed, keccak
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Plan
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import AdaptiveSettings
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from tests.owner.enrolments import REF

ENDS = 2_000_000_000
ANCHOR = Anchor(1, bytes(32), 0, bytes(32))


def wallet(index):
    return Key(keccak(b"wallet %d" % index))


def signing_key(index):
    return Key(keccak(b"signer %d" % index))


def card(index, **changes):
    """The same each time, and signed after the changes."""
    addresses = (checksummed(key.address) for key in (wallet(index), signing_key(index)))
    hashes = ("0x" + keccak(b"%s %d" % (name, index)).hex() for name in (b"hpke", b"verify"))
    unsigned = replace(Card(f"Trustee {index}", *addresses, *hashes, ENDS, ""), **changes)
    return replace(unsigned, signature="0x" + wallet(index).sign(card_digest(unsigned)).hex())


def terms(items=40, **changes):
    settings = {
        "planner": AdaptiveSettings(2),
        "trustees": 2,
        "expected_owners": 1000,
        "delta": Fraction(1, 10**9),
    }
    rules = DropInRules(Kind.ITEM, Fraction(1, 20), epsilon=Fraction(320), min_cohort=25, **settings)
    catalogue = tuple(f"item {number}" for number in range(items))
    return replace(DropInTerms(rules, catalogue, trustees=(card(0), card(1)), ends=ENDS), **changes)


def opening(asked):
    return DropInOpening({0: 1000}, Plan(asked.candidates, (asked,)), Window(100, 160))


def bound_round(asked, number=1, ref=REF, **changes):
    """`changes` are to the terms."""
    task = Task(ref, terms(**changes), ref.contract, ref.contract, NO_ROOT, 0, ANCHOR)
    return RoundBinding(TaskBinding(task), Round(number, opening(asked), bytes(32), ANCHOR))
