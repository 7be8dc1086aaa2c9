"""GraphML, streamed through expat. A document type is refused, so no entity is ever expanded."""

from array import array
from dataclasses import replace
from itertools import repeat
from typing import cast
from xml.parsers import expat

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Direction, Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.objects import as_streets_run, warn_of_lone_nodes
from mcdit.core.formats.tables.columns import Layout, layout_of
from mcdit.core.formats.tables.names import squashed
from mcdit.core.formats.tables.nodes import AXES, graph_degrees, point_of
from mcdit.core.formats.tables.rows import edges_from_cells, with_hints
from mcdit.core.model.building.links import as_name, check_count, link, quote

MAX_NESTING = 100

_ENDS = {"parent": "parent", "child": "child"}
_LABELS = ("name", "label", "id")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_DEFAULTS = {"directed": True, "undirected": False}


class _Graph:
    """Gathers the edges as expat meets them."""

    def __init__(self, reading: ReadOptions) -> None:
        self.reading = reading
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.open: list[str] = []
        self.text: list[str] = []
        self.key = ""  # the id of the key or data element that is open
        self.keys: dict[str, str] = {}  # the names of edge attributes, by id
        self.graph_keys: dict[str, str] = {}  # the names of the graph's attributes, by id
        self.attributes: dict[str, str] = {}  # the graph's, by name
        self.ids: list[str | None] = []  # of the edges
        self.defaults: dict[str, str] = {}
        self.axes: dict[str, str] = {}  # the names of nodes' coordinates, by id
        self.places: dict[str, dict[str, str]] = {}  # by node
        self.label_keys: dict[str, str] = {}  # the attributes that may name nodes, by id
        self.labels: dict[str, dict[str, str]] = {}  # by attribute and node
        self.layout: Layout | None = None
        self.cells: dict[str, list[str | None]] = {}  # by role
        self.values: dict[str, list[str | None]] = {}  # by key id
        self.nodes: list[str] = []
        self.sources: list[str] = []
        self.targets: list[str] = []
        self.lines = array("q")
        self.directed: bool | None = None
        self.ways: list[bool | None] = []  # whether each edge is directed

    def doctype(self, name: str, system: str | None, public: str | None, subset: int) -> None:
        raise self.fault("it has a <!DOCTYPE>, which may define entities: remove that")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        outer = self.open[-1] if self.open else None
        self.open.append(tag)
        if len(self.open) > MAX_NESTING:
            raise self.fault(f"elements are nested more than {MAX_NESTING} deep")
        if tag == "data" and outer in ("edge", "graph", "node"):
            self.key = attributes.get("key", "")
            self.listen()
        elif tag == "edge" and outer == "graph":
            self.edge(attributes)
        elif tag == "node" and outer == "graph":
            self.nodes.append(attributes.get("id", ""))
        elif outer is None and tag != "graphml":
            raise InputError(f"it is XML of the kind {quote(tag)}, but only GraphML is read")
        elif tag == "key" and outer == "graphml":
            self.key, scope = attributes.get("id", ""), attributes.get("for", "all")
            name = attributes.get("attr.name", self.key)
            if scope in ("edge", "all"):
                self.keys[self.key] = name
            if scope in ("node", "all") and any(squashed(name) in pair for pair in AXES):
                self.axes[self.key] = name
            if scope in ("node", "all") and name.lower() in _LABELS:
                self.label_keys[self.key] = name
            if scope in ("graph", "all"):
                self.graph_keys[self.key] = name
        elif tag == "default" and outer == "key":
            self.listen()
        elif tag == "graph" and outer in ("graphml", "node", "edge"):
            self.graph(attributes)
        elif tag == "hyperedge" and outer == "graph":
            raise self.fault("a hyperedge cannot be part of a tree or a network")

    def graph(self, attributes: dict[str, str]) -> None:
        if self.layout is not None:
            raise self.fault("a second graph starts: save one flat graph in each file")
        self.directed = _DEFAULTS.get(attributes.get("edgedefault", ""))
        # NetworkX declares an attribute twice if its values are of two types.
        names = (name for name in dict.fromkeys(self.keys.values()) if name not in _ENDS)
        reading = replace(self.reading, columns={**self.reading.columns, **_ENDS})
        self.layout = layout_of([*_ENDS, *names], reading)
        wanted = {role: self.layout.header[at] for role, at in self.layout.found.items()}
        for role, name in (wanted | {"from": "from"}).items():
            for key in self.keys:
                if self.keys[key] == name and role not in _ENDS:
                    self.cells[role] = self.values.setdefault(key, self.cells.get(role, []))

    def edge(self, attributes: dict[str, str]) -> None:
        self.sources.append(attributes.get("source", ""))
        self.targets.append(attributes.get("target", ""))
        self.ids.append(attributes.get("id"))
        self.lines.append(self.parser.CurrentLineNumber)
        check_count(edges := len(self.lines))
        if (said := attributes.get("directed")) and said.strip().lower() not in _TRUTH:
            raise self.fault(f"directed is {quote(said)}: write true or false")
        self.ways.append(_TRUTH[said.strip().lower()] if said else self.directed)
        for key, cells in self.values.items():
            if len(cells) < edges:
                cells.append(self.defaults.get(key))

    def listen(self) -> None:
        self.text.clear()
        self.parser.CharacterDataHandler = self.text.append

    def end(self, _: str) -> None:
        tag = self.open.pop()
        if tag not in ("data", "default"):
            return
        self.parser.CharacterDataHandler = None
        outer = self.open[-1]
        if outer == "edge" and self.lines and (cells := self.values.get(self.key)):
            cells[-1] = "".join(self.text)
        elif outer == "node" and self.key in self.axes and self.nodes:
            self.places.setdefault(self.nodes[-1], {})[self.axes[self.key]] = "".join(self.text)
        elif outer == "node" and self.key in self.label_keys and self.nodes:
            labels = self.labels.setdefault(self.label_keys[self.key], {})
            labels[self.nodes[-1]] = "".join(self.text).strip()
        elif outer == "key":
            self.defaults[self.key] = "".join(self.text)
        elif outer == "graph" and self.key in self.graph_keys:
            self.attributes[self.graph_keys[self.key]] = "".join(self.text).strip()

    def relabel(self, root: str, warn: Warn) -> None:
        """Rename the nodes by an attribute if --root is one of its values and is not an id.

        igraph and Gephi make up ids, and keep the user's names in an attribute.
        """
        ids = {*self.nodes, *self.sources, *self.targets}
        for name, labels in self.labels.items() if root not in ids else ():
            if root in labels.values() and len({labels.get(x, "") for x in ids} - {""}) == len(ids):
                warn(f"nodes are named by their {quote(name)}, as --root is, and not by their id")
                for nodes in self.nodes, self.sources, self.targets:
                    nodes[:] = map(labels.__getitem__, nodes)
                self.places = {labels[node]: xy for node, xy in self.places.items()}
                return

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.parser.CurrentLineNumber}: {cause}")


