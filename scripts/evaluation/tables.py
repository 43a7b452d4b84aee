"""The measurements as Markdown tables, with the paper's claims beside them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean

from evaluation.cache import Run, curve, mean
from evaluation.datasets import DATASETS, GITCOIN, MOVIELENS, MSNBC
from evaluation.methods import COMPARED, FEDFPM, PAPER, STRATEGIES, SURVEYS
from fedweb.planning.settings import Saving

_PUBLISHED_GAINS = {GITCOIN: "25.3% on SteemOps", MSNBC: "17.3%", MOVIELENS: "1.2%"}
_PUBLISHED_SAVINGS = {Saving.PADDING: "6.3% to 30.1%, mean 16.2%", Saving.REUSE: "6.9% to 36.9%, mean 21.6%"}


def tables(runs: Sequence[Run]) -> dict[str, str]:
    return {
        "methods": markdown(_methods(runs)),
        "claims": markdown(_claims(runs)),
        "saving": markdown(_saving(runs)),
    }


def refresh(page: Path, tables: Mapping[str, str]) -> None:
    """Replace the table that follows each `<!-- table: NAME -->` line."""
    text = page.read_text(encoding="utf-8")
    marked = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")
    page.write_text(marked.sub(lambda match: f"{match[1]}{tables[match[2]]}\n", text), encoding="utf-8")


def _methods(runs: Sequence[Run]) -> Iterator[Sequence[str]]:
    yield "Data", "Method", "Owners, summed", "Mean F1", "Uploads an owner", "Intervals that hold"
    for dataset in DATASETS:
        for series in COMPARED:
            if own := [run for run in runs if (run.data, run.series) == (dataset.name, series)]:
                intervals = sum(run.intervals for run in own)
                yield (
                    dataset.title if series == COMPARED[0] else "",
                    series,
                    _owners(runs, dataset.name, series),
                    f"{mean(runs, dataset.name, series, 'f1'):.3f}",
                    f"{sum(run.uploads for run in own) / sum(run.owners for run in own):.2f}",
                    f"{sum(run.covered for run in own) / intervals:.0%}" if intervals else "none reported",
                )


def _claims(runs: Sequence[Run]) -> Iterator[Sequence[str]]:
    yield "Claim", "Data", "Published", "Measured"
    for dataset in DATASETS:
        saved = _saved(runs, dataset.name, PAPER, FEDFPM)
        yield "Owners saved against FedFPM", dataset.name, "81.1% to 98.4%", saved
    for dataset, published in _PUBLISHED_GAINS.items():
        ours = mean(runs, dataset.name, PAPER, "f1")
        gains = [
            f"{ours / mean(runs, dataset.name, series, 'f1') - 1:+.1%} over {name}"
            for name, (series, *_) in {FEDFPM: (FEDFPM,), **SURVEYS}.items()
            if curve(runs, dataset.name, series, "f1")
        ]
        yield "Gain in mean F1", dataset.name, f"at least {published}", ", ".join(gains)
    for saving, published in _PUBLISHED_SAVINGS.items():
        saved = _saved(runs, MSNBC.name, STRATEGIES[saving], STRATEGIES[Saving.NONE])
        yield f"Owners saved by {saving}", MSNBC.name, published, saved
    rounds = mean(runs, MSNBC.name, PAPER, "rounds_per_owner")
    yield "Rounds an owner under reuse", MSNBC.name, "3.60", f"{rounds:.2f}"


def _saving(runs: Sequence[Run]) -> Iterator[Sequence[str]]:
    yield "Strategy", "Owners, summed", "If perfectly packed", "Mean F1", "Rounds an owner"
    for saving, series in STRATEGIES.items():
        yield (
            f"`{saving}`",
            _owners(runs, MSNBC.name, series),
            _owners(runs, MSNBC.name, series, "packed_owners"),
            f"{mean(runs, MSNBC.name, series, 'f1'):.3f}",
            f"{mean(runs, MSNBC.name, series, 'rounds_per_owner'):.2f}",
        )


def _owners(runs: Sequence[Run], data: str, series: str, field: str = "owners") -> str:
    return f"{round(sum(curve(runs, data, series, field).values()), -3):,.0f}"


def _saved(runs: Sequence[Run], data: str, series: str, against: str) -> str:
    ours, theirs = (curve(runs, data, each, "owners") for each in (series, against))
    saved = [1 - ours[threshold] / theirs[threshold] for threshold in ours]
    return f"{min(saved):.1%} to {max(saved):.1%}, mean {fmean(saved):.1%}"


def markdown(rows: Iterable[Sequence[str]]) -> str:
    header, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *body))
