"""Draws a figure with Bokeh."""

from dataclasses import replace
from typing import Any

import bokeh.models
import bokeh.plotting
import numpy as np
import pandas as pd

from sweep._report.items import Axis, Figure
from sweep._report.marks import Band, Histogram, Labels, Line, Mark, Points, Rule, Steps
from sweep._report.wording import cell_text

_MOST_ENTRIES_BESIDE = 18
_PATTERNS = {"solid": "solid", "dashed": "7 4", "dotted": "2 3", "dashdot": "7 3 2 3"}

# Bokeh's type stubs lack many of its classes and arguments.
models: Any = bokeh.models
plotting: Any = bokeh.plotting


def draw(figure: Figure) -> Any:
    x_span, y_span = figure._spans()
    plot = plotting.figure(
        x_axis_type="log" if figure.x.log else "linear",
        y_axis_type="log" if figure.y.log else "linear",
        x_range=x_span,
        y_range=y_span,
        frame_height=400,
        sizing_mode="stretch_width",
        tools="box_zoom,pan,wheel_zoom,reset,save",
        active_drag="box_zoom",
        toolbar_location="above",
    )
    plot.toolbar.logo = None
    plot.grid.grid_line_color, plot.grid.level = "#ececec", "image"
    _dress(plot.xaxis[0], plot.xgrid[0], figure.x, x_span)
    _dress(plot.yaxis[0], plot.ygrid[0], figure.y, y_span)
    entries: dict[str, list[Any]] = {}
    hovered: dict[type, list[Any]] = {Points: [], Mark: []}
    for mark in figure.marks:
        renderers = _renderers(plot, figure, mark, y_span[0])
        if mark.label:
            entries.setdefault(mark.label, []).extend(renderers)
        if not isinstance(mark, Band | Labels | Rule):
            hovered[Points if isinstance(mark, Points) else Mark].append(renderers[-1])
    # Curves answer the pointer only where there are no points, whose values they would cover.
    tips = models.HoverTool(renderers=hovered[Points] or hovered[Mark], visible=False)
    tips.update(tooltips='<div style="white-space: pre; padding: 2px 0">@tip</div>', limit=3)
    plot.add_tools(tips)
    if entries:
        _add_legend(plot, entries)
    return plot


def _dress(axis: Any, grid: Any, wanted: Axis, span: tuple[float, float]) -> None:
    # PlainText, because Bokeh would read $$ in a string as TeX.
    axis.axis_label = models.PlainText(wanted.label)
    axis.axis_label_text_font_style = "normal"
    axis.axis_label_text_font_size = "14px"
    axis.major_label_text_font_size = "12px"
    if wanted.ticks:
        axis.ticker = grid.ticker = models.FixedTicker(ticks=list(wanted.ticks))
        names = {at: models.PlainText(name) for at, name in wanted.ticks.items()}
        axis.major_label_overrides = names
    elif wanted.log:
        decades = np.log10(max(span) / min(span))
        if not 2.5 <= decades <= 6:
            axis.ticker.num_minor_ticks = 0
        if 0.9 < decades < 2.5:
            powers = range(int(np.log10(min(span))) - 3, int(np.log10(max(span))) + 3)
            ticks = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
            axis.ticker = grid.ticker = models.FixedTicker(ticks=ticks)
            axis.major_label_overrides = {tick: cell_text(tick) for tick in ticks}
    elif wanted.integer:
        axis.ticker.update(min_interval=1, num_minor_ticks=0, desired_num_ticks=8)


def _renderers(plot: Any, figure: Figure, mark: Mark, floor: float) -> list[Any]:
    """The last one carries the tooltips."""
    data, style = mark.table(), mark.style
    stroke = {"line_color": style.colour, "line_width": style.width}
    line = {**stroke, "line_dash": _PATTERNS[style.dash]}
    if isinstance(mark, Rule):
        return [plot.vspan(x=data.x, **line) if "x" in data else plot.hspan(y=data.y, **line)]
    if isinstance(mark, Labels):
        font = {"text_align": "center", "text_baseline": "middle", "text_font_size": "12px"}
        return [plot.text(data.x, data.y, mark.texts, text_color=style.colour, **font)]
    if not isinstance(mark, Band):
        data["tip"] = _tips(figure, mark)
    if data.empty and isinstance(mark, Line | Points):
        # A mark that is only there for the legend needs one row to be drawn in it.
        data, mark = data.reindex([0]), replace(mark, x=np.nan, y=np.nan)
    if figure.y.log and "low" in data:
        data["low"] = data["low"].clip(lower=floor / 1e3)
    if isinstance(mark, Band):
        fill = {"fill_color": style.colour, "fill_alpha": mark.opacity, "level": "underlay"}
        whole = np.isfinite(data).all(axis=1)
        parts = [part for _, part in data[whole].groupby((~whole).cumsum())]
        xs = [np.append(part.x, part.x[::-1]) for part in parts]
        ys = [np.append(part.low, part.high[::-1]) for part in parts]
        return [plot.patches(xs, ys, line_color=None, **fill)]
    source = models.ColumnDataSource({name: data[name].to_numpy() for name in data})
    if isinstance(mark, Histogram):
        sides = {"left": "x", "right": "x_end", "top": "y", "bottom": floor if figure.y.log else 0}
        return [
            plot.quad(**sides, source=source, color=style.colour, fill_alpha=0.4, line_width=0.5)
        ]
    if isinstance(mark, Steps):
        corners = data.loc[data.index.repeat(2)]
        source.data = {name: corners[name].to_numpy()[:-1] for name in data}
        source.data["x"] = corners["x"].to_numpy()[1:]
    if isinstance(mark, Line):
        return [plot.line("x", "y", source=source, **line)]
    assert isinstance(mark, Points)
    renderers = [plot.line("x", "y", source=source, **line)] if mark.joined else []
    if "low" in data:
        renderers.insert(
            0, plot.segment("x", "low", "x", "high", source=source, color=style.colour)
        )
    source.data["fill"] = np.where(mark.hollows(), "white", style.colour).tolist()
    size = mark.size * (1 if style.marker in ("circle", "square") else 1.3)
    look = {"marker": style.marker, "size": size, "line_color": style.colour, "fill_color": "fill"}
    return [*renderers, plot.scatter("x", "y", source=source, **look)]


def _tips(figure: Figure, mark: Mark) -> list[str]:
    data = mark.table()
    shown = pd.DataFrame({figure.x.label: data["x"], figure.y.label: data["y"]})
    if "low" in data:
        ends = zip(data["low"], data["high"], strict=True)
        shown["interval"] = [f"{cell_text(low)} to {cell_text(high)}" for low, high in ends]
    shown = shown.assign(**{str(name): column for name, column in mark.details().items()})
    lines = [[f"{name}: {cell_text(cell)}" for cell in shown[name]] for name in shown]
    return ["\n".join([mark.label, *row]).strip() for row in zip(*lines, strict=True)]


def _add_legend(plot: Any, entries: dict[str, list[Any]]) -> None:
    items = [
        models.LegendItem(label={"value": label}, renderers=renderers)
        for label, renderers in entries.items()
    ]
    legend = models.Legend(items=items, click_policy="hide", border_line_color=None, spacing=0)
    legend.update(location="top_left", label_text_font_size="12px", glyph_width=26, margin=8)
    if len(items) <= _MOST_ENTRIES_BESIDE:
        plot.add_layout(legend, "right")
    else:
        legend.ncols = max(1, min(5, 110 // (6 + max(map(len, entries)))))
        plot.add_layout(legend, "below")
