"""Roots, assets and labels, from every way in and back out through the writer."""

import json
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import mcdit
from mcdit.cli.app import app
from mcdit.core.formats.graphs.study import assets_named
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.model.assets import EXEMPT, asset_names, owners
from mcdit.core.model.instance import Parameters
from mcdit.core.model.labels import Labels
from mcdit.core.model.plan import present
from tests.support.field_files import TEXTS
from tests.support.studies import tiny_study

RING = """link_id,name,from,to,length (km),bridge
L1,Mill Road,a,b,2,north
L2,Mill Road,b,c,2,NA
L3,,c,d,3,
L4,Quay,d,a,4,north
L5,,c,b,9,
"""
WATER = """[JUNCTIONS]\nA 0 10\nB 0 5\nFar 0 7\nOff 0 0\n[RESERVOIRS]\nR 9\n[TANKS]\nT 5
[PIPES]\n3 R A 100 12 100\n1 A B 300 12 100\n4 T B 50 12 100\n5 Far Off 1 12 100
[COORDINATES]\nR 10.5 10.5\nA 20.5 10.5\n[VERTICES]\n3 15 12\n[END]\n"""
MESH = {"root": "a", "network": True, "close": True}


def raisers(graph):
    """The name of the asset that raises each edge forwards, or None."""
    names = asset_names(graph)
    return [None if asset == EXEMPT else names[asset] for asset in owners(graph)[0].tolist()]


def convert(*words):
    result = CliRunner().invoke(app, ["convert", *map(str, words)])
    assert result.exit_code == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_a_plain_graph_has_no_assets_and_no_labels(files):
    graph = files.graph("parent,child,w,u,exempt\ns,a,1,2,no\n")
    assert (graph.assets, graph.labels) == (None, None)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "L1 L2 L3 L4 L5"),
        ({"assets": "streets"}, "L1 L2 L3 L4 L2"),
        ({"assets": "bridge"}, "north L2 L3 north L5"),
        ({"assets": "name", "exempt": "Quay"}, "Mill_Road Mill_Road L3 - L5"),
        ({"assets": "nodes", "exempt": ["c"]}, "a b - d -"),
        ({"assets": "streets", "exempt": "L5"}, "L1 - L3 L4 -"),
        ({"exempt": "Mill Road,#5"}, "- - L3 L4 -"),
        ({"candidates": "L3, L5", "exempt": "L5"}, "- - L3 - -"),
        ({"candidates": pd.DataFrame({"why": ["old"], "link": ["L4"]})}, "- - - L4 -"),
        ({"columns": {"id": ""}}, "1 2 3 4 5"),
    ],
)
@pytest.mark.usefixtures("either_reader")
def test_edges_are_grouped_and_exempted_by_name(files, options, expected):
    found = raisers(files.graph(RING, **MESH, **options))
    assert " ".join((name or "-").replace(" ", "_") for name in found) == expected


@pytest.mark.parametrize(
    "text", ["L1\nL4\n", "asset\nL1\nL4\n", "Flooded\n\nrank;link id\n1;L4\n2;L1\n", '["L1", "L4"]']
)
def test_assets_come_from_a_table(files, text):
    graph = files.graph(RING, **MESH)
    assert assets_named(graph, files.save(text, "list.csv"), "--raise").tolist() == [0, 3]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"exempt": "L1,L9"}, "--exempt: 'L9' is not an asset"),
        ({"candidates": "L1", "exempt": "L1"}, "no asset is left"),
        ({"assets": "district"}, "no column 'district'"),
        ({"exempt": "connectors"}, "the file has no connectors"),
        ({"root": None, "roots": "a,z"}, "--roots: the root 'z' is not a node"),
        ({"root": None, "roots": "sources"}, "the file has no sources"),
        ({"root": None, "roots": "a,b", "targets": "b"}, "'b' is the root"),
        ({"close": False}, "--close removes edges"),
    ],
)
def test_a_bad_study_is_refused(files, options, said):
    assert said in files.fault(RING, **MESH | options)


