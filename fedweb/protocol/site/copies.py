"""Asks a site's server for its tasks' documents."""

from fedweb.chain.reading.copies import Copy, ServedCopies
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.errors import RunError
from fedweb.protocol.calls import Call, Server, persist
from fedweb.protocol.http_client import drive
from fedweb.protocol.wire import DocumentText


def copies_at(site: Server, patience: float) -> ServedCopies:
    def fetch(task: int, name: str) -> Copy:
        call = Call("GET", f"/tasks/{task}/v1/documents/{name}")
        try:
            text = site.read(drive(site, persist(site, lambda: call, patience)), DocumentText, json=True)
            return Copy([bytes.fromhex(each[2:]) for each in text.parts], bytes.fromhex(text.tail[2:]))
        except (RunError, ValueError) as error:
            raise IncompleteLogs(f"There is no copy of task {task}'s {name} either. {error}") from None

    return ServedCopies(fetch, site.url)
