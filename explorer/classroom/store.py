"""The SQLite file of rooms. docs/classroom.md gives its format, which later releases must open."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_data_path

VERSION = 1
APPLICATION = 0x494D4543  # "IMEC", which tells this file from another program's
MOST_BYTES = 256 * 2**20
PATIENCE = 5.0  # seconds to wait for another process's write
SCHEMA = """
CREATE TABLE rooms (
    code TEXT PRIMARY KEY, host_hash TEXT NOT NULL, seed TEXT NOT NULL,
    beta REAL NOT NULL, delta1 REAL NOT NULL, delta2 REAL NOT NULL,
    is_rehearsal INTEGER NOT NULL, is_revealed INTEGER NOT NULL DEFAULT 0,
    round INTEGER NOT NULL DEFAULT 0, is_open INTEGER NOT NULL DEFAULT 0, used REAL NOT NULL);
CREATE TABLE seats (
    seat INTEGER PRIMARY KEY, code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
    token_hash TEXT NOT NULL, joined REAL NOT NULL, first_round INTEGER NOT NULL,
    UNIQUE (code, token_hash));
CREATE TABLE rounds (
    code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE, round INTEGER NOT NULL,
    favourite INTEGER NOT NULL, PRIMARY KEY (code, round)) WITHOUT ROWID;
CREATE TABLE markets (
    code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE, round INTEGER NOT NULL,
    market INTEGER NOT NULL, u1 REAL NOT NULL, u2 REAL NOT NULL,
    stake1 REAL NOT NULL, stake2 REAL NOT NULL, PRIMARY KEY (code, round, market)) WITHOUT ROWID;
CREATE TABLE hands (
    code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE, round INTEGER NOT NULL,
    market INTEGER NOT NULL, firm INTEGER NOT NULL, seat INTEGER, enters INTEGER,
    PRIMARY KEY (code, round, market, firm), UNIQUE (code, seat, round)) WITHOUT ROWID
"""


class StoreError(Exception):
    """The file cannot be used just now. The message is for whoever runs the server."""


def default_path() -> Path:
    folder = user_data_path("incomplete-explorer", appauthor=False)
    return Path(os.environ.get("EXPLORER_ROOMS") or folder / "rooms.sqlite").expanduser()


class Store:
    """One connection, for one thread at a time. It opens on first use, and so after any fork."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = None

    @contextmanager
    def transaction(self, writes: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on the disk when it ends."""
        try:
            db = self._connection = self._connection or self._open()
            with db:
                db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
                yield db
        except (sqlite3.Error, OSError) as error:
            raise self._error(f"cannot be used ({error}). Make space, or move it away") from error

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _open(self) -> sqlite3.Connection:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self.path.exists():
            self.path.touch(mode=0o600)  # it holds θ
        db = sqlite3.connect(self.path, PATIENCE, isolation_level=None, check_same_thread=False)
        try:
            self._check(db)
            most_pages = MOST_BYTES // _pragma(db, "page_size")
            # Secure deletion overwrites a deleted room's moves.
            settings = "journal_mode=WAL synchronous=FULL foreign_keys=ON secure_delete=ON"
            for setting in (*settings.split(), f"max_page_count={most_pages}"):
                db.execute(f"PRAGMA {setting}")
        except Exception:
            db.close()
            raise
        db.row_factory = sqlite3.Row
        return db

    def _check(self, db: sqlite3.Connection) -> None:
        """Lay out an empty file. One that is not ours, or is too new, stays as it is."""
        with db:
            db.execute("BEGIN IMMEDIATE")
            if not db.execute("SELECT * FROM sqlite_master").fetchall():
                marks = f"PRAGMA application_id={APPLICATION}", f"PRAGMA user_version={VERSION}"
                for statement in (*SCHEMA.split(";"), *marks):
                    db.execute(statement)
            if _pragma(db, "application_id") != APPLICATION:
                raise self._error("belongs to another program. Leave it be")
            if (found := _pragma(db, "user_version")) != VERSION:
                raise self._error(f"has format {found}, and this release reads {VERSION}. Upgrade")

    def _error(self, words: str) -> StoreError:
        return StoreError(
            f"The file of rooms, {self.path}, {words}, or name another in EXPLORER_ROOMS."
        )


def _pragma(db: sqlite3.Connection, name: str) -> int:
    return db.execute(f"PRAGMA {name}").fetchone()[0]
