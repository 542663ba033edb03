"""The layout that holds the runs of several stores, or why there is none."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep._common.stored import revision_of
from sweep._common.variables import WITH_REVISIONS
from sweep._errors import SweepError
from sweep._store.admit import is_same_graph, of_another_build, require_few_cells
from sweep._store.layout import (
    ENSEMBLE_FINGERPRINT,
    MOST_CELLS_IN_CHUNK,
    USUAL_SEEDS_IN_CHUNK,
    StoreLayout,
    blank_attributes,
)
from sweep._store.selection import Selection
from sweep._store.store import Store


@dataclass
class MergeInput:
    """`used` has the labels on each axis that have runs, and `seeds` is one more than the highest.
    `labels` maps this store's algorithms to their names in the union."""

    store: Store
    used: dict[str, set[Any]]
    seeds: int
    labels: dict[str, str]

    @classmethod
    def of(cls, store: Store) -> "MergeInput":
        layout, everything = store.layout, Selection(store.layout, {})
        used: dict[str, set[Any]] = {axis: set() for axis in layout.axes}
        seeds = 0
        for position in everything.touched(store.positions):
            cells = np.flatnonzero(everything.cells(position, store.read(position, []).status))
            indices = layout.indices(position, cells)
            seeds = max(seeds, int(indices[-1].max(initial=-1)) + 1)
            for (axis, values), at in zip(layout.axes.items(), indices, strict=False):
                used[axis].update(values[i] for i in np.unique(at))
        return cls(store, used, seeds, {})


def united_layout(inputs: list[MergeInput], location: str) -> StoreLayout:
    """Also fills in each input's `labels`. Labels whose runs were all dropped are left out."""
    first = inputs[0].store
    attributes = blank_attributes(first.layout.attributes["ensemble"])
    axes: dict[str, list[Any]] = {axis: [] for axis in first.layout.axes}
    layout = StoreLayout(axes=axes, seeds=0, chunks=(), variables={}, attributes=attributes)
    for each in inputs:
        own, name = each.store.layout, each.store.folder.location
        if own.attributes["ensemble"] != attributes["ensemble"]:
            raise SweepError(
                f"{first.folder.location} holds the ensemble '{attributes['ensemble']}', and "
                f"{name} holds '{own.attributes['ensemble']}': a store holds only one"
            )
        _add_own_ensemble(layout, each.store)
        _add_algorithms(layout, each)
        for instance in sorted(
            each.used.get("instance", set()) & own.attributes["instances"].keys()
        ):
            facts = own.attributes["instances"][instance]
            known = attributes["instances"].setdefault(instance, dict(facts))
            # Either store may be the older one, which knows less about the graph.
            if not (is_same_graph(known, facts) or is_same_graph(facts, known)):
                raise SweepError(
                    f"'{instance}' is another graph in {name} than in an earlier store"
                )
            known |= facts | known
        for axis, values in (each.used | {"algorithm": set(each.labels.values())}).items():
            axes[axis] = sorted(values.union(axes[axis]))
        layout.seeds = max(layout.seeds, each.seeds)
        for variable in own.variables.values():
            layout.add_variable(variable)
        for key in ("cpu_types", "code"):
            layout.note_computed_by(key, own.computed_by(key))
        layout.job_folders += [path for path in own.job_folders if path not in layout.job_folders]
        attributes["jobs"] += [
            job for job in own.attributes["jobs"] if job not in attributes["jobs"]
        ]
    if not layout.seeds:
        raise SweepError("the stores hold no runs, so there is nothing to merge")
    attributes["jobs"].sort(key=lambda job: job["started"])
    attributes["versions"] = attributes["jobs"][-1]["versions"] if attributes["jobs"] else {}
    require_few_cells(layout, location)
    # Chunks that were made small for large records stay so.
    layouts = [each.store.layout for each in inputs]
    small = [each.chunk_cells for each in layouts if each.chunks[-1] < USUAL_SEEDS_IN_CHUNK]
    layout.choose_chunks(min(small, default=MOST_CELLS_IN_CHUNK))
    return layout


def _add_own_ensemble(layout: StoreLayout, store: Store) -> None:
    own = store.layout
    if (code := own.attributes.get(ENSEMBLE_FINGERPRINT)) is None:
        return
    is_alike = list(own.axes) == list(layout.axes) and all(
        type(mine) is type(theirs)
        for axis, values in own.axes.items()
        for mine, theirs in zip(values[:1], layout.axes[axis], strict=False)
    )
    if layout.attributes.setdefault(ENSEMBLE_FINGERPRINT, code) != code or not is_alike:
        raise SweepError(
            f"the ensemble '{own.attributes['ensemble']}' has other code or axes in "
            f"{store.folder.location} than in an earlier store. They must not mix"
        )
    layout.ensemble_files = layout.ensemble_files or own.ensemble_files


def _add_algorithms(layout: StoreLayout, source: MergeInput) -> None:
    """One solver under two labels gets the first of them."""
    known, own = layout.attributes["algorithms"], source.store.layout.attributes["algorithms"]
    for label in [
        name for name in source.store.layout.axes["algorithm"] if name in source.used["algorithm"]
    ]:
        source.labels[label] = label
        if label not in own:
            continue
        alike = (
            name for name in known if _in_any_revision(known[name]) == _in_any_revision(own[label])
        )
        if (name := next(alike, None)) is None and (
            label in known or of_another_build(own[label], known)
        ):
            raise SweepError(
                f"'{label}' has other code or parameters in {source.store.folder.location} than in "
                "an earlier store. They must not mix: remove one side's runs with `sweep drop`"
            )
        source.labels[label] = name = name or label
        if (traits := source.store.layout.attributes.get("traits", {}).get(label)) is not None:
            layout.attributes["traits"][name] = traits
        if revision_of(known.setdefault(name, own[label])) != revision_of(own[label]):
            layout.variables |= WITH_REVISIONS


def _in_any_revision(identity: dict[str, Any]) -> str:
    """A user's solver has a fingerprint in place of a revision, and that must agree."""
    code = identity["revision"] if isinstance(identity["revision"], str) else None
    parameters = identity["parameters"].items()
    inner = {k: _in_any_revision(v) if isinstance(v, dict) else v for k, v in parameters}
    return json.dumps([identity["solver"], code, inner], sort_keys=True)
