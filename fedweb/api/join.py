"""`fedweb.join`."""

import logging
import warnings
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from fedweb.api.settings import Ratio, check_keywords, ratio, read_options, share, whole
from fedweb.api.tasks import open_task
from fedweb.api.wallets import NAME_ONE, WalletChoice
from fedweb.chain.encoding.contract import Contract
from fedweb.chain.model.terms import DropInTerms, LiveTerms, Terms
from fedweb.chain.reading.events import Events
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.keys import parse_address
from fedweb.errors import InputError
from fedweb.owner.consent import Limits
from fedweb.owner.disk_ledger import LedgerFile, default_path
from fedweb.owner.drop_in.join import DropInJoining
from fedweb.owner.join import Joining
from fedweb.owner.live.join import LiveJoining
from fedweb.owner.receipt import Participation
from fedweb.protocol.calls import Server
from fedweb.protocol.copies import copies_at
from fedweb.protocol.plain_terms import plain_terms
from fedweb.records.options import ReadKeywords
from fedweb.records.reader import Source, read_owner

_Joining = Callable[[TaskReader, str], Joining[Any, Any]]
_JOININGS: dict[type[Terms], _Joining] = {LiveTerms: LiveJoining, DropInTerms: DropInJoining}
_log = logging.getLogger(__name__)


def join(
    record: Source,
    *,
    server: str,
    rpc: str,
    contract: str,
    task: int,
    consent: bool | Callable[[list[tuple[str, str]]], bool],
    keystore: str | PathLike[str] | None = None,
    password: str | None = None,
    signer: str | None = None,
    browser: bool = False,
    wallet: str | None = None,
    max_epsilon: Ratio | None = None,
    min_collusion: Ratio | None = None,
    min_cohort: int | None = None,
    max_delta: Ratio | None = None,
    trust: str | Sequence[str] | None = None,
    lifetime_epsilon: Ratio | None = None,
    ledger: str | PathLike[str] | None = None,
    **options: Unpack[ReadKeywords],
) -> Participation:
    """Take part in a served task as one owner, and return a receipt that is checked on chain.

    In a live task that is when the task ends, and in a drop-in task once the report is acknowledged.
    `record` is a path, a list of items or a DataFrame, and never leaves this process. `consent` is
    True, or a function that is given the terms as (heading, sentence) pairs and returns True to agree.
    The wallet is a `keystore` with its `password`, a `signer`'s URL, or the `browser`'s. Every other
    argument is the flag of `fedweb join` with the same name. After a crash, call it again.
    """
    check_keywords(options, ReadKeywords)
    if options.get("items") is not None or options.get("catalogue_column") is not None:
        raise InputError("An owner takes the catalogue from the chain. Leave out `items` and its column.")
    if consent is not True and not callable(consent):
        raise InputError("Taking part needs consent: True, or a function that is shown the terms.")
    if not (choice := WalletChoice(keystore, password, signer, browser, wallet)).is_made:
        raise InputError(NAME_ONE)
    default = Limits()
    limits = Limits(
        default.max_epsilon if max_epsilon is None else ratio(max_epsilon, "max_epsilon"),
        default.min_collusion if min_collusion is None else share(min_collusion, "min_collusion"),
        default.min_cohort if min_cohort is None else whole(min_cohort, "min_cohort"),
        default.max_delta if max_delta is None else ratio(max_delta, "max_delta"),
        tuple(
            parse_address(each, "--trust") for each in ([trust] if isinstance(trust, str) else trust or ())
        ),
    )
    lifetime = None if lifetime_epsilon is None else ratio(lifetime_epsilon, "lifetime_epsilon")

    ref = open_task(node := Node(rpc), contract, task).ref
    # Public nodes refuse old logs, and the server's copies are checked against storage.
    copies = copies_at(Server(server, node.clock), 0, task_path="")
    reader = TaskReader(node, ref, Events(Contract(node, ref.contract), copies))
    terms = reader.task().terms
    joining = _JOININGS[type(terms)](reader, server)
    joining.check(limits)
    loaded = read_owner(record, terms.rules.kind, terms.catalogue, read_options(options))
    _log.info("%s", loaded.summary)
    for warning in loaded.warnings:
        # Not logged, for it may quote the record.
        warnings.warn(warning, stacklevel=2)
    with LedgerFile(default_path() if ledger is None else Path(ledger)) as file:
        with choice.open(plain_terms(joining.task), "enrolment") as opened:
            own = joining.open_ledger(file, opened)
            if lifetime is not None:
                file.set_lifetime_limit(own.wallet, lifetime)
            enrolled = joining.enrol(own, opened, consent if callable(consent) else lambda _: True)
        return joining.take_part(own, enrolled, loaded.population.record(0))
