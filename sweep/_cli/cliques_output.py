"""What `sweep cliques` prints: the cliques as they are found, or their number at the end."""

import json
import os
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sweep._cli.vertex_names import quoted
from sweep._graphs.graph import Graph
from sweep._graphs.simplify import Reading
from sweep._solvers.maximal.slices import Slice


def note(line: str) -> None:
    if line:
        print(line, file=sys.stderr, flush=True)


def print_count(reading: Reading, found: Iterator[Slice], as_json: bool) -> int:
    """Returns the exit status. A count that is cut short never reaches standard output."""
    from sweep._cli.solve_output import SolveProgress

    counts = np.zeros(0, np.int64)
    try:
        with SolveProgress("counting") as progress:
            for each in found:
                counts = counts + each.counts if counts.size else each.counts
                progress.show(f"counting, {counts.sum():,} so far")
    except KeyboardInterrupt:
        note(f"sweep: interrupted, so the count is incomplete: there are at least {counts.sum():,}")
        return 130
    facts = {
        "nodes": reading.graph.n,
        "edges": reading.graph.number_of_edges(),
        "read_as": reading.how,
        "maximal_cliques": int(counts.sum()),
        "by_size": {size: number for size, number in enumerate(counts.tolist()) if number},
    }
    print(json.dumps(facts) if as_json else facts["maximal_cliques"])
    return 0


def print_cliques(graph: Graph, found: Iterator[Slice], as_json: bool) -> None:
    lines, pipe = _Lines(graph, as_json), _pipe()
    for each in found:
        text = lines.text(each)
        if pipe is None:
            print(text, end="", flush=True)
        else:
            _write_whole_lines(pipe, text.encode(sys.stdout.encoding, "backslashreplace"))


class _Lines:
    """Spells each vertex when it is first met, once for within a line and once for its end."""

    def __init__(self, graph: Graph, as_json: bool) -> None:
        self._graph, self._spell = graph, json.dumps if as_json else quoted
        self._opening, self._between, self._closing = ("[", ", ", "]") if as_json else ("", " ", "")
        self._pieces, self._met = np.empty(2 * graph.n, object), np.zeros(graph.n, np.bool_)

    def text(self, found: Slice) -> str:
        new = np.unique(found.members[~self._met[found.members]])
        self._met[new] = True
        words = list(map(self._spell, self._graph._names(new)))
        self._pieces[2 * new] = [word + self._between for word in words]
        self._pieces[2 * new + 1] = [f"{word}{self._closing}\n{self._opening}" for word in words]
        codes = 2 * found.members
        codes[found.ends - 1] += 1
        return (self._opening + "".join(self._pieces[codes].tolist())).removesuffix(self._opening)


def _pipe() -> int | None:
    """Standard output's descriptor, if it is a pipe."""
    with suppress(OSError):
        if stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode):
            return sys.stdout.fileno()
    return None


def _write_whole_lines(pipe: int, text: bytes) -> None:
    """Ctrl-C can cut a long write to a pipe, and the part of a line would pass for a clique. It
    cannot cut a short one. With nothing to write, this still notices that the reader has left."""
    watch, start = select.poll(), 0
    watch.register(pipe, select.POLLERR)
    if watch.poll(0):
        raise BrokenPipeError
    while start < len(text):
        end = text.rfind(b"\n", start, start + select.PIPE_BUF) + 1 or len(text)
        start += os.write(pipe, text[start:end])
