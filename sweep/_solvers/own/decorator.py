"""`sweep.solver`, which marks a user's function as a solver."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, overload

from sweep._common.names import can_name_output
from sweep._errors import SweepError
from sweep._user_code.marked import MarkedFunction

Setup = Callable[[], Any]


class OwnFunction(MarkedFunction):
    kind, leading = "solver", ("graph", "rng")

    # A function that an older release has pickled has none of its own.
    setup: Setup | None = None

    def __init__(
        self, function: Callable[..., Any], outputs: Mapping[str, str], setup: Setup | None = None
    ) -> None:
        super().__init__(function)
        self.outputs = dict(outputs)
        if setup is not None:
            if not callable(setup):
                raise SweepError(f"{self}: give setup the function itself, as in setup=load")
            if "state" not in self.parameters:
                raise SweepError(f"{self} has a setup, so it must take the result as `state`")
            self.setup = setup
        if not self.takes_leading:
            raise SweepError(f"{self} must take the graph and a generator: (graph, rng, ...)")
        if "repeat" in self.parameters:
            raise SweepError(f"{self}: every solver has 'repeat' already. Rename that parameter")
        for name in self.outputs:
            if not can_name_output(name):
                raise SweepError(f"{self}: an output cannot be named {name!r}. Rename it")

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """Those that a label sets."""
        return {k: v for k, v in super().parameters.items() if k != "state" or self.setup is None}


@overload
def solver(function: Callable[..., Any], /) -> OwnFunction: ...
@overload
def solver(
    *, outputs: Mapping[str, str] = ..., setup: Setup | None = ...
) -> Callable[[Callable[..., Any]], OwnFunction]: ...
def solver(
    function: Callable[..., Any] | None = None,
    /,
    *,
    outputs: Mapping[str, str] | None = None,
    setup: Setup | None = None,
) -> Any:
    """Mark a function of your own as a solver, which a job names as `module:function`.

    Parameters
    ----------
    function : callable
        It is called as `function(graph, rng, ...)`, with a read-only `Graph`, a seeded
        `numpy.random.Generator` and the parameters of its label. It returns a clique's vertices, or
        yields cliques as it finds them.
    outputs : dict of str to str, optional
        The names and meanings of further numbers for the store to keep. The function then gives
        `(clique, {name: number})`, and the store keeps the numbers that came with its largest
        clique. `optimal` (1 or 0) and `upper_bound` are read as claims that it has proved.
    setup : callable, optional
        It is called with no arguments, once in each worker process and outside any run's clock, as
        to load a model. The function gets the result as its argument `state`.

    Returns
    -------
    callable
        The function, which can now stand for an algorithm in `solve` and in a job.

    Examples
    --------
    >>> import sweep
    >>> @sweep.solver(outputs={"links": "the first vertex's degree"})
    ... def first_edge(graph, rng):
    ...     return [0, graph.neighbours(0)[0]], {"links": graph.degrees()[0]}
    >>> sweep.solve(sweep.gnp(20, p=1), first_edge).values
    {'links': 19.0}
    """
    if function is None:
        return lambda function: OwnFunction(function, outputs or {}, setup)
    if not callable(function):
        raise SweepError("write @sweep.solver, or @sweep.solver(outputs={...}), above a function")
    return OwnFunction(function, outputs or {}, setup)
