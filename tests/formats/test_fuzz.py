"""Damaged files end in instances or an InputError. MCDIT_FUZZ sets the rounds for each format."""

import gzip
import io
import os
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import pytest

from benchmarks.formats import NAMES, as_json, random_edges, save
from mcdit.core.errors import InputError
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers import delimited, roads
from tests.support.field_files import TEXTS, parquet

ROUNDS = int(os.environ.get("MCDIT_FUZZ", "250"))
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#&'(),-.:;<>[\\]{}0\x81\xe9\xff"),
    *(b"null true NaN 1e999 1e-999 [] {} \\ud800 \\u0000 n0 n1 1,234 \xef\xbb\xbf &#0;".split()),
    *(b'"K":1, "name":[], "nodes":3, "graph":{"root":{}}, <data> </edge> <default/>'.split()),
    b"9" * 400,
]
READINGS = [
    ReadOptions(),
    ReadOptions(u_factor=2),
    ReadOptions(root="n1", unit_weights=True, u_add=1),
    ReadOptions(root="n0", shortest_path_tree=True, u_add=0, decimal="."),
    ReadOptions({"w": "u"}, u_add=1, encoding="utf-8"),
]


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[other : other + 30]])
        data[at : at + rng.choice([0, 0, 1, 1, 3, 8, 40, len(data)])] = piece
    return bytes(data)


def damage_inside(data, rng):
    if data.startswith(b"\x1f\x8b"):
        return gzip.compress(damage(gzip.decompress(data), rng), mtime=0)
    if not data.startswith(b"PK"):
        return damage(data.decode().encode(rng.choice(["utf-8"] * 5 + ["utf-16"])), rng)
    parts = zipfile.ZipFile(io.BytesIO(data)).namelist() + ["xl/worksheets/sheet1.xml"] * 9
    return repacked(data, rng.choice(parts), lambda part: damage(part, rng))


def repacked(workbook, chosen, change):
    old, packed = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            part = change(old.read(name)) if name == chosen else old.read(name)
            new.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def undated(part):
    """The time of saving would shift the packed bytes, and with them all the seeded damage."""
    return re.sub(rb"[\d-]{10}T[\d:]{8}", b"2000-01-01T00:00:00", part)


@pytest.mark.parametrize("name", [*NAMES, "many.jsonl", "jobs.csv"])
def test_damage_gives_an_instance_or_a_clear_error(files, monkeypatch, name):
    rng, edges = random.Random(name), random_edges(4)
    save(edges, files.folder / "tree.json")
    if name == "many.jsonl":
        clean = f'{{"name": "a", "K": 1.5, "N": 2, {as_json(edges)[1:]}\n'.encode() * 2
    elif name == "jobs.csv":
        clean = b"file,name,K,N,root,u_add,columns,unit_weights\ntree.json,a,1.5,2,n1,3,w=u,no\n"
    else:
        clean = save(edges, files.folder / name).read_bytes()
    if name.endswith("xlsx"):
        clean = repacked(clean, "docProps/core.xml", undated)
    faults, rounds = [], ROUNDS // 2 if name.endswith("xlsx") else ROUNDS
    for _ in range(rounds):
        monkeypatch.setattr(delimited, "BULK", rng.choice([0, 2**20]))
        path = files.save(rng.choice([damage, damage_inside, damage_inside])(clean, rng), "damaged")
        try:
            found = list(read_instances([path], rng.choice(READINGS), complete=False))
        except InputError as error:
            faults.append(str(error))
        else:
            for tree in (each.tree for each in found):
                assert len({tree.root, *tree.names}) == len(tree) + 1
                assert all(tree.parent[edge] < edge for edge in range(len(tree)))
                assert all(0 <= w <= u <= 1e100 for w, u in zip(tree.w, tree.u, strict=True))
                assert tree.c.min() > 0
                assert tree.r.min() >= 1
    assert 0 < len(faults) < rounds
    for fault in faults:
        assert str(path) in fault
        assert fault.replace("\n", "").isprintable()


FIELD_TEXTS = TEXTS | {
    "bare.txt": "# a list\n1 a 3\na b 4.5\na c 5\n",
    "dicts.txt": "1 a {'weight': 3}\na b {'weight': 4.5, 'c': 2}\n",
    "status.csv": "from,to,w,unit,in_service,oneway\n1,a,3,km,1,no\na,b,4,m,1,yes\n1,b,5,m,0,no\n",
    "reaches.csv": "comid,tocomid,length_km\n1,0,3\n2,1,4\n3,1,5\n",
}


