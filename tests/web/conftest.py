import subprocess

import pytest

from fedweb.site.bundle import WEB
from tests.browser import chromium, page  # noqa: F401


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
