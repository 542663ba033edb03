"""A store of graph files: instance by algorithm, and how long runs took to reach a target."""

from collections.abc import Iterator
from itertools import chain
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from sweep._common.stored import PENDING
from sweep._common.units import duration_text
from sweep._report.chart import Axis
from sweep._report.items import Figure, Item, Note, Table
from sweep._report.marks import Mark, Steps
from sweep._report.study import Study, caveats
from sweep._report.weights import are_weighted, by_weight, weight_text
from sweep._report.wording import cell_text
from sweep.analysis._claims import coordinates, run_rows, with_verdicts

_MOST_CURVES = 8
_SHORTEST = 1e-6
_RUN = ["algorithm", "instance", "seed"]


def items(study: Study) -> Iterator[Item]:
    if study.axes != ["instance"] or study.rows.empty or "seconds" not in study.rows:
        return
    graphs = _graphs(study)
    runs = _runs(study, graphs["goal"])
    yield _table(study, graphs, runs)
    beaten = graphs[graphs["best"] > graphs["best_known"]]
    for name, graph in beaten.iterrows():
        yield Note(
            f"A clique of {_amount(graph, 'best')} in {graph['name']} beats the best-known "
            f"{'weight' if graph['weighted'] else 'size'} that the job gives, "
            f"{weight_text(graph['best_known'])}. Every clique was checked against {name}."
        )
    if len(graphs) > 1:
        yield _curves(study, runs, "time-to-target", "Time to target, over all instances")
    slowest = runs.groupby("instance")["spent"].mean().dropna().nlargest(_MOST_CURVES).index
    for name, graph in graphs[graphs.index.isin(slowest)].iterrows():
        title = f"Time to a clique of {_amount(graph, 'goal')} in {graph['name']}"
        own = runs[runs["instance"] == name]
        yield _curves(study, own, f"time-to-target-{graph['name']}", title)
    if len(graphs) > _MOST_CURVES:
        yield Note(
            f"Only the {_MOST_CURVES} slowest of the {len(graphs)} instances have a figure of "
            "their own. Select instances to see the others."
        )


def _ended(study: Study) -> pd.DataFrame:
    """The summary's rows that have a finished or a failed run."""
    rows = study.ordered(study.requested)
    return rows[rows["runs"] + rows["failed"] > 0]


def _graphs(study: Study) -> pd.DataFrame:
    """A row for each instance. Its `goal` is the best-known size, or else the best found."""
    rows = _ended(study)
    best = by_weight(rows).groupby("instance")["max"].max()
    weighted = are_weighted(rows).groupby(rows["instance"]).any()
    facts = study.attribute("instances") or {}
    graphs = pd.DataFrame([facts.get(name, {}) for name in best.index], best.index)
    graphs = graphs.reindex(columns=["nodes", "edges", "best_known"]).astype(float)
    short = pd.Series([PurePosixPath(name).name for name in best.index], best.index)
    names = short.where(~short.duplicated(keep=False), best.index)
    goals = graphs["best_known"].fillna(best)
    return graphs.assign(name=names, best=best, goal=goals, weighted=weighted)


def _amount(graph: pd.Series, column: str) -> str:
    return f"weight {weight_text(graph[column])}" if graph["weighted"] else f"{graph[column]:.0f}"


def _runs(study: Study, goals: pd.Series) -> pd.DataFrame:
    """The finished and the failed runs. `reached` is when each first had its goal, and NaN unless
    it had it within its time limit and made no refuted claim."""
    runs = pd.concat(run_rows(study.ds, ["seconds", "time_limit"]))
    runs = with_verdicts(runs[runs["status"] != PENDING], study.claims)
    runs["instance"] = coordinates(study.ds, runs["point"])["instance"]
    noted = {}
    traces = (
        study.records(name)[[*_RUN, "value"]] for name in ("improvements", "weight_improvements")
    )
    for *run, trace in chain.from_iterable(each.itertuples(index=False) for each in traces):
        sizes, seconds = np.reshape(trace, (-1, 3)).T[:2]
        if (enough := sizes >= goals.get(run[1], np.inf)).any():
            noted[tuple(run)] = seconds[enough][0]
    keys = runs[_RUN].itertuples(index=False, name=None)
    first = pd.Series([noted.get(key, np.nan) for key in keys], runs.index, float)
    first = first.fillna(runs["seconds"])
    has_goal = (runs["value"] >= runs["instance"].map(goals)) & ~runs["refuted"]
    reached = first.where(has_goal & ~(first > runs["time_limit"]))
    return runs.assign(reached=reached, spent=reached.fillna(runs["seconds"]))


