import pytest


def lengths(files, text, **options):
    return [row[:3] for row in files.edges(text, "tree.txt", u_add=1, **options)]


def test_comments_quotes_and_notation(files):
    text = "[&R] ( ('it''s, (odd)':1E-1[&&NHX:S=a:B=1], B'a 2_x :[&r=1] 0)\n:2 [x], 中:3)top:9;\n"
    assert lengths(files, text) == [
        ("n1", "B'a 2_x", 0),
        ("n1", "it's, (odd)", 0.1),
        ("top", "n1", 2),
        ("top", "中", 3),
    ]


def test_repeated_labels_are_different_nodes(files, caplog):
    children = [row[1] for row in lengths(files, "((A:1,n1:1):1,A:1,'A#4':1);")]
    assert sorted(children) == ["A", "A#4", "A#4#4", "n1", "n1#1"]
    assert "renamed" in caplog.text


def test_missing_lengths_are_zero_aloud(files, caplog):
    assert {row[2] for row in lengths(files, "\ufeff(a,(b,));", unit_weights=True)} == {1}
    assert not caplog.text
    assert {row[2] for row in lengths(files, "(a,(b,));")} == {0}
    assert "--unit-weights" in caplog.text


def test_each_tree_is_an_instance(files):
    found = files.instances("(a:1);\n(a:1,b:2);\n", "two.nwk", u_add=1)
    assert [(each.name, len(each.tree)) for each in found] == [("two:1", 1), ("two:2", 2)]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("((a:1,b:2):1", "cut off"),
        ("(a:1,\n'b:2);", "line 2, column 1: this ' is never closed"),
        ("(a:1));", "')' is out of place"),
        ("(a:1),b;", "',' is out of place"),
        ("(a:1)(b:1);", "'(' is out of place"),
        ("(a:1:2);", "out of place"),
        ("(a:,b:1);", "a length is missing"),
        ("(a:x);", "branch 1 ('n0' -> 'a'): w is 'x'"),
        ("(a:-1);", "negative"),
        ("#NEXUS\nbegin trees;", "NEXUS"),
    ],
)
def test_bad_newick(files, text, said):
    assert said in files.fault(text, u_add=1)


def test_a_wrapped_file_is_joined_aloud(files, caplog):
    text = "((Al\npha:1,'Be\nta':2\n):1,Homo \nsapiens\n:3.\n5);"
    assert [row[1:] for row in lengths(files, text)] == [
        ("Homo sapiens", 3.5),
        ("n1", 1),
        ("Alpha", 1),
        ("Beta", 2),
    ]
    assert "line breaks" in caplog.text


def test_line_breaks_between_words_need_no_note(files, caplog):
    assert len(lengths(files, " 2 1\n(a\n:1\n,\nb:\n2\n)\n;")) == 2
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "[x [y] (z)](a[1[2[3]]:9,]:1,'b[':2[it's]);",
        "(a[never [closed]:1,'b[':2);",
    ],
)
def test_comments_may_nest(files, text):
    assert lengths(files, text) == [("n0", "a", 1), ("n0", "b[", 2)]


def test_only_rounding_noise_may_be_negative(files, caplog):
    assert [row[2] for row in lengths(files, "(a:-0.9e-6,b:1000,c:1e-13);")] == [0, 1000, 1e-13]
    assert "negative" in caplog.text
    assert "cannot be negative" in files.fault("(a:-1.1e-6,b:1000);", u_add=1)


@pytest.mark.parametrize("ends", [(":1", ":3"), (":1::0.7", ":3:90:0.3")])
def test_a_hybrid_node_has_two_parents_and_is_no_leaf(graph_of, reach, caplog, ends):
    text = "((a:2,(b:1)x#H1{}):1,(#H1{},c:1):2);".format(*ends)
    graph = graph_of(text)
    assert [graph.names[node] for node in graph.targets.nodes] == ["a", "b", "c"]
    assert (reach(text)["x#H1"], reach(text)["b"]) == (2, 3)
    assert "hybrid" in caplog.text
