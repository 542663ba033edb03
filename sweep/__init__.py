"""Maximum-clique experiments on a Dask cluster, from a job file to an xarray dataset."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sweep._errors import SweepError as SweepError
from sweep._version import __version__ as __version__

if TYPE_CHECKING:
    from sweep._graphs.graph import Graph as Graph

# Names load on first use, so that `sweep --help` does not wait for numba, Dask and xarray.
_HOMES = {
    "Graph": "sweep._graphs.graph",
}
_MODULES = ("analysis", "theory")

__all__ = ["SweepError", "__version__", *_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"sweep.{name}")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'sweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
