"""Asks a server for its tasks' documents."""

from fedweb.chain.reading.copies import Copy, ServedCopies
from fedweb.chain.reading.events import IncompleteLogs
from fedweb.errors import RunError
from fedweb.protocol.calls import Call, Server, persist
from fedweb.protocol.http_client import drive
from fedweb.protocol.wire import DocumentText


def copies_at(server: Server, patience: float, task_path: str = "/tasks/{}") -> ServedCopies:
    """`task_path` leads from the server's address to a task's routes. By default the server is a site."""

    def fetch(task: int, name: str) -> Copy:
        call = Call("GET", f"{task_path.format(task)}/v1/documents/{name}")
        try:
            text = server.read(
                drive(server, persist(server, lambda: call, patience)), DocumentText, json=True
            )
            return Copy([bytes.fromhex(each[2:]) for each in text.parts], bytes.fromhex(text.tail[2:]))
        except (RunError, ValueError) as error:
            raise IncompleteLogs(f"There is no copy of task {task}'s {name} either. {error}") from None

    return ServedCopies(fetch, server.url)
