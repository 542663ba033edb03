"""Shows the progress of a search in one graph, on standard error."""

import sys
import threading
import time
from typing import TYPE_CHECKING

from sweep._common.units import proof_text

if TYPE_CHECKING:
    from rich.status import Status

    from sweep._solvers.base.solver import Progress

_MOMENT, _QUIET_SECONDS, _LINE_SECONDS = 0.5, 2.0, 10.0


class SearchProgress:
    """The progress of a search, as a live line on a terminal. Once the run is long, a log gets a
    line for each new best size, and one now and then for a proof."""

    def __init__(self, doing: str) -> None:
        self._doing, self._is_live = doing, sys.stderr.isatty()
        self._status: Status | None = None
        # Importing rich takes longer than solving a small graph, so the line comes after a moment.
        self._timer, self._lock = threading.Timer(_MOMENT, self._appear), threading.RLock()
        self._started = self._told = self._next_line = 0.0

    def __enter__(self) -> "SearchProgress":
        if self._is_live:
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live:
            self._timer.cancel()
            self._timer.join()
        if self._status:
            self._status.stop()

    def _appear(self) -> None:
        from rich.console import Console

        with self._lock:
            self._status = Console(stderr=True).status("")
            self.show(self._doing)
            self._status.start()

    def note(self, line: str) -> None:
        with self._lock:
            if line and self._status:
                self._status.console.out(line, highlight=False)
            elif line:
                print(line, file=sys.stderr, flush=True)

    def show(self, doing: str) -> None:
        with self._lock:
            self._doing = doing
            if status := self._status:
                status.update(status.console.render_str(doing, markup=False, emoji=False))

    def best(self, size: float, proof: "Progress | None") -> None:
        self._started = self._started or time.monotonic()
        seconds = time.monotonic() - self._started
        best = f"best so far {size:,.15g}" if size else "searching"
        if proof:
            size = max(size, proof.best)
            best = proof_text(size, proof.bound, proof.share)
        self.show(f"{best}, {seconds:.0f} s (Ctrl-C stops and prints it)")
        is_news = size > self._told or (proof and seconds > self._next_line)
        if not self._is_live and is_news and seconds > _QUIET_SECONDS:
            self._told, self._next_line = size, max(seconds + _LINE_SECONDS, 1.2 * seconds)
            self.note(f"{best}, after {seconds:.0f} s")
