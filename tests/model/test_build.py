import math
import random

import numpy as np
import pytest

from mcdit.core.errors import InputError
from mcdit.core.model.building import links
from mcdit.core.model.building.build import build_tree
from mcdit.core.model.building.numbering import number_names, pick_names


def tree_of(pairs, w=1, u=2, **more):
    return build_tree(*zip(*pairs.split(), strict=True), w, u, **more)


def test_order_is_depth_first_and_keeps_siblings():
    tree = tree_of("bz ay sb ax sa", w=[1, 2, 3, 4, 5], u=9)
    assert (tree.root, tree.names) == ("s", ["b", "z", "a", "y", "x"])
    assert tree.parent.tolist() == [-1, 0, -1, 2, 2]
    assert tree.w.tolist() == [3, 1, 5, 2, 4]


@pytest.mark.parametrize(
    ("pairs", "said"),
    [
        ("sa bc cd db", "edge 4 ('d' -> 'b') closes a cycle: "),
        ("ab bc ca", "'a' -> 'b'"),
        ("sa aa", "edge 2 ('a' -> 'a') is a cycle"),
        ("sa as", "backwards"),
        ("sa sb ax bx", "'x' has two parents: edge 3 ('a' -> 'x') and edge 4 ('b' -> 'x')"),
        ("sa tb", "several roots (2), among them 's' (edge 1), 't' (edge 2)"),
        ("sa Ab", "'a' and 'A' look alike"),
        ("sa ab sa", "edge 3 ('s' -> 'a') is a repeated edge: it is also edge 1"),
    ],
)
def test_bad_shapes(pairs, said):
    with pytest.raises(InputError) as caught:
        tree_of(pairs)
    assert said in str(caught.value)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"w": [1, 3]}, "edge 2 .* u is 2 and w is 3"),
        ({"w": [1, -1]}, "w is -1, but cannot be negative"),
        ({"w": math.nan}, "w is nan"),
        ({"u": math.inf}, "u is inf"),
        ({"u": 1e101}, "above the limit"),
        ({"u": [2, 10**400]}, "edge 2 .* not a number"),
        ({"u": [2, "x"]}, "edge 2 .* 'x', which is not a number"),
        ({"u": [2]}, "one for each edge"),
        ({"c": 0}, "c is 0, but must be positive"),
        ({"c": 1e-101}, "at least 1e-100"),
        ({"r": 1.5}, "r is 1.5, but must be a whole number"),
        ({"r": 0}, "r is 0"),
        ({"r": [2**62, 1]}, r"more than 2\^62"),
    ],
)
def test_bad_values(values, said):
    with pytest.raises(InputError, match=said):
        tree_of("sa ab", **values)


def test_huge_charges_stay_exact():
    assert tree_of("sa ab", r=[2**62 - 1, 1]).r.tolist() == [2**62 - 1, 1]


@pytest.mark.parametrize("name", ["a\0b", "\ud800", "", None, "x" * 1001])
def test_names_that_cannot_be_stored(name):
    with pytest.raises(InputError, match=r"edge 2 .* the child's name"):
        build_tree(["s", "s"], ["a", name], 1, 2)


def test_the_limit_on_edges(monkeypatch):
    assert links.MAX_EDGES >= 5_000_000
    monkeypatch.setattr(links, "MAX_EDGES", 2)
    with pytest.raises(InputError, match="more than 2 edges"):
        tree_of("sa sb sc")


def test_any_edges_give_a_tree_or_a_true_reason():
    rng, trees, faults = random.Random(0), 0, []
    for _ in range(1500):
        pairs = [rng.choices("abcde", k=2) for _ in range(rng.randint(1, 4))]
        above = {child: parent for parent, child in pairs}
        tops = set()
        for node in above:
            for _ in range(6):
                node = above.get(node, node)
            tops.add(node)
        is_tree = len(above) == len(pairs) and len(tops) == 1 and tops.isdisjoint(above)
        try:
            tree = build_tree(*zip(*pairs, strict=True), 1, 2)
        except InputError as error:
            faults.append(str(error))
            assert not is_tree
        else:
            trees += 1
            assert is_tree
            assert {tree.names[e]: tree.parent_name(e) for e in range(len(tree))} == above
    assert trees > 100
    assert not any("roots (0)" in fault or "roots (1)" in fault for fault in faults)


def test_the_kernels_number_names_as_a_dict_does():
    draws = np.random.default_rng(1).integers(2**40, size=300_000)  # some share a 32-bit hash
    names = list(map(str, draws.tolist()))
    names += ["", "é", "", *names[::7], *(name[:3] for name in names[:1000])]
    distinct, numbers = number_names(("\0".join(names) + "\0").encode())
    assert distinct == list(dict.fromkeys(names))
    assert pick_names(distinct, numbers) == names
