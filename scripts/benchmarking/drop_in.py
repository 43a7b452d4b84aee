"""Reports of 650 candidates with cap 8, for two trustees. X is one X25519 exchange, timed in the same run."""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import Any, TypeVar, cast

import msgspec
from rehearsing.drop_in import with_trustees
from rehearsing.stage import Stage

from benchmarking import one_query
from benchmarking.floor import Floor, time_exchange
from benchmarking.one_query import CANDIDATES, CAP
from fedweb.chain.model.history import (
    NO_ROOT,
    Anchor,
    Commitment,
    DropInOpening,
    Round,
    Task,
    TaskRef,
    Window,
)
from fedweb.chain.model.terms import Terms
from fedweb.owner.client import fetch_progress
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.patterns.kinds import Kind
from fedweb.planning.planner import Plan
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import AdaptiveSettings
from fedweb.protocol.drop_in.batch import Batch
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Entry, Report, Verifiers, entry_of
from fedweb.protocol.messages import encode
from fedweb.run_folder import RunFolder
from fedweb.trustee.journal import Journal
from fedweb.trustee.trustee import Trustee
from fedweb.trustee.verification import Verification

T = TypeVar("T")

_BATCH = 2048
_RECORD = tuple(range(0, 10 * (CAP + 2), 10))
_NOWHERE = Anchor(0, bytes(32), 0, bytes(32))
_ADDRESS = "0x" + "11" * 20


def measure_capped_report() -> str:
    return measure_report(rules := _rules(_BATCH), one_query.one_query(rules), _RECORD)


def measure_report(rules: DropInRules, plan: Plan, record: Sequence[int]) -> str:
    """All that each party computes, from bytes to bytes, with the journal on disk but without HTTP."""
    with ExitStack() as stack:
        terms, folders = _terms(
            rules, len(plan.pool), Path(stack.enter_context(tempfile.TemporaryDirectory()))
        )
        task = TaskBinding(Task(TaskRef(1, _ADDRESS, 1), terms, _ADDRESS, _ADDRESS, NO_ROOT, 0, _NOWHERE))
        opening = DropInOpening({0: _BATCH}, plan, Window(0, 0))
        binding = RoundBinding(task, Round(1, opening, bytes(32), _NOWHERE))
        reports, costs = [], []
        for at in range(_BATCH):
            if at % 32 == 0:
                exchange = time_exchange()
            started = time.process_time()
            size = len(encode(report := make_report(binding, record, *throwaway_enrolment(task))[0]))
            costs.append((time.process_time() - started) / exchange)
            reports.append(report)
        trustees = [Trustee(stack.enter_context(Journal(each / "journal.sqlite")), task) for each in folders]
        trustees[1].take_verify_key(trustees[0].seal_verify_key())
        first, other = _trustees_costs(trustees, binding, reports)
    return (
        f"an owner's report: {median(costs):.0f} X and {size / 1e3:.1f} kB; it costs the first trustee "
        f"{first:.1f} X and the other {other:.1f} X (X = {exchange * 1e6:.0f} µs)"
    )


def _trustees_costs(trustees: list[Trustee], binding: RoundBinding, reports: list[Report]) -> list[float]:
    entries = encode(list(map(entry_of, reports)))
    batch = Batch(binding, msgspec.msgpack.decode(entries, type=list[Entry]))
    root, costs = Commitment(batch.root, (len(batch),), _NOWHERE), [0.0] * len(trustees)

    def each(step: Callable[[int], T]) -> list[T]:
        results = []
        for at in range(len(trustees)):
            before, started = time_exchange(), time.process_time()
            results.append(step(at))
            costs[at] += (time.process_time() - started) / len(batch) / ((before + time_exchange()) / 2)
        return results

    def begin(at: int) -> Verification:
        own = Batch(binding, msgspec.msgpack.decode(entries, type=list[Entry]))
        return Verification(trustees[at], own, root, cast("Any", None))  # No wallet here is a contract.

    def verify(page: int) -> None:
        boxes = [encode([reports[n].sealed[at] for n in batch.pages[page]]) for at in range(len(trustees))]
        said = each(lambda at: encode(work[at].open_page(page, msgspec.msgpack.decode(boxes[at]))))
        everyone = encode(list(map(msgspec.Raw, said)))
        each(lambda at: work[at].decide_page(page, msgspec.msgpack.decode(everyone, type=list[Verifiers])))

    work = each(begin)
    for page in range(len(batch.pages)):
        verify(page)
    verdicts = each(lambda at: work[at].verdict())
    each(lambda at: (work[at].settle(root, verdicts), work[at].total()))
    return costs


def measure_server(owners: int) -> str:
    """One round over HTTP, with the server, each trustee and the fleet as processes of their own."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fedweb-")))
        terms, folders = _terms(_rules(owners), CANDIDATES, scratch)
        record = ",".join(terms.catalogue[at] for at in _RECORD)
        (records := scratch / "records.txt").write_text(f"{record}\n" * owners)
        (folder := RunFolder(scratch / "run")).create()
        stage = Stage(stack, folder, terms)
        server = stage.serve(program=(sys.executable, one_query.__file__))
        trustees = [stage.caller("trustee", "run", each, "--yes") for each in folders]
        with Floor() as speed:
            started = time.perf_counter()
            fleet = stage.caller("fleet", records, "--json")
            fleet.has_ended(wait=True)
            collected = time.perf_counter()
            while fetch_progress(stage.url, stage.ref, patience=60).phase != "finished":
                time.sleep(0.1)
            finished = time.perf_counter()
        for party in (fleet, *trustees):
            party.has_ended(wait=True)
            party.check_sound()
        server.stop()
        result = msgspec.json.decode(folder.result.read_bytes())
    if (result["owners"], result["rejected_reports"]) != (owners, 0):
        raise AssertionError("not every report was counted")
    named = {"server": server, "first trustee": trustees[0], "other trustee": trustees[1], "fleet": fleet}
    costs = (
        f"{name} {party.cpu_seconds / owners / speed.exchange_seconds:.1f} X a report and "
        f"{party.peak_bytes / 1e6:.0f} MB"
        for name, party in named.items()
    )
    times = f"{collected - started:.0f} s to collect and {finished - collected:.0f} s to finish"
    return f"{owners:,} reports, {times}; with start-up, {', '.join(costs)}"


def _rules(owners: int) -> DropInRules:
    return DropInRules(
        Kind.ITEM, Fraction(1, 20), planner=AdaptiveSettings(version=2), trustees=2, expected_owners=owners
    )


def _terms(rules: DropInRules, items: int, scratch: Path) -> tuple[Terms, list[Path]]:
    return with_trustees(rules, tuple(f"item{at}" for at in range(items)), scratch, 86_400)
