"""Builds the browser's scripts from the sources in fedweb/web, once, into the user's cache."""

import json
import shutil
import sys
import tempfile
from hashlib import sha256
from pathlib import Path

from platformdirs import user_cache_path

from fedweb.devnet import npm
from fedweb.errors import InputError

WEB = Path(__file__).parents[1] / "web"
_INSTALLED = WEB / "node_modules" / ".installed"
"""`make` leaves this in a checkout, once it has installed what package.json asks for."""


def built_scripts() -> Path:
    """The folder that has fedweb.js, which any page can load, and the example dApp's demo.js."""
    sources = [WEB / "package.json", WEB / "bundle.js", *sorted(WEB.glob("src/**/*.ts"))]
    sources += sorted(WEB.glob("demo/*.ts"))
    version = sha256(b"".join(sha256(path.read_bytes()).digest() for path in sources)).hexdigest()[:16]
    cached = user_cache_path("fedweb") / f"web-{version}"
    if not cached.exists():
        print(f"Building the browser client in {cached} (once).", file=sys.stderr)
        try:
            _build(sources, cached)
        except (OSError, npm.ToolFailed) as error:
            raise InputError(
                f"Cannot build the browser client:\n{error}\nIt needs npm's registry, and Node 20 or none."
            ) from None
    return cached


def _build(sources: list[Path], target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        scratch = Path(folder)
        for path in sources:
            copy = scratch / path.relative_to(WEB)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
        # Of the development tools, which are large, only the bundler is needed.
        package = json.loads((WEB / "package.json").read_bytes())
        package["dependencies"]["esbuild"] = package.pop("devDependencies")["esbuild"]
        (scratch / "package.json").write_text(json.dumps(package))
        if _INSTALLED.exists():
            (scratch / "node_modules").symlink_to(_INSTALLED.parent)
        else:
            npm.install(scratch)
        npm.run_node(scratch, "bundle.js", "built")
        # One rename, so that no process serves half a build. If another was first, its build stays.
        try:
            (scratch / "built").rename(target)
        except OSError:
            if not target.exists():
                raise
