"""What an audit of a drop-in task checks, and what it cannot show."""

from fedweb.auditing.checklist import Checklist, shared

CHECKLIST = Checklist(
    of_chain={
        **shared("contract"),
        "documents": "Every document on chain is well formed, with valid cards and a true root of patterns.",
        "supply": "No owner who has answered is expected again, and no task with deadlines ended early.",
        **shared("pools", "queries"),
        "cost": "No query costs more than the task's ε and δ.",
        "batches": "No batch exceeds a quota, or closed before a deadline, that it had.",
        **shared("releases", "decisions", "result", "plausibility"),
        "rejections": "In no round were most reports rejected.",
        "withholding": "No batch was given up for a trustee's silence.",
    },
    of_transcripts={
        **shared("transcripts"),
        "eligibility": "Every report's wallet is on the task's allowlist, if it has one.",
        "enrolments": "Every wallet consented to this task's terms.",
        "reports": "Every report is signed for this round by its wallet's session key.",
        "spending": "No wallet is twice in a batch, or in one after it was counted.",
        "roster-root": "The reports are those of the roster root on chain.",
        "verdicts": "Every verdict is signed by the key on its trustee's card, and the trustees agree.",
        "participation-root": "The reports that all trustees accepted are those of the root on chain.",
        "trustee-totals": "Every total is signed by the key on its trustee's card, for the accepted reports.",
        "sums": "Every published sum is the sum of the trustees' totals.",
        "silence": "A round failed, or a trustee is called silent, only where the transcript bears it out.",
        **shared("totals"),
    },
    causes={
        "supply": "Either the aggregator's clock was wrong, or it stopped early at a result it liked.",
        "batches": "Either the aggregator's clock was wrong, or it chose whose reports to count.",
        "plausibility": "Either a trustee's software is faulty, or a trustee lied about its total.",
        "rejections": "Either someone sent invalid reports in bulk, or a trustee rejected honest ones.",
        "withholding": "Either a trustee did not answer, or the aggregator held its answer back.",
        "enrolments": "Either a contract wallet changed its answer, or the aggregator made a report up.",
        "verdicts": "Either the trustees were shown different things, or one judged reports falsely.",
        "acknowledgement": "Either a block was reverted, or the aggregator signed for no real round.",
    },
    limits=(
        "Privacy rests on one honest trustee. If all of them collude they read every answer, and no audit "
        "sees it. Nor does an audit show who holds a trustee's wallet, or that a trustee added its noise.",
        "A trustee can lie about its total, or reject honest reports. Only an implausible sum is flagged.",
        "A report's proof shows that it moves a count by at most 1, not that it is true. Only the trustees "
        "can check that proof.",
        "The aggregator can turn owners away unseen, and its times and supply are claims. Supports describe "
        "those who came while a round was open. Only an owner's acknowledgement proves an omission.",
    ),
)
