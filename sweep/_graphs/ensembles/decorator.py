"""`sweep.ensemble`, which marks a user's function as a graph model."""

from collections.abc import Callable
from typing import Any

from sweep._common.names import can_name_axis
from sweep._errors import SweepError
from sweep._user_code.marked import MarkedFunction


class OwnEnsemble(MarkedFunction):
    kind, leading = "ensemble", ("rng",)

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        if not self.takes_leading or "rng" in self.parameters:
            raise SweepError(f"{self} must take a generator first: (rng, ...)")
        for name in self.parameters:
            if not can_name_axis(name):
                advice = ", and draw from rng" if name == "seed" else ""
                raise SweepError(
                    f"{self}: a parameter cannot be named '{name}', since a job or a store has its "
                    f"own use for that. Rename it{advice}"
                )


def ensemble(function: Callable[..., Any], /) -> OwnEnsemble:
    """Mark a function of your own as a graph model, which a job names as its `ensemble`.

    Parameters
    ----------
    function : callable
        It is called as `function(rng, ...)`, with a `numpy.random.Generator` that depends only on
        the point and the seed. Its other parameters, numbers or text, become the store's axes. It
        returns any graph that `solve` takes, or a pair of that and the planted vertices.

    Returns
    -------
    callable
        The function, which a job can now hold, or name as `module:function`.

    Examples
    --------
    >>> import networkx as nx
    >>> import sweep
    >>> @sweep.ensemble
    ... def geometric(rng, n: int, radius: float = 0.2):
    ...     return nx.random_geometric_graph(n, radius, seed=int(rng.integers(2**32)))
    >>> job = {"ensemble": geometric, "algorithm": "sm1", "n": 50, "radius": [0.2, 0.3]}
    >>> sweep.run(job, "geometric.zarr", workers=1, progress=False).clique_size.dims
    ('algorithm', 'n', 'radius', 'seed')
    """
    if not callable(function):
        raise SweepError("write @sweep.ensemble above a function")
    return OwnEnsemble(function)
