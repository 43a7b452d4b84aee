"""The server is killed before and after each lasting step of making, opening and closing a period."""

import time
from dataclasses import dataclass
from pathlib import Path

import requests

from tests.kill_points import die_at_each_step
from tests.server.parties import FOREVER, in_background
from tests.site.running import site_with_trustees

RECORDS = (["swap"], ["swap", "vote"])


@dataclass
class OnceThereIs:
    """A `stop` that another process can set."""

    path: Path

    def is_set(self):
        return self.path.exists()


def test_no_kill_makes_a_twin_uses_a_card_twice_or_loses_an_acknowledged_report(tmp_path):
    with site_with_trustees(tmp_path) as (site, *trustees):
        stop, lives = OnceThereIs(tmp_path / "stop"), []

        def start(dying):
            lives.append(site.launch(dying, on_ready=None, stop=stop))
            return lives[-1]

        def in_some_life(step):
            deadline = time.monotonic() + 10 * FOREVER
            while time.monotonic() < deadline and not killing.done():
                try:
                    if value := step():
                        return value
                except requests.RequestException:
                    pass
                time.sleep(0.1)
            raise AssertionError(f"{killing.done() and killing.exception()} {lives[-1].said}")

        killing = in_background(die_at_each_step, start, tmp_path / "points")
        try:
            for each in trustees:
                each.start(site)
            task = in_some_life(lambda: site.described()["tasks"])[0]["task"]
            for body in [site.body(task, record, at) for at, record in enumerate([["stake"], RECORDS[1]])]:
                in_some_life(lambda body=body: site.put(task, body).ok)
            replacing = site.body(task, RECORDS[0], 0)
            in_some_life(lambda: site.put(task, replacing).ok)
            site.move_to(site.reader(task).task().terms.ends)
            in_some_life(lambda: site.period(0)["state"] == "done")
            in_some_life(lambda: [each for each in site.described()["tasks"] if each["period"] == 1])
        finally:
            stop.path.touch()
        points = killing.result(FOREVER)

        site.start()
        result = site.results(0)["features"]
        found = {each.items: round(each.support, 3) for each in result.patterns}
        assert found == {("swap",): 1, ("vote",): 0.5, ("swap", "vote"): 0.5}
        assert site.passes_audit(task)
        assert [each.site.period for each in site.tasks_on_chain()] == [0, 1]
        steps = (
            "Stock.reserve",
            "SiteStore.plan",
            "create_task",
            "SiteStore.move MADE",
            "TaskWriter.open_round",
        )
        steps += (
            "DropInStore.add_report",
            "TaskWriter.close_round",
            "TaskWriter.finalize",
            "SiteStore.finish",
        )
        assert {f"{when} {step}" for when in ("before", "after") for step in steps} <= set(points)
