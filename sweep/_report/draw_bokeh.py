"""Draws a figure with Bokeh."""

from dataclasses import replace
from typing import Any

import bokeh.models
import bokeh.plotting
import numpy as np
import pandas as pd
from bokeh.core.property.vectorization import Field

from sweep._report.chart import Axis, Chart
from sweep._report.end_labels import EndLabel, end_labels, frame_height, legend_entries, value_at
from sweep._report.marks import (
    Band,
    HeatMapCells,
    Histogram,
    Labels,
    Line,
    Mark,
    Points,
    Rule,
    Steps,
)
from sweep._report.style import POINTER_OPACITY
from sweep._report.wording import cell_text, heading

_MOST_ENTRIES_BESIDE = 18
_PATTERNS = {"solid": "solid", "dashed": "7 4", "dotted": "2 3", "dashdot": "7 3 2 3"}

# Bokeh's type stubs lack many of its classes and arguments.
models: Any = bokeh.models
plotting: Any = bokeh.plotting


def draw(figure: Chart) -> Any:
    x_span, y_span = figure._spans()
    plot = plotting.figure(
        x_axis_type="log" if figure.x.log else "linear",
        y_axis_type="log" if figure.y.log else "linear",
        x_range=x_span,
        y_range=y_span,
        frame_height=frame_height(figure),
        sizing_mode="stretch_width",
        tools="box_zoom,pan,wheel_zoom,reset,save",
        active_drag="box_zoom",
        toolbar_location="above",
    )
    plot.toolbar.logo = None
    plot.grid.grid_line_color, plot.grid.level = "#ececec", "image"
    _dress(plot.xaxis[0], plot.xgrid[0], figure.x, x_span)
    _dress(plot.yaxis[0], plot.ygrid[0], figure.y, y_span)
    entries = _add_marks(plot, figure, floor=y_span[0] / 1e3 if figure.y.log else 0)
    if labels := end_labels(figure):
        _add_end_labels(plot, figure, labels)
    if entries:
        _add_legend(plot, entries, beside=not labels and len(entries) <= _MOST_ENTRIES_BESIDE)
    return plot


def _add_marks(plot: Any, figure: Chart, floor: float) -> dict[str, list[Any]]:
    """Draw the marks with their tooltips, and give the renderers of each entry in the legend."""
    # Curves answer the pointer only where there are no points, whose values they would cover.
    has_points = any(isinstance(mark, Points) for mark in figure.marks)
    answering = (Points if has_points else Line, Histogram, HeatMapCells)
    tips = models.HoverTool(renderers=[], visible=False)
    entries: dict[str, list[Any]] = {label: [] for label in legend_entries(figure)}
    for mark in map(_with_a_row, figure.marks):
        data = mark.table()
        if isinstance(mark, answering):
            data["tip"] = _tips(figure, mark)
        if figure.y.log and "low" in data:
            data["low"] = data["low"].clip(lower=floor)
        columns, glyphs = _glyphs(mark, data, floor)
        source = models.ColumnDataSource(columns)
        level = "underlay" if isinstance(mark, Band) else "glyph"
        renderers = [plot.add_glyph(source, glyph, level=level) for glyph in glyphs]
        if "tip" in columns:
            tips.renderers.append(renderers[0 if isinstance(mark, HeatMapCells) else -1])
        if mark.label in entries:
            entries[mark.label].extend(renderers)
        if isinstance(mark, HeatMapCells):
            _add_colour_bar(plot, mark, glyphs[0].fill_color.transform)
    tips.update(tooltips='<div style="white-space: pre; padding: 2px 0">@tip</div>', limit=3)
    plot.add_tools(tips)
    return entries


def _with_a_row(mark: Mark) -> Mark:
    """A mark that is only there for the legend needs a row to be drawn in it."""
    if isinstance(mark, Line | Points) and not np.size(mark.x):
        blank = {name: np.nan for name, data in mark.coordinates().items() if data is not None}
        flags = {"hollow": np.any(mark.hollow)} if isinstance(mark, Points) else {}
        changes: dict[str, Any] = {**blank, **flags, "hover": {}}
        return replace(mark, **changes)
    return mark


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


