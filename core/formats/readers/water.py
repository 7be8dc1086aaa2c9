"""The .inp files of EPANET (water supply) and SWMM (sewers), as a simulation would start."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.objects import warn_of_lone_nodes
from mcdit.core.formats.readers.records import Records, filled_lines, finite, sole_root
from mcdit.core.formats.readers.side_files import names_given
from mcdit.core.formats.tables.units import UNITS
from mcdit.core.formats.text.decimal_marks import evident_mark
from mcdit.core.model.building.links import as_name, check_count, listing, quote

Row = tuple[int, list[str]]  # its line, and its cells
Link = tuple[int, str, list[str]]  # its line, its section, and its cells

_CELL = re.compile(r'"([^"]*+)"?|(\S++)')

_USUAL = {"w": "length", "id": "id"}
_SHARED = ("OPTIONS", "COORDINATES", "VERTICES", "BACKDROP", "MAP")
_EPANET_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_EPANET_LINKS = ("PIPES", "PUMPS", "VALVES")
_EPANET_OTHERS = ("STATUS", "DEMANDS", "CONTROLS", "RULES", "PATTERNS", *_SHARED)
_USUAL_MEAN = 1.25  # a pattern whose mean is further from 1 than this factor gets a note
_IN_FEET = ("CFS", "GPM", "MGD", "IMGD", "AFD")

_SWMM_NODES = ("JUNCTIONS", "OUTFALLS", "DIVIDERS", "STORAGE")
_SWMM_LINKS = ("CONDUITS", "PUMPS", "ORIFICES", "WEIRS", "OUTLETS")
_SWMM_OTHERS = ("XSECTIONS", "LOSSES", "DWF", "CONTROLS", *_SHARED)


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
                name = next((name for name in wanted if title.startswith(name[:4])), None)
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

    def links(self, kinds: Collection[str]) -> list[Link]:
        """The line, section and cells of each link, in the order of the file."""
        ends = "a name", "its first node", "its second node"
        return sorted(
            (line, kind, cells)
            for kind in kinds
            for line, cells in self.rows(
                kind, (*ends, "its length") if kind in ("PIPES", "CONDUITS") else ends
            )
        )

    def option(self, name: str, default: str, section: str = "OPTIONS") -> str:
        """The value of an option, which is known by its first letters too."""
        rows = self.rows(section)
        given = (cells[1:2] for _, cells in rows if cells[0].upper().startswith(name))
        return (next(given, None) or [default])[0].upper()

    def drawn(self, edges: Edges, links: list[Link], spelt: Callable[[str], str] = str) -> Edges:
        """Add the nodes' coordinates, and the lines of the links that bend at vertices."""
        xy = {
            spelt(cells[0]): (amount(cells[1], "x", line), amount(cells[2], "y", line))
            for line, cells in self.rows("COORDINATES", ("a node", "x", "y"))
        }
        bends = defaultdict(list)
        for _, cells in self.rows("VERTICES"):
            bends[cells[0]].append([cell.replace(",", ".") for cell in cells[1:3]])
        lines = [
            [xy.get(spelt(start), ()), *bends[name], xy.get(spelt(end), ())]
            if name in bends
            else ()
            for _, _, (name, start, end, *_) in links
        ]
        units = self.option("UNIT", "", "BACKDROP") or self.option("UNIT", "", "MAP")
        return edges._replace(
            xy=xy or None,
            degrees={"DEGREES": True, "FEET": False, "METERS": False}.get(units),
            details={**edges.details, "geometry": lines} if bends else edges.details,
        )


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
    pipes = Records(["id", "", "", "length", "diameter", "roughness"], _USUAL, reading, warn)
    rows = file.links(_EPANET_LINKS)
    given = _statuses(file, [cells[0] for _, _, cells in rows])
    one_way: list[bool | None] = []
    off: list[bool] = []
    for line, kind, cells in rows:
        if "JUNCTIONS" in file:
            check_ends(cells[1:3], nodes, line)
        if kind == "PIPES":
            pipes.add(line, cells[1], cells[2], cells)
        else:
            pipes.add_device(line, cells[1], cells[2], cells[0])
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
    unit = "feet" if file.option("UNIT", "GPM") in _IN_FEET else "metres"
    if pipes.w:
        devices = ", and 0 for pumps and valves" if any(row[1] != "PIPES" for row in rows) else ""
        warn(f"w is each pipe's {pipes.w}{f' in {unit}' * (pipes.w == 'length')}{devices}")
    _note_controls(file, rows, off, warn)
    root, sources = None, [node for node in nodes if nodes[node] != "JUNCTIONS" and node in joined]
    for kind in () if reading.names_origins else ("RESERVOIRS", "TANKS"):
        root = root or sole_root([x for x in sources if nodes[x] == kind], kind.lower()[:-1], warn)
    if isinstance(reading.targets, str) and reading.targets == "demands":
        _note_patterns(file, warn)
    return file.drawn(edges, rows)._replace(
        sources=sources,
        unit=UNITS[unit].name if pipes.w == "length" else None,
        direction="none",
        root=root,
        one_way=one_way,
        one_way_by="the kind of link (pump, CV, PRV or PSV)" if any(one_way) else "",
        off=off,
        off_by="the status Closed",
        demands=_demands(file),
    )


