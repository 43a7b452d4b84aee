"""The time and memory that reading takes, for synthetic files of each shape."""

import json
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import islice
from multiprocessing import get_context
from pathlib import Path

from fedweb.chain.signing.allowlist import read_allowlist
from fedweb.patterns.kinds import Kind
from fedweb.records.options import ReadOptions
from fedweb.records.reader import read_population


@dataclass(frozen=True)
class Shape:
    header: str
    line: Callable[[int, str, list[str]], str]
    """A row's text, from its number, its wallet and three items."""
    options: ReadOptions | None
    """None for an allowlist."""
    page: int = 0
    """If not 0, this many rows make one page of JSON."""


def _time(row: int) -> datetime:
    return datetime(2024, 1, 1) + timedelta(seconds=7 * row)


EVENTS = ReadOptions(owner_column="wallet", item_column="item")
SHAPES = {
    "events, by Etherscan's times": Shape(
        "wallet,item,time",
        lambda row, wallet, items: f"{wallet},{items[0]},{_time(row):%b-%d-%Y %I:%M:%S %p} +UTC",
        replace(EVENTS, order_column="time"),
    ),
    "events, by block and log index": Shape(
        "wallet,item,block,log",
        lambda row, wallet, items: f"{wallet},{items[0]},{row // 50},{row % 50}",
        replace(EVENTS, order_column=["block", "log"]),
    ),
    "pages of nested JSON": Shape(
        "",
        lambda _, wallet, items: json.dumps({"account": {"id": wallet}, "token": {"symbol": items[0]}}),
        ReadOptions(owner_column="account.id", item_column="token.symbol"),
        page=1000,
    ),
    "lists in cells": Shape("wallet,item", lambda _, wallet, items: f"{wallet},[{' '.join(items)}]", EVENTS),
    "maps in JSON Lines": Shape(
        "",
        lambda _, wallet, items: json.dumps(
            {"wallet": wallet, "item": dict(zip(items, range(3), strict=True))}
        ),
        EVENTS,
    ),
    "numbered columns": Shape(
        "wallet,item.1,item.2,item.3", lambda _, wallet, items: ",".join([wallet, *items]), EVENTS
    ),
    "R's baskets": Shape('"","x"', lambda row, _, items: f'"{row}","{",".join(items)}"', ReadOptions()),
    "SPMF with utilities": Shape("", lambda _, __, items: f"{' '.join(items)}:6:1 2 3", ReadOptions()),
    "an allowlist": Shape("address,amount", lambda row, _, __: f"0x{row * 2654435761:040x},5", None),
}


def measure_reading(name: str, rows: int) -> str:
    with tempfile.TemporaryDirectory(prefix="fedweb-") as scratch:
        path = Path(scratch) / "rows"
        with path.open("w") as file:
            file.writelines(f"{line}\n" for line in _lines(SHAPES[name], rows))
        # In a process of its own, so that the peak memory is this file's.
        with ProcessPoolExecutor(1, get_context("spawn")) as alone:
            seconds, peak = alone.submit(_read, name, path).result()
    return f"{name}, {rows:,} rows: {seconds:.1f} s CPU, {peak / 1e6:,.0f} MB"


def _lines(shape: Shape, rows: int) -> Iterator[str]:
    """500 items, and ten rows a wallet."""
    draw, items = random.Random(1), [f"T{number}" for number in range(500)]
    lines = (
        shape.line(row, f"0x{draw.randrange(rows // 10):040x}", draw.sample(items, 3)) for row in range(rows)
    )
    yield shape.header
    while page := list(islice(lines, shape.page)):
        yield '{"data": {"swaps": [' + ",".join(page) + "]}}"
    yield from lines


def _read(name: str, path: Path) -> tuple[float, int]:
    options, started = SHAPES[name].options, time.process_time()
    if options is None:
        read_allowlist(path)
    else:
        read_population(path, Kind.SEQUENCE if options.order_column else Kind.ITEMSET, options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - started, peak if sys.platform == "darwin" else peak * 1024
