"""Made-up visitors, who send real reports to the site's server."""

from collections.abc import Callable, Iterator
from random import Random

from fedweb.chain.model.history import TaskRef
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.demo.site.habits import visit
from fedweb.owner.drop_in.report import make_report, throwaway_enrolment
from fedweb.protocol.calls import Answer, Call, Server, Talk, persist
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.http_client import drive
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import MSGPACK
from fedweb.site.listing import SiteText

_LOOK_SECONDS = 0.2
_PATIENCE = 60


class Crowd:
    def __init__(self, node: Node, url: str, questions: int, owners: int) -> None:
        self._node = node
        self._server = Server(url, node.clock)
        self._questions = questions
        self._owners = owners
        self._rng = Random()

    def rush(self) -> tuple[int, int]:
        """All of this period's visitors come at once. Returns the period, and when its tasks end."""
        period, rounds = self._open_rounds(lambda _: True)
        drive(self._server, self._visits(period, rounds, iter([0.0] * self._owners)))
        return period, max(each.task.ends for each in rounds)

    def keep_coming(self) -> None:
        """In each period they come evenly, through what is left of it."""
        period = -1
        while True:
            period, rounds = self._open_rounds(period.__lt__)
            site, now = rounds[0].task.terms.site, self._node.clock.now()
            assert site is not None
            step = (site.period_ends - now) / self._owners
            drive(self._server, self._visits(period, rounds, (now + at * step for at in range(self._owners))))

    def _visits(self, period: int, rounds: list[RoundBinding], times: Iterator[float]) -> Talk[None]:
        for time in times:
            yield max(time - self._node.clock.now(), 0)
            events = visit(period, self._rng)
            for binding in rounds:
                catalogue, path = binding.task.terms.catalogue, f"/tasks/{binding.task.ref.task}"
                record = [catalogue.index(event) for event in events if event in catalogue]
                report, _ = make_report(binding, record, *throwaway_enrolment(binding.task))
                call = Call("PUT", f"{path}/v1/rounds/1/report", encode(report), {"Content-Type": MSGPACK})
                if (yield from self._sent(call)).status != 200:
                    return  # The period is over, or full.

    def _open_rounds(self, is_wanted: Callable[[int], bool]) -> tuple[int, list[RoundBinding]]:
        """Waits until a period that is wanted is under way, and all its tasks take reports."""
        while True:
            answer = drive(self._server, self._sent(Call("GET", "/v1/site")))
            site: SiteText = self._server.read(answer, SiteText, json=True)
            tasks = [each.task for each in site.tasks if each.period == site.period]
            if is_wanted(site.period) and len(tasks) == self._questions:
                return site.period, [self._round(TaskRef(site.chain_id, site.contract, at)) for at in tasks]
            self._node.clock.sleep(_LOOK_SECONDS)

    def _round(self, ref: TaskRef) -> RoundBinding:
        reader = TaskReader(self._node, ref)
        opened = reader.round(1)
        assert opened is not None
        return RoundBinding(TaskBinding(reader.task()), opened)

    def _sent(self, call: Call) -> Talk[Answer]:
        return persist(self._server, lambda: call, _PATIENCE)
