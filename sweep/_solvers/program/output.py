"""Finds a pattern's matches in what a program writes, while it writes."""

import os
import re
from contextlib import suppress

_LONGEST_TEXT = 2**26
_END_KEPT = 600


class Matcher:
    """Matches a pattern in each line. One that holds `\\n` or starts with `(?s)` spans lines, and
    is matched in the whole text at its end. A match is given as the pattern's first group."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern, re.MULTILINE)
        self._spans_lines = bool(re.search(r"\\n|\n|^\(\?s\)", pattern))
        self._waiting = bytearray()

    def feed(self, chunk: bytes) -> list[str]:
        """The matches that this chunk completes."""
        whole = 0 if self._spans_lines else max(chunk.rfind(b"\n"), chunk.rfind(b"\r")) + 1
        matches = self._take(chunk[:whole]) if whole else []
        if len(self._waiting) > _LONGEST_TEXT:
            del self._waiting[: self._waiting.find(b"\n", _LONGEST_TEXT // 2) + 1 or None]
        self._waiting += chunk[whole:]
        return matches

    def finish(self, was_cut: bool) -> list[str]:
        """The remaining matches. A last line that was cut off may end within a number."""
        if was_cut:
            del self._waiting[self._waiting.rfind(b"\n") + 1 :]
        return self._take(b"")

    def _take(self, rest: bytes) -> list[str]:
        text, self._waiting = (self._waiting + rest).decode(errors="replace"), bytearray()
        parts = [text.replace("\r\n", "\n")] if self._spans_lines else text.splitlines()
        matches = (match for part in parts for match in self._pattern.finditer(part))
        return [match[min(1, self._pattern.groups)] or "" for match in matches]


class Stream:
    """One of a program's outputs, which gives `cliques` and may claim a proof."""

    def __init__(self, clique: str | None = None, proof: str | None = None) -> None:
        self._patterns = clique, proof
        self.claims_proof, self.end = False, b""
        self._restart()

    def feed(self, chunk: bytes) -> list[str]:
        """The cliques that this chunk completes."""
        self.end = (self.end + chunk)[-_END_KEPT:]
        self.claims_proof |= bool(self._proof and self._proof.feed(chunk))
        return self._clique.feed(chunk) if self._clique else []

    def finish(self, was_cut: bool) -> list[str]:
        self.claims_proof |= bool(self._proof and self._proof.finish(was_cut))
        return self._clique.finish(was_cut) if self._clique else []

    def _restart(self) -> None:
        self._clique, self._proof = (Matcher(each) if each else None for each in self._patterns)


class OutputFile(Stream):
    """A file that the program appends to, or writes anew with each clique."""

    def __init__(self, path: str, clique: str, proof: str | None) -> None:
        super().__init__(clique, proof)
        self._path, self._taken = path, 0

    def read(self) -> list[str]:
        """The cliques that have been written since the last call."""
        with suppress(FileNotFoundError), open(self._path, "rb") as file:
            file.seek(self._taken - len(self.end))
            if file.read(len(self.end)) != self.end:
                self._taken, self.end = file.seek(0), b""
                self._restart()
            chunk = file.read(_LONGEST_TEXT)
            self._taken += len(chunk)
            return self.feed(chunk)
        return []

    def finish(self, was_cut: bool) -> list[str]:
        cliques = self.read()
        while os.path.isfile(self._path) and self._taken < os.path.getsize(self._path):
            cliques += self.read()
        return cliques + super().finish(was_cut)
