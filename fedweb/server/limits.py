"""How much one caller may ask of the server."""

import ipaddress
import sys
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from math import ceil

from fedweb.server.denied import Denied

ENROLMENT_BYTES = 4096
REPLY_SLACK_BYTES = 64 * 1024
"""By how much a reply may exceed the largest that the task has asked for."""
REPORT_BYTES = 512 * 1024
"""For a round whose own bound is not known. The largest report of any query takes two thirds of this."""
TRUSTEE_BYTES = 4 * 2**20
BODY_SECONDS = 60
UNSIGNED_BODIES_BYTES, SIGNED_BODIES_BYTES = 32 * 2**20, 128 * 2**20
"""Of all bodies that are still arriving. They are apart, so that strangers cannot crowd out trustees."""
POLLS_AT_ONCE = 4
"""For one wallet. More than one, since the server may not yet know that a connection is dead."""
MOST_OWNERS = 2_000_000
TRANSCRIPT_COST = 20
"""How many of an address's requests a transcript counts as."""
CONTRACT_WALLET_COST = 20
"""And a report whose wallet has to be asked through the node."""
SPARE_FILES = 128
"""Of a process's file descriptors, those kept for other things than owners' connections."""

_CALLERS_KEPT = 100_000


@dataclass(frozen=True)
class Rate:
    per_second: float
    burst: int


WALLET_RATE = Rate(50, 200)
ADDRESS_RATE = Rate(200, 2000)
"""For enrolments, reports, public routes and failed authentication. Trustees and a live task's enrolled
owners do not share this, so a flood from their own address cannot shut them out of a round."""


class Throttle:
    """A token bucket for each of the latest callers."""

    def __init__(self, rate: Rate, clock: Callable[[], float], limit: str = "") -> None:
        """`limit` says it in words."""
        self._limit = limit or f"{rate.per_second:g} requests a second, after {rate.burst:,} at once"
        self._rate = rate
        self._clock = clock
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    def charge(self, caller: Hashable, cost: int = 1) -> None:
        rate, now = self._rate, self._clock()
        tokens, then = self._buckets.pop(caller, (rate.burst, now))
        tokens = min(tokens + (now - then) * rate.per_second, rate.burst)
        self._buckets[caller] = (tokens - cost if tokens >= cost else tokens), now
        if len(self._buckets) > _CALLERS_KEPT:
            self._buckets.popitem(last=False)
        if tokens < cost:
            raise too_many(f"the limit is {self._limit}", ceil((cost - tokens) / rate.per_second))


def too_many(detail: str, seconds: int = 1) -> Denied:
    return Denied("too_many", detail, {"Retry-After": str(seconds)})


def caller_at(host: str) -> str:
    """An IPv6 subscriber has a whole /64, which counts as one address."""
    try:
        address = ipaddress.IPv6Address(host)
    except ValueError:
        return host
    if address.is_loopback:
        return host
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def most_connections() -> int:
    """Raise this process's limit on open files as far as it may go. Each waiting owner holds one."""
    if sys.platform == "win32":
        return MOST_OWNERS
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    # macOS calls its hard limit infinite, and refuses anything that high.
    for wanted in (hard, 2**20, 2**16, 10_240):
        if wanted > soft:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
                soft = wanted
    return soft - SPARE_FILES if soft != resource.RLIM_INFINITY else MOST_OWNERS
