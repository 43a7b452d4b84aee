"""Trustees' cards that an earlier task holds. A card's keys serve one task, and refuse every other."""

import logging
from collections.abc import Sequence

from fedweb.api.tasks import open_task
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.encoding.documents import BadDocument, NewerFormat
from fedweb.chain.model.terms import Card
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.chain.reading.reader import TaskReader, task_count
from fedweb.chain.rpc.node import Node
from fedweb.errors import InputError

_OWN_AMONG, _STRANGERS_AMONG = 1000, 50
"""Of the latest tasks. Anyone can make ever more of them, and long ones."""
_log = logging.getLogger(__name__)


def check_unused(node: Node, contract: str, cards: Sequence[Card], wallet: str) -> None:
    """Only a task that `wallet` made or ran is believed: a stranger can make up any history."""
    count, signers = task_count(node, contract), {card.signer for card in cards}
    storage = Contract(node, contract)
    for age, number in enumerate(range(count, max(count - _OWN_AMONG, 0), -1)):
        stored = storage.task(number)
        own = wallet in (stored.analyst, stored.aggregator)
        if not own and age >= _STRANGERS_AMONG:
            continue
        reader = open_task(node, contract, number)
        try:
            held = " and ".join(card.wallet for card in reader.task().terms.cards if card.signer in signers)
            served = held and own and _has_accepted_reports(reader)
        except (BadDocument, NewerFormat):
            continue
        except IncompleteLogs:
            _log.info(
                "The node has no logs of task %d, so nothing shows which cards were used by then.", number
            )
            return
        if served:
            raise InputError(
                f"The card of {held} has served task {number}, and its keys serve no other. "
                "Ask for a new one, which `fedweb trustee init` makes in a new folder."
            )
        if held:
            _log.warning(
                "Task %d names the card of %s too. If `fedweb trustee run` has taken that task on, "
                "it will never answer this one.",
                number,
                held,
            )


def _has_accepted_reports(reader: TaskReader) -> bool:
    """That takes a verdict of every trustee."""
    rounds = map(reader.round, range(1, reader.round_count() + 1))
    return any(each and each.participation and any(each.participation.counts) for each in rounds)
