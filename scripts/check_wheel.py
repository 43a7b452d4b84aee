"""Install FedWeb as a user would, on the newest dependencies, and run it outside the checkout.

python scripts/check_wheel.py                     # a wheel built from this checkout
python scripts/check_wheel.py git+file://$PWD     # or anything else that pip takes
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")
FOR_DEVELOPMENT_ONLY = {"eth-ape", "py-solc-x"}
BUILT = {"node_modules", "dist", ".build"}


def main(source: str | None = None) -> None:
    with tempfile.TemporaryDirectory(prefix="fedweb-") as scratch:
        home = Path(scratch)

        def run(program: str | Path, *arguments: str | Path) -> str:
            return subprocess.check_output([home / "venv" / "bin" / program, *arguments], cwd=home, text=True)

        venv.create(home / "venv", with_pip=True)
        if source is None:
            run("python", *PIP, "wheel", "--no-deps", "--wheel-dir", home, ROOT)
            source = str(next(home.glob("fedweb-*.whl")))
        run("python", *PIP, "install", "--no-compile", source)
        listed = json.loads(run("python", "-m", "pip", "list", "--format", "json"))
        versions = {each["name"].lower().replace("_", "-"): each["version"] for each in listed}
        if unwanted := FOR_DEVELOPMENT_ONLY & set(versions):
            sys.exit(f"Installing FedWeb brought in {', '.join(unwanted)}.")
        package = next(home.glob("venv/lib/*/site-packages/fedweb"))
        if missing := _sources(ROOT / "fedweb") - _sources(package):
            sys.exit(f"The installed package lacks {min(missing)}.")
        if built := BUILT & {path.name for path in (package / "web").iterdir()}:
            sys.exit(f"The installed package has web/{min(built)}, which is built on first use.")

        run("fedweb", "demo", "--owners", "100")
        (home / "baskets.csv").write_text("swap,stake\n" * 20)
        settings = "--kind itemset --min-support 50% --epsilon 100 --min-cohort 10 --out run --json"
        result = json.loads(run("fedweb", "mine", "baskets.csv", *settings.split()))
        if len(result["patterns"]) != 3:
            sys.exit(f"Expected swap, stake and the pair of them, but found {result['patterns']}.")
        run("fedweb", "audit", "run")
        run("python", ROOT / "tests" / "planning" / "pinned_direct.py")
        for command in ("explorer.server", "server.serving", "fleet.remote", "api.join"):
            run("python", "-c", f"import fedweb.{command}")
        # The tests' own Python has Playwright. The demo, the site and the audit are the installed package's.
        installed = os.environ | {"FEDWEB_COMMAND": str(home / "venv" / "bin" / "fedweb")}
        in_browser = [sys.executable, "-m", "pytest", "-q", "tests/web/from_wheel.py"]
        subprocess.run(in_browser, cwd=ROOT, env=installed, check=True)
    shown = (f"{name} {versions[name]}" for name in ("fedweb", "numpy", "web3", "click") if name in versions)
    print(f"Installed afresh, demo, demo --web, up, mine and audit ran: {', '.join(shown)}.")


def _sources(package: Path) -> set[Path]:
    found = set()
    for folder, inner, names in os.walk(package):
        inner[:] = set(inner) - BUILT - {"__pycache__"}
        kept = (name for name in names if name != "package-lock.json" and not name.endswith(".tgz"))
        found |= {Path(folder, name).relative_to(package) for name in kept}
    return found


if __name__ == "__main__":
    main(*sys.argv[1:])
