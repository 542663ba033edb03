"""Keeps on disk what servers answered, and when each may next be asked."""

import os
import sqlite3
import time
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from sweep._errors import SweepError

Kind = Literal["page", "head", "robots"]

_SCHEMA = """
CREATE TABLE IF NOT EXISTS answers (
    kind TEXT, url TEXT, fetched REAL, status INTEGER, location TEXT, content_type TEXT,
    cut_at INTEGER, body BLOB, PRIMARY KEY (kind, url));
CREATE TABLE IF NOT EXISTS pauses (origin TEXT PRIMARY KEY, asked REAL, until REAL);
"""


@dataclass(frozen=True)
class Answer:
    """A server's answer. `cut_at` is the cap that the body went over, or 0. `storable` is false for
    `no-store`."""

    status: int
    location: str = ""
    content_type: str = ""
    cut_at: int = 0
    body: bytes = b""
    storable: bool = True


def default_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "clique-sweep", "crawl")


class Cache:
    """A database of answers. Each write is a transaction, so a crawl may be killed at any moment.
    With no folder, the cache lasts as long as the crawl."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder.expanduser() / "pages-1.sqlite" if folder else None
        try:
            if self._path:
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._db = sqlite3.connect(self._path or ":memory:", timeout=60, isolation_level=None)
            self._db.executescript(_SCHEMA)
        except (OSError, sqlite3.Error) as error:
            raise self._unusable(error) from None

    def answer(self, kind: Kind, url: str, since: float) -> Answer | None:
        row = self._row(
            "SELECT status, location, content_type, cut_at, body FROM answers "
            "WHERE kind = ? AND url = ? AND fetched >= ?",
            (kind, url, since),
        )
        try:
            return row and Answer(row[0], row[1], row[2], row[3], zlib.decompress(row[4]))
        except zlib.error:
            return None

    def keep(self, kind: Kind, url: str, answer: Answer) -> None:
        head = answer.status, answer.location, answer.content_type, answer.cut_at
        self._row(
            "REPLACE INTO answers VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (kind, url, time.time(), *head, zlib.compress(answer.body)),
        )

    def forget(self, url: str) -> None:
        self._row("DELETE FROM answers WHERE url = ?", (url,))

    def pause(self, origin: str) -> tuple[float, float]:
        """When the origin was last asked, and until when it wants no request."""
        return self._row("SELECT asked, until FROM pauses WHERE origin = ?", (origin,)) or (0, 0)

    def asked(self, origin: str, wait: float) -> None:
        now = time.time()
        self._row("REPLACE INTO pauses VALUES (?, ?, ?)", (origin, now, now + wait))

    def close(self) -> None:
        self._db.close()

    def _row(self, statement: str, values: tuple[Any, ...]) -> Any:
        try:
            return self._db.execute(statement, values).fetchone()
        except sqlite3.Error as error:
            raise self._unusable(error) from None

    def _unusable(self, error: Exception) -> SweepError:
        return SweepError(
            f"the cache {self._path} cannot be used: {error}. "
            "Name another folder as the cache, or delete this file"
        )