def test_a_misspelt_first_name_is_no_header(files):
    path = files.save("L0\nL4\n", "list.csv")
    assert "list.csv, line 1: 'L0' is not an asset" in files.fault(RING, **MESH, exempt=path)


def test_a_trees_labels_follow_its_edges(files):
    text = "id,from,to,w,u,kind,attackable\np,a,x,1,2,k,1\nq,s,b,1,2,k,0\np,s,a,1,2,,1\n"
    graph = files.graph(text, root="s")
    assert (graph.names, raisers(graph)) == (["b", "a", "x"], [None, "#3", "#1"])
    assert raisers(files.graph(text, root="s", assets="kind")) == [None, "#3", "k"]
    assert files.graph(RING, root="a", close=True, shortest_path_tree=True).labels.ids == [
        *("L1", "L2", "L4")
    ]


def test_distances_run_from_the_nearest_root_or_towards_it(files):
    loop = "from,to,w\nH,a,1\na,b,2\nb,H,4\n"
    options = {"one_way": True, "close": True}
    assert present(files.graph(loop, roots="H", **options)).tolist() == [1, 3]
    graph = files.graph(loop, roots="H", towards=True, **options)
    assert (present(graph).tolist(), graph.ends(0)) == ([6, 4], ("H", "a"))
    hospitals = files.save("hospital,beds\nH,20\na,5\nTotal,25\n", "hospitals.csv")
    assert present(files.graph(loop, roots=hospitals, **options)).tolist() == [2]


def test_a_table_of_demands_may_list_roots_and_a_total(files, caplog):
    towns = files.save("node,people\na,0\nb,3\nc,4\nTotal,7\n", "towns.csv")
    graph = files.graph(RING, roots="a,c", targets=towns, close=True)
    assert graph.targets.weight.tolist() == [3]
    assert "as they are roots: 'a', 'c'" in caplog.text


def test_a_water_network_has_sources_ids_lines_and_a_unit(files):
    graph = files.graph(WATER, roots="sources", targets="demands", close=True)
    assert (present(graph).tolist(), graph.left_out) == ([100, 50], 7)
    labels = graph.labels
    assert (labels.ids, labels.unit, labels.degrees) == (["3", "1", "4", "5"], "ft", None)
    assert labels.line(0).tolist() == [[10.5, 10.5], [15, 12], [20.5, 10.5]]
    assert labels.line(1) is None
    assert files.graph(WATER, roots="R", close=True, degrees=True).labels.degrees


def test_generators_in_service_are_sources(files):
    buses = "mpc.bus = [1 3 0; 2 2 0; 3 2 5];\nmpc.branch = [1 2 1 1; 2 3 -2 1];\n"
    text = buses + "mpc.gen = [1 0 0 0 0 1 9 1; 2 0 0 0 0 1 9 1; 3 0 0 0 0 1 9 0];\n"
    assert present(files.graph(text, roots="sources", close=True)).tolist() == [2]


def test_connectors_are_the_edges_at_tntp_zones(files):
    head = "<NUMBER OF ZONES> 1\n<NUMBER OF LINKS> 3\n<ORIGINAL HEADER>~ Tail Head Length (ft)\n"
    text = head + "1 2 9 1 1 ;\n2 3 9 1 1 ;\n3 1 9 1 1 ;\n"
    graph = files.graph(text, root="1", network=True, close=True, exempt="connectors")
    assert (raisers(graph), graph.labels.unit) == ([None, "2", None], "ft")


def test_the_fields_own_columns_give_ceilings_charges_and_exemptions(files, caplog):
    text = "tail,head,length,delay,attackable,interdiction_cost\ns,a,1,9,0,0\na,t,1,,1,3\n"
    graph = files.graph(text)
    assert (graph.u.tolist(), graph.r.tolist(), raisers(graph)) == ([10, 1], [1, 3], [None, "t"])
    assert all(word in caplog.text for word in ("'delay'", "'attackable'", "'interdiction_cost'"))
    assert files.graph(text, u_add=2).u.tolist() == [3, 3]
    assert files.graph("from,to,w,u,r,delay,attack_cost\ns,a,1,2,3,x,x\n").r.tolist() == [3]
    assert files.graph("from,to,length_s,delay_min\ns,a,1,2\n").u.tolist() == [121]
    assert "line 2 ('s' -> 'a'): exempt is 'tax'" in files.fault("from,to,w,u,exempt\ns,a,1,2,tax")


