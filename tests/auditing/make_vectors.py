"""Writes the test vectors of a format: `python -m tests.auditing.make_vectors FORMAT FOLDER`.

Keys are random, so each run gives other bytes. Those of a released format must go on passing as they are.
"""

import json
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

from fedweb.chain.model.terms import LiveTerms
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.client import deploy
from fedweb.devnet.process import Devnet
from fedweb.protocol.commitments import participation_leaf
from fedweb.protocol.drop_in.transcript import decode_transcript as decode_drop_in
from fedweb.protocol.live.commitments import QueryRef, enrolment_digest, neighbour_graph
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.protocol.transcript import transcript_path
from fedweb.secagg import masks
from tests.auditing.drop_in import lies as drop_in_lies
from tests.auditing.drop_in.dishonest import Players
from tests.auditing.honest import run_with_dropouts
from tests.auditing.lies import LIES
from tests.conftest import funded_sender

VECTORS = Path(__file__).with_name("vectors")
BAD_LIVE = (
    "pattern-added",
    "sum-changed-by-one",
    "dropped-masks-removed-with-another-key",
    "upload-swapped",
    "owner-ineligible",
    "mask-on-one-side-only",
)
BAD_DROP_IN = (
    "sum-changed-by-one",
    "total-forged",
    "verdict-forged",
    "wallet-invented",
    "wallet-ineligible",
    "wallet-counted-again",
    "rejected-report-counted-in-anothers-place",
)
WORKED_ROUND = 2


def live_cases(sender, contract, folder):
    """Each case's name, task and lie."""
    honest = run_with_dropouts(sender, contract, folder / "honest")
    write(folder / "worked.json", worked_values(honest))
    yield "honest", honest, None
    for name in BAD_LIVE:
        yield name, LIES[name].tell(sender, contract, folder / name), LIES[name]


def drop_in_cases(sender, contract, folder):
    honest = Players(sender.node, contract, folder / "honest").run()
    write(folder / "worked.json", worked_batch(honest))
    write(folder / "honest" / "receipt.json", honest.receipt(honest.batch.entries[0]))
    yield "honest", honest, None
    for name in BAD_DROP_IN:
        lie = drop_in_lies.LIES[name]
        yield name, drop_in_lies.tell(lie, sender.node, contract, folder / name), lie


def make_vectors(version, folder):
    """`folder` must be new, so that released vectors are never replaced."""
    folder.mkdir(parents=True)
    with (
        Devnet(folder / "devnet.json") as devnet,
        patch("tests.aggregator.devnet_task.LiveTerms", partial(LiveTerms, format=version)),
    ):
        node = Node(devnet.url)
        sender = funded_sender(node)
        contract, cases = deploy(sender), {}
        for name, ran, lie in {1: live_cases, 2: drop_in_cases}[version](sender, contract, folder):
            if (written := ran.reader.task().terms.format) != version:
                raise AssertionError(f"{name} has documents of format {written}, not {version}")
            fault = lie and {"check": lie.check, "round": lie.place[0], "query": lie.place[1]}
            cases[name] = {"task": ran.ref.task, "fault": fault}
            write(folder / name / "events.json", events(node, contract, ran.ref.task))
        index = {"format": version, "chain_id": node.chain_id, "contract": contract, "cases": cases}
        write(folder / "cases.json", index)


def events(node, contract, task):
    """All that an auditor without Anvil needs of the chain."""
    wanted = {"address": contract, "topics": [None, f"0x{task:064x}"], "fromBlock": "0x0"}
    return [
        {
            "blockHash": log["blockHash"],
            "timestamp": int(node.request("eth_getBlockByHash", log["blockHash"], False)["timestamp"], 16),
            "topics": log["topics"],
            "data": log["data"],
        }
        for log in node.request("eth_getLogs", wanted)
    ]


def worked_batch(ran):
    """Each step on the way to the last round's sums, for its report 0 and its trustee 0."""
    batch, onchain = ran.batch, ran.reader.round(WORKED_ROUND)
    transcript = decode_drop_in(transcript_path(ran.transcripts, WORKED_ROUND).read_bytes())
    enrolment, root = batch.entries[0].enrolment, onchain.participation.root
    return {
        "terms_hash": ran.task.terms_hash,
        "context": batch.binding.context,
        "consent_digest": ran.task.enrolment_digest(enrolment.wallet, enrolment.session_key),
        "report_hash": batch.report_hashes[0],
        "leaf": batch.leaves[0],
        "batch_hash": batch.hash,
        "verdict_digest": batch.verdict_digest(0, transcript.verdicts[0].accepted),
        "total_digest": batch.total_digest(0, root, transcript.totals[0].total),
        "sums": onchain.closed.closing.releases[0].sums,
    }


def worked_values(ran):
    """Each step on the way to one cohort's sums, for its seat 0 and for its member who dropped out."""
    ref, onchain = QueryRef(ran.ref, WORKED_ROUND, 0), ran.reader.round(WORKED_ROUND)
    (entries,) = decode_transcript(transcript_path(ran.transcripts, WORKED_ROUND).read_bytes()).cohorts
    seed, width, first = onchain.roster.anchor.block_hash, onchain.opening.plan.queries[0].width, entries[0]
    graph = neighbour_graph(ref, seed, len(entries), ran.reader.task().terms.rules.threat)
    receipt = ref.receipt_digest(0, first.enrolment.wallet, onchain.roster.root, seed, first.receipt)
    dropped = next(seat for seat, entry in enumerate(entries) if entry.receipt is None)
    partners = [(seat, entries[seat].keys.mask_key) for seat in graph.neighbours(dropped).tolist()]
    pair_masks = masks.pairwise_masks(ref.binding, entries[dropped].secret, dropped, partners, width)
    return {
        "binding": ref.binding,
        "enrolment_digest": enrolment_digest(ran.ref, first.enrolment),
        "keys_digest": ref.keys_digest(first.enrolment.wallet, first.keys),
        "receipt_digest": receipt,
        "roster_leaf": ref.roster_leaf(0, first.enrolment, first.keys),
        "participation_leaf": participation_leaf(0, first.enrolment.wallet, receipt),
        "neighbours": graph.neighbours(0).tolist(),
        "self_mask": masks.self_mask(ref.binding, first.secret, width).tolist(),
        "dropped_masks": pair_masks.tolist(),
        "sums": onchain.closed.closing.releases[0].sums,
    }


def write(path, value):
    path.write_text(json.dumps(value, indent=1, default=lambda data: "0x" + data.hex()) + "\n")


if __name__ == "__main__":
    version, target = sys.argv[1:]
    make_vectors(int(version), Path(target))
