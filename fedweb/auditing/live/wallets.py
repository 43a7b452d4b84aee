"""What must hold for each wallet across cohorts and rounds."""

from collections.abc import Sequence

from fedweb.auditing.live.cohort import RecordedCohort, member_name
from fedweb.auditing.notes import Notes
from fedweb.chain.signing.keys import checksummed
from fedweb.planning.groups import FRESH
from fedweb.planning.rules import Rules
from fedweb.protocol.live.messages import Enrolment
from fedweb.protocol.live.spending import Spending
from fedweb.protocol.live.transcript import Transcript


class Wallets:
    """All that the audit keeps from one round's transcript to the next."""

    def __init__(self, rules: Rules) -> None:
        self.enrolments: set[Enrolment] = set()
        self._epsilon = rules.epsilon
        self._session_keys: dict[bytes, bytes] = {}
        self.spending = Spending()

    def check_round(self, cohorts: Sequence[RecordedCohort], transcript: Transcript, notes: Notes) -> None:
        self.spending.add([cohort.query for cohort in cohorts], transcript)
        for cohort in cohorts:
            self._check_draws(cohort, notes.at(cohort.ref.round, cohort.ref.query))
        # Only now do this round's wallets count as known: two of its queries may share fresh owners.
        for cohort in cohorts:
            here = notes.at(cohort.ref.round, cohort.ref.query)
            _check_distinct(cohort, here)
            self._check_session_keys(cohort, here)
            self._check_spending(cohort, here)

    def _check_draws(self, cohort: RecordedCohort, notes: Notes) -> None:
        drawn = sum(draw.count for draw in cohort.query.draws if draw.group != FRESH)
        returning = sum(entry.enrolment.wallet in self._session_keys for entry in cohort.entries)
        if returning > drawn:
            notes.fault("draws", "members from earlier rounds", f"at most {drawn}", returning)

    def _check_session_keys(self, cohort: RecordedCohort, notes: Notes) -> None:
        for seat, entry in enumerate(cohort.entries):
            enrolment = entry.enrolment
            self.enrolments.add(enrolment)
            first = self._session_keys.setdefault(enrolment.wallet, enrolment.session_key)
            if enrolment.session_key != first:
                subject = f"the session key of {member_name(seat, entry)}"
                notes.fault("enrolments", subject, checksummed(first), checksummed(enrolment.session_key))

    def _check_spending(self, cohort: RecordedCohort, notes: Notes) -> None:
        for seat, entry in enumerate(cohort.entries):
            if entry.receipt and (spent := self.spending.by_wallet[entry.enrolment.wallet]) > self._epsilon:
                subject = f"the ε spent by {member_name(seat, entry)}"
                notes.fault("spending", subject, f"at most {self._epsilon}", spent)


def _check_distinct(cohort: RecordedCohort, notes: Notes) -> None:
    seat_of: dict[bytes, int] = {}
    for seat, entry in enumerate(cohort.entries):
        own = {
            "wallet": entry.enrolment.wallet,
            "share key": entry.keys.share_key,
            "mask key": entry.keys.mask_key,
        }
        for name, value in own.items():
            if value in seat_of:
                subject = f"the {name} of {member_name(seat, entry)}"
                notes.fault("members", subject, "one of its own", f"that of seat {seat_of[value]}")
            seat_of.setdefault(value, seat)
