import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from fedweb.cli.explore import explore as command
from fedweb.errors import InputError, RunError
from fedweb.explorer.export import export
from fedweb.explorer.subject import open_subject
from fedweb.planning.planner import Decisions
from fedweb.workers import open_workers
from tests.explorer.played import PlayedTask, create_with_terms
from tests.explorer.test_page import MARKUP, rows


@pytest.fixture
def host(tmp_path):
    """A plain static host of `tmp_path`."""
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def exported(node, contract, task, folder):
    with open_subject(None, node.url, contract, task, None) as subject, open_workers(0) as workers:
        export(subject, workers, folder)


def test_an_export_works_from_the_disk_and_says_whose_audit_it_shows(page, node, real_task, tmp_path):
    folder = tmp_path / "results" / "q4"
    named = {"rpc": node.url, "contract": real_task.ref.contract, "task": real_task.ref.task}
    flags = named | {"transcript": real_task.transcripts, "export": folder, "auditor": MARKUP}
    assert CliRunner().invoke(command, [f"--{name}={value}" for name, value in flags.items()]).exit_code == 0
    assert not any(node.url.encode() in path.read_bytes() for path in folder.rglob("*.*"))

    page.goto((folder / "index.html").as_uri())
    expect(page.locator("#copy")).to_contain_text(
        f"who gives the name “{MARKUP}”. Your browser has checked nothing."
    )
    expect(page.locator("#verdict")).to_contain_text("Audit passed The exporter's machine made all")
    expect(rows(page)).to_have_text(["swap", "stake", "stake + swap"])
    expect(page.locator("#candidate")).to_contain_text("It was accepted in round")
    expect(page.locator("#lookup")).to_be_hidden()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.path().read_text("utf-8-sig").count("swap") == 2
    assert "default-src 'none'" in page.locator("meta[http-equiv]").get_attribute("content")


def test_a_whole_contract_is_exported_with_search_pages_lies_and_garbage(
    page, host, node, sender, own_contract, tmp_path
):
    PlayedTask(sender, own_contract, {f"Café {at}": 99 - at for at in range(20)}).play_out()
    liar = PlayedTask(sender, own_contract)
    liar.open()
    liar.close(lie=lambda _: Decisions(((2,),), ()))
    create_with_terms(sender, own_contract, b"garbage")
    exported(node, own_contract, None, tmp_path / "results")

    host += "/results"
    page.goto(host)
    expect(page.locator("#tasks .badge")).to_have_text(["Unreadable", "Running", "Finished"])
    page.goto(f"{host}/#/tasks/2")
    expect(page.locator("#verdict")).to_contain_text("Audit failed")
    page.goto(f"{host}/#/tasks/1")
    page.get_by_role("button", name="Next").click()
    expect(rows(page)).to_have_text([f"Café {at}" for at in range(15, 20)])
    page.get_by_role("searchbox").fill("9 CAFE")
    expect(rows(page)).to_have_text(["Café 9", "Café 19"])
    page.goto(f"{host}/#/tasks/4")
    expect(page.locator("#trouble")).to_contain_text("This copy has no readable")


def test_an_export_replaces_an_earlier_one_and_nothing_else(node, sender, contract, tmp_path):
    first, second = (PlayedTask(sender, contract).ref.task for _ in range(2))
    (tmp_path / "index.html").write_text("Mine")
    with pytest.raises(InputError, match="not empty"):
        exported(node, contract, first, tmp_path)
    assert (tmp_path / "index.html").read_text() == "Mine"

    exported(node, contract, first, site := tmp_path / "site")
    (site / "CNAME").write_text("Mine")
    exported(node, contract, second, site)
    assert [path.parent.name for path in site.rglob("progress.js")] == [str(second)]
    assert (site / "CNAME").read_text() == "Mine"


def test_a_task_that_outruns_its_audit_is_not_exported(node, sender, contract, tmp_path, monkeypatch):
    task = PlayedTask(sender, contract)
    monkeypatch.setattr("fedweb.explorer.audits.audit_task", lambda *_, **__: task.play_round())
    with pytest.raises(RunError, match="moves on faster"):
        exported(node, contract, task.ref.task, tmp_path)
    assert not any(tmp_path.iterdir())
