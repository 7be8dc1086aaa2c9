import json

import pytest

from tests.support.field_files import NESTED


def test_a_nodes_values_are_those_of_the_edge_above_it(files, reach, caplog):
    assert reach(NESTED) == {"NA": 1, "x": 3, "x#3": 3}
    assert "renamed" in caplog.text
    assert files.instances(NESTED, u_add=1)[0].parameters.cost_limit == 2


def test_a_wrapper_holds_the_parameters_and_a_leaf_may_be_a_name(files):
    root = {"goal": "safe", "children": [{"label": "pick", "children": ["buy", 7]}]}
    text = json.dumps({"name": "bank", "N": 3, "attack_tree": root})
    (found,) = files.instances(text, u_add=1, unit_weights=True)
    assert (found.name, found.parameters.budget) == ("bank", 3)
    rows = [row[:2] for row in files.rows(found.tree)]
    assert rows == [("pick", "7"), ("pick", "buy"), ("safe", "pick")]


def test_ids_name_nodes_whose_names_repeat_and_a_count_is_no_budget(files):
    leaves = [{"id": i, "name": "leaf", "N": 4, "value": i} for i in (1, 2)]
    text = json.dumps([{"id": 0, "name": "top", "N": 8, "children": leaves}])
    (found,) = files.instances(text, u_add=1, columns={"w": "value"})
    assert [row[:3] for row in files.rows(found.tree)] == [("0", "1", 1), ("0", "2", 2)]
    assert found.parameters.budget is None


def chain(depth):
    return '{"w": 1, "children": [' * depth + '{"w": 1}' + "]}" * depth


def test_a_deep_tree(reach):
    assert max(reach(chain(400)).values()) == 400


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (chain(100_000), "nested too deeply"),
        (NESTED[:-3], "cut off"),
        (NESTED.replace('"K"', '"k"'), "the key 'k'"),
        (NESTED.replace("null", "3"), 'node 4: "children" must be a list'),
        (NESTED.replace(', "length": 2', ""), "node 3 ('NA' -> 'x'): w is missing"),
        ('{"name": "a", "children": [{"name": "b", "size": 3}]}', "'size'"),
        ('{"name": "a", "children": []}', "no children"),
        ('{"a": {"children": ["x"]}, "b": {"children": ["y"]}}', "2 nested trees"),
    ],
    ids=range(8),
)
def test_bad_trees(files, text, said):
    assert said in files.fault(text, u_add=1)


def test_the_root_holds_a_studys_parameters_but_its_rank_is_none(files):
    text = '{"rank": "class", "close": true, "penalty": 9, "children": [{"name": "a", "w": 1}]}'
    assert files.instances(text)[0].parameters.as_dict() == {"M": 0, "close": True, "penalty": 9}
