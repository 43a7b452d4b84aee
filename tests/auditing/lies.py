"""What the dishonest aggregator can do, and what the audit must then say."""

import dataclasses
import os
from fractions import Fraction

import msgspec
import numpy as np

from fedweb.chain.signing.keys import Key, keccak
from fedweb.planning.planner import Decisions, Estimate, Finding
from fedweb.planning.query import Draw, Release, Status
from fedweb.planning.settings import PaperSettings
from fedweb.protocol.transcript import transcript_path
from fedweb.secagg.masks import WORD
from tests.auditing.dishonest import COHORT, DROPPED, RULES, Aggregator, Puppet

SWAP, STAKE, VOTE = (0,), (1,), (2,)
ROOMY = dataclasses.replace(RULES, planner=PaperSettings(responders=COHORT, max_answers=4, max_responses=1))
"""Round 2 asks the owners of round 1 again."""


@dataclasses.dataclass(frozen=True)
class Lie:
    steps: dict
    """The keywords of `Aggregator`."""
    check: str
    place: tuple
    """The round and query of the check's first finding."""
    finding: str
    """A regular expression for its "subject: expected / found"."""
    also: tuple = ()
    """The other checks that must fail, and no more may."""

    def tell(self, sender, contract, transcripts):
        return Aggregator(sender, contract, transcripts, **self.steps).run()


def changed(value, path, change):
    """A copy of `value` with what `path`, such as "plan.queries.0.epsilon", leads to changed."""
    if not path:
        return change(value) if callable(change) else change
    name, _, rest = path.partition(".")
    if name.isdigit():
        at = int(name)
        return type(value)([*value[:at], changed(value[at], rest, change), *value[at + 1 :]])
    replace = dataclasses.replace if dataclasses.is_dataclass(value) else msgspec.structs.replace
    return replace(value, **{name: changed(getattr(value, name), rest, change)})


def setting(path, change):
    return lambda _, value: changed(value, path, change)


def plus_one(upload):
    return (np.frombuffer(upload, WORD) + np.uint32(1)).tobytes()


def swap_upload_and_receipt(_, entries):
    entries = changed(entries, "3.upload", plus_one)
    return changed(entries, "3.receipt.upload_hash", keccak(entries[3].upload))


def invent_owner(aggregator, members):
    """It uses the name of an eligible wallet, whose key it lacks."""
    victim, forger = aggregator.owners[-1].wallet, Puppet(Key.fresh(), Key.fresh(), members[3].enrolment)
    return changed(members, "3", forger.enrolled(aggregator.task, wallet=victim.address))


def enrol_again(new_session=False, **changes):
    def lie(aggregator, members):
        member = dataclasses.replace(members[3], session=Key.fresh()) if new_session else members[3]
        return changed(members, "3", member.enrolled(aggregator.task, **changes))

    return lie


def sign_neighbours(change):
    def lie(aggregator, entries):
        receipt = changed(entries[3].receipt, "neighbours", lambda flags: change(aggregator, flags))
        return changed(entries, "3.receipt", aggregator.sign_receipt(3, receipt))

    return lie


def without_an_uploader(aggregator, flags):
    place = next(at for at, seat in enumerate(aggregator.graph.neighbours(3)) if seat != DROPPED)
    return flags[:place] + b"\0" + flags[place + 1 :]


def another_tasks_file(aggregator, _):
    other = Aggregator(aggregator.sender, aggregator.ref.contract, aggregator.transcripts / "other").run()
    data = transcript_path(other.transcripts, 1).read_bytes()
    for path in other.transcripts.iterdir():
        path.unlink()
    other.transcripts.rmdir()
    return data


def unreleased(status):
    return lambda _, release: Release(status, release.roster, release.uploads)


SEAT_3 = r"seat 3 \(0x\w{40}\)"
DROPPED_SEAT = rf"seat {DROPPED} \(0x\w{{40}}\)"
TWO_HASHES = r"0x\w{64} / 0x\w{64}"
TWO_ADDRESSES = r"0x\w{40} / 0x\w{40}"

