"""Play the days of Gitcoin's round 9 as a site's periods, and kill its server and each trustee once.

    python scripts/rehearse_site.py gitcoin-round9.csv

The question is a table over the eight commonest grants, and each donor reports that day's grants. Only
`fedweb up` and two `fedweb trustee serve` run the site. It fails unless every period passes all the checks
of its audit, and the results of the days with 500 donors or more are on average within 2 points of the truth.
Run it with the Python of an installed wheel to try that.
"""

import argparse
import csv
import json
import signal
import tempfile
from collections import Counter, defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import mean

from rehearsing.site import TRUSTEES, SiteStage, output_of

import fedweb

_ITEMS, _THRESHOLD, _BUSY_DAY, _MOST_ERROR = 8, "5%", 500, 0.02
_COLUMNS = "--owner-column", "contributor", "--item-column", "grant"


def read_days(path: Path) -> tuple[list[str], list[list[tuple[str, str]]]]:
    """The commonest grants, and each day's donations."""
    days = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            days[row["created_on"][:10]].append((row["contributor"], " ".join(row["grant"].split())))
    donors = Counter(grant for _, grant in sorted({each for day in days.values() for each in day}))
    return [grant for grant, _ in donors.most_common(_ITEMS)], [days[day] for day in sorted(days)]


def play(stage: SiteStage, period: int, records: Path, victim: str | None) -> int:
    """Returns the period's task. The server dies amid the reports, and a trustee amid their checks."""
    (task,) = stage.open_tasks(period).values()
    fleet = stage.fleet(task, records, *_COLUMNS)
    if victim == "server":
        stage.until(lambda: stage.get(f"/tasks/{task}/v1/task")["enrolled"])
        _kill(stage, victim)
    fleet.has_ended(wait=True)
    fleet.check_sound()
    stage.end_period(period)
    if victim in TRUSTEES:
        stage.until(lambda: stage.get(f"/tasks/{task}/v1/task")["stage"] != "collect")
        _kill(stage, victim)
    stage.await_results(period)
    return task


def _kill(stage: SiteStage, name: str) -> None:
    stage.parties[name].stop(signal.SIGKILL)
    print(f"Killed {name}.", flush=True)
    stage.start(name)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("gitcoin", type=Path, help="the CSV of Gitcoin's round 9")
    grants, days = read_days(parser.parse_args().gitcoin)
    donors = [len({donor for donor, _ in day}) for day in days]
    busy = [period for period, count in enumerate(donors) if count >= _BUSY_DAY]
    victims = dict(zip(busy, ("server", *TRUSTEES), strict=False))
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fedweb-")))
        question = {"kind": "itemset", "items": grants, "min_support": _THRESHOLD}
        stage, tasks = SiteStage(stack, scratch, {"grants": question}), []
        for period, day in enumerate(days):
            with (records := scratch / f"{period}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([("contributor", "grant"), *day])
            tasks.append(play(stage, period, records, victims.get(period)))

        for period, task in enumerate(tasks):
            place = *stage.chain, "--task", task, "--transcript", f"{stage.url}/tasks/{task}"
            report = json.loads(output_of("audit", *place, "--json"))
            checks = Counter(each["status"] for each in report["checks"])
            print(f"Period {period}: {donors[period]:,} donors; checks: {dict(checks)}", flush=True)
            if not (report["passed"] and report["complete"]) or checks["skipped"]:
                raise SystemExit(f"The audit of period {period} did not pass all its checks.")

        output_of("results", stage.folder, "--csv", table := scratch / "results.csv")
        with table.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        errors = [_error(rows, period, scratch / f"{period}.csv", grants, donors[period]) for period in busy]
    print(f"On the {len(busy)} days with {_BUSY_DAY} donors or more, supports are off by {mean(errors):.2%}.")
    if mean(errors) > _MOST_ERROR:
        raise SystemExit(f"That is more than {_MOST_ERROR:.0%}.")


def _error(rows: list[dict[str, str]], period: int, records: Path, grants: list[str], donors: int) -> float:
    """The mean over the patterns that the site reports for a day."""
    exact = fedweb.exact(
        records,
        kind="itemset",
        min_support=f"1/{donors}",
        items=grants,
        owner_column="contributor",
        item_column="grant",
    )
    truth = {frozenset(each.items): each.support for each in exact.patterns}
    found = [row for row in rows if row["period"] == str(period)]
    if {row["owners"] for row in found} != {str(donors)}:
        raise SystemExit(f"Period {period} did not count each of its {donors:,} donors once.")
    return mean(abs(float(row["support"]) - truth.get(_items(row, grants), 0)) for row in found)


def _items(row: dict[str, str], grants: list[str]) -> frozenset[str]:
    """Each stands in a cell of its own."""
    return frozenset(grants).intersection(row.values())


if __name__ == "__main__":
    main()
