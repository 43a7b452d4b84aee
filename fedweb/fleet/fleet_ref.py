"""What a worker process needs to find a fleet's task."""

from dataclasses import dataclass

from fedweb.chain.model.history import TaskRef
from fedweb.chain.rpc.endpoint import Endpoint


@dataclass(frozen=True)
class FleetRef:
    """Finds a fleet's owners again in their worker."""

    name: str
    rpc: str | Endpoint
    task: TaskRef
