"""The ways in which GIS and network tools say that an edge is one-way or out of service."""

import pytest

from mcdit.core.model.assets import asset_names, owners

pytestmark = pytest.mark.usefixtures("either_reader")


def ways_of(graph):
    """Each way that can be travelled, with its length, as in `12:10`."""
    ways = set()
    for edge, w in enumerate(graph.w.tolist()):
        start, end = graph.ends(edge)
        ways |= {f"{start}{end}:{w:g}", *([] if graph.one_way[edge] else [f"{end}{start}:{w:g}"])}
    return " ".join(sorted(ways))


@pytest.fixture
def read(files):
    def read(text, w=None, **options):
        columns = {"w": w} if w else {}
        text = text.replace(" / ", "\n")
        return files.graph(text, root="1", network=True, close=True, columns=columns, **options)

    return read


@pytest.mark.parametrize(
    ("text", "w", "noted"),
    [
        ("source,target,cost,reverse_cost / 1,2,4,4 / 2,3,5,-1", "cost", "'reverse_cost'"),
        ("source,target,cost,reverse_cost / 1,2,4,4 / 3,2,-1,5 / 1,3,-1,-1", "cost", "left out"),
        ("source,target,len,cost,reverse_cost / 1,2,4,9,9 / 2,3,5,9,1000000", None, "reverse"),
        ("from,to,FT_Minutes,TF_Minutes / 1,2,4,4 / 3,2,,5", "FT_Minutes", "'TF_Minutes'"),
        ("from,to,Dir,AB_Time,BA_Time / 1,2,0,4, / 3,2,-1,,5", "AB_Time", "'Dir'"),
        ("from,to,length,dir,ab_lanes,ba_lanes / 1,2,4,0,1,1 / 2,3,5,1,1,0", None, "'dir'"),
        ("from,to,length,DIR_TRAVEL / 1,2,4,B / 3,2,5,T", None, "T backwards"),
        ("from,to,length,direction / 1,2,4,both / 3,2,5,backward", None, "'direction'"),
        ("from,to,length,check_valve / 1,2,4,False / 2,3,5,True", None, "'check_valve'"),
        ("from,to,length,diameter,status / 1,2,4,9,Open / 2,3,5,9,CV", None, "check valve"),
        ("from,to,length,link_type / 1,2,4,Pipe / 2,3,5,Pump", None, "a pump"),
        ("from,to,length,junction / 1,2,4, / 2,3,5,circular", None, "roundabout"),
        ("from,to,length,oneway,highway / 1,2,4,no,motorway / 2,3,5,,motorway", None, "motorway"),
        ('from,to,len,other_tags / 1,2,4, / 3,2,5,"""oneway""=>""-1"""', None, "'other_tags'"),
        ("from,to,length,fclass,oneway / 1,2,4,a,F / 2,1,4,a,F / 3,2,5,a,T", None, "forwards"),
        ("source,target,length,one_way / 1,2,4,2 / 2,3,5,1", None, "osm2pgrouting"),
        ("from,to,len,oneway / 1,2,4,UNKNOWN / 3,2,5,REVERSED", None, "'oneway'"),
    ],
)
def test_one_street_is_two_way_and_the_next_one_way(read, caplog, text, w, noted):
    assert ways_of(read(text, w)) == "12:4 21:4 23:5"
    assert noted in caplog.text
    assert "may give a direction" not in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "from,to,length,from_status,to_status / 1,2,4,1,1 / 2,3,5,0,1 / 1,3,5,1,0",
        "from,to,length,connected1,connected2 / 1,2,4,True,True / 2,3,5,True,False",
        "from,to,length,osm_id,highway / 1,2,4,7,primary / 2,3,5,8,construction",
        "A,B,DISTANCE / 1,2,4",
        "origin,dest,length / 1,2,4",
    ],
)
def test_only_the_first_street_can_be_used(read, text):
    assert ways_of(read(text)) == "12:4 21:4"


@pytest.mark.parametrize(
    ("text", "w"),
    [
        ("id,from,to,cost,reverse_cost / x,1,2,4,7 / y,2,3,5,5", "cost"),
        ("id,from,to,len,oneway / x,1,2,4,no / y,2,3,5,no / z,2,1,7,no / v,3,2,5,no", None),
        ("id,from,to,length,t,oneway / x,1,2,1,4,no / y,2,3,1,5,no / z,2,1,1,7,no", "t"),
    ],
)
def test_a_street_with_two_lengths_is_one_asset(read, text, w):
    graph = read(text, w)
    assert ways_of(graph) == "12:4 21:7 23:5 32:5"
    assert [asset_names(graph)[asset] for asset in owners(graph)[0]] == ["x", "y", "x"]


def test_two_streets_between_the_same_junctions_stay_two(read):
    graph = read("osm_id,from,to,length,oneway / 7,1,2,4,no / 8,2,1,7,no")
    assert (ways_of(graph), graph.assets) == ("12:4 12:7 21:4 21:7", None)


def test_osmnx_leaves_out_the_value_of_a_two_way_street(files):
    edges = [
        '{"source": 1, "target": 2, "length": 4, "osmid": 7}',
        '{"source": 2, "target": 3, "length": 5, "osmid": 8, "oneway": "yes"}',
    ]
    text = f'{{"directed": true, "links": [{", ".join(edges)}]}}'
    graph = files.graph(text, root="1", network=True, close=True)
    assert (ways_of(graph), graph.labels.unit) == ("12:4 21:4 23:5", "m")


def test_columns_that_are_passed_over_are_named_and_doubted(read, caplog):
    graph = read("from,to,length,lanes,Dir,winter_closure,notes / 1,2,4,2,NW,yes,old")
    assert ways_of(graph) == "12:4 21:4"
    assert "these columns are passed over: 'lanes', 'Dir', 'winter_closure'\n" in caplog.text
    assert "'Dir' may give a direction" in caplog.text
    assert "'winter_closure' may give a status" in caplog.text


def test_the_flag_passes_over_every_sign_of_a_direction(read, caplog):
    text = "from,to,length,reverse_cost,junction / 1,2,4,-1,roundabout / 2,1,4,1,"
    assert not read(text, ignore_direction=True).one_way.any()
    assert "--assets streets" in caplog.text


def test_a_negative_resistance_counts_by_its_size(files, read, caplog):
    assert ways_of(read("from,to,r_ohm / 1,2,-4", "r_ohm")) == "12:4 21:4"
    assert "negative" in caplog.text
    assert "cannot be negative" in files.fault("from,to,length\n1,2,-4\n", u_add=1)


def test_a_valves_flow_coefficient_is_no_check_valve(read):
    assert not read("from,to,length,Cv / 1,2,4,1 / 2,3,5,40").one_way.any()
