"""Holds a run folder's result.json, which is what people read, against the chain."""

import json
import logging
from itertools import zip_longest
from pathlib import Path
from typing import Any

import msgspec

from fedweb.auditing.notes import Notes
from fedweb.chain.model.history import History
from fedweb.chain.reading.reader import TaskReader
from fedweb.errors import InputError
from fedweb.planning.drop_in.shortfall import as_worded_now, without_rejections
from fedweb.protocol.published_result import chain_result

_log = logging.getLogger(__name__)


def check_result_file(path: Path, reader: TaskReader, history: History, notes: Notes) -> None:
    if not path.is_file():
        notes.skip(["result-file"], f"the folder has no {path.name}")
        return
    if history.finalized is None:
        notes.fault("result-file", path.name, "none: the chain has no final result", "a result")
        return
    try:
        found = msgspec.json.decode(path.read_bytes(), type=dict[str, Any])
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        notes.fault("result-file", path.name, "a JSON object", error)
        return
    expected = chain_result(history, history.finalized, reader.gas()).to_dict()
    if isinstance(version := found.get("format"), int) and version > expected["format"]:
        raise InputError(f"{path} has format {version}, not {expected['format']}. Upgrade FedWeb.")
    if "reason" not in found and history.task.terms.rules.planner.version == 1:
        # Results of rule version 1 were first stored without one, and as complete as their planner said.
        expected.pop("reason", None)
        expected["complete"] = history.finalized.conclusion.outcome.complete
    elif "reason" in expected and isinstance(found.get("reason"), str):
        ours, theirs = expected.pop("reason"), found.pop("reason")
        if as_worded_now(theirs) not in (ours, without_rejections(ours)):
            notes.flag("result-file", "reason", _spell(ours), _spell(theirs))
    _check_advice(expected, found, history.task.terms.format, notes)
    if expected.get("gas") is None or found.get("gas") is None:
        # Whoever reads through a node that has pruned its receipts cannot total the gas.
        expected.pop("gas", None)
        if found.pop("gas", None) is not None:
            _log.warning("The node at %s lacks old receipts, so the gas is not checked.", reader.node.name)
    for name in expected | found:
        _compare(name, expected.get(name), found.get(name), notes)


def _check_advice(expected: dict[str, Any], found: dict[str, Any], documents: int, notes: Notes) -> None:
    """Takes the caveats out of both. Releases that know only documents 1 and 2 stored none."""
    ours, theirs = expected.pop("caveats"), found.pop("caveats", None)
    if theirs is None and documents < 3:
        for pattern in expected["patterns"]:
            pattern.pop("close_call", None)
    elif ours != theirs:
        # Another release may word or judge them otherwise, so this is no proof of a fault.
        notes.flag("result-file", "caveats", _spell(ours), _spell(theirs))


def _compare(name: str, expected: object, found: object, notes: Notes) -> None:
    if isinstance(expected, list) and isinstance(found, list):
        for at, pair in enumerate(zip_longest(expected, found)):
            _compare(f"{name}[{at}]", *pair, notes)
    elif expected != found:
        notes.fault("result-file", name, _spell(expected), _spell(found))


def _spell(value: object) -> str:
    return "nothing" if value is None else json.dumps(value, ensure_ascii=False)
