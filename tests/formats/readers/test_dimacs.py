import pytest

from tests.support.field_files import DIMACS

COORDINATES = "c places\np aux sp co 2\nv 1 -73 41\nv 2 5 6\n"


def test_arcs_run_one_way(reach):
    assert reach(DIMACS) == {"2": 3, "3": 7, "4": 8}
    assert reach(DIMACS, root="2", network=True) == {"3": 4, "4": 5}
    assert reach(DIMACS + "n 2\n", network=True) == {"3": 4, "4": 5}


def test_coordinates_are_found_beside_the_graph(files, places):
    files.save(COORDINATES, "x.co")
    assert places(DIMACS, "x.gr", root="1") == {"1": (-73, 41), "2": (5, 6)}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (DIMACS[:-8], "cut off: it has 2 of the 3 arcs"),
        (DIMACS[:-3], "line 7: 'a 2 4' is not"),
        (DIMACS.replace("a 2 4", "a 2 5"), "line 7: there is no node 5"),
        (DIMACS + DIMACS, "line 10"),
        (DIMACS.replace("4 3", "4 10000001"), "limit"),
        (DIMACS.replace("p sp", "p max"), "DIMACS 'max'"),
        (COORDINATES, "--nodes"),
    ],
)
def test_bad_graphs(files, text, said):
    assert said in files.fault(text, u_add=1)


def test_a_graph_of_times_takes_the_coordinates_of_distances(files, places):
    files.save("p aux sp co 2\nv 1 3 4\nv 2 5 6\n", "road-d.X.co")
    assert places("p sp 2 1\na 1 2 7\n", "road-t.X.gr", root="1") == {"1": (3, 4), "2": (5, 6)}