@pytest.mark.parametrize("name", [*FIELD_TEXTS, "tree.parquet"])
def test_damage_to_a_field_format_gives_an_instance_or_a_clear_error(files, name):
    rng = random.Random(name)
    table = {"from": ["1", "a"], "to": ["a", "b"], "length": [1.5, 2], "in_service": [True, True]}
    clean = FIELD_TEXTS[name].encode() if name in FIELD_TEXTS else parquet(table, compression=None)
    root = None if name.endswith((".inp", ".m", ".nex", ".nwk", ".gml", ".json")) else "1"
    readings = [
        ReadOptions(u_add=1),
        ReadOptions(u_add=1, root=root, network=True),
        ReadOptions(u_add=1, root=root, network=True, targets="demands", ignore_status=True),
        ReadOptions(u_factor=2, root=root, shortest_path_tree=True, unit_weights=True),
    ]
    faults = []
    for _ in range(ROUNDS // 2):
        path = files.save(damage(clean, rng), "damaged")
        try:
            found = list(read_instances([path], rng.choice(readings), complete=False))
        except InputError as error:
            faults.append(str(error))
        else:
            for graph in (each.tree for each in found):
                assert len(set(graph.names)) == len(graph.names)
                assert all(0 <= w <= u <= 1e100 for w, u in zip(graph.w, graph.u, strict=True))
    assert 0 < len(faults) < ROUNDS // 2
    for fault in faults:
        assert str(path) in fault
        assert fault.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("read", "clean"),
    [
        (
            lambda text: roads.demands_in(text, ["1"], False, print),
            b"Origin 1\n 2 : 4.0; 3 : 1;\nOrigin 2\n 1 : 5;",
        ),
        (roads.read_nodes, b"Node X Y ;\n1 0.5 2 ;\n2 -3 4 ;\n"),
        (roads.read_coordinates, b"p aux sp co 2\nv 1 5 2\nv 2 -3 4\n"),
    ],
)
def test_damage_to_trips_or_coordinates_gives_numbers_or_a_clear_error(read, clean):
    rng, faults = random.Random(clean), 0
    for _ in range(ROUNDS // 2):
        try:
            found = read(damage(clean, rng).decode("latin-1"))
        except InputError:
            faults += 1
        else:
            assert np.isfinite(list(found.values())).all()
    assert 0 < faults < ROUNDS // 2


@pytest.mark.parametrize(
    ("option", "clean"),
    [("targets", b"node,weight,M\na,2,\nb,1.5,3\n"), ("nodes", b"node,x,y\na,2,1\nb,1.5,3\n")],
)
def test_damage_to_a_table_of_nodes_gives_an_instance_or_a_clear_error(files, option, clean):
    rng, faults = random.Random(option), 0
    tree = files.save("parent,child,w,u\ns,a,1,2\na,b,1,2\n")
    for _ in range(ROUNDS // 2):
        reading = ReadOptions(**{option: files.save(damage(clean, rng), "damaged")})
        try:
            (found,) = read_instances([tree], reading, complete=False)
        except InputError:
            faults += 1
        else:
            assert found.tree.xy is not None or found.tree.targets.weight.min() >= 0
    assert 0 < faults < ROUNDS // 2


def test_the_bulk_reader_never_changes_what_is_read(files, monkeypatch):
    rng = random.Random(5)
    for name in "tree.csv", "semicolons.csv", "tree.tsv":
        clean = save(random_edges(4), files.folder / name).read_bytes()
        for _ in range(ROUNDS):
            path, reading = files.save(damage(clean, rng), "damaged"), rng.choice(READINGS)
            outcomes = []
            for bulk in 0, 2**20:
                monkeypatch.setattr(delimited, "BULK", bulk)
                try:
                    found = read_instances([path], reading, complete=False)
                    outcomes.append([files.rows(each.tree) for each in found])
                except InputError:
                    outcomes.append(None)
            assert outcomes[0] == outcomes[1], path.read_bytes()


STUDY = (
    b'{"roots": ["a", "b"], "towards": true, "assets": "k", "exempt": ["x"], "close": true,'
    b' "penalty": 3, "norm": "linf", "left_out": 1, "unit": "m", "metadata": {"a": 1}, "edges": ['
    b'{"parent": "c", "child": "a", "w": 1, "k": "x", "id": 1, "geometry": [[0, 1], [2, 3]]},'
    b'{"parent": "c", "child": "b", "w": 1, "name": "n", "exempt": false}]}'
)
STREETS = (
    b"id,from,to,cost,reverse_cost,delay,oneway,junction,attackable,attack_cost,wkt\n"
    b'x,a,b,1,2,1,no,,1,2,"LINESTRING (0 1, 2 3)"\ny,b,c,1,-1,,,roundabout,0,0,\n'
    b"z,c,a,3,3,2,1,,,1,\n"
)


@pytest.mark.parametrize(
    ("option", "data"),
    [
        ("trips", b"origin,destination,trips,M\na,b,1.5,\nb,c,2,1\nTotal,,3.5,\n"),
        ("trips", b"zone,a,b,Total\na,0,1,1\nb,2,,2\nTotal,2,1,3\n"),
        (
            "trips",
            b'{"trips": [{"origin": "a", "destination": "b", "weight": 2}, ["b", "c", 1, 1]]}',
        ),
        ("trips", b"<TOTAL OD FLOW> 3\nOrigin 1\n2 : 1.5; 3 : 0;\nOrigin 2\n1 : 1.5;\n"),
        ("roots", b"node,beds\na,1\nb,2\nTotal,3\n"),
        ("exempt", b'["x", "#2"]'),
        ("network", STUDY),
        ("network", STREETS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_studies(files, option, data):
    rng, read = random.Random(data), 0
    network = files.save("id,from,to,w\nx,a,b,1\ny,b,c,1\nz,1,2,1\n", "network.csv")
    for _ in range(ROUNDS):
        path, options = files.save(damage(data, rng)), {"close": True}
        if option != "network":
            path, options = network, options | {option: path}
        if option == "exempt" or data == STREETS:
            options |= {"roots": "a", "columns": {"w": "cost"} if data == STREETS else {}}
        with suppress(InputError):
            read += len(list(read_instances([path], ReadOptions(**options), complete=False)))
    assert 0 < read < ROUNDS
