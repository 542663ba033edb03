"""`sweep.graph_at`: the graph of any run in a store."""

import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep._api.gnp import GnpGraph
from sweep._errors import SweepError, suggestion
from sweep._graphs.ensembles.given import given_instance
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.graph import Graph
from sweep._graphs.source import Instance
from sweep._store.folder import Location
from sweep._store.layout import StoreLayout
from sweep._store.opening import open_store
from sweep._store.selection import Selection
from sweep._store.sources import source_maker

if TYPE_CHECKING:
    import xarray as xr


def graph_at(
    store: "Location | xr.Dataset", /, *, seed: int = 0, trust: bool = False, **point: Any
) -> Graph:
    """Make the graph of a run again, for any ensemble.

    Parameters
    ----------
    store : str, path or xarray.Dataset
        A store, or the dataset that `open` or `run` gave for it.
    seed : int
        The run's seed.
    trust : bool
        Whether to run the store's copy of a user's own ensemble, whoever wrote it. That is not
        needed for one that you have run yourself, or whose file is in the current folder.
    **point
        A value for each of the ensemble's axes. One that has a single value may be left out.

    Returns
    -------
    Graph
        The graph, numbered as in the store's cliques. Its attribute `planted` lists the numbers of
        the planted vertices. `solve` makes the same choices on it as the sweep did. Where the
        sweep sought independent sets, this is the complement that it searched, and its method
        `complement` gives the ensemble's own graph.

    Raises
    ------
    SweepError
        If the store has no such point, or the graph's file or code cannot be had.

    Examples
    --------
    >>> import sweep
    >>> job = {"algorithm": "sm0", "n": [50, 100], "seeds": 5}
    >>> ds = sweep.run(job, "again.zarr", workers=1, progress=False)
    >>> graph = sweep.graph_at("again.zarr", n=100, seed=3)
    >>> sweep.solve(graph, "sm0").size == ds.clique_size.sel(n=100, seed=3).values.item()
    True
    """
    if hasattr(store, "encoding"):
        if "source" not in store.encoding:
            raise SweepError("this dataset no longer knows its store: give the store's path")
        store = store.encoding["source"]
    opened = open_store(store)  # type: ignore[arg-type]
    seed = _plain(seed)
    if not (isinstance(seed, int) and 0 <= seed < opened.layout.seeds):
        raise SweepError(f"the store has seeds 0 to {opened.layout.seeds - 1}, not {seed!r}")
    folders = [Path(), Path(opened.folder.location).parent]
    source = source_maker(opened, folders, trust)(_indices(opened.layout, point))
    if type(source) is Gnp:
        return GnpGraph(source, seed)
    instance = source.make(seed)
    graph: Any = copy.copy(instance.graph)
    graph.labels = getattr(source, "labels", graph.labels)
    graph.planted = np.sort(instance.planted)
    graph._instance = partial(_seeded, replace(instance, graph=copy.copy(graph)))
    return graph


def _indices(layout: StoreLayout, point: dict[str, Any]) -> tuple[int, ...]:
    axes = dict(list(layout.axes.items())[1:])
    for name in point.keys() - {"algorithm", *axes}:
        raise SweepError(f"the store has no axis '{name}'. {suggestion(name, axes)}")
    indices, selection = [], Selection(layout, {})
    for name, values in axes.items():
        if name not in point and len(values) > 1:
            raise SweepError(f"the store has {len(values)} values of {name}: give one")
        if np.ndim(value := _plain(point.get(name, values[0]))) or isinstance(value, slice):
            raise SweepError(f"give one value of {name}, not {value!r}")
        indices.append(int(selection.on_axis(name, value).argmax()))
    return tuple(indices)


def _plain(value: Any) -> Any:
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _seeded(instance: Instance, seed: int | None) -> Instance:
    if seed is None:
        return instance
    return replace(instance, key=given_instance(instance.graph, seed, instance.shape).key)
