"""Rehearse a site on real days: `fedweb up` and two `fedweb trustee serve`, each killed once.

DATA is Gitcoin's donations, or a folder with gitcoin-round9.csv: a CSV file with the columns contributor,
grant and created_on. Each day is one period, in which each donor reports that day's grants to a table of
the eight commonest. Every period is then audited from the server, and its result held against `exact`.
It uses only the installed package and its commands, and needs Linux or macOS. Example:

    python scripts/rehearse_site.py data --out site
"""

import csv
import json
import os
import secrets
import signal
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import fmean
from typing import Any, TypeVar

import click
import requests
from rehearsing.party import Party

import fedweb

T = TypeVar("T")
Day = dict[str, set[str]]
"""Each donor's grants."""

FEDWEB = (str(Path(sys.executable).with_name("fedweb")),)
GRANTS, MIN_SUPPORT, LEAST_DONORS, MOST_POINTS_OFF = 8, 0.05, 500, 2
PATIENCE = 600


class Rehearsal:
    """The three parties. Each is started again with the very command that first started it."""

    def __init__(self, stack: ExitStack, out: Path, grants: list[str], epsilon: str) -> None:
        self._stack, self.out = stack, out
        self._password = out / "password"
        self._password.touch(0o600)
        self._password.write_text(secrets.token_hex())
        wallets = [run("new-wallet", self._wallet(at), "--password-file", self._password) for at in (1, 2)]
        (out / "fedweb.toml").write_text(
            f'name = "Gitcoin, day by day"\nevery = "1d"\nepsilon = {epsilon}\norigins = ["*"]\n'
            f"trustees = {json.dumps(wallets)}\n\n"
            f'[questions.grants]\nkind = "itemset"\nitems = {json.dumps(grants, ensure_ascii=False)}\n'
            f"min_support = {MIN_SUPPORT}\n",
            encoding="utf-8",
        )
        self.site: dict[str, Any] = {"url": ":0"}
        self.parties = {"the server": self._start_server()}
        self.parties |= {f"trustee {at}": self._start_trustee(at) for at in (1, 2)}

    @property
    def chain(self) -> tuple[str, ...]:
        return "--rpc", self.site["rpc"], "--contract", self.site["contract"]

    def kill(self, name: str, when: str) -> None:
        self.parties[name].stop(signal.SIGKILL)
        say(f"Killed {name}, {when}. Starting it again.")
        is_trustee = name.startswith("trustee")
        self.parties[name] = self._start_trustee(int(name[-1])) if is_trustee else self._start_server()

    def crowd(self, task: int, file: Path) -> Party:
        place = "--task", task, "--server", f"{self.site['url']}/tasks/{task}"
        columns = "--owner-column", "contributor", "--item-column", "grant"
        return Party(self._stack, "fleet", file, *columns, *self.chain, *place, "--json", program=FEDWEB)

    def get(self, path: str) -> Any:
        return requests.get(self.site["url"] + path, timeout=30).json()

    def task_of(self, period: int) -> int:
        """Once it takes reports."""
        listed = self.until(lambda: [it for it in self.get("/v1/site")["tasks"] if it["period"] == period])
        return int(listed[0]["task"])

    def period(self, number: int) -> dict[str, Any]:
        return dict(self.get(f"/v1/site/periods?before={number + 1}&limit=1")["periods"][0])

    def wind_to(self, moment: int) -> None:
        request = {"jsonrpc": "2.0", "id": 1, "method": "evm_mine", "params": [moment]}
        if "error" in (answer := requests.post(self.site["rpc"], json=request, timeout=30).json()):
            raise click.ClickException(f"The devnet's clock did not move: {answer['error']}")

    def until(self, look: Callable[[], T]) -> T:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            for party in self.parties.values():
                party.check_running()
            with suppress(requests.RequestException, LookupError):
                if found := look():
                    return found
            time.sleep(0.02)
        raise click.ClickException(f"Nothing has happened for {PATIENCE} s. {self.get('/health')}")

    def _wallet(self, at: int) -> Path:
        return self.out / f"wallet-{at}.json"

    def _start_server(self) -> Party:
        port = self.site["url"].rpartition(":")[2]
        server = Party(self._stack, "up", self.out, "--port", port, "--json", program=FEDWEB)
        self.site = server.told()
        return server

    def _start_trustee(self, at: int) -> Party:
        site = *self.chain, "--analyst", self.site["analyst"], "--server", self.site["url"]
        wallet = "--keystore", self._wallet(at), "--password-file", self._password
        folder = self.out / f"trustee-{at}"
        return Party(self._stack, "trustee", "serve", folder, *site, *wallet, "--yes", program=FEDWEB)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="A new folder.")
