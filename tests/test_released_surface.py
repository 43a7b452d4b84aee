"""What each release offered over HTTP, to scripts and to pages, beyond the names in released/surface.txt.

The files released/*-client.ts do the same for the client's types, and `tsc` checks them.
To record a release, from its commit:
python -m tests.test_released_surface > tests/released/VERSION-surface.txt
"""

import dataclasses
import json
import re
import tempfile
from pathlib import Path

import click
import pytest

import fedweb
from fedweb.cli.main import cli
from fedweb.server.denied import STATUS
from tests.cli.test_help import commands
from tests.conftest import funded_sender
from tests.server.drop_in.served import DropInTask
from tests.server.parties import http, one_round_task, served
from tests.test_public_surface import RELEASED, promises_kept_by, surface

WEB = Path(fedweb.__file__).parent / "web"


def leaves(name, schema, document):
    """Each field of a body with its type. The names of schemas are no part of the API."""
    if "$ref" in schema:
        yield from leaves(name, document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
    elif options := schema.get("anyOf", schema.get("oneOf")):
        for option in options:
            yield from leaves(name, option, document)
    elif "properties" in schema:
        for field, inner in schema["properties"].items():
            yield from leaves(f"{name}.{field}", inner, document)
    elif isinstance(schema.get("items"), dict):
        yield from leaves(f"{name}[]", schema["items"], document)
    else:
        yield from (f"{name}: {each}" for each in schema.get("enum", [schema.get("type", "any")]))


def routes(kind, url):
    document = http.get(f"{url}/openapi.json").json()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (route := f"{kind} {method.upper()} {path}")
            yield from (f"{route} {each['in']} {each['name']}" for each in operation.get("parameters", ()))
            for part, body in {"takes": operation.get("requestBody", {}), **operation["responses"]}.items():
                for media, content in body.get("content", {}).items():
                    yield from leaves(f"{route} {part} {media} ", content["schema"], document)
    names = re.findall(r"^# TYPE (fedweb\w+)", http.get(f"{url}/metrics").text, re.M)
    yield from (f"{kind} metric {name}" for name in names if not name.endswith("_created"))


def fields(name, value):
    yield name
    if dataclasses.is_dataclass(value) or hasattr(value, "__struct_fields__"):
        for field in getattr(value, "__struct_fields__", None) or vars(value):
            yield from fields(f"{name}.{field}", getattr(value, field))
    elif isinstance(value, tuple) and value:
        yield from fields(f"{name}[]", value[0])


def served_surface(folder):
    with DropInTask(folder / "drop-in") as task:
        task.serve()
        yield from routes("drop-in", task.url)
        live = one_round_task(sender := funded_sender(task.node), task.ref.contract)
        for number in (task.ref.task, live.ref.task):
            yield from fields("history.terms", fedweb.history(**task.where | {"task": number}).terms)
        with served(live, sender, folder / "live") as server:
            yield from routes("live", server.url)
    yield from (f"error {code} {status}" for code, status in STATUS.items())


def defaults():
    for name, command in commands(cli):
        for each in command.params:
            if isinstance(each, click.Option) and isinstance(each.default, int | float | str):
                yield f"fedweb {name} {each.opts[0]} is {each.default!r} by default"


def page_surface():
    yield from (f"client {path}" for path in json.loads((WEB / "package.json").read_text())["exports"])
    source = "".join(path.read_text() for path in (WEB / "src").rglob("*.ts"))
    yield from (f"element attribute {each}" for each in re.findall(r'attribute\("([\w-]+)"\)', source))
    yield from (f"element event {each}" for each in re.findall(r'"(fedweb-(?!join)\w+)"', source))


def whole_surface(folder):
    return {*surface(), *defaults(), *served_surface(folder), *page_surface()}


@pytest.mark.parametrize("file", sorted(RELEASED.glob("*-surface.txt")), ids=lambda file: file.name)
def test_all_that_a_release_offered_is_still_there(file, tmp_path):
    offered = promises_kept_by(whole_surface(tmp_path))
    assert set(file.read_text("utf-8").splitlines()) - offered == set()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(*sorted(whole_surface(Path(scratch))), sep="\n")
