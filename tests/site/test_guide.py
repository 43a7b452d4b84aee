"""The guide "Run a site", followed as it is written, and the files that the deployment page shows."""

import csv
import os
import re
import shlex
import signal
from contextlib import ExitStack
from multiprocessing import forkserver
from pathlib import Path
from string import Template

from fedweb.api.site_file import keys
from fedweb.api.site_file.reading import read_config
from fedweb.api.site_file.template import TEMPLATE
from fedweb.chain.rpc.node import Node
from fedweb.cli.main import cli
from tests.cli.command import WarmCommand, fedweb
from tests.server.parties import FOREVER, until
from tests.site.running import Site

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)


def words(command):
    return shlex.split(Template(command).substitute(os.environ))[1:]


def ran(command):
    done = fedweb(*words(command))
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_guide_leads_from_an_empty_folder_to_results_and_to_real_trustees(tmp_path, monkeypatch):
    init, up, results, new_wallet, serve = "".join(blocks("site.md", "sh")).replace("\\\n", "").splitlines()
    (trustees,) = blocks("site.md", "toml")
    forkserver.ensure_running()  # It finds the tests' modules only from the checkout.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FEDWEB_PASSWORD", "a password for this test")
    site = Site(tmp_path / "unused")
    ran(init)
    with ExitStack() as stack:
        server = stack.enter_context(WarmCommand(*words(up), "--port", 0))
        until(lambda: "dashboard" in server.stdout or server.poll() is not None, FOREVER)
        assert server.poll() is None, server.stderr
        assert re.search(r"features: with ε = 1 and 1,000 owners .* within ±\d", server.stderr)
        pins = dict(re.findall(r'(\w+)="(.*?)"', re.search("<fedweb-site .*", server.stdout)[0]))
        site.url, site.rpc, site.contract = pins["server"], pins["rpc"], pins["contract"]
        site.node, site.server = Node(site.rpc), _AsForked(server)
        assert "fedweb-site" in site.http.get(re.search('<script src="(.*?)"', server.stdout)[1]).text
        assert "<html" in site.get("/").text

        for _ in range(3):
            site.report(["land", "swap"])
        wallets = {}
        for name in ("FIRST", "SECOND"):
            (tmp_path / name).mkdir()
            monkeypatch.chdir(tmp_path / name)
            wallets[name] = ran(new_wallet).strip()
        file = tmp_path / "mysite" / "fedweb.toml"
        file.write_text(Template(trustees).substitute(wallets) + file.read_text())
        until(lambda: wallets["FIRST"] in site.health())
        for name, value in pins.items():
            monkeypatch.setenv(name.upper(), value)
        for name in wallets:
            monkeypatch.chdir(tmp_path / name)
            stack.enter_context(WarmCommand(*words(serve)))

        site.next_period()
        cards = site.reader(site.tasks()["features"]).task().terms.trustees
        assert [card.wallet for card in cards] == list(wallets.values())
        site.until(lambda: not site.health())
        assert site.described()["own_trustees"] is False
        server.send_signal(signal.SIGTERM)
        assert server.wait(FOREVER) == 0

    monkeypatch.chdir(tmp_path)
    assert "onboarding, period 0" in ran(results)
    with (tmp_path / "results.csv").open(encoding="utf-8-sig") as table:
        rows = [
            row for row in csv.DictReader(table) if (row["question"], row["period"]) == ("onboarding", "0")
        ]
    assert [row["owners"] for row in rows] == ["3"] * 4


class _AsForked:
    def __init__(self, command):
        self._command = command

    status = property(lambda self: self._command.poll())
    said = property(lambda self: self._command.stderr)


def test_the_guide_names_every_key_of_the_file():
    guide = (DOCS / "site.md").read_text(encoding="utf-8")
    every_key = (keys.SITE.keys() | keys.CHAIN.keys() | keys.QUESTION.keys()) - {"chain", "questions"}
    assert [key for key in every_key if f"`{key}`" not in guide] == []


def test_the_deployment_page_shows_a_good_file_and_commands(tmp_path, monkeypatch):
    (head,) = blocks("deployment.md", "toml")
    head = Template(head).substitute(FIRST="0x" + "1" * 40, SECOND="0x" + "2" * 40)
    (tmp_path / "fedweb.toml").write_text(head + TEMPLATE[TEMPLATE.index("[questions") :])
    (tmp_path / "wallet.json").touch()
    monkeypatch.setenv("FEDWEB_RPC", "https://node.example/key")
    assert read_config(tmp_path, is_local_devnet=False).chain.max_fee == 30

    units = "".join(blocks("deployment.md", "ini")).replace("\\\n", "")
    up, serve = (shlex.split(line)[1:] for line in re.findall("ExecStart=(.*)", units))
    assert cli.commands[up[0]].make_context("up", up[1:]).params["password_file"]
    assert cli.commands[serve[0]].commands[serve[1]].make_context("serve", serve[2:]).params["yes"]