def _table(study: Study, graphs: pd.DataFrame, runs: pd.DataFrame) -> Table:
    groups = runs.groupby(["instance", "algorithm"])
    extra = groups.agg(
        hits=("reached", "count"),
        spent=("spent", "sum"),
        proved=("proved", "any"),
        refuted=("refuted", "sum"),
    )
    rows = (
        by_weight(_ended(study))
        .rename(columns={"max": "best"})
        .join(extra, on=["instance", "algorithm"])
    )
    rows = rows.join(graphs[["nodes", "edges", "best_known", "weighted"]], on="instance")
    rows["gap"] = rows["best_known"] - rows["best"]
    # A failed run stores no time, so the cost of a hit is then unknown.
    is_known = (rows["hits"] > 0) & (rows["failed"] == 0)
    rows["seconds_per_hit"] = rows["spent"] / rows["hits"].where(is_known)
    columns = "instance nodes edges best_known algorithm best mean gap proved runs hits timed_out"
    data = rows[[*columns.split(), "seconds", "seconds_per_hit", "failed", "refuted"]]
    data = data.sort_values("instance", kind="stable").reset_index(drop=True)

    shown = graphs[["name", "nodes", "best_known"]].dropna(axis=1, how="all")
    shown = shown.rename(columns={"name": "instance", "nodes": "vertices"})
    shown = shown.rename(columns={"best_known": "best known"})
    for algorithm, own in rows.groupby("algorithm", sort=False):
        cells = pd.Series([_cell(row) for _, row in own.iterrows()], own["instance"])
        shown.insert(shown.shape[1], algorithm, cells, allow_duplicates=True)
    caption = (
        "Each cell gives the best clique, with its gap to the best-known size and a star if it is "
        "proved maximum; then the mean size; then the mean CPU time and how many runs hit the "
        "target within their time limit. It is the best-known size, or else the best that any run "
        "found."
    )
    if graphs["weighted"].any():
        caption += " On a graph with vertex weights, weights take the place of sizes."
    caption += caveats(study.requested, counts_failures=True)
    return Table("instances", "Instance by algorithm", caption, data, shown.reset_index(drop=True))


def _cell(row: pd.Series) -> str:
    faults = [f"{row[name]:,.0f} {name}" for name in ("failed", "refuted") if row[name]]
    if not row["runs"]:
        return faults[0].replace(" ", "\xa0")
    text = weight_text if row["weighted"] else cell_text
    best, mean = text(row["best"]), f"{row['mean']:.2f}"
    if row["proved"]:
        best += "*"
    if pd.notna(row["gap"]) and row["gap"]:
        best += f" (gap {text(row['gap'])})"
    spent = f"{duration_text(row['seconds'])}, {row['hits']:,}/{row['runs'] + row['failed']:,.0f}"
    mean = weight_text(row["mean"]) if row["weighted"] else mean
    return "\n".join([best, f"mean {mean}", spent, *faults]).replace(" ", "\xa0")


def _curves(study: Study, runs: pd.DataFrame, name: str, title: str) -> Figure:
    marks: list[Mark] = []
    earliest = max(_SHORTEST, runs["spent"].min()) / 2
    latest = max(_SHORTEST, runs["spent"].max()) * 1.5
    requested = study.requested[study.requested["instance"].isin(runs["instance"])]
    waiting = requested["algorithm"][requested["runs"] + requested["failed"] == 0].value_counts()
    for algorithm, own in runs.groupby("algorithm", sort=False):
        instances = runs["instance"].nunique() - waiting.get(algorithm, 0)
        seeds = own.groupby("instance")["seed"].transform("size")
        weights = seeds.max() / seeds
        times = own["reached"].dropna().clip(lower=_SHORTEST).sort_values()
        shares = np.append(0, weights[times.index].cumsum()) / (instances * seeds.max())
        picked = np.unique(np.linspace(0, times.size - 1, min(times.size, 500)).round().astype(int))
        hits = np.array([0, *(picked + 1), times.size])
        hover = {"hits": hits, "runs": len(own)}
        x, style = [earliest, *times.iloc[picked], latest], study.style(algorithm)
        marks.append(Steps(x, shares[hits], label=algorithm, style=style, hover=hover))
    caption = (
        "The share of each algorithm's runs that had reached the target by a given CPU time. "
        "Runs that ended below the target never count, so a curve may stop short of 1."
    )
    if runs["instance"].nunique() > 1:
        caption += " Instances weigh equally, and one that an algorithm was not given is unsolved."
    caption += caveats(requested, counts_failures=True)
    share = Axis("share of runs at the target", limits=(-0.03, 1.03))
    return Figure(name, title, caption, Axis("CPU seconds", log=True), share, marks)
