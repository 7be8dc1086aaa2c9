import io
import subprocess
import sys
import zipfile

import pytest

from mcdit.core.formats.detect import SUFFIXES
from mcdit.core.model.building import links
from tests.support.field_files import TEXTS

FORK = "parent,child,w,u\ns,a,2.5,4\na,x,1,4\na,y,6,13\n"


def zipped(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name", "way"),
    [
        (b"\0\0\x27\x0a" + bytes(96), "Shapefile", "ogr2ogr"),
        (b"\x03\x7c\x01\x02" + bytes(60), "Shapefile", "ogr2ogr"),
        (zipped("roads/", "roads/a.dbf"), "Shapefile", "ogr2ogr"),
        (b"SQLite format 3\0" + bytes(52) + b"GPKG", "GeoPackage", "ogr2ogr"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls)", ".xlsx"),
        (b"MATLAB 5.0 MAT-file", ".mat", "savecase"),
        ("Clear\n! a feeder\nNew Line.L1 Bus1=a.1 Bus2=b.1 Length=2\n", "OpenDSS", "bus1"),
        ("Redirect Lines.dss\n", "OpenDSS", "bus1"),
        ("# id type x y z r parent\n1 1 0 0 0 1 -1\n2 3 1.5 0 0 1 1\n", "SWC", "parent"),
        ('/* x */\nstrict digraph "a b" {\n a -> b [weight=3];\n}', "DOT", "gv2gml"),
        ("// x\ngraph{\ngraph [rankdir=LR]\na -- b}", "DOT", "gv2gml"),
        ("*Vertices 2\n*Arcs\n1 2 3\n", "Pajek", "GraphML"),
        ('{"type": "Topology", "arcs": []}', "TopoJSON", "ogr2ogr"),
        ('{"_class": "pandapowerNet", "_object": {}}', "pandapower", "to_csv"),
    ],
    ids=range(14),
)
def test_an_unread_format_is_named_with_the_way_to_convert_it(files, content, name, way):
    fault = files.fault(content, u_add=1)
    assert name in fault
    assert way in fault


@pytest.mark.parametrize(
    "title",
    [
        "[PIPES]",
        "(metres)",
        "graph [draft]",
        "graph of roads",
        "New line.",
        "p 1 2 3",
        "PAR1",
        "2024",
    ],
)
def test_a_title_does_not_make_a_table_another_format(files, fork, title):
    assert files.edges(f"{title}\n{FORK}") == fork


@pytest.mark.parametrize("name", TEXTS)
def test_every_format_keeps_the_limits_and_takes_any_encoding(files, monkeypatch, name):
    options = (
        {"u_add": 1, "root": "1", "shortest_path_tree": True} if "tntp" in name else {"u_add": 1}
    )
    assert "." + name.rpartition(".")[2] in SUFFIXES
    saved = ("\n" + TEXTS[name]).replace("\n", " \r\n" if "nwk" not in name else "\r\n")
    assert files.edges(saved.encode("utf-16"), **options) == files.edges(TEXTS[name], **options)
    monkeypatch.setattr(links, "MAX_EDGES", 1)
    assert "limit" in files.fault(TEXTS[name], **options)


def test_a_table_imports_no_reader_of_a_field(files):
    code = (
        "import sys; from mcdit.core.formats.read import read_instances;"
        " list(read_instances(sys.argv[1:], complete=False)); print(*sys.modules)"
    )
    words = [sys.executable, "-c", code, files.save(FORK)]
    loaded = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    assert "readers.delimited" in loaded
    for module in "water", "matpower", "newick", "features", "xlsx", "parquet", "large_csv":
        assert f"readers.{module}" not in loaded
