"""Measure FedWeb's speed, scale and gas, each beside the floor or the rival that it is held to.

    python scripts/benchmark.py                      # owner, noise, workers, scale and gas
    python scripts/benchmark.py flower --flower-python flower/bin/python
    python scripts/benchmark.py mine --gitcoin gitcoin-round9.csv
    python scripts/benchmark.py prio3                # the proofs of drop-in tasks
    python scripts/benchmark.py report               # one drop-in report, for its owner and its trustees
    python scripts/benchmark.py table                # the same for a table, and its estimates
    python scripts/benchmark.py reports              # 10,000 and 100,000 of them through the server
    python scripts/benchmark.py replacing            # one that replaces another, in a site's task
    python scripts/benchmark.py site                 # 10,000 and 100,000 owners in a site's period
    python scripts/benchmark.py periods              # a site after 5 periods, and after 200
    python scripts/benchmark.py browser              # the TypeScript owner in Chromium
    python scripts/benchmark.py reading              # files of a million rows
    python scripts/benchmark.py huge                 # one cohort of 100,000

Run it on an idle machine. docs/performance.md has the current figures.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from benchmarking.browser import measure_browser
from benchmarking.cohort import Measured, measure_cohort
from benchmarking.direct import measure_estimate, measure_table_report
from benchmarking.drop_in import measure_capped_report, measure_server
from benchmarking.floor import Floor, exchanges
from benchmarking.prio3 import measure_prio3
from benchmarking.reading import SHAPES, measure_reading
from benchmarking.replacing import measure_replacing
from benchmarking.site_page import measure_site_page
from benchmarking.sites import measure_age, measure_period

import fedweb
from fedweb.chain.reading.reader import TaskReader
from fedweb.privacy.noise import noise_share
from fedweb.privacy.threat import Threat
from fedweb.run_folder import RunFolder, open_run
from fedweb.secagg.parameters import degree_and_threshold
from fedweb.workers import available_cores

Settings = argparse.Namespace


@cache
def cohort(owners: int, candidates: int = 100, processes: int = 2) -> Measured:
    # In a process of its own, so that the peak memory is this cohort's.
    with ProcessPoolExecutor(1, get_context("spawn")) as alone:
        return alone.submit(measure_cohort, owners, candidates, processes).result()


def describe(owners: int) -> str:
    one = cohort(owners)
    return (
        f"{owners:,} owners, k = {exchanges(owners) // 2}: {one.cpu_per_owner * 1e3:.2f} ms CPU an owner, "
        f"{one.floors:.2f} × the floor of {one.floor_seconds * 1e3:.2f} ms; "
        f"run {one.run_seconds:.1f} s, audit {one.audit_seconds:.1f} s; "
        f"largest process {one.peak_bytes / 1e6:,.0f} MB; an owner's messages "
        f"{one.message_bytes / 1e3:.1f} kB and chain reads {one.chain_bytes / 1e3:.1f} kB; "
        f"transcript {one.transcript_bytes / owners:,.0f} bytes an owner"
    )


def owner(_: Settings) -> str:
    return describe(1000)


def flower(settings: Settings) -> str:
    if settings.flower_python is None:
        raise SystemExit("Name the Python of an environment that has flwr with --flower-python.")
    script = Path(__file__).parent / "benchmarking" / "flower_owner.py"
    shape = (*degree_and_threshold(1000, Threat()), 100, 3)
    theirs = json.loads(subprocess.check_output([settings.flower_python, script, *map(str, shape)]))
    seconds = median(theirs["seconds"])
    times = seconds / cohort(1000).cpu_per_owner
    return f"Flower {theirs['version']}: {seconds:.2f} s CPU an owner, {times:.0f} × ours"


def noise(_: Settings) -> str:
    started = time.thread_time()
    for _share in range(1000):
        noise_share(1000, Fraction(2, 1000), Threat().honest(1000))
    seconds = (time.thread_time() - started) / 1000
    return f"1,000 candidates: {seconds * 1e3:.3f} ms, {seconds / cohort(1000).cpu_per_owner:.1%} of an owner"


def prio3(_: Settings) -> str:
    return f"{measure_prio3(650, batch=300)}\n  {measure_prio3(20_000, batch=20)}"


def report(_: Settings) -> str:
    return measure_capped_report()


def table(_: Settings) -> str:
    return f"{measure_table_report(10)}\n  {measure_estimate(14, 1_000_000)}"


def reports(settings: Settings) -> str:
    return "\n  ".join(map(measure_server, (settings.reports // 10, settings.reports)))


def replacing(_: Settings) -> str:
    return "\n  ".join(map(measure_replacing, (8, 10)))


def site(settings: Settings) -> str:
    return "\n  ".join(map(measure_period, (settings.reports // 10, settings.reports)))


def periods(settings: Settings) -> str:
    return measure_age(settings.periods)


def browser(_: Settings) -> str:
    return f"{measure_browser()}\n  {measure_site_page()}"


def reading(_: Settings) -> str:
    return "\n  ".join(measure_reading(name, rows) for name in SHAPES for rows in (100_000, 1_000_000))


def workers(_: Settings) -> str:
    one, two = (cohort(4000, processes=processes) for processes in (1, 2))
    whole = (one.run_seconds + one.audit_seconds) / (two.run_seconds + two.audit_seconds)
    return (
        f"4,000 owners: two workers are {whole:.2f} × as fast as one (run {one.run_seconds:.1f} s to "
        f"{two.run_seconds:.1f} s, audit {one.audit_seconds:.2f} s to {two.audit_seconds:.2f} s)"
    )


def scale(_: Settings) -> str:
    growth = cohort(10_000).cpu_per_owner / cohort(1000).cpu_per_owner
    degree = exchanges(10_000) / exchanges(1000)
    steady = degree * cohort(10_000).floors / cohort(1000).floors
    return (
        f"{describe(10_000)}\n  from 1,000 owners k grows {degree:.3f} ×, and an owner's time "
        f"{growth:.3f} ×, or {steady:.3f} × at the same speed of the machine"
    )


def gas(_: Settings) -> str:
    small, large = (cohort(owners, candidates=50).gas for owners in (100, 10_000))
    return (
        f"a round of 50 candidates: {small:,} at 100 owners, {large:,} at 10,000 ({large / small - 1:+.2%})"
    )


def huge(_: Settings) -> str:
    return describe(100_000)


def mine(settings: Settings) -> str:
    if settings.gitcoin is None:
        raise SystemExit("Name the CSV of Gitcoin's round 9 with --gitcoin.")
    flags = "--owner-column contributor --item-column grant --kind item --min-support 0.05".split()
    with tempfile.TemporaryDirectory(prefix="fedweb-") as scratch:
        folder = RunFolder(settings.out or Path(scratch))
        with Floor() as speed:
            run = _seconds("mine", settings.gitcoin, *flags, "--out", folder.path)
        audit = _seconds("audit", folder.path)
        other = RunFolder(Path(scratch) / "drop-in")
        drop_in = _seconds("mine", settings.gitcoin, *flags, "--trustees", "2", "--out", other.path)
        its_audit = _seconds("audit", other.path)
        found = {tuple(each["items"]) for each in json.loads(folder.result.read_bytes())["patterns"]}
        with open_run(folder) as chain:
            rounds = TaskReader(*chain).history().rounds
    truth = fedweb.exact(
        settings.gitcoin, kind="item", min_support=0.05, owner_column="contributor", item_column="grant"
    )
    f1 = 2 * sum(each.items in found for each in truth.patterns) / (len(found) + len(truth.patterns))
    rosters = [size for each in rounds if each.roster for size in each.roster.counts]
    floor = sum(size * exchanges(size) for size in rosters) * speed.exchange_seconds / available_cores()
    return (
        f"{sum(rosters):,} uploads in {run:.0f} s, {run / floor:.2f} × the floor of {floor:.0f} s; "
        f"F1 {f1:.3f}; audit passed in {audit:.1f} s, {audit / run:.1%} of the run\n"
        f"  with two trustees: {drop_in:.1f} s, {run / drop_in:.1f} × as fast; audited in {its_audit:.1f} s"
    )


def _seconds(*arguments: str | Path) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "fedweb", *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


DEFAULT: list[Callable[[Settings], str]] = [owner, noise, workers, scale, gas]
BENCHMARKS = {
    each.__name__: each
    for each in (
        *DEFAULT,
        prio3,
        report,
        table,
        reports,
        replacing,
        site,
        periods,
        browser,
        reading,
        flower,
        mine,
        huge,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(BENCHMARKS)}")
    parser.add_argument("--flower-python", type=Path, help="the Python of an environment that has flwr")
    parser.add_argument("--gitcoin", type=Path, help="the CSV of Gitcoin's round 9")
    parser.add_argument("--out", type=Path, help="keep the run of `mine` here")
    parser.add_argument("--reports", type=int, default=100_000, help="how many go through the server")
    parser.add_argument("--periods", type=int, default=200, help="how old a site gets")
    settings = parser.parse_args()
    if unknown := set(settings.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark named {min(unknown)}")
    for name in settings.names or [each.__name__ for each in DEFAULT]:
        print(f"{name}: {BENCHMARKS[name](settings)}", flush=True)


if __name__ == "__main__":
    main()
