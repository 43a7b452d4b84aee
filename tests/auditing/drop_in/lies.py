"""What the players of a drop-in task can lie about, and what the audit must then say."""

import dataclasses
from fractions import Fraction

from fedweb.chain.signing.keys import Key
from fedweb.planning.query import Draw, Status
from tests.auditing.drop_in.dishonest import BATCH, Owner, Players, fresh_owner
from tests.auditing.lies import Lie, setting


def tell(lie, node, contract, transcripts):
    return Players(node, contract, transcripts, **lie.steps).run()


def _invented(_, owners):
    return [Owner(owners[0].wallet, Key.fresh()), *owners[1:]]


def _forged_verdict(players, verdicts):
    return [verdicts[0], players.verdict(1, verdicts[1].accepted, players.aggregator)]


def _failed(_, release):
    return dataclasses.replace(release, status=Status.FAILED, sums=())


def _query(name, value):
    return setting(f"plan.queries.0.{name}", value)


_ROUND = (1, None)
_REPORT = r"report \d \(0x\w{40}\)"

LIES = {
    "sum-changed-by-one": Lie(
        {"release": setting("sums.1", lambda total: total + 1)}, "sums", _ROUND, r"sum 1: -?\d+ / -?\d+"
    ),
    "sums-without-a-total": Lie(
        {"transcript": setting("totals.1", None)}, "sums", _ROUND, ".* with 1 of 2 totals"
    ),
    "total-forged": Lie(
        {"transcript": setting("totals.0.total", lambda total: bytes(16) + total[16:])},
        "trustee-totals",
        _ROUND,
        "the total of trustee 0 .* not by the key on the trustee's card.*",
    ),
    "verdict-forged": Lie(
        {"verdicts": _forged_verdict}, "verdicts", _ROUND, "the verdict of trustee 1 .* not by the key on.*"
    ),
    "verdict-of-another-trustee": Lie(
        {"verdicts": lambda _, verdicts: verdicts[:1] * 2}, "verdicts", _ROUND, "the verdict of trustee 1 .*"
    ),
    "verdict-dropped-with-its-place": Lie(
        {"transcript": setting("verdicts", lambda verdicts: verdicts[:1])},
        "transcripts",
        _ROUND,
        "places for verdicts: 2 / 1",
    ),
    "wallet-invented": Lie(
        {"arrivals": _invented},
        "enrolments",
        _ROUND,
        f"the enrolment of {_REPORT}: the wallet's signature / .*",
    ),
    "wallet-ineligible": Lie(
        {"arrivals": lambda _, owners: [fresh_owner(), *owners[1:]]}, "eligibility", _ROUND, f"{_REPORT}: .*"
    ),
    "wallet-twice-in-a-batch": Lie(
        {"arrivals": lambda _, owners: [*owners[:-1], owners[0]]}, "spending", _ROUND, ".* / that of report 0"
    ),
    "wallet-counted-again": Lie(
        {"arrivals": lambda players, owners: [players.owners[0], *owners[1:]], "lying_round": 2},
        "spending",
        (2, None),
        ".* / one that was counted in round 1",
    ),
    "report-swapped": Lie(
        {"entries": setting("2.nonce", bytes(16))},
        "reports",
        _ROUND,
        f"{_REPORT}: the signature of its session key.*",
    ),
    "roster-of-other-reports": Lie(
        {"roster_root": lambda *_: b"\1" * 32}, "roster-root", _ROUND, "the root of the reports: .*"
    ),
    "accepted-report-left-out": Lie(
        {"accepted": lambda _, flags: b"\0" + flags[1:]},
        "participation-root",
        _ROUND,
        "accepted reports: 5 / 4",
        also=("totals",),
    ),
    "rejected-report-counted-in-anothers-place": Lie(
        {"accepted": lambda _, flags: flags[::-1]}, "participation-root", _ROUND, "the root of the accepted.*"
    ),
    "failed-with-every-total": Lie(
        {"release": _failed}, "silence", _ROUND, "the status, .*: released / failed"
    ),
    "trustee-slandered": Lie(
        {"totals": setting("0", None), "silent": lambda *_: (1,)},
        "silence",
        _ROUND,
        "trustee 1 .* yet it answered",
    ),
    "aborted-with-nobody-named": Lie(
        {"verdicts": setting("0", None), "silent": lambda *_: None},
        "silence",
        _ROUND,
        ".* a silent trustee / none",
    ),
    "aborted-with-accepted-reports": Lie(
        {"totals": setting("0", None), "release": setting("status", Status.ABORTED)},
        "releases",
        (1, 0),
        ".* released or failed / aborted",
    ),
    "epsilon-above-the-terms": Lie(
        {"opening": _query("epsilon", Fraction(9))},
        "cost",
        _ROUND,
        ".* ε = 9, and the task allows 8",
        ("queries",),
    ),
    "delta-above-the-terms": Lie(
        {"opening": _query("delta", Fraction(1, 10))},
        "cost",
        _ROUND,
        ".* δ = 1/10, and the task.*",
        ("queries",),
    ),
    "batch-above-its-quota": Lie(
        {"opening": _query("draws", (Draw(0, 0, BATCH - 1),))},
        "batches",
        _ROUND,
        "reports: at most 5 / 6",
        ("queries",),
    ),
    "owners-understated": Lie({"conclusion": setting("owners", 9)}, "totals", (None, None), "owners: 10 / 9"),
    "epsilon-understated": Lie(
        {"conclusion": setting("epsilon_spent", Fraction(1))},
        "totals",
        (None, None),
        "the most ε spent: 8 / 1",
    ),
}
