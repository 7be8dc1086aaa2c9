import networkx as nx
import pytest

TEXT = """<?xml version="1.0" encoding="{}"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="v" for="node" attr.name="weight"/>
<key id="e_w" for="edge" attr.name="weight"><default>5</default></key>
<graph edgedefault="directed"><node id="s"><data key="v">9</data></node>
<edge source="s" target="ж"><data key="e_w"> 2 </data></edge>
<edge source="s" target="b"/>
</graph></graphml>"""
PLAIN = TEXT.format("UTF-8")


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1251"])
def test_defaults_and_declared_encodings(files, encoding):
    rows = files.edges(TEXT.format(encoding).encode(encoding), "tree.gml", u_add=1)
    assert [row[:3] for row in rows] == [("s", "b", 5), ("s", "ж", 2)]


def test_what_networkx_writes(files, fork):
    graph = nx.Graph()
    graph.add_edges_from((b, a, {"length": w, "u": u}) for a, b, w, u, *_ in fork)
    text = "\n".join(nx.generate_graphml(graph))
    assert "--root" in files.fault(text)
    assert files.edges(text, root="s") == fork


def test_entities_are_never_expanded(files):
    secret = files.save("hidden", "secret.txt")
    for entity in f'SYSTEM "{secret.as_uri()}"', '"hidden"':
        text = PLAIN.replace("<graphml", f"<!DOCTYPE graphml [<!ENTITY e {entity}>]><graphml")
        fault = files.fault(text.replace(" 2 ", "&e;"), u_add=1)
        assert "DOCTYPE" in fault
        assert "hidden" not in fault


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PLAIN[:-20], "cut off"),
        (PLAIN.replace(" 2 ", "-2"), "line 6 ('s' -> 'ж'): w is -2"),
        (PLAIN.replace("9", "<a>" * 200), "nested more than 100"),
        (PLAIN.replace("</node>", "<graph/></node>"), "a second graph"),
        ("<?xml version='1.0'?><gexf/>", "only GraphML"),
        (PLAIN.replace("<edge ", "<edge directed='maybe' "), "write true or false"),
    ],
    ids=range(6),
)
def test_bad_graphml(files, text, said):
    assert said in files.fault(text, u_add=1)
