"""The .inp files of EPANET (water supply) and SWMM (sewers), as a simulation would start."""

import re
from collections.abc import Collection, Iterator, Sequence

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.objects import warn_of_lone_nodes
from mcdit.core.formats.readers.records import Records, filled_lines, finite, sole_root
from mcdit.core.formats.text.decimal_marks import evident_mark
from mcdit.core.model.building.links import as_name, check_count, listing, quote

Row = tuple[int, list[str]]  # its line, and its cells

_CELL = re.compile(r'"([^"]*+)"?|(\S++)')

_EPANET_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_EPANET_LINKS = ("PIPES", "PUMPS", "VALVES")
_EPANET_OTHERS = ("STATUS", "DEMANDS", "CONTROLS", "RULES", "OPTIONS", "COORDINATES")
_IN_FEET = ("CFS", "GPM", "MGD", "IMGD", "AFD")

_SWMM_NODES = ("JUNCTIONS", "OUTFALLS", "DIVIDERS", "STORAGE")
_SWMM_LINKS = ("CONDUITS", "PUMPS", "ORIFICES", "WEIRS", "OUTLETS")
_SWMM_OTHERS = ("XSECTIONS", "LOSSES", "DWF", "OPTIONS", "COORDINATES")


class Sections:
    """The rows of the `wanted` sections. Both programs know a section by its first letters."""

    def __init__(self, text: str, wanted: Collection[str]) -> None:
        self._rows: dict[str, list[tuple[int, str]]] = {}
        self.ended = False
        rows = None
        for line, row in filled_lines(text):
            if row[0] == "[":
                title = row[1:].partition("]")[0].strip().upper()
                if title == "END":
                    self.ended = True
                    break
                name = next((name for name in wanted if title.startswith(name[:5])), None)
                rows = self._rows.setdefault(name, []) if name else None
            elif rows is not None and row[0] != ";":
                rows.append((line, row))
                check_count(len(rows) // 2)

    def __contains__(self, name: str) -> bool:
        return name in self._rows

    def rows(self, name: str, needs: Sequence[str] = ("a name",)) -> Iterator[Row]:
        """Yield the rows of a section. `needs` describes the first cells, which no row may lack."""
        for line, row in self._rows.get(name, ()):
            row = row.partition(";")[0]
            cells = [a or b for a, b in _CELL.findall(row)] if '"' in row else row.split()
            if len(cells) < len(needs):
                raise InputError(
                    f"line {line}: this row of [{name}] lacks {needs[len(cells)]}:"
                    " perhaps the file is cut off"
                )
            yield line, cells

    def links(self, kinds: Collection[str]) -> list[tuple[int, str, list[str]]]:
        """The line, section and cells of each link, in the order of the file."""
        ends = "a name", "its first node", "its second node"
        return sorted(
            (line, kind, cells)
            for kind in kinds
            for line, cells in self.rows(
                kind, (*ends, "its length") if kind in ("PIPES", "CONDUITS") else ends
            )
        )

    def option(self, name: str, default: str) -> str:
        given = (cells[1:2] for _, cells in self.rows("OPTIONS") if cells[0].upper() == name)
        return (next(given, None) or [default])[0].upper()

    def coordinates(self) -> dict[str, tuple[float, float]]:
        return {
            cells[0]: (amount(cells[1], "x", line), amount(cells[2], "y", line))
            for line, cells in self.rows("COORDINATES", ("a node", "x", "y"))
        }


def amount(cell: str, what: str, line: int) -> float:
    """Read a number, which editors in some countries save with a decimal comma."""
    comma = "," in cell and evident_mark([cell]) != "."
    return finite(cell.replace(",", ".") if comma else cell, what, line)


def check_ends(ends: Sequence[str], nodes: Collection[str], line: int) -> None:
    for end in ends:
        if end not in nodes:
            raise InputError(f"line {line}: the node {quote(end)} is in no section of nodes")


def read_epanet(text: str, reading: ReadOptions, warn: Warn) -> Edges:
    file = Sections(text, (*_EPANET_NODES, *_EPANET_LINKS, *_EPANET_OTHERS))
    nodes = {cells[0]: kind for kind in _EPANET_NODES for _, cells in file.rows(kind)}
    pipes = Records(["", "", "", "length", "diameter", "roughness"], "length", reading, warn)
    rows, given = file.links(_EPANET_LINKS), _statuses(file)
    one_way: list[bool | None] = []
    off: list[bool] = []
    for line, kind, cells in rows:
        if "JUNCTIONS" in file:
            check_ends(cells[1:3], nodes, line)
        pipes.add(line, cells[1], cells[2], cells if kind == "PIPES" else None)
        closed, checked = _state(kind, cells, given.get(cells[0]), line)
        off.append(closed)
        one_way.append(checked or None)
    edges = pipes.edges()
    joined = set(edges.links.names)
    lone = [node for node in nodes if node not in joined]
    if lone and not file.ended:
        raise InputError(f"it is cut off: it has no [END], and no link at {listing(lone, 3)}")
    if unknown := given.keys() - {cells[0] for _, _, cells in rows}:
        line, name = min((given[name][0], name) for name in unknown)
        raise InputError(f"line {line}: there is no link {quote(name)}")
    warn_of_lone_nodes(lone, edges, warn)
    if not file.ended:
        warn("it has no [END], so it may be cut off")
    if pipes.w:
        unit = "feet" if file.option("UNITS", "GPM") in _IN_FEET else "metres"
        devices = ", and 0 for pumps and valves" if any(row[1] != "PIPES" for row in rows) else ""
        warn(f"w is each pipe's {pipes.w}{f' in {unit}' * (pipes.w == 'length')}{devices}")
    shut = [cells[0] for (_, _, cells), closed in zip(rows, off, strict=True) if closed]
    if controlled := _controlled(file, shut):
        warn(f"controls are not run, so these links stay closed: {listing(controlled, 5)}")
    root = None
    for kind in ("RESERVOIRS", "TANKS") if reading.root is None else ():
        sources = [node for node in nodes if nodes[node] == kind and node in joined]
        root = root or sole_root(sources, kind.lower()[:-1], warn)
    return edges._replace(
        direction="none",
        root=root,
        one_way=one_way,
        one_way_by="the kind of link (pump, CV, PRV or PSV)" if any(one_way) else "",
        off=off,
        off_by="the status Closed",
        xy=file.coordinates() or None,
        demands=_demands(file),
    )


def _statuses(file: Sections) -> dict[str, tuple[int, str]]:
    given = {}
    for line, cells in file.rows("STATUS", ("a link", "its status")):
        if len(cells) > 2:
            raise InputError(f"line {line}: give each link of [STATUS] a row of its own")
        given[cells[0]] = line, cells[1].upper()
    return given


def _state(
    kind: str, cells: list[str], given: tuple[int, str] | None, line: int
) -> tuple[bool, bool]:
    """Whether a link is closed, and whether it lets water through one way only."""
    words = [cell.upper() for cell in cells[3:]]
    closed, one_way = False, kind == "PUMPS"
    if kind == "PIPES":
        for word in words[3:5]:  # the minor loss before the status is optional
            closed |= word.startswith("CLOSED")
            one_way |= word == "CV"
            if not word.startswith(("OPEN", "CLOSED", "CV")) and word[:1].isalpha():
                raise InputError(f"line {line}: the status {quote(word)} is not Open, Closed or CV")
    elif kind == "PUMPS" and "SPEED" in words[:-1:2]:
        closed = not amount(words[2 * words[::2].index("SPEED") + 1], "the speed", line)
    elif kind == "VALVES":  # these two close against a reverse flow, unless they are held open
        one_way = words[1:2] in (["PRV"], ["PSV"]) and not (given and given[1] == "OPEN")
    if given and given[1].startswith(("OPEN", "CLOSED", "ACTIVE")):
        closed = given[1].startswith("CLOSED")
    elif given:
        closed = not amount(given[1], "the status", given[0]) and kind != "VALVES"
    return closed, one_way


def _controlled(file: Sections, links: list[str]) -> list[str]:
    """Those of the links that a control or a rule acts on."""
    named = {cells[1] for _, cells in file.rows("CONTROLS") if len(cells) > 1}
    for _, cells in file.rows("RULES"):
        if len(cells) > 2 and cells[1].upper() in ("LINK", "PIPE", "PUMP", "VALVE"):
            named.add(cells[2])
    return [name for name in links if name in named]


def _demands(file: Sections) -> dict[str, float]:
    """Base demands. Those of [DEMANDS] add up, and replace the junction's own."""
    own = {
        cells[0]: amount(cells[2], "the demand", line)
        for line, cells in file.rows("JUNCTIONS")
        if len(cells) > 2
    }
    listed: dict[str, float] = {}
    for line, cells in file.rows("DEMANDS", ("a junction", "its demand")):
        if not cells[0].upper().startswith("MULTIPLY"):
            listed[cells[0]] = listed.get(cells[0], 0) + amount(cells[1], "the demand", line)
    return {node: demand for node, demand in (own | listed).items() if demand > 0}


def read_swmm(text: str, reading: ReadOptions, warn: Warn) -> Edges:
    file = Sections(text, (*_SWMM_NODES, *_SWMM_LINKS, *_SWMM_OTHERS))
    nodes = {cells[0].upper(): cells[0] for kind in _SWMM_NODES for _, cells in file.rows(kind)}

    def spelt(name: str) -> str:
        """Case makes no difference to SWMM."""
        return nodes.get(name.upper(), name)

    rows, names = file.links(_SWMM_LINKS), set(nodes.values())
    joined = {spelt(end) for _, _, cells in rows for end in cells[1:3]}
    outfalls = [cells[0] for _, cells in file.rows("OUTFALLS") if cells[0] in joined]
    root = sole_root(outfalls, "outfall", warn) if reading.root is None else as_name(reading.root)
    gated = {cells[0].upper() for _, cells in file.rows("LOSSES") if _says_yes(cells[4:5])}
    conduits = Records(["", "", "", "length", "roughness"], "length", reading, warn)
    one_way: list[bool | None] = []
    upstream = root in outfalls
    for line, kind, cells in rows:
        ends = [spelt(end) for end in cells[1:3]]
        if "JUNCTIONS" in file:
            check_ends(ends, names, line)
        gate = cells[0].upper() in gated if kind == "CONDUITS" else _says_yes(_gate(kind, cells))
        one_way.append(kind == "PUMPS" or gate or reading.one_way or None)
        tail, head = ends[::-1] if upstream and one_way[-1] else ends
        conduits.add(line, tail, head, cells if kind == "CONDUITS" else None)
    edges = conduits.edges()
    warn_of_lone_nodes(list(nodes.values()), edges, warn)
    if "XSECTIONS" not in file:
        warn("no [XSECTIONS] follow its links, so it may be cut off")
    if conduits.w:
        unit = "feet" if file.option("FLOW_UNITS", "CFS") in _IN_FEET else "metres"
        devices = ", and 0 for other links" if any(row[1] != "CONDUITS" for row in rows) else ""
        warn(f"w is each conduit's {conduits.w}{f' in {unit}' * (conduits.w == 'length')}{devices}")
    if upstream and any(one_way):
        warn("paths run upstream from an outfall, so one-way links are turned to point upstream")
    flows = {
        spelt(cells[0]): amount(cells[2], "the flow", line)
        for line, cells in file.rows("DWF", ("a node", "a constituent", "its baseline"))
        if cells[1].upper() == "FLOW"
    }
    return edges._replace(
        direction="none",
        root=root,
        one_way=one_way,
        xy={spelt(node): point for node, point in file.coordinates().items()} or None,
        demands={node: flow for node, flow in flows.items() if flow > 0},
    )


def _gate(kind: str, cells: list[str]) -> list[str]:
    """The cell that says whether a regulator has a flap gate. An outlet's is its last."""
    return cells[6:][-1:] if kind == "OUTLETS" else cells[6:7]


def _says_yes(cells: list[str]) -> bool:
    return [cell.upper() for cell in cells] == ["YES"]
