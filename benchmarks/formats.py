"""How fast trees load, and how that grows: `python -m benchmarks.formats [--edges N]`.

Each figure comes from a fresh process that has already imported the readers and read a tiny file.
Time is CPU time, and memory is the rise of the peak resident size.
"""

import argparse
import csv
import gzip
import importlib
import json
import math
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.markdown import print_head, print_row
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.read_options import ROLES, ReadOptions
from mcdit.core.formats.writers.tables import write_rows
from mcdit.core.model.building.numbering import number_names, pick_names

TRIPS = ("trips.csv", "matrix.csv", "trips.tntp")

Edge = tuple[str, str, float, float, float, int]
Task = tuple[Callable[[Path], int], Path, int]  # the work, its file, and the edges it must find


def random_edges(count: int, chain: bool = False) -> list[Edge]:
    """A random recursive tree, or a chain, under the root `n0`, in no order."""
    rng = random.Random(count)
    edges = []
    for node in range(1, count + 1):
        parent, w = node - 1 if chain else rng.randrange(node), rng.randint(1, 9999) / 100
        edges.append((f"n{parent}", f"n{node}", w, 2 * w, rng.randint(1, 9) / 2, rng.randint(1, 9)))
    rng.shuffle(edges)
    return edges


def as_table(edges: list[Edge], separator: str = ",") -> str:
    return "".join(separator.join(map(str, row)) + "\n" for row in [ROLES, *edges])


def as_json(edges: list[Edge]) -> str:
    return json.dumps({"edges": [dict(zip(ROLES, edge, strict=True)) for edge in edges]})


def as_node_link(edges: list[Edge]) -> str:
    keys = ("source", "target", "weight", "u", "c", "r")
    nodes = [{"id": "n0"}, *({"id": edge[1]} for edge in edges)]
    links = [dict(zip(keys, edge, strict=True)) for edge in edges]
    return json.dumps({"directed": True, "nodes": nodes, "links": links})


def as_graphml(edges: list[Edge]) -> str:
    lines = ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
    lines += [f'<key id="{key}" for="edge" attr.name="{key}"/>' for key in "wu"]
    lines += ['<graph edgedefault="directed">', '<node id="n0"/>']
    lines += [f'<node id="{edge[1]}"/>' for edge in edges]
    lines += [
        f'<edge source="{a}" target="{b}"><data key="w">{w}</data><data key="u">{u}</data></edge>'
        for a, b, w, u, _, _ in edges
    ]
    return "\n".join([*lines, "</graph>", "</graphml>"])


def as_newick(edges: list[Edge]) -> str:
    below: dict[str, list[tuple[str, str]]] = {}
    for parent, child, w, *_ in edges:
        below.setdefault(parent, []).append((child, f"{child}:{w}"))
    parts, waiting = [], [("n0", "n0;")]
    while waiting:
        node, label = waiting.pop()
        if node not in below:
            parts.append(label)
            continue
        parts.append("(")
        waiting.append(("", f"){label}"))
        for branch in below[node][::-1]:
            waiting += [branch, ("", ",")]
        waiting.pop()
    return "".join(parts)


TEXTS: dict[str, Callable[[list[Edge]], str]] = {
    "tree.csv": as_table,
    "semicolons.csv": lambda edges: as_table(edges, ";").replace(".", ","),
    "tree.tsv": lambda edges: as_table(edges, "\t"),
    "tree.csv.gz": as_table,
    "tree.json": as_json,
    "node-link.json": as_node_link,
    "tree.graphml": as_graphml,
    "tree.nwk": as_newick,
}
NAMES = [*TEXTS, "tree.xlsx"]


def save(edges: list[Edge], path: Path) -> Path:
    """In the format that the file's name stands for."""
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".xlsx":
        write_rows(dict(zip(ROLES, map(type, edges[0]), strict=True)), edges, "xlsx", path)
    else:
        data = TEXTS[path.name](edges).encode()
        path.write_bytes(gzip.compress(data, 1, mtime=0) if path.suffix == ".gz" else data)
    return path


def load(path: Path) -> int:
    reading = ReadOptions(u_factor=2) if path.suffix == ".nwk" else ReadOptions()
    return sum(len(found.tree) for found in read_instances([path], reading, complete=False))


def skim(path: Path) -> int:
    """What the csv module takes just to read, keeping nothing."""
    with path.open(newline="") as file:
        reader = csv.reader(file)
        for _ in reader:
            pass
        return reader.line_num - 1


