"""Runs `ape test` on an Anvil that is known to be up. Ape itself would pick a port without checking it."""

import os
import subprocess
import sys
from pathlib import Path

from fedweb.devnet.process import Devnet


def main() -> int:
    with Devnet() as chain:
        ape = Path(sys.executable).with_name("ape")
        settings = os.environ | {"APE_FOUNDRY_HOST": chain.url}
        return subprocess.run([ape, "test", *sys.argv[1:]], env=settings, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
