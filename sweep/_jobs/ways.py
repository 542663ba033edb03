"""How a run is to be done, on a stored or a streamed graph, and what it should then cost."""

from dataclasses import dataclass

from sweep._errors import SweepError
from sweep._graphs.dense import matrix_bytes
from sweep._graphs.source import Source
from sweep._jobs.job import Request
from sweep._solvers.solver import Solver
from sweep._units import bytes_text

LARGEST_IMAGINABLE_ROOM = 16 * 10**12
_ALWAYS_STORED = 2**16
_PROCESS_BYTES = 300_000_000
_SMALL_RUN_BYTES = 32_000_000
_FOREVER = 1e18


@dataclass(frozen=True)
class Way:
    """Guesses for one run. The graph's share is apart, since algorithms share a graph."""

    streamed: bool
    seconds: float
    memory: int
    graph_seconds: float
    graph_memory: int

    @property
    def footprint(self) -> int:
        return self.memory + self.graph_memory


def room_within(memory_limit: int, processes: int = 1) -> int:
    """Bytes that runs may take. Dask pauses a worker at 80% of its limit."""
    return max(_SMALL_RUN_BYTES, int(0.78 * memory_limit) - processes * _PROCESS_BYTES)


def process_bytes(footprint: int) -> int:
    return footprint + _PROCESS_BYTES


def choose_ways(requests: list[Request], room: int) -> list[Way]:
    """A way for each of the requests at one point, when the largest worker has this much room.
    Where nothing fits, it is the way that needs least."""
    source = requests[0].source
    stored = [_stored(request) for request in requests]
    streamed = [_streamed(request) for request in requests]
    if all(streamed) and source.shape.n > _ALWAYS_STORED:
        saved = stored[0].graph_seconds + sum(way.seconds for way in stored)
        lighter = [way for way in streamed if way and way.footprint <= room]
        if len(lighter) == len(requests) and sum(way.seconds for way in lighter) < saved:
            return lighter
    return [
        other if other and way.footprint > max(room, other.footprint) else way
        for way, other in zip(stored, streamed, strict=True)
    ]


def require_fit(request: Request, way: Way, room: int, holder: str) -> None:
    if way.footprint > room:
        cannot_stream = "" if way.streamed else ", and it cannot stream this graph"
        raise SweepError(
            f"{request.algorithm.label} at {request.source} needs {bytes_text(way.footprint)} of "
            f"memory{cannot_stream}; {holder} has room for {bytes_text(room)}. Make the graph "
            "smaller, or use a worker with more memory"
        )


def _stored(request: Request) -> Way:
    source, solver = request.source, request.algorithm.solver
    seconds = _limited(request, solver.seconds(source.shape))
    memory, matrix = solver.memory(source.shape), matrix_bytes(source.shape.n)
    if type(solver).prepare is Solver.prepare and source.memory() < matrix:
        # It makes a dense copy of a sparse graph.
        memory += matrix
    return Way(False, seconds, memory, source.seconds(), source.memory())


def _streamed(request: Request) -> Way | None:
    source, solver = request.source, request.algorithm.solver
    if not (source.streams and solver.streams):
        return None
    seconds = _limited(request, solver.streamed_seconds(source.shape))
    return Way(True, seconds, solver.streamed_memory(source.shape), 1e-4, _planted_bytes(source))


def _planted_bytes(source: Source) -> int:
    return 48 * source.shape.planted_size


def _limited(request: Request, seconds: float) -> float:
    if request.time_limit is not None and request.algorithm.solver.runs_to_limit:
        return request.time_limit
    return min(seconds, request.time_limit or _FOREVER)
