"""The audit, from top to bottom."""

from pathlib import Path

from fedweb.auditing.drop_in.acknowledgement import Promise, check_promise, require_signed
from fedweb.auditing.notes import Notes
from fedweb.auditing.owner import OwnerLookup, check_proofs
from fedweb.auditing.plausibility import check_plausibility, tail_chance
from fedweb.auditing.reading import read_history
from fedweb.auditing.releases import check_owner_count, check_releases
from fedweb.auditing.replay import Replay
from fedweb.auditing.report import AuditReport
from fedweb.auditing.result_file import check_result_file
from fedweb.auditing.schemes import checklist_of, scheme_of
from fedweb.auditing.served import Served
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.history import History, Round, TaskRef
from fedweb.chain.reading.events import Events
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.errors import InputError
from fedweb.workers import Workers


def audit_task(
    node: Node,
    ref: TaskRef,
    transcripts: Path | None,
    workers: Workers,
    *,
    result_file: Path | None = None,
    wallet: bytes | None = None,
    promise: Promise | None = None,
    served: Served | None = None,
) -> AuditReport:
    """Check a task as far as it has come. A closed round that `transcripts` lacks is a fault.

    `served` fills that folder, and stands in for the logs that the node lacks.
    Whatever is the task's fault is in the report. What is the node's or the caller's is raised.
    """
    if (wallet or promise) and transcripts is None:
        flag = "--receipt" if promise else "--owner"
        raise InputError(f"{flag} needs the task's transcripts. Give a run folder, or --transcript.")
    events = Events(Contract(node, ref.contract), served.copies()) if served else None
    reader, notes, owner = TaskReader(node, ref, events), Notes(), None
    options = {"result-file": result_file, "proofs": wallet, "acknowledgement": promise}
    requested = [name for name, given in options.items() if given]

    history, cut_short = read_history(reader, notes)
    task = history.task if history else None
    checklist = checklist_of(task)
    if cut_short:
        notes.skip((name for name in checklist.names if name != "contract"), cut_short)
    if history is None:
        notes.skip(requested, "the task cannot be read")
    else:
        if promise is not None:
            require_signed(promise, history.task)
        check_chain(history, notes)
        if transcripts is None:
            notes.skip(checklist.of_transcripts, "no transcripts were given")
        else:
            if served is not None:
                served.fetch(history)
            check_transcripts(history, transcripts, node, workers, notes)
            if wallet is not None:
                owner = OwnerLookup(reader, transcripts).history(wallet, history)
                check_proofs(owner, notes)
            if promise is not None:
                check_promise(promise, history, transcripts, notes)
        if result_file is not None:
            check_result_file(result_file, reader, history, notes)

    return AuditReport(
        ref.chain_id,
        ref.contract,
        ref.task,
        tuple(checklist.check(name, notes) for name in (*checklist.names, *requested)),
        checklist.limits_of(task),
        owner,
        trustees=tuple(card.wallet for card in task.terms.cards) if task else (),
        delta=task.terms.rules.delta if task else None,
    )


def check_chain(history: History, notes: Notes) -> None:
    """The result follows from the published sums."""
    scheme, replay, chance = scheme_of(history.task), Replay(history.task.terms), tail_chance(history.rounds)
    for onchain in history.rounds:
        here = notes.at(onchain.number)
        replay.open(onchain.opening, here)
        scheme.check_roster(onchain, here)
        if onchain.closed is None:
            here.skip(["releases", "decisions", "plausibility", "withholding"], "the round is still open")
        elif check_releases(scheme, onchain, here):
            check_plausibility(scheme.noise_reach, onchain, chance, here)
            replay.close(onchain.closed.closing, here)
        else:
            here.skip(["decisions", "plausibility", "withholding"], "the releases are at fault")
            replay.stopped = True

    if history.finalized is None:
        notes.skip(["result"], "the task has no final result")
    else:
        replay.finish(history.finalized.conclusion, notes)
        check_owner_count(history.rounds, history.finalized.conclusion, notes)
        scheme.check_end(history.rounds, history.finalized, notes)


def check_transcripts(history: History, folder: Path, node: Node, workers: Workers, notes: Notes) -> None:
    """The published sums follow from what eligible wallets signed, within their budgets."""
    scheme = scheme_of(history.task)
    checks = scheme.transcript_checks(node, workers)
    contents = [name for name in scheme.checklist.of_transcripts if name not in ("transcripts", "totals")]

    def check_round(onchain: Round, here: Notes) -> bool:
        if onchain.closed is None:
            here.skip(["transcripts", *contents], "the round is still open")
        elif (transcript := scheme.read(folder, onchain, here)) is None:
            here.skip(contents, "there is no usable transcript")
        elif len(onchain.closed.closing.releases) != len(onchain.opening.plan.queries):
            here.skip(contents, "the releases are at fault")
        else:
            return checks.check_round(onchain, transcript, here)
        return False

    usable = [check_round(onchain, notes.at(onchain.number)) for onchain in history.rounds]
    if history.finalized is None:
        notes.skip(["totals"], "the task has no final result")
    elif not all(usable):
        notes.skip(["totals"], "they need the transcript of every round")
    else:
        conclusion, (owners, most) = history.finalized.conclusion, checks.totals()
        notes.expect("totals", "owners", owners, conclusion.owners)
        notes.expect("totals", "the most ε spent", most, conclusion.epsilon_spent)