LIES = {
    "pattern-added": Lie(
        {"closing": setting("decisions", Decisions((SWAP, STAKE, VOTE), ()))},
        "decisions", (1, None), r"pattern \['vote'\]: not accepted / accepted",
    ),
    "pattern-left-out": Lie(
        {"closing": setting("decisions.accepted", (SWAP,))},
        "decisions", (1, None), r"pattern \['stake'\]: accepted / not accepted",
    ),
    "candidate-skipped": Lie(
        {"opening": lambda _, opening: changed(
            changed(opening, "plan.pool", (SWAP, STAKE)), "plan.queries.0.candidates", (SWAP, STAKE)
        )},
        "pools", (1, None), r"pattern \['vote'\]: in the pool / not in the pool", also=("queries",),
    ),
    "sum-changed-by-one": Lie(
        {"release": setting("sums.2", 1)},
        "sums", (1, 0), "sum 2: 0 / 1",
    ),
    "dropped-masks-removed-with-another-key": Lie(
        {"lying_round": 2, "secrets": lambda _, secrets: secrets | {DROPPED: os.urandom(32)}},
        "secrets", (2, 0),
        rf"the mask key of dropped {DROPPED_SEAT}: that of its signed public key / another",
    ),
    "dropped-masks-left-in": Lie(
        {"lying_round": 2, "leftovers": lambda _, left: [each for each in left if each.seat != DROPPED]},
        "sums", (2, 0), r"sum 0: 11 / -?\d+",
    ),
    "upload-swapped": Lie(
        {"uploads": setting("3.upload", plus_one)},
        "uploads", (1, 0), rf"the upload's hash of {SEAT_3}: {TWO_HASHES}",
    ),
    "upload-and-receipt-swapped": Lie(
        {"uploads": swap_upload_and_receipt},
        "receipts", (1, 0), rf"the signer of the receipt of {SEAT_3}: {TWO_ADDRESSES}",
    ),
    "owner-invented": Lie(
        {"members": invent_owner},
        "enrolments", (1, 0), rf"the signer of the enrolment of {SEAT_3}: {TWO_ADDRESSES}",
    ),
    "owner-ineligible": Lie(
        {"members": lambda aggregator, members: changed(members, "3", aggregator.puppet(Key.fresh()))},
        "eligibility", (1, 0), rf"the wallet of {SEAT_3}: one on the allowlist / no proof that it is",
    ),
    "wallet-twice": Lie(
        {"lying_round": 2, "members": lambda _, members: changed(members, "3", members[0])},
        "members", (2, 0), rf"the wallet of {SEAT_3}: one of its own / that of seat 0",
    ),
    "unmasked-with-too-few-uploads": Lie(
        {"absent": lambda _, absent: {*absent, 0}},
        "releases", (1, 0), "the status with 10 uploads of 12, where 11 are needed: aborted / released",
    ),
    "unmasked-below-the-least-cohort": Lie(
        {"members": lambda _, members: members[:9], "absent": lambda *_: set()},
        "cohorts", (1, 0), "members: none, or 10 to 12 / 9",
    ),
    "owner-asked-beyond-epsilon": Lie(
        {"lying_round": 2, "members": lambda liar, members: changed(members, "3", liar.owners[0])},
        "spending", (2, 0), rf"the ε spent by {SEAT_3}: at most 60 / 80", also=("draws",),
    ),
    "transcript-of-another-task": Lie(
        {"file": another_tasks_file},
        "transcripts", (1, None), r"whose it is: round 1 of task (\d+) .* / round 1 of task (?!\1 )\d+ .*",
    ),
    "transcript-cut-off": Lie(
        {"file": lambda _, data: data[: len(data) // 2]},
        "transcripts", (1, None), "round-0001.msgpack: a transcript that decodes / .*truncated",
    ),
    "transcript-short-of-a-member": Lie(
        {"transcript": setting("cohorts.0", lambda entries: entries[:-1])},
        "transcripts", (1, 0), "members: 12 / 11",
    ),
    "result-with-a-pattern-added": Lie(
        {"conclusion": setting(
            "outcome.findings", lambda found: (*found, Finding(VOTE, Estimate(*[Fraction(1)] * 3)))
        )},
        "result", (None, None), r"pattern \['vote'\]: not frequent / frequent",
    ),
    "result-with-a-wrong-support": Lie(
        {"conclusion": setting("outcome.findings.0.estimate.support", Fraction(9, 10))},
        "result", (None, None), r"the support of pattern \['swap'\]: 1 in .* / 9/10 in .*",
    ),
    "result-out-of-order": Lie(
        {"conclusion": setting("outcome.findings", lambda found: found[::-1])},
        "result", (None, None), "the patterns frequent: each once, in canonical order / another list",
    ),
    "finalized-early": Lie(
        {"lying_round": 2, "plan": lambda *_: None},
        "result", (None, None), "the step after the last round: another round, .* / the final result",
    ),
    "owners-understated": Lie(
        {"conclusion": setting("owners", 21)},
        "totals", (None, None), "owners: 22 / 21",
    ),
    "spending-understated": Lie(
        {"conclusion": setting("epsilon_spent", Fraction(1))},
        "totals", (None, None), "the most ε spent: 60 / 1",
    ),
    "more-owners-than-uploads": Lie(
        {"conclusion": setting("owners", 5000)},
        "result", (None, None), "owners: 11 to 22 / 5000", also=("totals",),
    ),
    "query-at-another-epsilon": Lie(
        {"lying_round": 2, "opening": setting("plan.queries.0.epsilon", Fraction(40))},
        "queries", (2, 0), "epsilon: 20 / 40",
    ),
    "query-of-other-owners": Lie(
        {"opening": setting("plan.queries.0.draws", (Draw(0, 1, COHORT),))},
        "queries", (1, 0), "draws: .*start=0.* / .*start=1.*",
    ),
    "supply-of-an-unknown-group": Lie(
        {"opening": setting("supply", {0: 36, 7: 5})},
        "supply", (1, None), "owners of group 7: none: there is no such group / 5",
    ),
    "supply-of-a-spent-group": Lie(
        {"lying_round": 2, "opening": setting("supply", {0: 24, 1: 12})},
        "supply", (2, None), "owners of group 1: none: its ε is spent / 12",
    ),
    "supply-beyond-a-group": Lie(
        {"rules": ROOMY, "lying_round": 2, "opening": setting("supply", {0: 24, 1: 13})},
        "supply", (2, None), "owners of group 1: at most 12 / 13",
    ),
    "round-without-owners": Lie(
        {"opening": setting("supply", {0: 3})},
        "queries", (1, None), "the round: none: the planner has ended / an open round",
    ),
    "roster-beyond-the-query": Lie(
        {"members": lambda aggregator, members: [*members, aggregator.owners[-1]]},
        "cohorts", (1, 0), "members: none, or 10 to 12 / 13",
    ),
    "sums-of-the-wrong-width": Lie(
        {"release": setting("sums", lambda sums: (*sums, 7))},
        "releases", (1, 0), "sums: 3 / 4",
    ),
    "release-missing": Lie(
        {"closing": setting("releases", ())},
        "releases", (1, None), "releases: 1 / 0",
    ),
    "release-with-other-counts": Lie(
        {"release": setting("uploads", 12)},
        "releases", (1, 0), "uploads: 11 / 12",
    ),
    "seen-sum-called-aborted": Lie(
        {"release": unreleased(Status.ABORTED)},
        "releases", (1, 0),
        "the status with 11 uploads of 12, where 11 are needed: released or failed / aborted",
    ),
    "roster-root-of-others": Lie(
        {"roster_root": lambda *_: b"r" * 32},
        "roster-root", (1, None), rf"the root of the members: {TWO_HASHES}",
    ),
    "participation-root-of-others": Lie(
        {"participation": setting("0", b"p" * 32)},
        "participation-root", (1, None), rf"the root of the receipts: {TWO_HASHES}",
    ),
    "uploads-overstated": Lie(
        {"participation": setting("1", 12)},
        "participation-root", (1, 0), "receipts: 12 / 11",
    ),
    "keys-forged": Lie(
        {"roster": setting("3.keys.share_key", b"k" * 32)},
        "keys", (1, 0), rf"the signer of the keys of {SEAT_3}: {TWO_ADDRESSES}",
    ),
    "enrolment-for-another-epsilon": Lie(
        {"members": enrol_again(epsilon="1")},
        "enrolments", (1, 0), rf"the enrolled ε of {SEAT_3}: 60 / 1",
    ),
    "enrolment-expired": Lie(
        {"members": enrol_again(expiry=1000)},
        "enrolments", (1, 0), rf"the expiry of {SEAT_3}: \d+ or later / 1000",
    ),
    "enrolment-forged-in-a-later-round": Lie(
        {"rules": ROOMY, "lying_round": 2, "roster": setting("3.enrolment.expiry", 2**41)},
        "enrolments", (2, 0), rf"the signer of the enrolment of {SEAT_3}: {TWO_ADDRESSES}",
    ),
    "second-session-key": Lie(
        {"rules": ROOMY, "lying_round": 2, "members": enrol_again(new_session=True)},
        "enrolments", (2, 0), rf"the session key of {SEAT_3}: {TWO_ADDRESSES}",
    ),
    "mask-on-one-side-only": Lie(
        {"uploads": sign_neighbours(without_an_uploader)},
        "neighbours", (1, 0), rf"the masks of {SEAT_3}: one with seat \d+, which shared / none with it",
    ),
    "member-isolated": Lie(
        {"uploads": sign_neighbours(lambda _, flags: bytes(len(flags)))},
        "neighbours", (1, 0), rf"the masks of {SEAT_3}: at least 5 neighbours / 0",
    ),
    "neighbours-of-another-graph": Lie(
        {"uploads": sign_neighbours(lambda _, flags: flags + b"\1\1")},
        "neighbours", (1, 0), rf"the neighbours of {SEAT_3}: 6 bytes of 0 or 1 / 0x(01){{8}}",
    ),
    "seed-withheld": Lie(
        {"entries": setting("3.secret", None)},
        "secrets", (1, 0), rf"the self-mask seed of {SEAT_3}: the one that its receipt commits to / none",
    ),
    "uploaders-mask-key-revealed": Lie(
        {"entries": lambda aggregator, entries: changed(entries, "3.secret", aggregator.mask_keys[3])},
        "secrets", (1, 0), rf"the self-mask seed of {SEAT_3}: the one that its receipt commits to / another",
    ),
    "secret-of-an-aborted-cohort": Lie(
        {
            "absent": lambda _, absent: {*absent, 0},
            "release": unreleased(Status.ABORTED),
            "entries": lambda aggregator, entries: changed(entries, "3.secret", aggregator.seeds[3]),
        },
        "secrets", (1, 0), rf"the secret of {SEAT_3}: none: no released sum needs it / a revealed one",
    ),
    "upload-withheld": Lie(
        {"entries": setting("3.upload", None)},
        "uploads", (1, 0), rf"the upload of {SEAT_3}: 12 bytes / none",
    ),
    "dropped-members-late-upload": Lie(
        {"entries": setting(f"{DROPPED}.upload", bytes(12))},
        "uploads", (1, 0), rf"the upload of {DROPPED_SEAT}: none without a receipt and a release / one",
    ),
}  # fmt: skip
