"""What the trustees signed about a batch, and the release that must follow from it."""

from collections.abc import Sequence

from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import Round
from fedweb.planning.query import Release, Status
from fedweb.protocol.drop_in.batch import Batch, released_sums
from fedweb.protocol.drop_in.messages import Total
from fedweb.protocol.drop_in.transcript import Transcript


def has_all_verdicts(transcript: Transcript) -> bool:
    return None not in transcript.verdicts


def check_verdicts(batch: Batch, transcript: Transcript, notes: Notes) -> bool:
    """Returns whether all that are there are sound."""
    faults, given = notes.faults, {at: each for at, each in enumerate(transcript.verdicts) if each}
    for trustee, verdict in given.items():
        if fault := batch.verdict_fault(trustee, verdict):
            notes.fault("verdicts", f"the verdict of {_name(batch, trustee)}", "one that it signed", fault)
    if notes.faults > faults:
        return False
    if len({verdict.accepted for verdict in given.values()}) > 1:
        counts = (f"{_name(batch, at)} accepts {sum(each.accepted)}" for at, each in given.items())
        notes.flag("verdicts", "the reports that each trustee accepts", "the same ones", ", ".join(counts))
    return True


def check_totals(batch: Batch, onchain: Round, transcript: Transcript, notes: Notes) -> None:
    """The verdicts must be sound."""
    assert onchain.participation
    assert onchain.closed
    closing = onchain.closed.closing
    awaited = transcript.totals if any(transcript.accepted) else transcript.verdicts
    for trustee in closing.silent or ():
        if awaited[trustee] is not None:
            notes.fault(
                "silence", _name(batch, trustee), "not to be called silent", "that it is, yet it answered"
            )
    if len(batch) and not has_all_verdicts(transcript) and not closing.silent:
        notes.fault("silence", "the batch without all verdicts", "the name of a silent trustee", "none")

    faults = notes.faults
    for trustee, total in enumerate(transcript.totals):
        if total and (fault := batch.total_fault(trustee, onchain.participation.root, total)):
            notes.fault(
                "trustee-totals", f"the total of {_name(batch, trustee)}", "one that it signed", fault
            )
    if notes.faults > faults:
        notes.skip(["sums", "silence"], "a trustee's total is at fault")
    else:
        _check_release(closing.releases[0], transcript.totals, notes)


def _check_release(release: Release, totals: Sequence[Total | None], notes: Notes) -> None:
    given = [total for total in totals if total]
    sums = released_sums(given) if len(given) == len(totals) else None
    if release.status is not Status.RELEASED:
        if sums is not None:
            notes.fault(
                "silence", "the status, with every trustee's total in", Status.RELEASED, release.status
            )
    elif sums is None:
        expected = "none: they need every trustee's total, and must fit in 32 bits"
        notes.fault(
            "sums", "the sums", expected, f"published ones, with {len(given)} of {len(totals)} totals"
        )
    else:
        for position, pair in enumerate(zip(sums, release.sums, strict=False)):
            notes.expect("sums", f"sum {position}", *pair)


def _name(batch: Batch, trustee: int) -> str:
    return f"trustee {trustee} ({batch.binding.task.cards[trustee].wallet})"
