"""The Sweeps page: a Bokeh document, which shows each sweep's status as HTML."""

import asyncio
import time
from collections.abc import Callable
from html import escape
from typing import Any

from sweep._common.units import duration_text, proof_text
from sweep._errors import SweepError

Status = dict[str, Any]

_MOST_SWEEPS_SHOWN = 8
_STYLE = """
:host { font: 14px/1.45 system-ui, sans-serif; color: #222; }
.bk-clearfix { width: 100%; }
h2 { font-size: 18px; margin: 0 0 6px; overflow-wrap: anywhere; }
h2 small, h3 small { font-weight: normal; font-size: 13px; color: #555; margin-left: 8px; }
h3 { font-size: 14px; margin: 12px 0 4px; }
progress { width: 100%; height: 14px; accent-color: #0072b2; }
td { padding: 1px 16px 1px 0; vertical-align: top; overflow-wrap: anywhere; }
td:first-child { color: #555; white-space: nowrap; overflow-wrap: normal; }
svg text { font-size: 11px; fill: #555; }
.trouble { color: #a33; }
.details { display: flex; flex-wrap: wrap; gap: 0 32px; }
.details > div { flex: 1 1 460px; min-width: 0; }
.points { display: flex; gap: 1px; width: 300px; height: 16px; margin-top: 2px; }
.points span { flex: 1; }
"""
_MOST_ALGORITHMS_SHOWN = 40
_WIDTH, _HEIGHT = 380, 70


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
        if not statuses:
            note = "No sweep is here yet. A service takes one with <code>sweep submit JOB</code>."
        elif hidden:
            note = f"<code>sweep status</code> lists {hidden} more that have ended."
        else:
            note = ""
        self._note.text = note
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
        self._text.text, self._details.text = _summary_html(status), _details_html(status)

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

    return Div(text=html, stylesheets=[_STYLE], disable_math=True, **options)


def _summary_html(status: Status) -> str:
    finished, left = status["done"] + status["failed"], status["seconds_left"]
    rows = [_row("Done", f"{status['done']:,} of {status['total']:,} runs")]
    if status["state"] == "running":
        if status["compiling"]:
            rows.append(_row("Now", f"compiling {', '.join(status['compiling'])}"))
        rows += [
            _row("Time left", "unknown" if left is None else duration_text(max(1, left))),
            _row("Throughput", _rate_text(status["runs_per_second"])),
            _row("Tasks running", f"{status['running']:,}"),
        ]
        rows += [_row("Proof", f"{each['run']}: {proof_text(**each)}") for each in status["proofs"]]
    if status["timed_out"]:
        rows.append(_row("Timed out", f"{status['timed_out']:,}"))
    rows.append(_row("Failed", f"{status['failed']:,}", is_trouble=bool(status["failed"])))
    for group in status["failure_groups"][:5]:
        text = f"{group['message']} (first: {group['first']})"
        rows.append(_row(f"{group['runs']:,} ×", text, is_trouble=True))
    for title, key in (("Waiting for", "waiting"), ("Warning", "warning"), ("Error", "error")):
        if status.get(key):
            rows.append(_row(title, status[key], is_trouble=True))
    rows.append(_row("Store", status["store"]))
    return (
        f"<h2>{escape(status['name'])}<small>{escape(status['state'])}</small></h2>"
        f"<progress value='{finished}' max='{max(1, status['total'])}'></progress>"
        f"<table>{''.join(rows)}</table>{_throughput(status.get('throughput', []))}"
    )


def _details_html(status: Status) -> str:
    if status["state"] != "running" or "algorithms" not in status:
        return ""
    return (
        f"<div class='details'><div>{_algorithms(status)}</div><div>{_workers(status)}</div></div>"
    )


def _row(title: str, text: str, is_trouble: bool = False) -> str:
    style = "trouble" if is_trouble else ""
    return f"<tr><td>{escape(title)}</td><td class='{style}'>{escape(text)}</td></tr>"


def _rate_text(rate: float) -> str:
    return f"{rate:,.{0 if rate >= 100 else 2}f} runs a second"


def _throughput(samples: list[tuple[float, float]]) -> str:
    if len(samples) < 2:
        return ""
    end, peak = samples[-1][0], max(rate for _, rate in samples)
    line = " ".join(
        f"{_WIDTH * age / end:.1f},{_HEIGHT * (1 - 0.95 * rate / (peak or 1)):.1f}"
        for age, rate in samples
    )
    return (
        f"<h3>Throughput over time<small>at most {_rate_text(peak)}</small></h3>"
        f"<svg width='{_WIDTH}' height='{_HEIGHT + 16}' role='img'>"
        f"<path d='M0 0V{_HEIGHT}H{_WIDTH}' fill='none' stroke='#bbb'/>"
        f"<polyline points='{line}' fill='none' stroke='#0072b2' stroke-width='1.5'/>"
        f"<text y='{_HEIGHT + 13}'>start</text>"
        f"<text x='{_WIDTH}' y='{_HEIGHT + 13}' text-anchor='end'>{duration_text(end)}</text></svg>"
    )


def _algorithms(status: Status) -> str:
    rows = [
        f"<tr><td>{escape(each['label'])}</td>"
        f"<td><div class='points'>{''.join(_point(*point) for point in each['points'])}</div></td>"
        f"<td>{each['points_done']:,} of {each['points_total']:,} done</td></tr>"
        for each in status["algorithms"][:_MOST_ALGORITHMS_SHOWN]
    ]
    hidden = len(status["algorithms"]) - len(rows)
    more = f"and {hidden:,} more algorithms" if hidden else ""
    return (
        "<h3>Algorithms and points<small>a box fills as its point's runs end</small></h3>"
        f"<table>{''.join(rows)}</table>{more}"
    )


def _point(name: str, ended: int, total: int) -> str:
    share, colour = 100 * ended / max(1, total), "#009e73" if ended == total else "#0072b2"
    return (
        f"<span title='{escape(name)}: {ended:,} of {total:,} runs' "
        f"style='background: linear-gradient(to top, {colour} {share:.0f}%, #ddd 0)'></span>"
    )


def _workers(status: Status) -> str:
    counts = status["worker_counts"]
    rows = [
        _row(
            each["address"],
            f"{each['state']}, since {each['reason']}" if each["reason"] else each["state"],
            is_trouble=bool(each["reason"]),
        )
        for each in status["workers"]
    ]
    hidden = sum(counts.values()) - len(rows)
    totals = ", ".join(f"{count:,} {state}" for state, count in sorted(counts.items())) or "none"
    more = f"and {hidden:,} more" if hidden else ""
    return f"<h3>Workers<small>{totals}</small></h3><table>{''.join(rows)}</table>{more}"
