"""The one way to keep a SQLite file: opening, locking, numbered migrations, and errors in plain words."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeAlias

from fedweb.errors import InputError, RunError

Connection: TypeAlias = sqlite3.Connection


@dataclass(frozen=True, kw_only=True)
class Layout:
    """One kind of file. A new kind gets its own `application`, so that its formats can count from 1."""

    name: str
    """For messages, such as "a FedWeb ledger"."""
    application: bytes
    """Four bytes that mark the file as of this kind."""
    migrations: Mapping[int, Sequence[str]]
    """For each format, in order, the statements that make it from the one before. A new file runs all."""
    pragmas: Sequence[str] = ()
    """Durability and erasure. They are set once the file is known to be of this kind."""
    new_file: Sequence[str] = ()
    """The pragmas that SQLite takes only before a file has its first page."""
    in_use: str | None = None
    """If given, the file is locked against all other users while it is open, and they are told this."""
    lock_seconds: float = 0
    """How long to wait for another user's lock."""
    advice: str = ""
    """What to do about a file that is of another kind, or cannot be opened."""
    failure: Callable[[str], RunError] = RunError
    """The error for a file that fails while it is open."""


class Database:
    """Threads may share it. Only this user can read its file."""

    def __init__(self, path: Path | None, layout: Layout, *, create: bool = True) -> None:
        """Without a path it is in memory, and ends with its process."""
        self.path = path
        self._layout = layout
        self._lock = threading.RLock()
        with self._opening():
            if path is not None and create:
                # Only a new file is opened here: closing an old one would drop this process's locks on it.
                with suppress(FileExistsError):
                    os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
            where = ":memory:" if path is None else f"{path.absolute().as_uri()}?mode=rw"
            self._db = sqlite3.connect(
                where, layout.lock_seconds, isolation_level=None, check_same_thread=False, uri=True
            )
        try:
            with self._opening():
                self._prepare()
        except BaseException:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def rows(self, statement: str, *values: object) -> list[Any]:
        with self._using():
            return self._db.execute(statement, values).fetchall()

    def value(self, query: str, *values: object) -> Any:
        """Of the first row, or None."""
        return next((value for (value,) in self.rows(query, *values)), None)

    @contextmanager
    def transaction(self, *pragmas: str, on_conflict: Exception | None = None) -> Iterator[Connection]:
        """Takes the write lock at once, so that what is read inside still holds at the commit.

        `pragmas` are set first. `on_conflict` is raised for a row that breaks a constraint.
        """
        with self._using(on_conflict):
            self._set(pragmas)
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                yield self._db

    def unreadable(self) -> InputError:
        layout = self._layout
        return InputError(f"{self.path} is not {layout.name}, or it is damaged. {layout.advice}".strip())

    def _prepare(self) -> None:
        db, layout = self._db, self._layout
        if not db.execute("PRAGMA page_count").fetchone()[0]:
            self._set(layout.new_file)
        if layout.in_use:
            # The mode comes second. Or two that start at once would each keep a read lock, and both give up.
            db.executescript("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; COMMIT;")
        self._format()
        if self.path is not None:
            self.path.chmod(0o600)
        self._set(layout.pragmas)
        with db:
            db.execute("BEGIN IMMEDIATE")
            found = self._format()
            for number in (each for each in layout.migrations if each > found):
                for statement in layout.migrations[number]:
                    db.execute(statement)
                self._set(
                    [f"application_id = {int.from_bytes(layout.application)}", f"user_version = {number}"]
                )

    def _format(self) -> int:
        """0 for a file with nothing in it. Raises for one that this version cannot bring up to date."""
        layout = self._layout
        application, found, tables = self._db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if (application, found, tables) == (0, 0, 0):
            return 0
        if application != int.from_bytes(layout.application) or found < 1:
            raise self.unreadable()
        if found not in layout.migrations:
            raise InputError(
                f"{self.path} has format {found}, and this version reads {max(layout.migrations)}. "
                "Upgrade FedWeb."
            )
        return int(found)

    def _set(self, pragmas: Iterable[str]) -> None:
        for pragma in pragmas:
            self._db.execute(f"PRAGMA {pragma}")

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            if self._layout.in_use and getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY:
                raise InputError(self._layout.in_use.format(path=self.path)) from None
            reason = error.strerror if isinstance(error, OSError) else error
            raise InputError(f"Cannot open {self.path}: {reason}. {self._layout.advice}".strip()) from None
        except sqlite3.DatabaseError:
            raise self.unreadable() from None

    @contextmanager
    def _using(self, on_conflict: Exception | None = None) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except sqlite3.DatabaseError as error:
            if on_conflict and isinstance(error, sqlite3.IntegrityError):
                raise on_conflict from None
            raise self._layout.failure(
                f"Cannot use {self.path}: {error}. Mend that, and start again."
            ) from None
