"""A site as it is deployed: `fedweb up` and two `fedweb trustee serve`, on a devnet whose clock is moved."""

import json
import socket
import subprocess
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import requests

from fedweb.chain.model.history import TaskRef
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.block_time import reach_time
from fedweb.chain.rpc.node import Node
from fedweb.protocol.drop_in.binding import TaskBinding
from rehearsing.party import FEDWEB, Party

T = TypeVar("T")

TRUSTEES = ("first", "second")


def output_of(*arguments: object) -> str:
    return subprocess.run(
        [*FEDWEB, *map(str, arguments)], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


class SiteStage:
    """Its periods are days, and each question's settings are keys of fedweb.toml."""

    def __init__(
        self, stack: ExitStack, scratch: Path, questions: Mapping[str, Mapping[str, object]]
    ) -> None:
        self.folder, self._stack, self._scratch = scratch / "site", stack, scratch
        chain = Party(stack, "devnet", "--port", 0, "--json").told()
        self.node, self.contract, self._questions = Node(chain["rpc"]), chain["contract"], len(questions)
        self.chain = "--rpc", chain["rpc"], "--contract", self.contract
        self._password = "--password-file", scratch / "password.txt"
        self._password[1].touch(0o600)
        self._password[1].write_text("for a rehearsal\n")
        wallets = [
            output_of("new-wallet", scratch / f"{at}.json", *self._password).strip() for at in TRUSTEES
        ]
        tables = {"": {"name": "Rehearsal", "every": "1d", "trustees": wallets}}
        tables["[chain]"] = {"rpc": chain["rpc"], "contract": self.contract}
        self.folder.mkdir()
        with (self.folder / "fedweb.toml").open("w", encoding="utf-8") as file:
            for head, keys in (*tables.items(), *((f"[questions.{at}]", it) for at, it in questions.items())):
                lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items())
                print(head, *lines, sep="\n", file=file)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.parties: dict[str, Party] = {}
        for name in ("server", *TRUSTEES):
            self.start(name)

    def start(self, name: str) -> None:
        """The server or a trustee, always by the same command."""
        if name == "server":
            self.parties[name] = Party(self._stack, "up", self.folder, "--port", self._port, "--json")
            told = self.parties[name].told()
            self.url, self._analyst = told["url"], told["analyst"]
        else:
            site = *self.chain, "--analyst", self._analyst, "--server", self.url
            wallet = "--keystore", self._scratch / f"{name}.json", *self._password
            own = self._scratch / name
            self.parties[name] = Party(self._stack, "trustee", "serve", own, *site, *wallet, "--yes")

    def get(self, path: str) -> Any:
        return requests.get(self.url + path, timeout=60).json()

    def open_tasks(self, period: int) -> dict[str, int]:
        """By question, once all take reports."""

        def found() -> dict[str, int]:
            tasks = {
                at["question"]: at["task"] for at in self.get("/v1/site")["tasks"] if at["period"] == period
            }
            return tasks if len(tasks) == self._questions else {}

        return self.until(found)

    def reader(self, task: int) -> TaskReader:
        return TaskReader(self.node, TaskRef(self.node.chain_id, self.contract, task))

    def fleet(self, task: int, *arguments: object) -> Party:
        place = *self.chain, "--task", task, "--server", f"{self.url}/tasks/{task}"
        return Party(self._stack, "fleet", *arguments, *place, "--json")

    def end_period(self, period: int) -> None:
        task = max(self.open_tasks(period).values())
        reach_time(self.node, TaskBinding(self.reader(task).task()).ends)

    def await_results(self, period: int) -> None:
        path = f"/v1/site/periods?before={period + 1}&limit=1"
        self.until(lambda: self.get(path)["periods"][0]["state"] in ("done", "empty"))

    def until(self, condition: Callable[[], T]) -> T:
        while True:
            # A crowd from the same address may have used up its requests.
            with suppress(KeyError):
                if value := condition():
                    return value
            for party in self.parties.values():
                party.check_running()
            time.sleep(0.2)
