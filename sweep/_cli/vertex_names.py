"""How the commands print a vertex's label, and read one from an option."""

import json
from collections.abc import Hashable, Iterator
from contextlib import suppress

from sweep._common.arrays import Ints
from sweep._errors import SweepError
from sweep._graphs.containing import given_vertices
from sweep._graphs.graph import Graph


def quoted(label: Hashable) -> str:
    """A label as it is printed. One with spaces, quotes or control characters is quoted as in
    JSON."""
    word = str(label)
    if word.isprintable() and word.split() == [word] and '"' not in word:
        return word
    return json.dumps(word, ensure_ascii=not word.isprintable())


def vertices_spelled(graph: Graph, words: list[str] | None) -> Ints:
    """The vertices whose labels the words spell, as the file does or as `quoted` does."""
    return given_vertices(graph, [_label_spelled(graph, word) for word in words or ()])


def _label_spelled(graph: Graph, word: str) -> Hashable:
    for label in _readings(word):
        if graph._number_of(label) is not None:
            return label
    parts = word.replace(",", " ").split()
    if len(parts) > 1 and all(_is_spelled(graph, part) for part in parts):
        advice = ": give --containing once for each vertex"
    elif graph.n == 0:
        advice = ""
    elif graph.labels is None or isinstance(graph.labels, range):
        labels = graph.labels or range(graph.n)
        advice = f": the labels run from {labels[0]} to {labels[-1]}"
    else:
        advice = f": the first is {quoted(graph.labels[0])}"
    raise SweepError(f"no vertex has the label {quoted(word)}{advice}")


def _is_spelled(graph: Graph, word: str) -> bool:
    return any(graph._number_of(label) is not None for label in _readings(word))


def _readings(word: str) -> Iterator[Hashable]:
    yield word
    with suppress(ValueError):
        value = int(word) if word.lstrip("+-").isdecimal() else json.loads(word)
        if isinstance(value, str | int | float) and not isinstance(value, bool):
            yield value
