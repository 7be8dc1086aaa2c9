import gzip
import json
import math

import pandas as pd
import pytest

import mcdit
from mcdit.core.errors import InputError
from mcdit.core.formats.read_options import Several

RING = "from,to,w\na,b,2\nb,c,2\nc,d,3\nd,a,4\nx,y,1\n"
TRIPS = [("a", "c", 10.5), ("d", "b", 1)]
NUMBERED = "from,to,w\n1,2,1\n2,3,1\n"


def trips_of(graph):
    trips = graph.targets
    ends = ([graph.names[node] for node in end] for end in (trips.origins, trips.nodes))
    return list(zip(*ends, trips.weight.tolist(), strict=True))


@pytest.fixture
def read(files):
    def read(trips, network=RING):
        given = files.save(trips, "trips.csv") if isinstance(trips, str | bytes) else trips
        return files.graph(network, trips=given, close=True)

    return read


@pytest.mark.usefixtures("either_reader")
@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,weight\na,c,10.5\nd,b,1\n",
        "Trips of 2024\n\nFrom;To;Demand\na;c;10,5\nd;b;1\nTotal;;11,5\n",
        ",d_zone_id,o_zone_id,volume,purpose\n0,c,a,10.5,work\n1,b,d,1,school\n",
        "o\td\tjourneys\tyear\na\tc\t10.5\t2024\nd\tb\t1\t2024\n",
        "a,c,10.5\nd,b,1\n",
        ",a,b,c,d\na,0,0,10.5,0\nb,,,,\nc,0,0,0,0\nd,0,1,-,0\n",
        "origin,a,b,c,d,Total\na,0,0,10.5,0,10.5\nd,0,1,0,0,1\nTotal,0,1,10.5,0,11.5\n",
        '"b" "c"\n"a" 0 10.5\n"d" 1 0\n',
        '[{"origin": "a", "destination": "c", "weight": 10.5}, ["d", "b"]]',
        gzip.compress(b"from,to,trips\na,c,10.5\nd,b,1\n"),
    ],
)
def test_every_form_of_file_gives_the_same_trips(read, text):
    assert trips_of(read(text)) == TRIPS


@pytest.mark.parametrize(
    "given",
    [
        TRIPS,
        {("a", "c"): 10.5, ("d", "b"): 1},
        {"origin": ["a", "d"], "destination": ["c", "b"], "weight": [10.5, 1]},
        pd.DataFrame(TRIPS),
        pd.DataFrame(TRIPS, columns=["from", "to", "trips"]),
        pd.DataFrame(TRIPS, columns=["from", "to", "trips"]).set_index(["from", "to"]),
        pd.DataFrame([[None, 10.5], [1, 0]], index=["a", "d"], columns=["b", "c"]),
    ],
)
def test_a_program_gives_trips_in_the_usual_containers(read, given):
    assert trips_of(read(given)) == TRIPS


def test_a_matrix_of_numbered_zones_is_no_list(read):
    assert trips_of(read("0,1,3\n1,0,7\n3,2,0\n", NUMBERED)) == [("1", "3", 7), ("3", "1", 2)]
    assert trips_of(read("1,2,3\n2,3,1\n3,1,2\n", NUMBERED))[0] == ("1", "2", 3)


def test_trips_have_their_own_least_distances(read):
    least = read("origin,destination,M\na,c,6\nd,b,\n").targets.own_min
    assert least[0] == 6
    assert math.isnan(least[1])


def test_trips_that_go_nowhere_are_left_out_with_a_note(read, caplog):
    graph = read("from,to,trips\na,a,3\na,x,4\nx,y,5\n")
    assert (trips_of(graph), graph.left_out) == ([("x", "y", 5)], 4)
    assert "end where they start: 1 of 3" in caplog.text
    assert "trips.csv, line 3 ('a' -> 'x')" in caplog.text


def test_several_files_add_up_and_keep_their_places(files, read):
    cars, vans = files.save("a,c,10.5\n", "cars.csv"), files.save("from,to\nd,b\n", "vans.csv")
    assert trips_of(read(Several([cars, vans]))) == TRIPS
    with pytest.raises(InputError, match=r"vans\.csv, line 2: the destination 'z'"):
        read(Several([cars, files.save("from,to\nd,z\n", "vans.csv")]))


def test_tntp_trips_lie_beside_their_network(files, caplog):
    net = "<NUMBER OF LINKS> 2\n<END OF METADATA>\n1 2 9 1 1 ;\n2 3 9 1 1 ;\n"
    assert "no file of trips lies beside it" in files.fault(net, "x_net.tntp", trips="demands")
    files.save(
        "<TOTAL OD FLOW> 99\nOrigin 1\n1 : 0; 02 : 4.5;\n3:1;\nOrigin 2\n3 : 2;\n", "x_trips.tntp"
    )
    graph = files.graph(net, "x_net.tntp", trips="demands", close=True)
    assert trips_of(graph) == [("1", "2", 4.5), ("1", "3", 1), ("2", "3", 2)]
    assert "add up to 7.5, not 99" in caplog.text
    graph = files.graph(net, "x_net.tntp", roots="1,2", targets="demands", close=True)
    assert graph.targets.weight.tolist() == [3]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("from,to\na,b\nz,a\n", "trips.csv, line 3: the origin 'z' is not a node"),
        ("zone,a,b,z\na,0,0,1\n", "line 2: the destination 'z' is not a node"),
        ("from,to,trips\na,b,-1\n", "line 2 ('a' -> 'b') has the weight -1"),
        ("from,to,trips\na,b,many\n", "weight is 'many'"),
        ("from,to,cars,vans\na,b,1,2\n", "could be any of 'cars', 'vans'"),
        ("from,to\n,b\na,c\n", "line 2 ('' -> 'b') lacks an origin"),
        ("from,to\na,a\na,x\n", "no trip is left"),
        ("from,to\n", "no trips below its header"),
        (",a,b\na,0,1\nb,1\n", "line 3 has 1 cells after its origin"),
        (",a,b\na,0,1\na,1,0\n", "the origin 'a' twice"),
        (",a,b\na,0,0\n", "holds no trips"),
        ("who,what,when\nx,y,z\n", "no two columns are origin and destination"),
        ('[{"origin": "a", "to": "b"}]', "trip 1 has the key 'to'"),
    ],
)
def test_bad_trips_name_their_place(read, text, said):
    with pytest.raises(InputError) as caught:
        read(text)
    assert said in str(caught.value)


@pytest.mark.parametrize("other", ["root", "roots", "targets", "towards"])
def test_trips_take_no_other_origins_or_targets(files, other):
    value = {"root": "a", "towards": True}.get(other, ["a"])
    edges = [{"parent": "a", "child": "b", "w": 1, "u": 2}]
    text = json.dumps({"trips": [["a", "b"]], "edges": edges, other: value})
    assert f"both {other} and trips" in files.fault(text)
    with pytest.raises(InputError, match=f"--trips or --{other}"):
        mcdit.build_tree(edges, trips=[("a", "b")], **{other: value})
