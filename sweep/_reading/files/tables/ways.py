"""Decides how a table is read: in the first of these ways that fits it."""

from collections.abc import Callable

from sweep._reading.files.tables.counted import lad, metis, nde
from sweep._reading.files.tables.edge_list import cytoscape_table, edge_list
from sweep._reading.files.tables.edge_rows import edge_rows
from sweep._reading.files.tables.marked_rows import marked_rows
from sweep._reading.files.tables.matrix import matrix
from sweep._reading.files.tables.neighbours import neighbour_lists, networkx_lists, sif
from sweep._reading.files.tables.sections import lgl, octave, tgf
from sweep._reading.files.tables.table import Table
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing
from sweep._reading.rules import Unfit, first_that_fits


def _only_comments(table: Table) -> Listing:
    if table.rows.size or b"Nodes:" in table.text:
        raise Unfit("there are rows, or a comment that counts the vertices")
    lines = table.fields.widths.size
    raise fault(lines, "the file has only comments. Quote names that start with #")


# The ways that check the most come first. Almost any table could be an edge list, so that is last.
_UNDECLARED = (
    *(octave, tgf, lgl, marked_rows, _only_comments, networkx_lists),  # They leave marks.
    *(metis, lad, nde),  # They count what they list.
    *(cytoscape_table, matrix, sif, neighbour_lists, edge_rows),  # They have a shape of their own.
    edge_list,
)
_BY_FORMAT: dict[str | None, tuple[Callable[[Table], Listing], ...]] = {
    None: _UNDECLARED,
    "edgelist": (marked_rows, edge_list),
    "adjlist": (marked_rows, neighbour_lists),
    "edge-rows": (edge_rows,),
    "matrix": (matrix,),
    "metis": (metis,),
    "lad": (lad,),
    "nde": (nde,),
    "sif": (sif,),
    "tgf": (tgf,),
    "lgl": (lgl,),
}


def read_table(table: Table) -> Listing:
    """A way that is the table's declared format asks for no sign, and so always fits."""
    ways = _BY_FORMAT[table.options.format]
    return first_that_fits(ways[-1:] if table.options.columns else ways, table)
