"""The Sweeps page, as a Bokeh document."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from sweep._errors import SweepError
from sweep._service.page_html import STYLE, details_html, summary_html

Status = dict[str, Any]

_MOST_SWEEPS_SHOWN = 8


class SweepsPage:
    """Fills a Bokeh document, and keeps it up to date."""

    def __init__(self, statuses: Callable[[], list[Status]], document: Any) -> None:
        from bokeh.layouts import column

        self._statuses, self._document = statuses, document
        self._cards: dict[str, _Card] = {}
        self._note = _text("")
        self._column = column(self._note, sizing_mode="stretch_width", margin=16, spacing=24)
        self._drawing: asyncio.Task[None] | None = None
        document.add_root(self._column)
        document.add_next_tick_callback(self._refresh)
        document.add_periodic_callback(self._refresh, 1000)

    async def _refresh(self) -> None:
        """Bring the page up to date. This is a coroutine so that it stays on the coordinator's
        loop, since Bokeh may run plain code in threads."""
        statuses = sorted(self._statuses(), key=lambda status: status["state"] != "running")
        running = sum(status["state"] == "running" for status in statuses)
        shown = statuses[: max(running, _MOST_SWEEPS_SHOWN)]
        cards = {s["store"]: self._cards.get(s["store"]) or _Card() for s in shown}
        for status in shown:
            cards[status["store"]].show(status)
        hidden = len(statuses) - len(shown)
        self._note.text = (
            "No sweep is here yet. A service takes one with <code>sweep submit JOB</code>."
            if not statuses
            else f"<code>sweep status</code> lists {hidden} more that have ended." * bool(hidden)
        )
        if list(cards) != list(self._cards):
            self._column.children = [*(card.layout for card in cards.values()), self._note]
        self._cards = cards
        due = [card for card in cards.values() if card.is_due]
        if due and (self._drawing is None or self._drawing.done()):
            stalest = min(due, key=lambda card: card.next_drawing)
            self._drawing = asyncio.ensure_future(stalest.draw(self._document))


class _Card:
    """One sweep: its numbers beside its main figure, and below them its details."""

    def __init__(self) -> None:
        from bokeh.layouts import column, row

        self._text, self._details = _text("", width=400), _text("", sizing_mode="stretch_width")
        self._row = row(self._text, spacing=24, sizing_mode="stretch_width")
        self.layout = column(self._row, self._details, sizing_mode="stretch_width")
        self._status: Status = {}
        self._drawn, self.next_drawing = 0, 0.0

    @property
    def is_due(self) -> bool:
        has_news = self._status["done"] != self._drawn and self._status.get("readable", True)
        return has_news and time.monotonic() > self.next_drawing

    def show(self, status: Status) -> None:
        self._status = status
        self._text.text, self._details.text = summary_html(status), details_html(status)

    async def draw(self, document: Any) -> None:
        """Draw the main figure. That reads the whole store, so it is given a tenth of the time at
        most."""
        started, self._drawn = time.monotonic(), self._status["done"]
        plot = await asyncio.to_thread(_main_figure, self._status["store"])
        now = time.monotonic()
        self.next_drawing = now + max(2, 9 * (now - started)) if self.next_drawing else now + 2
        if plot is not None and document.session_context is not None:
            document.add_next_tick_callback(lambda: self._row.update(children=[self._text, plot]))


def _main_figure(store: str) -> Any:
    from sweep._report.page import main_figure
    from sweep._store.dataset import open_dataset

    try:
        return main_figure(open_dataset(store, with_dask=False))
    except (SweepError, OSError):
        return None


def _text(html: str, **options: Any) -> Any:
    from bokeh.models.widgets.markups import Div

    return Div(text=html, stylesheets=[STYLE], disable_math=True, **options)
