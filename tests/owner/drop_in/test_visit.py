"""What the network sees of an owner does not depend on its record."""

from fractions import Fraction
from types import SimpleNamespace

import pytest

from fedweb.clock import SYSTEM_CLOCK
from fedweb.errors import RunError
from fedweb.owner.drop_in import visit
from fedweb.owner.drop_in.ledger import MemoryLedger
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.planning.query import Form
from fedweb.protocol.calls import Server
from tests.clock import StoppedClock
from tests.protocol.drop_in.samples import bound_round
from tests.trustee.hostile import WIDTH, query

RECORDS = (), (3,), (0, 1), tuple(range(WIDTH))


def steps(binding, record, ledger=None, clock=SYSTEM_CLOCK):
    rounds = SimpleNamespace(task=binding.task, is_local=True, find=lambda: binding)
    parts = record, *throwaway_enrolment(binding.task), ledger or MemoryLedger(), 0, print
    return visit.Visit(Server("http://127.0.0.1", clock), rounds, *parts).report()


@pytest.mark.parametrize(
    "asked", [query(), query(cap=None), query(form=Form.HISTOGRAM, cap=None, edges=(1, 2, 8))]
)
def test_every_record_even_an_empty_one_gives_one_report_of_one_size_at_one_moment(asked, monkeypatch):
    clock, seen = StoppedClock(), set()

    def slower_for_more_items(binding, record, *keys):
        clock.move(0.001 * len(record))
        return make_report(binding, record, *keys)

    monkeypatch.setattr(visit, "make_report", slower_for_more_items)
    binding = bound_round(asked)
    for record in RECORDS:
        clock.passed, talk = 0.0, steps(binding, record, clock=clock)
        pause, call = next(talk), next(talk)
        seen.add((round(clock.passed + pause, 9), call.method, call.path, len(call.body)))
    assert len(seen) == 1


@pytest.mark.parametrize("dear", [query(Fraction(321)), query(delta=Fraction(1, 10**8))])
def test_a_query_that_costs_more_than_the_terms_is_not_answered_and_not_charged(dear):
    with pytest.raises(RunError, match="nothing is sent: it costs"):
        next(steps(bound_round(dear), (0,), ledger := MemoryLedger()))
    assert not ledger.sent()