def read_graphml(text: str, reading: ReadOptions, warn: Warn) -> Edges:
    check_count(text.count("<edge "))
    graph = _Graph(reading)
    text = text.lstrip()
    try:
        for start in range(0, len(text), 2**20):
            graph.parser.Parse(text[start : start + 2**20])
        graph.parser.Parse("", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if cause in ("no element found", "unclosed token"):
            cause = "it is cut off"
        raise InputError(f"not valid XML at line {error.lineno}: {cause}") from None
    finally:
        del graph.parser  # it refers back to the graph, and would keep it alive
    if graph.labels and reading.root is not None:
        graph.relabel(as_name(reading.root), warn)
    lines = graph.lines
    links = link(graph.sources, graph.targets, lambda edge: f"line {lines[edge]}")
    starts = graph.cells.pop("from", None)
    edges = edges_from_cells(cast(Layout, graph.layout), links, graph.cells, reading)
    direction: Direction = "along" if all(graph.ways) else "none"
    places = {node: xy for node, known in graph.places.items() if (xy := point_of(known))}
    degrees = graph_degrees(graph.attributes.get("crs"), graph.axes.values())
    root = graph.attributes.get("root")
    edges = edges._replace(direction=direction, root=root, xy=places or None, degrees=degrees)
    # In a multigraph, NetworkX writes each edge's key as its id, and those repeat.
    if "id" not in {*edges.details, *reading.columns} and len(set(graph.ids)) == len(lines):
        edges = edges._replace(details={**edges.details, "id": graph.ids})
    if len(set(graph.ways)) == 1:
        edges = edges._replace(directed=graph.ways[0])
    elif not reading.ignore_direction:  # an attribute beats what the element says
        own = zip(edges.one_way or repeat(None), graph.ways, strict=False)
        edges = edges._replace(one_way=[way if said is None else said for said, way in own])
    if not any(graph.ways):
        edges = as_streets_run(edges, starts or ())
    if len(graph.nodes) > len(links.names):
        warn_of_lone_nodes(graph.nodes, edges, warn)
    return with_hints(edges, reading)
