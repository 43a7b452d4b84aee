"""`fedweb.mine`."""

import logging
import tempfile
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Unpack

from fedweb.aggregator.anchoring import Anchoring
from fedweb.aggregator.precision_log import log_advice, log_close_calls, log_forecast
from fedweb.aggregator.watcher import WATCHER, Watcher
from fedweb.api.loading import arriving, load
from fedweb.api.settings import (
    KindName,
    MiningKeywords,
    Ratio,
    check_keywords,
    expecting,
    in_file_order,
    make_rules,
)
from fedweb.api.tasks import check_summable, confirmations_on, open_wallet, publish_task
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.chain.sending.client import TaskWriter
from fedweb.chain.sending.keystore import open_sender
from fedweb.devnet.process import Devnet
from fedweb.errors import InputError, RunError
from fedweb.fleet.drop_in.local import LocalDropIn
from fedweb.fleet.duration import in_words
from fedweb.fleet.live.mining import LocalLive
from fedweb.fleet.parties import LocalParties
from fedweb.planning.course import Course, TooFewOwners
from fedweb.planning.groups import FRESH
from fedweb.planning.rules import DropInRules, LiveRules, Rules
from fedweb.protocol.published_result import chain_result
from fedweb.records.reader import Source
from fedweb.result import Result
from fedweb.run_folder import RunFolder
from fedweb.secagg.parameters import degree_and_threshold
from fedweb.workers import open_workers

_PARTIES: dict[type[Rules], type[LocalParties]] = {LiveRules: LocalLive, DropInRules: LocalDropIn}
_log = logging.getLogger(__name__)


def mine(
    data: Source,
    *,
    kind: KindName,
    min_support: Ratio | None = None,
    max_length: int | None = None,
    owners: int | None = None,
    out: str | PathLike[str] | None = None,
    rpc: "Rpc | None" = None,
    keystore: str | PathLike[str] | None = None,
    password: str | None = None,
    max_fee: Ratio | None = None,
    confirmations: int | None = None,
    processes: int | None = None,
    dask: str | None = None,
    **options: Unpack[MiningKeywords],
) -> Result:
    """Run the real protocol on this machine: each record becomes an owner with a wallet.

    `data` is a path, one list of items an owner, or a DataFrame; `owners` keeps that many of its
    records. The run is kept in the folder `out`, for `audit`. It is anchored on a devnet of its own,
    or on the node at `rpc`, where the wallet in `keystore` pays at most `max_fee` gwei a unit of gas.
    Owners act on a step once `confirmations` blocks follow it: 12, or 0 on a local devnet.
    `options` set the privacy and say how to read the data, each as the flag of the same name does; with
    `trustees`, the task is a drop-in task.
    """
    check_keywords(options, MiningKeywords)
    rules = make_rules(kind, min_support, max_length, options, counted_later=True)
    in_order = in_file_order(options)
    if out is not None:
        RunFolder(Path(out)).check_unused()
    node = None if rpc is None else Node(rpc)
    if node is not None and not node.is_local_devnet and options.get("items") is None:
        raise InputError(
            f"{node.name} is not a local devnet, and item names taken from private records would be "
            "published there. Give a public catalogue with --items."
        )
    if node is None and (keystore is not None or max_fee is not None):
        raise InputError("--keystore and --max-fee belong to --rpc. A devnet of its own costs you nothing.")
    if node is not None:
        _ = node.endpoint  # Raises, before anything is paid, if the workers could not reach it.
    sender = node and open_wallet(node, keystore, password, max_fee)
    loaded = load(data, rules.kind, options)
    population = arriving(loaded.population, owners, in_order)
    rules = expecting(rules, options, len(population))
    if Course(rules, len(population.catalogue), degree_and_threshold).open({FRESH: len(population)}) is None:
        raise TooFewOwners(rules, len(population))
    check_summable(rules, len(population))

    with ExitStack() as stack:
        if out is None:
            out = stack.enter_context(tempfile.TemporaryDirectory(prefix="fedweb-"))
        folder = RunFolder(Path(out))
        folder.create()
        stack.callback(folder.clear_unless_begun)
        workers = stack.enter_context(open_workers(processes, dask))
        expected = log_forecast(rules, len(population.catalogue), len(population))
        log_advice(rules, len(population.catalogue), len(population))
        parties = _PARTIES[type(rules)](population, rules, loaded.catalogue_from_records, workers)
        stack.enter_context(parties)
        _log.info(
            "Computing takes roughly %s%s.",
            in_words(parties.seconds(expected)),
            "" if rules.direct else ", or less if the patterns are clear-cut",
        )
        sender = sender or open_sender(Node(stack.enter_context(Devnet(folder.devnet_state)).url))
        node = sender.node
        confirmations = confirmations_on(node, confirmations)
        _log_waiting(node, parties.confirmed_steps * confirmations)
        ref = publish_task(sender, None, parties.terms(node), confirmations=confirmations)
        folder.begin(ref)
        reader = TaskReader(node, ref)
        parties.run(
            Anchoring(node, reader, TaskWriter(sender, ref)), folder.transcripts, WATCHER.get() or Watcher()
        )
        history = reader.history()
        if history.finalized is None:
            raise RunError("The block with the final result was reverted.")
        result = chain_result(history, history.finalized, reader.gas())
        folder.write_result(result)
    log_close_calls(result)
    return result


def _log_waiting(node: Node, confirmations: int) -> None:
    if pace := node.block_seconds():
        _log.info(
            "Waiting for blocks adds at least %s to each round: 4 transactions, and %d confirmations "
            "(--confirmations), at %.3g s a block.",
            in_words((4 + confirmations) * pace),
            confirmations,
            pace,
        )
