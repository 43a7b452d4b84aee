"""Version 1's candidates: each is believed in from its own readings, and all are called in the end."""

from collections.abc import Sequence

from fedweb.patterns.growth import parents
from fedweb.patterns.kinds import Pattern
from fedweb.planning.adaptive.shared.belief import (
    ITEM_WEIGHTS,
    LONGER_WEIGHTS,
    Belief,
    Cells,
    believe,
    learn_prior,
)
from fedweb.planning.adaptive.shared.candidates import PROMISING, Candidates, Measured
from fedweb.planning.adaptive.shared.evidence import Evidence, Reading, combine
from fedweb.planning.adaptive.shared.precision import UNIT

_BAR = UNIT * 45 // 100
"""F1 gains from a pattern whose chance is above half of F1 itself."""
_NOISY_BAR = UNIT * 2 // 3
"""The chance that a too noisy candidate needs to be accepted, or searched on from."""


class FirstCandidates(Candidates):
    def deviation(self, candidate: Pattern) -> int:
        return self.evidence_at_threshold(self.measured[candidate].readings).deviation

    def record(self, candidates: Sequence[Pattern], readings: Sequence[Reading]) -> None:
        """A query's candidates are either all new or all measured before."""
        if candidates[0] in self.unseen:
            guesses = [self.guess(candidate) for candidate in candidates]
            evidence = [self.evidence_at_threshold([reading]) for reading in readings]
            prior = learn_prior(
                Cells(guesses, evidence), ITEM_WEIGHTS if len(candidates[0]) == 1 else LONGER_WEIGHTS
            )
            for candidate, guess in zip(candidates, guesses, strict=True):
                self.measured[candidate] = Measured(guess, prior, [], Belief(0, 0))
            self.unseen.difference_update(candidates)
        entries = [self.measured[candidate] for candidate in candidates]
        for entry, reading in zip(entries, readings, strict=True):
            entry.readings.append(reading)
        evidence = [self.evidence_at_threshold(entry.readings) for entry in entries]
        beliefs = believe(
            Cells([entry.guess for entry in entries], evidence),
            [entry.prior for entry in entries],
            self.goal.threshold,
        )
        for entry, belief, known in zip(entries, beliefs, evidence, strict=True):
            entry.belief = belief
            entry.too_noisy = known.value - 2 * known.deviation < self.goal.threshold < known.deviation
        self.estimates.clear()

    def settle(self) -> None:
        self.call(self.doubtful())

    def chance_to_search_on(self, candidate: Pattern) -> int:
        return self._bar(candidate, PROMISING)

    def chance_to_accept(self, candidate: Pattern) -> int:
        return self._bar(candidate, _BAR)

    def _bar(self, candidate: Pattern, usual: int) -> int:
        if not self.measured[candidate].too_noisy:
            return usual
        # A guess that rests on a guess would pass an endless chain, such as a → a → a → …
        on_a_guess = any(self.measured[parent].too_noisy for parent in parents(self.kind, candidate))
        return UNIT + 1 if on_a_guess else _NOISY_BAR

    def evidence_at(self, readings: Sequence[Reading], support: int) -> Evidence:
        return combine(readings, support, self.population)