def _glyphs(mark: Mark, data: pd.DataFrame, floor: float) -> tuple[dict[str, Any], list[Any]]:
    """A mark's columns, and the glyphs that draw them. The last glyph carries the tooltips, or
    of a heat map the first."""
    style = mark.style
    columns = {name: data[name].to_numpy() for name in data}
    stroke = {"line_color": style.colour, "line_width": style.width}
    stroke["line_dash"] = _PATTERNS[style.dash]
    if isinstance(mark, Rule):
        return columns, [
            models.VSpan(x="x", **stroke) if "x" in data else models.HSpan(y="y", **stroke)
        ]
    if isinstance(mark, Labels):
        font = {"text_align": "center", "text_baseline": "middle", "text_font_size": "12px"}
        return columns | {"text": mark.texts}, [models.Text(text_color=style.colour, **font)]
    if isinstance(mark, HeatMapCells):
        colours = models.LinearColorMapper("Viridis256", low=mark.scale[0], high=mark.scale[1])
        square = models.Rect(x="x", y="y", width=1, height=1, line_color=None)
        square.fill_color = Field("value", colours)
        columns["value"] = np.asarray(mark.values, float)
        if not mark.texts:
            return columns, [square]
        font = {"text_align": "center", "text_baseline": "middle", "text_font_size": "12px"}
        written = {"text": mark.texts, "ink": mark.inks()}
        return columns | written, [square, models.Text(text_color="ink", **font)]
    if isinstance(mark, Band):
        whole = np.isfinite(data).all(axis=1)
        parts = [part for _, part in data[whole].groupby((~whole).cumsum())]
        xs = [np.append(part.x, part.x[::-1]) for part in parts]
        ys = [np.append(part.low, part.high[::-1]) for part in parts]
        fill = {"fill_color": style.colour, "fill_alpha": mark.opacity}
        return {"xs": xs, "ys": ys}, [models.Patches(line_color=None, **fill)]
    if isinstance(mark, Histogram):
        sides = {"left": "x", "right": "x_end", "top": "y", "bottom": floor}
        fill = {"fill_color": style.colour, "fill_alpha": 0.4}
        return columns, [models.Quad(**sides, **fill, line_color=style.colour, line_width=0.5)]
    if isinstance(mark, Steps):
        corners = {name: column.repeat(2)[:-1] for name, column in columns.items()}
        return corners | {"x": columns["x"].repeat(2)[1:]}, [models.Line(**stroke)]
    if isinstance(mark, Line):
        return columns, [models.Line(**stroke)]
    assert isinstance(mark, Points)
    bar = {"x0": "x", "x1": "x", "y0": "low", "y1": "high", "line_color": style.colour}
    if mark.sideways:
        bar |= {"x0": "low", "x1": "high", "y0": "y", "y1": "y"}
    glyphs = [models.Segment(**bar)] if "low" in data else []
    glyphs += [models.Line(**stroke)] if mark.joined else []
    size = mark.size * (1 if style.marker in ("circle", "square") else 1.3)
    look = {"marker": style.marker, "size": size, "line_color": style.colour, "fill_color": "fill"}
    columns["fill"] = np.where(mark.hollows(), "white", style.colour).tolist()
    return columns, [*glyphs, models.Scatter(**look)]


def _tips(figure: Chart, mark: Mark) -> list[str]:
    data = mark.table()
    shown = pd.DataFrame({figure.x.label: data["x"], figure.y.label: data["y"]})
    if "low" in data:
        ends = zip(data["low"], data["high"], strict=True)
        shown["interval"] = [f"{cell_text(low)} to {cell_text(high)}" for low, high in ends]
    shown = shown.assign(**{str(name): column for name, column in mark.details().items()})
    lines = [[f"{heading(name)}: {cell_text(cell)}" for cell in shown[name]] for name in shown]
    return ["\n".join([mark.label, *row]).strip() for row in zip(*lines, strict=True)]


def _add_colour_bar(plot: Any, cells: HeatMapCells, colours: Any) -> None:
    plot.grid.visible = False
    title = {"title": models.PlainText(cells.meaning), "title_text_font_style": "normal"}
    plot.add_layout(models.ColorBar(color_mapper=colours, width=14, **title), "right")


def _add_end_labels(plot: Any, figure: Chart, labels: list[EndLabel]) -> None:
    """Write each series' name at its end. Bokeh clips text to the frame, so the frame is widened
    and the axis ends early."""
    x_span, y_span = figure._spans()
    name_share = min(0.45, 0.05 + 0.0085 * max(len(label.text) for label in labels))
    start, end = (value_at(figure.x, x_span, share) for share in (1.03, 1 / (1 - name_share)))
    plot.x_range.end, plot.outline_line_color = end, None
    plot.xaxis.bounds = plot.xgrid.bounds = x_span
    blank = {"fill_color": "white", "fill_alpha": 1, "line_color": None, "level": "glyph"}
    plot.add_layout(models.BoxAnnotation(left=x_span[1], **blank))
    heights = [value_at(figure.y, y_span, label.height) for label in labels]
    colours, texts = [label.colour for label in labels], [f" {label.text}" for label in labels]
    thin = {"line_color": colours, "line_alpha": POINTER_OPACITY}
    inside = [[label.x, x_span[1]] for label in labels], [[label.y] * 2 for label in labels]
    plot.multi_line(*inside, **thin, line_dash="1 3", level="underlay")
    ends = [label.y for label in labels]
    plot.segment(x_span[1], ends, start, heights, **thin, level="annotation")
    font = {"text_baseline": "middle", "text_font_size": "12px", "level": "annotation"}
    plot.text(start, heights, texts, text_color=colours, **font)


def _add_legend(plot: Any, entries: dict[str, list[Any]], beside: bool) -> None:
    items = [
        models.LegendItem(label={"value": label}, renderers=renderers)
        for label, renderers in entries.items()
    ]
    legend = models.Legend(items=items, click_policy="hide", border_line_color=None, spacing=0)
    legend.update(location="top_left", label_text_font_size="12px", glyph_width=26, margin=8)
    if beside:
        plot.add_layout(legend, "right")
    else:
        legend.ncols = max(1, min(5, 110 // (6 + max(map(len, entries)))))
        legend.spacing, legend.label_height, legend.glyph_height = 8, 12, 12
        plot.add_layout(legend, "below")
