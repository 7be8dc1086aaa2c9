import re

import pytest

from mcdit.core.errors import InputError
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.roads import demands_in
from tests.support.field_files import TNTP

MESH = {"root": "1", "network": True}
HEADER = re.search(r"(?m)^~.*", TNTP)[0]
NODES = "Node\tX\tY\t;\n1\t0\t0.5\t;\n3\t-2\t1\t;\n"
TRIPS = "<TOTAL OD FLOW> 9\n<END OF METADATA>\nOrigin \t1\n 1 : 3; 2 : 4.5;\n3 : 0;\nOrigin 2\n1:2;"


def test_no_path_passes_through_a_zone_or_against_a_link(reach, caplog):
    assert reach(TNTP, **MESH) == {"3": 1, "2": 3, "4": 11}
    assert "w is each link's 'length'" in caplog.text
    assert reach(TNTP, root="1", shortest_path_tree=True) == {"3": 1, "2": 3, "4": 11}
    assert reach(TNTP, root="2", network=True) == {"4": 3}
    assert reach(TNTP.replace("NODE> 3", "NODE> 1"), **MESH)["4"] == 6


def test_columns_chooses_among_the_fields(graph_of, files):
    graph = graph_of(TNTP, columns={"w": "Free Flow Time", "c": "capacity"}, **MESH)
    assert (graph.w.tolist(), graph.c.tolist()) == ([6, 7, 8, 9], [900] * 4)
    assert "'free_flow_time'" in files.fault(TNTP, columns={"w": "time"})


@pytest.mark.parametrize(
    ("header", "w"),
    [
        ("", 1),
        ("~ Init node Term node Capacity Length (ft) Free Flow Time (min) B ;", 1),
        ("~ \tTail\tHead\tCapacity (veh/h)\tfftt(min)\tLength (miles)\tB", 6),
        ("~from to length capacity ftime b", 900),
        ("~ init_node term_node capacity length free_flow_time b power speed toll link_type", 1),
    ],
)
def test_the_header_or_else_the_standard_order_names_the_fields(reach, header, w):
    assert reach(TNTP.replace(HEADER, header), **MESH)["3"] == w


def test_an_empty_cell_shifts_nothing(reach):
    assert reach(TNTP.replace("3\t900\t1", "3\t\t1"), **MESH)["3"] == 1


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (TNTP[: TNTP.index("\t3\t4")], "has 3 links, but its <NUMBER OF LINKS> is 4"),
        (TNTP[:-3], "line 12 has no closing ';'"),
        (TNTP[:-10], "line 12 has 4 fields, not 6"),
        (TNTP[:100], "no links"),
        (TNTP.replace("\t2\t4", "\t2\tx"), "line 11: a node is 'x'"),
        (TNTP.replace("900\t3", "900\t-3"), "line 11 ('2' -> '4'): w is -3"),
        (TNTP.replace(";\n\t2", ";\t2"), "line 10: '2"),
        (TNTP.replace(HEADER, "~ from to length"), "an order of its own"),
        (TNTP.replace("LINKS> 4", "LINKS> 10000001"), "limit"),
    ],
)
def test_bad_networks(files, text, said):
    assert said in files.fault(text, u_add=1, **MESH)


def test_a_mesh_names_the_flags_that_read_it(files):
    fault = files.fault(TNTP, u_add=1, root="1")
    assert "--network" in fault
    assert "--shortest-path-tree" in fault


def test_nodes_and_trips_are_found_beside_the_network(files, places, demands, caplog):
    files.save(NODES, "x_node.tntp")
    files.save(TRIPS, "x_trips.tntp")
    assert places(TNTP, "x_net.tntp", root="1") == {"1": (0, 0.5), "3": (-2, 1)}
    assert demands(TNTP, "x_net.tntp", **MESH) == {"2": 4.5}
    assert "x_node.tntp" in caplog.text
    assert "x_trips.tntp" in caplog.text


@pytest.mark.parametrize(("net", "form"), [("net", "{}.tntp"), ("network", "x_{}_2016_01.tntp")])
def test_companions_of_other_names(files, places, demands, net, form):
    files.save(NODES, form.format("nodes"))
    files.save(TRIPS, form.format("trips"))
    assert places(TNTP, form.format(net), root="1") == {"1": (0, 0.5), "3": (-2, 1)}
    assert demands(TNTP, form.format(net), **MESH) == {"2": 4.5}
    reading = ReadOptions(u_add=1, **MESH)
    assert len(list(read_instances([files.folder], reading, complete=False))) == 1


def test_a_bad_node_file_costs_only_the_map(files, graph_of, caplog):
    files.save(NODES + "4\t1", "x_node.tntp")
    assert graph_of(TNTP, "x_net.tntp", **MESH).xy is None
    assert "line 4" in caplog.text


@pytest.mark.parametrize(
    ("text", "name", "said"),
    [
        (NODES, "x.txt", "--nodes"),
        ("1 2 3\n2 4 5\n", "x_node.tntp", "--nodes"),
        (TRIPS, "x.txt", "--targets"),
        ("From \tTo \tVolume \tCost\n1\t2\t3\t4\n", "x_flow.tntp", "flows"),
        ("<NUMBER OF LINKS> 1\n~ Tail Head : Volume Cost ;\n1 2 : 3 4 ;\n", "x.txt", "flows"),
    ],
)
def test_a_companion_is_no_network(files, text, name, said):
    assert said in files.fault(text, name, u_add=1, unit_weights=True)


@pytest.mark.parametrize(
    ("text", "origin", "said"),
    [
        (TRIPS, "3", "the origins are '1', '2'"),
        (TRIPS[:-2], "2", "line 7"),
        (TRIPS.replace("3 : 0", "2 : 1"), "1", "line 5: the trips from 1 to 2 come twice"),
        (TRIPS.replace("4.5", "0"), "1", "no trips lead"),
    ],
)
def test_bad_trips(text, origin, said):
    with pytest.raises(InputError, match=said):
        demands_in(text, [origin], False, print)


def test_a_link_that_is_commented_out_is_not_missed_and_a_tree_has_no_zones(reach, caplog):
    assert reach(TNTP.replace("\t3\t4", "~\t3\t4")) == {"3": 1, "2": 3, "4": 6}
    assert "zones such as 2; --network" in caplog.text


@pytest.mark.parametrize("link", ["1\t3\t9\t1\tinf", "1\t3\t0\t1\t\t0"])
def test_a_link_that_cannot_be_travelled_is_left_out(reach, caplog, link):
    rows = ["1\t2\t9\t1\t10", "2\t3\t9\t1\t5", link]
    text = "<NUMBER OF LINKS> 3\n" + "".join(
        f"{row}\t0\t;\n".replace("\t0\t0", "\t0") for row in rows
    )
    assert reach(text, **MESH, columns={"w": "free_flow_time"}) == {"2": 10, "3": 15}
    assert "left out" in caplog.text


@pytest.mark.parametrize("row", ["Mill\t1.5\t2", "007\t1,5\t2"])
def test_a_table_headed_node_x_y_need_not_be_tntp(files, places, row):
    name, nodes = row.split("\t")[0], files.save(f"node\tx\ty\n1\t0\t0\n{row}\n", "nodes.tsv")
    assert places(f"from,to,w\n1,{name},1\n", root="1", nodes=nodes)[name] == (1.5, 2)
