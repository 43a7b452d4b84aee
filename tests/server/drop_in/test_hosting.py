"""Several tasks behind one application, as a site serves them."""

from contextlib import ExitStack, contextmanager

import pytest
from prometheus_client import CollectorRegistry

from fedweb.chain.encoding.contract import Contract, document_hash
from fedweb.chain.signing.keys import checksummed, keccak
from fedweb.run_folder import RunFolder
from fedweb.server.admission import Admission
from fedweb.server.app import application, listen, serving
from fedweb.server.drop_in.hosting import TaskHost
from fedweb.server.metrics import request_counter
from fedweb.server.status import Stopped
from tests.server.drop_in.served import FOUND, DropInTask
from tests.server.parties import FOREVER, http, in_background, refusal


@contextmanager
def host_of(*tasks, **limits):
    """Points each task's `url` at it."""
    admission = Admission(tasks[0].node.clock, **limits)
    host = TaskHost(admission, {each.ref.task: RunFolder(each.run) for each in tasks}.get)
    app = application("Tasks", admission, host.router)
    with listen("127.0.0.1", 0) as listener, serving(listener, app, (), request_counter(CollectorRegistry())):
        host.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        for each in tasks:
            each.url = f"{host.url}/tasks/{each.ref.task}"
        yield host


def hosting(host, task, **keywords):
    return host.hosting(task.reader, task.sender(), RunFolder(task.run), **keywords)


def served_hash(task, name):
    text = http.get(f"{task.url}/v1/documents/{name}").json()
    parts = [keccak(bytes.fromhex(part[2:])) for part in text["parts"]]
    return document_hash(parts, bytes.fromhex(text["tail"][2:]))


def test_one_task_ends_and_is_served_from_its_folder_while_another_is_stopped(node, contract, tmp_path):
    with ExitStack() as stack:
        first, second = (
            stack.enter_context(DropInTask(tmp_path / at, node, contract=contract)) for at in "ab"
        )
        host = stack.enter_context(host_of(first, second))
        assert refusal(http.get(f"{first.url}/v1/task")) == (503, "unavailable")
        for unknown in (0, 10**30, "x"):
            assert refusal(http.get(f"{host.url}/tasks/{unknown}/v1/task")) == (404, "not_found")

        with hosting(host, first) as ending, hosting(host, second) as stopping:
            ended, stopped = in_background(ending.run, FOREVER), in_background(stopping.run, FOREVER)
            second.report()
            assert refusal(http.get(f"{first.url}/v1/documents/conclusion")) == (404, "not_found")
            first.start_trustees()
            first.crowd()
            ended.result(FOREVER)
            running = http.get(f"{first.url}/v1/task").json()
        with pytest.raises(Stopped):
            stopped.result(FOREVER)

        assert first.audited() == FOUND
        assert http.get(f"{first.url}/v1/task").json() | {"epoch": ""} == running | {"epoch": ""}
        stored = Contract(node, contract)
        assert served_hash(first, "terms") == stored.task(first.ref.task).terms_hash
        assert served_hash(first, "conclusion") == stored.task(first.ref.task).conclusion_hash
        assert served_hash(first, "rounds/1/opening") == stored.round(first.ref.task, 1).opening_hash
        assert served_hash(first, "rounds/1/closing") == stored.round(first.ref.task, 1).closing_hash
        assert http.get(f"{first.url}/v1/transcripts/1").ok
        wallet, given = next(iter(first.acknowledged.items()))
        assert len(http.get(f"{first.url}/v1/proofs/{checksummed(wallet)}").json()) == 1
        assert http.get(f"{first.url}/v1/acknowledgements/0x{given.report_hash.hex()}").ok
        assert refusal(first.put(1, first.sent[0])) == (410, "finished")

        with hosting(host, second) as unfunded:
            assert second.report() is not None, "its round takes reports before any step on chain"
            assert unfunded.state.intake.reports == 2
