"""`fedweb.create_task`."""

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Unpack

from fedweb.aggregator.drop_in.gaps import PACED_CONFIRMATIONS, warn_if_too_short
from fedweb.aggregator.precision_log import log_advice, log_forecast
from fedweb.api.settings import (
    USUAL_OWNERS,
    Duration,
    KindName,
    PrivacyKeywords,
    Ratio,
    check_keywords,
    make_rules,
    read_options,
    seconds,
)
from fedweb.api.tasks import check_summable, confirmations_on, open_wallet, publish_task
from fedweb.api.used_cards import check_unused
from fedweb.chain.encoding.references import contract_address
from fedweb.chain.model.history import TaskRef
from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms
from fedweb.chain.rpc.block_time import next_block_time
from fedweb.chain.rpc.node import Node, Rpc
from fedweb.chain.signing.allowlist import optional_allowlist
from fedweb.chain.signing.cards import read_card
from fedweb.errors import InputError
from fedweb.planning.direct.queries import check_catalogue
from fedweb.planning.rules import DropInRules, LiveRules
from fedweb.protocol.plain_terms import plain_time
from fedweb.records.options import CatalogueSource, Shape
from fedweb.records.reader import read_catalogue

_LAST_ROUND_SECONDS = 3600
"""Trustees need their keys for a while after the last report."""
_log = logging.getLogger(__name__)


class TaskKeywords(PrivacyKeywords, total=False):
    """The privacy, and how to read the catalogue. Each is the flag of the same name."""

    expected_owners: int | None
    delta: Ratio | None
    paced: bool | None
    catalogue_column: str | None
    item_column: str | None
    shape: Shape | None
    separator: str | None
    encoding: str | None
    header: bool | None
    sheet: str | None
    merge_case: bool


def create_task(
    *,
    rpc: Rpc,
    contract: str | None = None,
    deploy: bool = False,
    items: CatalogueSource,
    kind: KindName,
    min_support: Ratio | None = None,
    max_length: int | None = None,
    title: str = "",
    allowlist: str | PathLike[str] | None = None,
    allowlist_column: str | None = None,
    trustee: Sequence[str | PathLike[str]] = (),
    duration: Duration | None = None,
    aggregator: str | None = None,
    confirmations: int | None = None,
    keystore: str | PathLike[str] | None = None,
    password: str | None = None,
    max_fee: Ratio | None = None,
    **options: Unpack[TaskKeywords],
) -> TaskRef:
    """Publish a task, whose terms can never change. Returns its `chain_id`, `contract` and `task`.

    It goes to `contract`, or with `deploy` to a new one. `items` is the public catalogue: a file, or
    the names. The wallet in `keystore` pays. `trustee` lists the files of the trustees' cards, and makes it
    a drop-in task. Every argument is the flag of `fedweb task create` with the same name.
    """
    check_keywords(options, TaskKeywords)
    if bool(deploy) == (contract is not None):
        raise InputError("Give either --contract ADDRESS, or --deploy for a new contract.")
    cards = tuple(
        read_card(Path(each)) for each in ([trustee] if isinstance(trustee, str | PathLike) else trustee)
    )
    rules = make_rules(kind, min_support, max_length, {**options, "trustees": len(cards) or None})
    if bool(cards) != (duration is not None):
        raise InputError("A drop-in task needs both: a --trustee for each card, and a --duration such as 7d.")
    catalogue = read_catalogue(items, read_options(options))
    _log.info("Read a catalogue of %s items.", f"{len(catalogue):,}")
    if rules.direct:
        check_catalogue(rules.kind, len(catalogue))
    eligible = optional_allowlist(allowlist, allowlist_column)
    if eligible and rules.direct and options.get("expected_owners") is None:
        rules = rules.expecting(min(eligible.size, USUAL_OWNERS))
    check_summable(rules, eligible.size if eligible else None)
    node = Node(rpc)
    terms: Terms
    if duration is None:
        terms = LiveTerms(LiveRules.of(rules), catalogue, title=title)
        log_advice(rules, len(catalogue), eligible.size if eligible else USUAL_OWNERS)
    else:
        ends = next_block_time(node) + seconds(duration, "duration")
        terms = DropInTerms(DropInRules.of(rules), catalogue, title=title, trustees=cards, ends=ends)
        _check_drop_in(terms, eligible.size if eligible else None)
        if confirmations is None and terms.rules.paced and not (terms.rules.direct or node.is_local_devnet):
            confirmations = PACED_CONFIRMATIONS
        lasts = seconds(duration, "duration")
        warn_if_too_short(terms.rules, lasts, node.block_seconds(), confirmations_on(node, confirmations))
        if not (terms.rules.paced or eligible or node.is_local_devnet):
            _log.warning(
                "This task is open to all and not paced, so anyone can end it in seconds with a few hundred "
                "reports. Add --paced, or an --allowlist."
            )
    sender = open_wallet(node, keystore, password, max_fee)
    if cards and contract is not None:
        check_unused(node, contract_address(contract), cards, sender.address)
    return publish_task(sender, contract, terms, aggregator, eligible, confirmations)


def _check_drop_in(terms: DropInTerms, eligible: int | None) -> None:
    for card in terms.trustees:
        if card.expiry < terms.ends + _LAST_ROUND_SECONDS:
            raise InputError(
                f"The card of {card.wallet} expires at {plain_time(card.expiry)}, and must outlast "
                "the task by an hour. Shorten --duration, or ask that trustee for a new card."
            )
    expected = terms.rules.expected_owners
    if eligible is not None and expected > eligible:
        raise InputError(
            f"--expected-owners is {expected:,}, and the allowlist has only {eligible:,} wallets."
        )
    log_forecast(terms.rules, len(terms.catalogue), expected)
    log_advice(terms.rules, len(terms.catalogue), expected)
