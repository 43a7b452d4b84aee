"""What must hold before a wallet signs: the owner's standing limits, and its yes to this task."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fedweb.chain.model.terms import Card
from fedweb.chain.signing.keys import checksummed
from fedweb.errors import InputError
from fedweb.owner.disk_ledger import TaskLedger
from fedweb.planning.rules import Rules
from fedweb.protocol.plain_terms import plain_number

Consent = Callable[[list[tuple[str, str]]], bool]
"""Is shown the terms as headings and sentences, and returns True to agree."""


@dataclass(frozen=True)
class Limits:
    """The defaults admit a task with default settings, and none that protects less."""

    max_epsilon: Fraction = Fraction(2)
    min_collusion: Fraction = Fraction(1, 3)
    min_cohort: int = 100
    """This and `min_collusion` are for live tasks. A drop-in task's ε rests on neither."""
    max_delta: Fraction = Fraction(1, 10**9)
    trust: tuple[bytes, ...] = ()
    """Wallets that must each be a trustee's."""

    def check(self, rules: Rules, trustees: Sequence[Card] = (), more: Iterable[str] = ()) -> None:
        """Names every breach at once, each with the flag that would accept it. `more` are further ones."""
        if breaches := [*self._breaches(rules, {card.wallet for card in trustees}), *more]:
            raise InputError(
                "\n  ".join(["The task is beyond your limits, so you do not take part.", *breaches])
            )

    def _breaches(self, rules: Rules, trustees: set[str]) -> Iterator[str]:
        if rules.epsilon > self.max_epsilon:
            yield f"It costs ε = {rules.epsilon}, and you allow {self.max_epsilon} (--max-epsilon)."
        for wallet in map(checksummed, self.trust):
            if wallet not in trustees:
                yield f"{wallet} is not one of its trustees (--trust)."
        if (delta := rules.delta or Fraction(0)) > self.max_delta:
            allowed = plain_number(self.max_delta)
            yield f"It costs δ = {plain_number(delta)}, and you allow {allowed} (--max-delta)."


def lifetime_term(ledger: TaskLedger[Any], epsilon: Fraction) -> tuple[str, str]:
    """Where the wallet stands, to show beside the terms. Raises InputError if it cannot afford `epsilon`."""
    spent, limit = ledger.file.lifetime_spent(ledger.wallet), ledger.file.lifetime_limit(ledger.wallet)
    standing = (
        f"{checksummed(ledger.wallet)} has spent ε = {plain_number(spent)} on all tasks so far, "
        f"of a lifetime limit of {plain_number(limit)}."
    )
    if delta := ledger.file.lifetime_spent(ledger.wallet, "delta"):
        standing += f" Their δ adds up to {plain_number(delta)}."
    if spent + epsilon > limit:
        raise InputError(
            f"{standing} This task may cost {plain_number(epsilon)} more, so you do not take part. "
            "--lifetime-epsilon sets another limit."
        )
    return "Wallet", standing