def _statuses(file: Sections, links: list[str]) -> dict[str, tuple[int, str]]:
    """The line and the status of each link in [STATUS]. A row may name a range of links."""
    given: dict[str, tuple[int, str]] = {}
    for line, (*names, status) in file.rows("STATUS", ("a link", "its status")):
        if len(names) > 2:
            raise InputError(f"line {line}: a row of [STATUS] names one link, or a range of them")
        if len(names) == 2:  # EPANET compares numbers if both ends are numbers, and otherwise text
            key: Callable[[str], Any] = _number if all(map(_number, names)) else str
            names = [name for name in links if key(names[0]) <= key(name) <= key(names[1])]
        given |= dict.fromkeys(names, (line, status.upper()))
    return given


def _number(name: str) -> int:
    """The number that a name starts with, or 0."""
    return int(digits[0]) if (digits := re.match(r"\d{1,18}", name)) else 0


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
    elif given:  # a number is a pump's speed or a valve's setting, and means nothing for a pipe
        stopped = not amount(given[1], "the status", given[0])
        closed = closed if kind == "PIPES" else stopped and kind == "PUMPS"
    return closed, one_way


def _note_controls(file: Sections, links: list[Link], off: list[bool], warn: Warn) -> None:
    """Name the closed links that a control or a rule might open."""
    kinds = ("LINK", "PIPE", "PUMP", "VALVE")
    named = {
        name
        for _, cells in chain(file.rows("CONTROLS"), file.rows("RULES"))
        for kind, name in pairwise(cells[:3])
        if kind.upper() in kinds
    }
    shut = [cells[0] for (_, _, cells), closed in zip(links, off, strict=True) if closed]
    if controlled := [name for name in shut if name in named]:
        warn(f"controls are not run, so these links stay closed: {listing(controlled, 5)}")


def _note_patterns(file: Sections, warn: Warn) -> None:
    """A pattern multiplies base demands, so one whose mean is far from 1 changes their weight."""
    factors: dict[str, list[float]] = defaultdict(list)
    for line, cells in file.rows("PATTERNS"):
        factors[cells[0].upper()] += [amount(cell, "a multiplier", line) for cell in cells[1:]]
    usual = file.option("PATT", "1")
    rows = [cells[2:4] for _, cells in file.rows("JUNCTIONS")]
    rows += [cells[1:3] for _, cells in file.rows("DEMANDS")]
    used = {[*row, usual][1].upper() for row in rows if row and row[0].strip("0.,")}
    means = {name: sum(x) / len(x) for name, x in factors.items() if x and name in used}
    far = {name: x for name, x in means.items() if not 1 / _USUAL_MEAN <= x <= _USUAL_MEAN}
    if far:
        shown = ", ".join(f"{quote(name)} has a mean of {x:.3g}" for name, x in [*far.items()][:5])
        warn(
            f"the weights are base demands, and no pattern is applied, though {shown}:"
            " --targets takes a table of other weights"
        )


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
    root = None if reading.names_origins else sole_root(outfalls, "outfall", warn)
    gated = {cells[0].upper() for _, cells in file.rows("LOSSES") if _says(cells[4:5], "YES")}
    conduits = Records(["id", "", "", "length", "roughness"], _USUAL, reading, warn)
    one_way: list[bool | None] = []
    roots = [root or as_name(reading.root)]
    if reading.roots is not None:
        named = names_given(reading.roots, "--roots", names, {"sources": outfalls}, reading, warn)
        roots = [name for name, _ in named]
    upstream = set(roots) <= set(outfalls) and not reading.towards
    for line, kind, cells in rows:
        ends = [spelt(end) for end in cells[1:3]]
        if "JUNCTIONS" in file:
            check_ends(ends, names, line)
        gate = cells[0].upper() in gated if kind == "CONDUITS" else _says(_gate(kind, cells), "YES")
        one_way.append(kind == "PUMPS" or gate or reading.one_way or None)
        tail, head = ends[::-1] if upstream and one_way[-1] else ends
        if kind == "CONDUITS":
            conduits.add(line, tail, head, cells)
        else:
            conduits.add_device(line, tail, head, cells[0])
    edges = conduits.edges()
    warn_of_lone_nodes(list(nodes.values()), edges, warn)
    if "XSECTIONS" not in file:
        warn("no [XSECTIONS] follow its links, so it may be cut off")
    unit = "feet" if file.option("FLOW_UNIT", "CFS") in _IN_FEET else "metres"
    if conduits.w:
        devices = ", and 0 for other links" if any(row[1] != "CONDUITS" for row in rows) else ""
        warn(f"w is each conduit's {conduits.w}{f' in {unit}' * (conduits.w == 'length')}{devices}")
    if upstream and any(one_way):
        warn("paths run upstream from an outfall, so one-way links are turned to point upstream")
    flows = {
        spelt(cells[0]): amount(cells[2], "the flow", line)
        for line, cells in file.rows("DWF", ("a node", "a constituent", "its baseline"))
        if cells[1].upper() == "FLOW"
    }
    off = [kind == "PUMPS" and _says(cells[4:5], "OFF") for _, kind, cells in rows]
    _note_controls(file, rows, off, warn)
    return file.drawn(edges, rows, spelt)._replace(
        sources=outfalls,
        unit=UNITS[unit].name if conduits.w == "length" else None,
        direction="none",
        root=root,
        one_way=one_way,
        off=off,
        off_by="the status OFF",
        demands={node: flow for node, flow in flows.items() if flow > 0},
    )


def _gate(kind: str, cells: list[str]) -> list[str]:
    """The cell that says whether a regulator has a flap gate. An outlet's is its last."""
    return cells[6:][-1:] if kind == "OUTLETS" else cells[6:7]


def _says(cells: list[str], word: str) -> bool:
    return [cell.upper() for cell in cells] == [word]