def save_trips(zones: int, path: Path) -> Path:
    """Trips between every two zones of a ring road, which is saved beside them as ring.csv."""
    every = range(1, zones + 1)
    ring = "".join(f"{zone},{zone % zones + 1},1\n" for zone in every)
    path.with_name("ring.csv").write_text(f"from,to,w\n{ring}")
    flows = {a: [(b, (a * b % 97 + 1) / 4 * (a != b)) for b in every] for a in every}
    if path.name == "matrix.csv":
        lines = [",".join(map(str, ["", *every]))]
        lines += [",".join(map(str, [a, *(flow for _, flow in row)])) for a, row in flows.items()]
    elif path.suffix == ".tntp":
        entries = {a: " ".join(f"{b} : {flow};" for b, flow in row) for a, row in flows.items()}
        lines = [f"Origin {a}\n{row}" for a, row in entries.items()]
    else:
        lines = ["origin,destination,weight"]
        lines += [f"{a},{b},{flow}" for a, row in flows.items() for b, flow in row if flow]
    path.write_text("\n".join(lines))
    return path


def load_trips(path: Path) -> int:
    reading = ReadOptions(trips=path, close=True)
    (instance,) = read_instances([path.with_name("ring.csv")], reading, complete=False)
    return len(instance.graph.targets or ())


def _peak() -> float:
    """In megabytes. On Linux, getrusage would count the parent's peak too."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _measure(work: Callable[[Path], int], path: Path, edges: int) -> tuple[float, float]:
    importlib.import_module("mcdit.core.formats.readers.large_csv")
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, path.name if path.name in (*NAMES, *TRIPS) else "tree.json")
        work(save_trips(3, small) if path.name in TRIPS else save(random_edges(5), small))
    pick_names(*number_names(b"a\0"))
    before, start = _peak(), time.process_time()
    if (found := work(path)) != edges:
        raise AssertionError(f"{path.name} gave {found} edges, not {edges}")
    return time.process_time() - start, _peak() - before


def measure(tasks: Sequence[Task], runs: int) -> list[list[float]]:
    """The median seconds and megabytes of each. They take turns, so that a busy spell hits all."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        figures = [[pool.apply(_measure, task) for task in tasks] for _ in range(runs)]
    return list(np.median(figures, axis=0).tolist())


def rows(folder: Path, most: int, runs: int, names: list[str]) -> Iterator[tuple[str, str]]:
    trees = {count: random_edges(count) for count in (most // 100, most // 10, most)}
    for name in (name for name in NAMES if name in names):
        large = most // 10 if name.endswith(".xlsx") else most
        tasks: list[Task] = [
            (load, save(trees[count], folder / str(count) / name), count)
            for count in (large // 10, large)
        ]
        if name == "tree.csv":
            tasks.append((skim, *tasks[1][1:]))
        (quick, light), (seconds, memory), *baseline = measure(tasks, runs)
        for plain, _ in baseline:
            said = f"{seconds / plain:.1f}× ({seconds:.2f} s against {plain:.2f} s)"
            yield f"{name}, {large:,} edges, against the csv module", said
        for _, path, _ in tasks[:2]:
            path.unlink()
        what = f"{name}, {large // 10:,} to {large:,} edges"
        yield f"{what}: time", f"{seconds / quick:.1f}× ({seconds:.2f} s)"
        yield f"{what}: memory", f"{memory / max(light, 1):.1f}× ({memory:.0f} MB)"
    for count in (most // 100, most // 10) if "many.jsonl" in names else ():
        (path := folder / "many.jsonl").write_text(f"{as_json(random_edges(10))}\n" * count)
        seconds, memory = measure([(load, path, 10 * count)], 1)[0]
        said = f"{memory:.0f} MB, {seconds / count * 1e6:.0f} µs each"
        yield f"{count:,} instances of 10 edges in JSON Lines", said
    for name in (name for name in TRIPS if name in names):
        zones = math.isqrt(most) + 1
        count = zones * (zones - 1)
        task = load_trips, save_trips(zones, folder / name), count
        seconds, memory = measure([task], runs)[0]
        yield f"{name}, {count:,} trips", f"{seconds:.2f} s, {memory:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000, help="a tenth of this for xlsx")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument(
        "--only", nargs="+", choices=(names := [*NAMES, "many.jsonl", *TRIPS]), default=names
    )
    args = parser.parse_args()
    print_head("Reading", "Measured")
    with tempfile.TemporaryDirectory() as folder:
        for row in rows(Path(folder), args.edges, args.runs, args.only):
            print_row(*row)


if __name__ == "__main__":
    main()
