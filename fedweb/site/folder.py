"""A site's folder: where its server keeps what, and which chain that belongs to."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from fedweb.errors import InputError
from fedweb.files import write_atomically
from fedweb.run_folder import RunFolder

FORMAT = 1


class Manifest(msgspec.Struct, frozen=True, kw_only=True):
    format: int = FORMAT
    chain_id: int
    contract: str
    analyst: str
    devnet_born: int | None
    """The time of a local devnet's first block, for every new one repeats chain id and contract."""
    devnet: str | None
    """Where the site's own devnet last listened. No other node's address is ever stored."""
    url: str
    """Where the server last listened."""


@dataclass(frozen=True)
class SiteFolder:
    """The operator's files lie at its top, and all that the server writes lies in `state`."""

    path: Path

    @property
    def state(self) -> Path:
        return self.path / "state"

    @property
    def database(self) -> Path:
        return self.state / "site.sqlite"

    @property
    def devnet_state(self) -> Path:
        return self.state / "devnet.json"

    @property
    def scripts(self) -> Path:
        return self.state / "scripts"

    @property
    def own_trustees(self) -> Path:
        return self.state / "own-trustees"

    @property
    def cache(self) -> Path:
        """It may be deleted at any time."""
        return self.state / "cache"

    def run(self, period: int, question: str) -> RunFolder:
        return RunFolder(self.state / "tasks" / f"{period}-{question}")

    def create(self) -> None:
        try:
            self.state.mkdir(mode=0o700, exist_ok=True)
            if not (ignore := self.state / ".gitignore").exists():
                ignore.write_text("*\n")
        except OSError as error:
            raise InputError(f"Cannot write to {self.state}: {error.strerror}.") from None

    def manifest(self) -> Manifest | None:
        """None until the site has first run."""
        path = self.state / "site.json"
        try:
            fields = msgspec.json.decode(path.read_bytes(), type=dict[str, object])
            if (version := fields.get("format")) != FORMAT:
                raise InputError(f"{path} has format {version!r}, not {FORMAT}. Upgrade FedWeb.")
            return msgspec.convert(fields, Manifest)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{path} is damaged: {error}. Restore it from a backup.") from None

    def keep(self, manifest: Manifest) -> None:
        if manifest != self.manifest():
            write_atomically(self.state / "site.json", msgspec.json.encode(manifest) + b"\n")
