"""What a rehearsal of either kind of task starts from: a devnet, and a task on it."""

from collections.abc import Sequence
from contextlib import ExitStack

from fedweb.api.tasks import publish_task
from fedweb.chain.model.terms import Terms
from fedweb.chain.rpc.node import Node
from fedweb.chain.sending.keystore import open_sender
from fedweb.run_folder import RunFolder
from rehearsing.party import FEDWEB, Party


class Stage:
    def __init__(self, stack: ExitStack, folder: RunFolder, terms: Terms) -> None:
        self.stack = stack
        self.folder = folder
        chain = Party(stack, "devnet", "--port", 0, "--state", folder.devnet_state, "--json").told()
        self.node, self.terms = Node(chain["rpc"]), terms
        self.ref = publish_task(open_sender(self.node), chain["contract"], terms)
        self.url = "http://127.0.0.1:0"
        """The server's, once it has been started."""
        self.aggregators: list[Party] = []
        self._task = "--rpc", chain["rpc"], "--contract", self.ref.contract, "--task", self.ref.task

    def serve(self, *flags: object, program: Sequence[str] = FEDWEB) -> Party:
        """Started again, it takes the same port."""
        place = "--out", self.folder.path, "--port", self.url.rpartition(":")[2]
        server = Party(self.stack, "serve", *self._task, *place, *flags, "--json", program=program)
        self.url = server.told()["url"]
        self.aggregators.append(server)
        return server

    def caller(self, *command: object) -> Party:
        """A command that takes the task and its server."""
        return Party(self.stack, *command, *self._task, "--server", self.url)
