"""Trees from columns and graphs that a program holds."""

from collections.abc import Mapping, Sequence
from typing import Any

from mcdit.core.errors import InputError
from mcdit.core.formats.graphs.assembly import make_graph
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.objects import edges_from_graph, edges_from_records
from mcdit.core.formats.tables.columns import layout_of
from mcdit.core.formats.tables.rows import edges_from_cells, with_hints
from mcdit.core.formats.text.decoding import warner
from mcdit.core.model.building.links import link
from mcdit.core.model.network import Graph


def tree_from_columns(
    columns: Mapping[Any, Sequence[Any]], reading: ReadOptions | None = None
) -> Graph:
    """From columns by name, such as a DataFrame. NaN is an empty cell."""
    reading, warn = reading or ReadOptions(), warner("the table")
    header, values = list(map(str, columns)), [cells for _, cells in columns.items()]
    layout = layout_of(header, reading)
    cells = {
        role: [None if _absent(x) else x for x in values[i]] for role, i in layout.found.items()
    }
    if len(set(map(len, cells.values()))) > 1:
        raise InputError("the columns differ in length")
    edges = edges_from_cells(layout, link(cells.pop("parent"), cells.pop("child")), cells, reading)
    return make_graph(with_hints(edges, reading), reading, warn)


def tree_from_node_link(data: Mapping[str, Any], reading: ReadOptions | None = None) -> Graph:
    """From what NetworkX's `node_link_data` returns."""
    reading, warn = reading or ReadOptions(), warner("the graph")
    return make_graph(edges_from_graph(data, reading, warn), reading, warn)


def tree_from_records(records: list[dict[str, Any]], reading: ReadOptions) -> Graph:
    return make_graph(
        with_hints(edges_from_records(records, reading), reading), reading, warner("the graph")
    )


def _absent(cell: Any) -> bool:
    try:
        return bool(cell != cell)
    except (TypeError, ValueError):  # pandas.NA has no truth value
        return True
