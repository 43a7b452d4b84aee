"""Which of a site's tasks a standing trustee serves. Its operator agrees once, to these limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from fedweb.chain.model.terms import DropInTerms, Site
from fedweb.protocol.plain_terms import plain_number
from fedweb.protocol.site.trustees import MOST_CARDS, SiteRef

MOST_TASKS = MOST_CARDS // 4


@dataclass(frozen=True)
class Charge:
    """What one task takes of its period's budget."""

    starts: int
    ends: int
    epsilon: Fraction
    delta: Fraction
    site_epsilon: Fraction
    site_delta: Fraction

    @classmethod
    def of(cls, terms: DropInTerms, site: Site) -> Self:
        own = terms.rules.epsilon, terms.rules.delta or Fraction(0)
        return cls(site.period_starts, site.period_ends, *own, site.epsilon, site.delta or Fraction(0))


@dataclass(frozen=True)
class Limits:
    epsilon: Fraction
    """The most for one period. So is `delta`."""
    delta: Fraction
    period: int
    """The shortest, in seconds."""
    tasks: int
    """The most in one period."""

    @classmethod
    def none(cls) -> Self:
        """For a site that is its own trustee. A period's tasks must still keep to the site's own ε."""
        return cls(Fraction(10**300), Fraction(1), 1, MOST_TASKS)

    def refusal(self, charge: Charge, others: Sequence[Charge]) -> str | None:
        """`others` are those whose periods overlap this one: a shifted grid makes no new budget."""
        if (every := charge.ends - charge.starts) < self.period:
            return f"a period lasts {every:,} s, and its --min-period is {self.period:,} s"
        together = [charge, *others]
        budgets = (
            ("ε", "--max-epsilon", self.epsilon, [(each.epsilon, each.site_epsilon) for each in together]),
            ("δ", "--max-delta", self.delta, [(each.delta, each.site_delta) for each in together]),
        )
        for symbol, flag, most, costs in budgets:
            if (stated := costs[0][1]) > most:
                cost = f"{symbol} = {plain_number(stated)}"
                return f"a period costs {cost}, and its {flag} is {plain_number(most)}"
            spent, promised = sum((own for own, _ in costs), Fraction(0)), min(whole for _, whole in costs)
            if spent > promised:
                return (
                    f"the period's tasks would cost {symbol} = {plain_number(spent)} together, "
                    f"and the site has promised {plain_number(promised)}"
                )
        if len(together) > self.tasks:
            return f"it would be task {len(together)} of its period, and its --max-tasks is {self.tasks}"
        return None

    def in_words(self, site: SiteRef, wallet: str) -> list[tuple[str, str]]:
        """Headings and sentences, for the operator to agree to."""
        return [
            (
                "Serves",
                f"Every task that the analyst {site.analyst} makes for a site on contract {site.contract} of "
                f"chain {site.chain_id}, without asking again. The analyst chooses the questions and the "
                "other trustees.",
            ),
            (
                "Limits",
                f"A period lasts at least {self.period:,} s, and has at most {self.tasks} tasks. They "
                f"cost an owner at most ε = {plain_number(self.epsilon)} and δ = {plain_number(self.delta)}.",
            ),
            (
                "You",
                f"Visitors see {wallet} as a trustee. It signs a card for each task, and needs no ether. No "
                "period has a result without you, so keep this running.",
            ),
            (
                "Keys",
                "Never copy, back up or restore this folder: a second copy would release the same answers "
                "with fresh noise.",
            ),
        ]
