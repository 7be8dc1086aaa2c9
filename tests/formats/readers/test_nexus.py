import pytest

from tests.support.field_files import NEXUS


def test_leaves_are_translated_and_supports_are_not(reach):
    assert reach(NEXUS) == {"1": 1.5, "Ape": 2.5, "Bat's; wing": 3.5, "Cat": 3}


def test_each_tree_is_an_instance_and_taxa_may_go_by_number(files):
    text = """#nexus begin taxa; taxlabels x 'y z'; end;
    begin trees; translate 1 p; tree a=(1:1); end; begin trees; utree b = (2:1,x:2); endblock;"""
    found = files.instances(text, "two.nex", u_add=1)
    assert [(each.name, sorted(each.tree.names)) for each in found] == [
        ("two:1", ["p"]),
        ("two:2", ["x", "y z"]),
    ]


def test_a_run_that_is_still_writing_is_read_aloud(reach, caplog):
    assert len(reach(NEXUS[: NEXUS.index("End;")])) == 4
    assert "may be cut off" in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (NEXUS[: NEXUS.index(";\nEnd")], "line 6: 'tree' has no closing ';'"),
        (NEXUS[: NEXUS.index("wing")], "line 5: this ' is never closed"),
        (NEXUS[: NEXUS.index("Begin")], "no TREE"),
        (NEXUS.replace("3:3)", "3:3"), "line 6, column"),
        (NEXUS.replace("3:3", "3:-3"), "line 6, branch 4"),
        (NEXUS.replace("3 Cat", "1 Cat"), "line 5: TRANSLATE must give '1' one name"),
        (NEXUS.replace("] = [", "] ["), "line 6: a tree must be written"),
    ],
)
def test_bad_nexus(files, text, said):
    assert said in files.fault(text, u_add=1)
