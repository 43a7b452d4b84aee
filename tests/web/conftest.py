import subprocess
from contextlib import ExitStack

import pytest

from fedweb.site.bundle import WEB
from tests.browser import chromium, page  # noqa: F401
from tests.web.stage import Stage
from tests.web.visitor import Visitor


@pytest.fixture(scope="session")
def tools():
    """The client's own, which `make test` has installed already."""
    if not (WEB / "node_modules").exists():
        subprocess.run(["npm", "install", "--no-package-lock", "--ignore-scripts"], cwd=WEB, check=True)


@pytest.fixture(scope="session")
def scripts(tmp_path_factory, tools):
    folder = tmp_path_factory.mktemp("scripts")
    subprocess.run(["node", "bundle.js", folder], cwd=WEB, check=True)
    return folder


@pytest.fixture
def staged(node, contract, scripts):
    with ExitStack() as stack:
        yield lambda **terms: stack.enter_context(Stage(node, contract, scripts, **terms).serving())


@pytest.fixture
def stage(staged):
    made = staged()
    made.open_round()
    return made


@pytest.fixture
def visitor(page, node):  # noqa: F811
    return Visitor(page, node)
