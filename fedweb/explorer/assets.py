"""A page's files, as a server sends them and an export writes them.

A browser runs no module from the disk, so a page's modules are joined into one plain script. They may use
`import { … }`, `import * as …` and an `export` before a declaration, and no circle of imports.
"""

import re
from pathlib import Path
from typing import Literal

Page = Literal["explorer", "dashboard"]

_SOURCE = Path(__file__).resolve().with_name("page")
_IMPORT = re.compile(r'^import (?:\* as )?(\{[^}]*\}|\w+) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|function|async function) (\w+))", re.MULTILINE)


def page_files(page: Page) -> dict[str, bytes]:
    """By their paths from the page's own address."""
    styles = [*sorted(_SOURCE.glob("shared/*.css")), *sorted(_SOURCE.glob(f"{page}/*.css"))]
    return {
        "index.html": (_SOURCE / page / "index.html").read_bytes(),
        f"{page}/icon.svg": (_SOURCE / "shared" / "icon.svg").read_bytes(),
        f"{page}/page.css": b"\n".join(path.read_bytes() for path in styles),
        f"{page}/page.js": _script(_SOURCE / page / "main.js").encode(),
    }


def _script(main: Path) -> str:
    """Each module in a scope of its own, after those that it imports."""
    modules: dict[str, str] = {}

    def add(path: Path) -> str:
        def bind(found: re.Match[str]) -> str:
            return f'const {found[1]} = modules["{add((path.parent / found[2]).resolve())}"];'

        name = path.relative_to(_SOURCE).as_posix()
        if name not in modules:
            source = _IMPORT.sub(bind, path.read_text("utf-8"))
            exports = ", ".join(exported for _, exported in _EXPORT.findall(source))
            body = _EXPORT.sub(r"\1", source)
            modules[name] = f'modules["{name}"] = (() => {{\n{body}\nreturn {{ {exports} }};\n}})();\n'
        return name

    add(main)
    return '"use strict";\n{\nconst modules = {};\n' + "\n".join(modules.values()) + "}\n"