def test_dimacs_has_a_source_a_sink_and_delays(files):
    text = "p sp 3 2\nn 0 s\nn 2 t\na 0 1 2 7\na 1 2 2 1\n"
    graph = files.graph(text)
    assert (graph.root, present(graph).tolist(), graph.u.tolist()) == ("0", [4], [9, 3])
    assert files.graph(text, u_factor=2).u.tolist() == [4, 4]
    assert "line 5: 'a 1 2 2' is not 'a TAIL HEAD LENGTH DELAY'" in files.fault(text[:-3])


def test_lines_and_degrees_come_from_gis_files(files):
    parts = [[[13.2, 52], [13.1, 53]], [[13, 52], [13.1, 53]]]
    shape = {"type": "MultiLineString", "coordinates": parts}
    feature = {"type": "Feature", "id": 17, "geometry": shape, "properties": {"name": "Mill"}}
    labels = files.graph(json.dumps(feature), u_add=1).labels
    assert (labels.ids, labels.names, labels.unit, labels.degrees) == (["17"], ["Mill"], "m", True)
    assert labels.line(0).tolist() == [[13.2, 52], [13.1, 53], [13, 52]]
    table = 'from,to,w,u,WKT\ns,a,1,2,"LINESTRING Z (0 0 5, 1 2 5, 3 0 5)"\na,b,1,2,broken\n'
    graph = files.graph(table)
    assert (graph.labels.line(0).tolist(), graph.xy[0].tolist()) == (
        [[0, 0], [1, 2], [3, 0]],
        [3, 0],
    )
    for header, said in ("lon,lat", True), ("x,y", None), ("easting,northing", False):
        nodes = files.save(f"node,{header}\ns,1,2\n", "nodes.csv")
        assert files.graph(table, nodes=nodes).labels.degrees is said


def test_flags_manifests_and_keywords_ask_the_same(files, caplog):
    ring, _ = files.save(RING, "ring.csv"), files.save("a,c,10\n", "trips.csv")
    flags = ["--close", "--penalty", "20", "--assets", "bridge", "--exempt", "L2", "-N", 1]
    (flagged,) = convert(ring, "--trips", files.folder / "trips.csv", *flags, "--fortify", 1)
    header = "file,name,trips,close,P,Q,assets,exempt,N,metadata.city,metadata.size"
    row = "ring.csv,ring,trips.csv,yes,20,1,bridge,L2,1,Ulm,5"
    (listed,) = convert(files.save(f"{header}\n{row}\n", "jobs.csv"))
    assert listed == flagged | {"metadata": {"city": "Ulm", "size": 5}}
    instance = mcdit.read(ring, trips=[("a", "c", 10)], close=True, assets="bridge", exempt="L2")
    (swept,) = mcdit.sweep(instance, penalty=20, budget=1, fortify=1)
    write_instances([swept], "json", files.folder / "out.json")
    assert json.loads((files.folder / "out.json").read_text()) == flagged


def test_the_penalty_and_the_protection_are_swept(files):
    flags = ["--roots", "a", "--close", "-N", 1, "--penalty", "5,9", "--fortify", "0:1"]
    names = [each["name"] for each in convert(files.save(RING, "ring.csv"), *flags)]
    assert names == [f"ring penalty={p} fortify={q}" for p in (5, 9) for q in (0, 1)]


def test_the_least_budget_keeps_k_beside_d(files):
    path = files.save('{"K": 3, "edges": [{"parent": "s", "child": "a", "w": 1, "u": 9}]}')
    (found,) = convert(path, "-D", 4, "--minimize", "budget")
    assert Parameters.from_dict(found) == Parameters(3, min_srd=4, minimize="budget")


