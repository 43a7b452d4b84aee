"""What each wallet's uploads have cost it, added up from transcripts."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from fedweb.planning.query import Query
from fedweb.protocol.live.transcript import Transcript


class Spending:
    def __init__(self) -> None:
        self.by_wallet: dict[bytes, Fraction] = defaultdict(Fraction)

    def add(self, queries: Sequence[Query], transcript: Transcript) -> None:
        """An upload costs its ε whatever becomes of the cohort."""
        for query, cohort in zip(queries, transcript.cohorts, strict=True):
            for entry in cohort:
                if entry.receipt is not None:
                    self.by_wallet[entry.enrolment.wallet] += query.epsilon

    @property
    def most(self) -> Fraction:
        return max(self.by_wallet.values(), default=Fraction(0))
