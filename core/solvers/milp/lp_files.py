"""A model as LP or MPS text, in forms that any solver reads.

HiGHS can write both, but keeps 15 digits and drops small entries, which changes the instance.
"""

import json
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from mcdit.core.model.arrays import Floats, Ints
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Graph, Network
from mcdit.core.model.plan import targets_of
from mcdit.core.solvers.milp.program import Program

ModelFormat = Literal["lp", "mps"]
TERMS_PER_LINE = 5  # some readers refuse lines of over 255 characters
CONSTANT = "one"  # a column fixed at 1, since readers differ on a constant in the objective
MEANINGS = {
    "x": "whether an asset is raised",
    "y": "the rise of an edge (b: backwards)",
    "z": "whether an edge is raised (b: backwards)",
    "K": "the cost",
    "g": "at most the gain in a node's distance",
    "t": "at most the gain in the StRD",
}


def model_lines(instance: Instance, program: Program, format: ModelFormat) -> Iterator[str]:
    """Lines without their ends. Comments at the top say what each column stands for."""
    names: list[str] = []
    legend = [f"{instance.parameters.problem} {_quoted(instance.name)}"]
    legend.append(json.dumps(instance.parameters.as_dict()))
    legend += [f"{letter}: {MEANINGS[letter]}" for letter in program.columns]
    for letter, columns in program.columns.items():
        described = list(_described(instance.graph, letter, columns.items))
        names += [letter + number for number, _ in described]
        legend += [line for _, line in described if line]
    mark, body = ("\\", _lp) if format == "lp" else ("*", _mps)
    yield from (f"{mark} {line}" for line in dict.fromkeys(legend))
    yield from body(program, names)


def _described(graph: Graph, letter: str, items: Ints) -> Iterator[tuple[str, str]]:
    """For each column of one family, the end of its name and its line in the legend."""
    numbers = graph.position if isinstance(graph, Network) else np.arange(1, len(graph) + 1)
    for item in items.tolist():
        if letter in "Kt":
            yield "", ""
        elif letter == "g":
            copy, node = divmod(item, len(graph.names))
            number, name = str(node + 1), _quoted(graph.names[node])
            if (targets := targets_of(graph)).origins is not None:
                origin = targets.by_origin[copy][0]
                number, name = (
                    f"{origin + 1}_{number}",
                    f"{name} from {_quoted(graph.names[origin])}",
                )
            yield number, f"g{number}: {name}"
        elif letter == "x" and graph.assets and not graph.assets.are_edges:
            yield str(item + 1), f"asset {item + 1}: {_quoted(graph.assets.names[item])}"
        else:
            backwards, edge = divmod(item, len(graph))
            ends = " to ".join(map(_quoted, graph.ends(edge)))
            yield f"{numbers[edge]}{'b' * backwards}", f"edge {numbers[edge]}: {ends}"


def _quoted(name: str) -> str:
    text = json.dumps(name)
    return text if len(text) <= 100 else f"{text[:97]}..."


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _rows(program: Program) -> Iterator[tuple[str, Ints, Floats, bool, float]]:
    for rows in program.rows:
        starts = rows.starts().tolist()
        for row, limit in enumerate(rows.limits.tolist()):
            entries = slice(starts[row], starts[row + 1])
            name = f"{rows.name}{row + 1}"
            yield name, rows.columns[entries], rows.values[entries], rows.at_least, limit


def _lp(program: Program, names: Sequence[str]) -> Iterator[str]:
    def term(value: float, name: str) -> str:
        return f"{'-' if value < 0 else '+'} {_number(abs(value))} {name}"

    def terms(columns: Ints, values: Floats) -> list[str]:
        return [term(x, names[at]) for at, x in zip(columns.tolist(), values.tolist(), strict=True)]

    def wrapped(words: Sequence[str]) -> Iterator[str]:
        for start in range(0, len(words), TERMS_PER_LINE):
            yield " " + " ".join(words[start : start + TERMS_PER_LINE])

    yield "Maximize" if program.maximise else "Minimize"
    objective = terms(np.arange(len(names)), program.objective)
    yield from wrapped(["objective:", term(program.offset, CONSTANT), *objective])
    yield "Subject To"
    yield f" constant: {CONSTANT} = 1"
    for name, columns, values, at_least, limit in _rows(program):
        left = terms(columns, values) or [term(0, CONSTANT)]
        yield from wrapped([f"{name}:", *left, f"{'>=' if at_least else '<='} {_number(limit)}"])
    yield "Bounds"
    for column in range(program.binaries, len(names)):
        yield f" 0 <= {names[column]} <= {_number(program.upper[column])}"
    if program.binaries:
        yield "Binary"
        yield from wrapped(names[: program.binaries])
    yield "End"


def _mps(program: Program, names: Sequence[str]) -> Iterator[str]:
    """The free format, which leaves room for every digit.

    Some solvers pass over OBJSENSE and minimise. So a value to be maximised, which is never
    negative, is split into `plus` and `minus`, and the objective is their difference. Its maximum
    is the optimum, and its minimum is the optimum's negative, at the same plans.
    """
    total = "value" if program.maximise else "objective"
    if program.maximise:
        yield "* a solver that minimises finds the same plan, and the negative of its objective"
    yield from ["NAME mcdit", *["OBJSENSE", "    MAX"] * program.maximise, "ROWS", " N objective"]
    yield from [" E value"] * program.maximise
    entries = [[(total, cost)] for cost in program.objective.tolist()]
    limits = []
    for name, columns, values, at_least, limit in _rows(program):
        yield f" {'G' if at_least else 'L'} {name}"
        limits.append(f"    rhs {name} {_number(limit)}")
        for column, value in zip(columns.tolist(), values.tolist(), strict=True):
            entries[column].append((name, value))

    def listed(columns: range) -> Iterator[str]:
        for column in columns:
            yield from (f"    {names[column]} {row} {_number(x)}" for row, x in entries[column])

    yield from ["COLUMNS", "    marker 'MARKER' 'INTORG'"]
    yield from listed(range(program.binaries))
    yield "    marker 'MARKER' 'INTEND'"
    yield from listed(range(program.binaries, len(names)))
    yield f"    {CONSTANT} {total} {_number(program.offset)}"
    yield from [
        "    plus objective 1 value -1",
        "    minus objective -1 value -1",
    ] * program.maximise
    yield from ["RHS", *limits, "BOUNDS"]
    for name, upper in zip(names, program.upper.tolist(), strict=True):
        yield f" UP limits_of_columns {name} {_number(upper)}"
    yield from [f" FX limits_of_columns {CONSTANT} 1", "ENDATA"]