def test_no_repeated_flag_drops_a_value_in_silence(files, caplog):
    flags = ["--root", "a", "--root", "b", "--roots", "c", "--u-add", 1, "--u-add", 2]
    (found,) = convert(files.save(RING), *flags, "--exempt", "L1", "--exempt", "L2")
    assert found["roots"] == ["a", "b", "c"]
    assert [edge["id"] for edge in found["edges"] if edge.get("exempt")] == ["L1", "L2"]
    assert "--u-add takes one value, so only the last of its 2 counts: '2'" in caplog.text


def facts(value):
    if is_dataclass(value):
        return {x.name: facts(getattr(value, x.name)) for x in fields(value) if x.name != "rows"}
    return str(value.tolist()) if isinstance(value, np.ndarray) else value


def meaning(graph):
    """All that an answer depends on, by names, since reading may number the nodes anew."""
    nodes, assets, targets = graph.node_names, [*asset_names(graph), None], graph.targets
    forward, backward = owners(graph)
    backward = np.where(graph.one_way, EXEMPT, backward)
    origins = graph.sources if getattr(targets, "origins", None) is None else targets.origins
    return (
        [graph.ends(edge) for edge in range(len(graph))],
        [facts(each) for each in (graph.w, graph.u, graph.c, graph.r, present(graph))],
        [[assets[asset] for asset in way] for way in (forward, backward)],
        [nodes[node] for node in origins],
        targets
        and ([nodes[x] for x in targets.nodes], facts(targets.weight), facts(targets.own_min)),
        (facts(graph.labels or Labels()), graph.left_out),
    )


def written_and_read(instance, folder):
    write_instances([instance], "json", folder / "again.json")
    return mcdit.read(folder / "again.json")


def test_json_holds_every_tiny_study(tmp_path):
    compared = 0
    for seed in range(150):
        study = tiny_study(seed)
        joined = {end for edge in study.edges for end in edge[:2]}
        if not study.charges or len(joined) < study.nodes:
            continue  # a file can hold neither a lone node nor a study with nothing to raise
        again = written_and_read(instance := study.instance(), tmp_path)
        assert (meaning(again.graph), again.parameters) == (
            meaning(instance.graph),
            instance.parameters,
        ), seed
        compared += 1
    assert compared > 50


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (WATER, {"roots": "sources", "targets": "demands", "degrees": False}),
        (RING, {"roots": "a,c", "towards": True, "one_way": True, "assets": "streets"}),
        (RING, {"trips": [("a", "c", 2, 1)], "assets": "nodes", "exempt": "a"}),
        (RING, {"root": "a", "shortest_path_tree": True, "assets": "bridge"}),
        (TEXTS["sewer.inp"], {"roots": "sources"}),
    ],
)
def test_json_holds_all_that_was_read(files, text, options):
    (instance,) = files.instances(text, close=True, **options)
    assert meaning(written_and_read(instance, files.folder).graph) == meaning(instance.graph)


def test_csv_holds_the_edges_labels_and_assets(files):
    graph = (found := files.instances(WATER, roots="R", close=True, exempt="1"))[0].graph
    write_instances(found, "csv", files.folder / "again.csv")
    again = mcdit.read(files.folder / "again.csv", roots="R").graph
    assert raisers(again) == raisers(graph) == ["3", None, "4", "5"]
    assert again.labels.line(0).tolist() == graph.labels.line(0).tolist()


def test_metadata_is_kept_and_holds_only_what_json_allows(files):
    edges = '"edges": [{"parent": "s", "child": "a", "w": 1, "u": 2}]'
    (instance,) = files.instances(f'{{"metadata": {{"seed": 3, "fit": [NaN]}}, {edges}}}')
    assert written_and_read(instance, files.folder).metadata == {"seed": 3, "fit": [None]}
    assert files.instances(f'{{"metadata": "a note", {edges}}}')[0].metadata == {}