@click.option("--epsilon", default="2", show_default=True, help="What a period costs.")
def main(data: Path, out: Path, epsilon: str) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.pop("FEDWEB_RPC", None)
    days = read_days(data / "gitcoin-round9.csv" if data.is_dir() else data)
    donors = Counter(grant for grant, _ in {(it, who) for day in days for who in day for it in day[who]})
    grants = sorted(donors, key=lambda grant: (-donors[grant], grant))[:GRANTS]
    if out.exists() or len(days) < 4:
        raise click.UsageError("--out names a new folder, and DATA has four days or more.")
    out.mkdir(parents=True)
    with ExitStack() as stack:
        stage = Rehearsal(stack, out, grants, epsilon)
        tasks = [play(stage, period, day) for period, day in enumerate(days)]
        stage.until(lambda: all(stage.period(it)["state"] in ("done", "empty") for it in range(len(days))))
        audits = [audit(stage, task) for task in tasks]
        run("results", *stage.chain, "--analyst", stage.site["analyst"], "--csv", out / "results.csv")
    with (out / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    sys.exit(0 if report(days, grants, rows, audits) else 1)


def read_days(file: Path) -> list[Day]:
    days: dict[str, Day] = defaultdict(lambda: defaultdict(set))
    with file.open(encoding="utf-8-sig", newline="") as opened:
        for row in csv.DictReader(opened):
            days[row["created_on"][:10]][row["contributor"]].add(row["grant"].strip())
    return [days[date] for date in sorted(days)]


def play(stage: Rehearsal, period: int, day: Day) -> int:
    """One day's donors report, and the period ends. Returns its task."""
    task, file = stage.task_of(period), stage.out / f"day-{period}.csv"
    with file.open("w", encoding="utf-8", newline="") as opened:
        gifts = ((donor, grant) for donor, grants in day.items() for grant in sorted(grants))
        csv.writer(opened).writerows([("contributor", "grant"), *gifts])

    def progress() -> Any:
        return stage.get(f"/tasks/{task}/v1/task")

    crowd = stage.crowd(task, file)
    if period == 1:
        stage.until(lambda: progress()["enrolled"] >= len(day) // 2)
        stage.kill("the server", "half way through a day's reports")
    stage.until(crowd.has_ended)
    crowd.check_sound()
    say(f"Period {period}: {crowd.told()['uploads']:,} of {len(day):,} donors have reported.")
    if period:
        # Moving the clock on any sooner would use up the time that the last period's trustees have.
        stage.until(lambda: stage.period(period - 1)["state"] in ("done", "empty"))
    span = stage.period(period)
    stage.wind_to(span["ends"] - 60)
    stage.task_of(period + 1)
    stage.wind_to(span["ends"] + (span["ends"] - span["starts"]) // 4)
    if period in (2, 3):
        stages = ("verify", "release") if period == 2 else ("release",)
        now = stage.until(
            lambda: (it := progress()) and (it["stage"] in stages or it["phase"] == "finished") and it
        )
        stage.kill(f"trustee {period - 1}", f"with the batch at the stage {now['stage'] or 'finished'}")
    return task


def audit(stage: Rehearsal, task: int) -> Counter[str]:
    """How many checks have each status."""
    place = "--task", task, "--transcript", f"{stage.site['url']}/tasks/{task}"
    checks = json.loads(run("audit", *stage.chain, *place, "--json", check=False))["checks"]
    return Counter(each["status"] for each in checks)


def report(
    days: list[Day], grants: list[str], rows: list[dict[str, str]], audits: list[Counter[str]]
) -> bool:
    click.echo("Period  Donors  Counted  Checks passed  Listed  Missed  Points off")
    errors: list[float] = []
    is_whole = True
    for period, (day, checks) in enumerate(zip(days, audits, strict=True)):
        own = [row for row in rows if row["period"] == str(period)]
        listed, exact = dict(_supports(own)), _exact(day, grants)
        off = [100 * abs(support - exact.get(items, 0)) for items, support in listed.items()]
        missed = sum(support >= MIN_SUPPORT and items not in listed for items, support in exact.items())
        counted = int(own[0]["owners"] or 0)
        click.echo(
            f"{period:6}  {len(day):6,}  {counted:7,}  {checks['passed']:7} of {checks.total():2}  "
            f"{len(listed):6}  {missed:6}  {f'{fmean(off):.2f}' if off else '-':>10}"
        )
        is_whole &= checks["passed"] == checks.total()
        if len(day) >= LEAST_DONORS:
            is_whole &= counted == len(day) and bool(off)
            errors += off
    mean = fmean(errors or [100])
    click.echo(
        f"On the days with {LEAST_DONORS} donors or more, the {len(errors):,} listed supports are on average "
        f"{mean:.2f} points from the exact ones. The aim is {MOST_POINTS_OFF}."
    )
    return is_whole and mean <= MOST_POINTS_OFF


def _supports(rows: list[dict[str, str]]) -> Iterator[tuple[frozenset[str], float]]:
    for row in rows:
        if items := frozenset(cell for name, cell in row.items() if name.startswith("item_") and cell):
            yield items, float(row["support"])


def _exact(day: Day, grants: list[str]) -> dict[frozenset[str], float]:
    """Of every itemset that anyone holds."""
    records = [sorted(each) for each in day.values()]
    found = fedweb.exact(records, kind="itemset", min_support=f"1/{len(day)}", items=grants)
    return {frozenset(each.items): each.support for each in found.patterns}


def run(*arguments: object, check: bool = True) -> str:
    command = [*FEDWEB, *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=check).stdout.strip()


def say(text: str) -> None:
    click.echo(text, err=True)


if __name__ == "__main__":
    main()
