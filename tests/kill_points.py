"""Kills a party before and after each lasting step that it takes, and finds those steps by itself.

A step is a database transaction, a transaction on chain, a file that is put in place, or an answered call
to a server. It is named after the function that takes it, so a new one is a new case.
"""

import inspect
import os
import re
import signal
from contextlib import contextmanager
from enum import Enum
from functools import partial

from fedweb.chain.sending.sender import Sender
from fedweb.database import Database
from fedweb.protocol import http_client
from tests.processes import die

_PLUMBING = re.compile(r"contextlib|tests\.|pathlib|fedweb\.(database|files)|.*\.(_writing|_transact|_step)$")


def die_at_each_step(start, file, lives=200):
    """Starts one life after another, each killed at a point that is new, until one ends by itself.

    `start` is given a patch and returns a `Forked`. Returns the points, which are noted in `file`.
    """
    file.touch()
    for _ in range(lives):
        life = start(partial(dying_once_at_each_point, file))
        if life.wait() != -signal.SIGKILL:
            assert life.status == 0, life.said
            return file.read_text().splitlines()
    raise AssertionError("it never ended")


def dying_once_at_each_point(file, patch):
    passed = set(file.read_text().splitlines())

    def reach(point):
        if point not in passed:
            with file.open("a") as noted:
                print(point, file=noted)
            die()

    def around(step):
        def stepping(*arguments, **keywords):
            reach(f"before {(name := _caller())}")
            result = step(*arguments, **keywords)
            reach(f"after {name}")
            return result

        return stepping

    transaction, send = Database.transaction, http_client._send

    @contextmanager
    def transacting(*arguments, **keywords):
        reach(f"before {(name := _caller())}")
        with transaction(*arguments, **keywords) as db:
            yield db
        reach(f"after {name}")

    def calling(session, server, call):
        if 0 < (answer := send(session, server, call)).status < 300:
            reach(f"after {call.method} {re.sub('/[0-9]+', '/N', call.path)}")
        return answer

    patch.setattr(Database, "transaction", transacting)
    patch.setattr(Sender, "send", around(Sender.send))
    patch.setattr(os, "replace", around(os.replace))
    patch.setattr(http_client, "_send", calling)


def _caller():
    """With those of its arguments that say which step this is."""
    frame = inspect.currentframe()
    while _PLUMBING.match(f"{frame.f_globals['__name__']}.{frame.f_code.co_name}"):
        frame = frame.f_back
    marks = (each.name for each in frame.f_locals.values() if isinstance(each, Enum))
    return " ".join([frame.f_code.co_qualname, *marks])
