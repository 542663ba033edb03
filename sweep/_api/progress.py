"""Shows a sweep's progress on standard error: a bar on a terminal, or a line now and then."""

import sys
import time
from typing import Any

from sweep._common.units import duration_text, proof_text

_LINE_SECONDS = 10.0
_BAR_WIDTH = 24


def progress_text(status: dict[str, Any]) -> str:
    parts = [f"{status['done'] + status['failed']:,} of {status['total']:,} runs"]
    if status["failed"]:
        parts.append(f"{status['failed']:,} failed")
    # A service of the first release does not say.
    if compiling := status.get("compiling"):
        parts.append(f"compiling {', '.join(compiling)}")
    if len(proofs := status.get("proofs", [])) == 1:
        parts.append(proof_text(**proofs[0]))
    if status["waiting"]:
        parts.append(f"waiting for {status['waiting']}")
    elif status["seconds_left"] is not None:
        parts.append(f"{duration_text(max(1, round(status['seconds_left'])))} left")
    return ", ".join(parts)


def share_done(status: dict[str, Any]) -> float:
    """The share of a sweep that is done, by the cost of its runs and not by their number."""
    spent, left = status["core_seconds_spent"], status["core_seconds_left"]
    return 1.0 if status["state"] == "done" else spent / (spent + left) if spent else 0.0


class Progress:
    def __init__(self, shown: bool) -> None:
        self.is_shown, self._last_line, self._bar = shown, time.monotonic(), None
        if shown and sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            self._bar = Live(
                console=Console(stderr=True), auto_refresh=False, redirect_stdout=False
            )

    def say(self, line: str) -> None:
        if self.is_shown:
            print(line, file=sys.stderr, flush=True)

    def update(self, status: dict[str, Any]) -> None:
        share = share_done(status)
        text = f"{share:4.0%}  {progress_text(status)}"
        if self._bar is not None:
            from rich.progress_bar import ProgressBar
            from rich.table import Table
            from rich.text import Text

            row = Table.grid(padding=(0, 1))
            row.add_row(Text(status["name"]), ProgressBar(1, share, _BAR_WIDTH), Text(text))
            self._bar.start()
            self._bar.update(row, refresh=True)
        elif time.monotonic() > self._last_line + _LINE_SECONDS or status["state"] == "done":
            self._last_line = time.monotonic()
            filled = round(_BAR_WIDTH * share)
            self.say(f"{status['name']} [{'#' * filled:.<{_BAR_WIDTH}}] {text}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
