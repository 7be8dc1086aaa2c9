"""Tables as they are saved. Each CSV test runs through the row reader and the bulk reader."""

import gzip
import io
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter

CLEAN = "parent,child,w,u\ns,a,2.5,4\na,x,1,4\na,y,6,13\n"
BODY = CLEAN.partition("\n")[2]


pytestmark = pytest.mark.usefixtures("either_reader")


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",") + ";;;\n;;;\n",
    "quoted decimal commas": CLEAN.replace("2.5", '"2,5"'),
    "spaces": CLEAN.replace(",", " , "),
    "spaces alone": CLEAN.replace(",", "  "),
    "spaced quotes": CLEAN.replace(",a", ', "a"'),
    "closing separators": "parent,child,w,u\n" + BODY.replace("\n", ",\n"),
    "comment like a header": "# parent,child,w,u are the columns\n" + CLEAN,
    "header as a comment": "# " + CLEAN,
    "bars": CLEAN.replace(",", "|"),
    "title": "(draft) Pipes from A to B; 2024\nFile,pipes.csv\n\n# checked,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("4\n", "4\n\n  \n,,,\n# a note, with a comma\n"),
    "units row": "parent,child,w,u\n,,[m],[m]\n" + BODY,
    "root row": "parent,child,w,u\n,s,0,0\n" + BODY,
    "totals": CLEAN + "Total,,9.5,21\n",
    "line break in the header": 'parent,child,"w\n(m)",u\n' + BODY,
    "usual names": "From_Node,toNode,Length (km),CEILING\n" + BODY,
    "buses": "Bus1,Bus2,length_m,U [m]\n" + BODY,
    "extra columns": "id,u,child,U-value [W/mK],parent,w,\n"
    "1,4,a,x,s,2.5,\n2,4,x,,a,1,\n3,13,y,,a,6,\n",
    "spelt numbers": 'parent,child,w,u,c,r\ns,a,25e-1,"4",1,1.0\na,x,+1,\uff14,,\na,y,6.,13,1,1\n',
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_read_alike(files, fork, form):
    assert files.edges(SAVED[form], "misleading.json") == fork


def test_names_stay_text(files):
    rows = files.edges("parent,child,w,u\n7,007,1,2\n7,NA,1,2\nNA,#1,1,2\n#1,中,1,2\n")
    assert [row[:2] for row in rows] == [("#1", "中"), ("7", "007"), ("7", "NA"), ("NA", "#1")]


def test_integers_saved_as_floats_and_split_accents_name_the_same_node(files):
    assert files.edges("parent,child,w,u\n0.0,1,1,2\n1.0,2,1,2\n")[1][:2] == ("1", "2")
    assert files.edges("parent,child,w,u\ns,é,1,2\ne\u0301,x,1,2\n")[1][:2] == ("é", "x")


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Straße Zoë"),
        ("cp1250", "Łódź"),
        ("cp1251", "Насосная станция"),
        ("cp932", "東京おおさか表"),
        ("gbk", "北京上海水厂"),
    ],
)
def test_a_code_page_is_guessed_aloud(files, caplog, page, name):
    data = f"parent,child,w,u\ns,{name},1,2\n".encode(page)
    assert files.edges(data, encoding=page)[0][1] == name
    assert not caplog.text
    assert files.edges(data)[0][1] == name
    assert "--encoding" in caplog.text


@pytest.mark.parametrize(
    ("row", "decimal", "w"),
    [
        ("s;a;1.234,5;2.000", None, 1234.5),
        ("s;a;1\xa0234,5;2000", None, 1234.5),
        ("s;a;1.234;2.5", None, 1.234),
        ("s;a;1.234;2000", ",", 1234),
        ("s;a;1.234;2000", ".", 1.234),
        ('s,a,"1,234",2000.5', None, 1234),
        ("s,a,1.234,2", None, 1.234),
    ],
)
def test_the_decimal_mark_follows_the_evidence(files, row, decimal, w):
    header = row[1].join(["parent", "child", "w", "u"])
    assert files.edges(f"{header}\n{row}\n", decimal=decimal)[0][2] == w


def test_huge_charges_stay_exact(files):
    assert files.edges(f"parent,child,w,u,r\ns,a,1,2,{2**60 + 1}\n")[0][5] == 2**60 + 1


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "it is empty"),
        ("parent,child,w,u\n", "there are no edges"),
        ("a,b,1,2\n", "--columns parent=NAME,child=NAME"),
        ("0 1 3\n", "add a header"),
        ("parent,child,w\ns,a,1\n", "--u-factor F (u = F × w) or --u-add"),
        ("parent,child,size\ns,a,1\n", "--columns w=NAME, or add --unit-weights"),
        ("from,to,length,weight\ns,a,1,2\n", "w could be any of 'length', 'weight'"),
        ("from,to,bus1,bus2,w,u\ns,a,1,2,1,2\n", "from/to or bus1/bus2"),
        ("parent,child,w,w,u\ns,a,1,2,3\n", "two columns are called 'w'"),
        ("parent;child;w;u\ns;a;1.234;2000\n", "could be 1.234 or 1234"),
        ('parent,child,w,u\ns,a,"1,234",2000\n', "--decimal"),
        ("parent;child;w;u\ns;a;1,5;2.5\n", "the decimal mark here is ','"),
        ("title\n" + CLEAN + "\ny,z,5,4\n", "line 7 ('y' -> 'z'): u is 4 and w is 5"),
        (CLEAN + "y,z,,4\n", "line 5 ('y' -> 'z'): w is missing"),
        (CLEAN + "y,z,1_0,40\n", "not a number"),
        (CLEAN + "y,z,10²,400\n", "not a number"),
        (CLEAN + "y,z,NaN,4\n", "w is nan"),
        (CLEAN + "y,z,1,5,4,5\n", "line 5 has a cell count of 6"),
        ("parent,child,w,u,note\ns,a,1,2,\na,b,1,5,4,\n", "line 3 has a cell count of 6"),
        (CLEAN + "y,z,1", "cut off"),
        (CLEAN + 'y,"z,1,2\n', "line 5: a quote is never closed"),
        (CLEAN + "y,z\0,1,2\n", "NUL"),
        (CLEAN + ",z,1,2\n", "the parent's name is missing"),
        (CLEAN + "x,y,1,2\n", "'y' has two parents: line 4"),
    ],
)
def test_bad_tables(files, text, said):
    assert said in files.fault(text)


def test_columns_are_mapped_or_switched_off(files):
    text = "a,b,r,x\ns,t,0.5,2\n"
    columns = {"parent": "a", "child": "B", "w": "r"}
    assert files.edges(text, columns=columns, u_add=1) == [("s", "t", 0.5, 1.5, 1, 1)]
    columns |= {"w": "x", "r": ""}
    assert files.edges(text, columns=columns, u_factor=2) == [("s", "t", 2, 4, 1, 1)]
    assert "no column 'z' among" in files.fault(CLEAN, columns={"w": "z"})


def test_columns_that_may_have_been_meant_are_pointed_out(files, caplog):
    files.edges("parent,child,w,u,Cost,rr,N,diameter\ns,a,1,2,3,4,5,6\n")
    assert caplog.messages[0].endswith("passed over: 'Cost', 'rr', 'N', 'diameter'")
    assert [note.split("column ")[1].split()[0] for note in caplog.messages[1:]] == [
        "'Cost'",
        "'rr'",
        "N",
    ]


def test_supplied_ceilings_fill_gaps_or_else_replace(files, caplog):
    gaps = files.edges("parent,child,w,u\ns,a,1,\ns,b,1,7\n", u_factor=3)
    assert [row[3] for row in gaps] == [3, 7]
    assert not caplog.text
    assert {row[2:4] for row in files.edges(CLEAN, unit_weights=True, u_add=2)} == {(1, 3)}
    assert "replaced" in caplog.text


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


SHEET = [["Pipes"], [], [None, "From", "To", "Length [m]", "u"], [None, 7, "007", "2.5", 4]]


def test_the_sheet_with_a_table_is_found(files):
    data = workbook(Notes=[["File", "pipes"]], Pipes=[*SHEET, [], [None, 7.0, 8, 1, 2, "new"]])
    assert files.edges(data, "book.csv") == [("7", "007", 2.5, 4, 1, 1), ("7", "8", 1, 2, 1, 1)]


def test_bad_workbooks(files):
    two_tables = workbook(Old=SHEET, New=[*SHEET, [None, 7, 8, "#DIV/0!", 2]])
    assert "'Old', 'New' each hold a table: choose with --sheet" in files.fault(two_tables)
    assert len(files.edges(two_tables, sheet="old")) == 1
    assert "row 5 ('7' -> '8'): w is '#DIV/0!'" in files.fault(two_tables, sheet="New")
    assert "no sheet 'Other'" in files.fault(two_tables, sheet="Other")
    assert "damaged or cut off" in files.fault(two_tables[:-100])


def test_a_workbook_expands_no_entity(files):
    old, data = zipfile.ZipFile(io.BytesIO(workbook(Pipes=SHEET))), io.BytesIO()
    with zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if b">007<" in part:
                part = b'<!DOCTYPE x [<!ENTITY e "grown">]>' + part.replace(b">007<", b">&e;<")
            new.writestr(name, part)
    assert "XML entities" in files.fault(data.getvalue())


def test_a_column_of_units_is_not_taken_for_a_unit_cost(files, caplog):
    assert files.edges("from,to,length,Units\ns,a,2,m\n", u_add=1) == [("s", "a", 2, 3, 1, 1)]
    assert "Units" not in caplog.text


def test_a_resistance_can_be_left_out_as_the_error_says(files):
    feeder = "fbus,tbus,length,r\n1,2,2,0.3\n"
    assert "--columns r=" in files.fault(feeder, u_add=1)
    assert files.edges(feeder, u_add=1, columns={"r": ""}) == [("1", "2", 2, 3, 1, 1)]


def test_a_length_that_a_spreadsheet_made_a_date(files):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["from", "to", "length"])
    book.active.append(["s", "a", date(2020, 2, 1)])
    book.save(saved)
    assert "w is the date 2020-02-01" in files.fault(saved.getvalue(), "tree.xlsx", u_add=1)


@pytest.mark.parametrize("writer", ["openpyxl", "xlsxwriter"])
def test_a_formula_with_no_saved_value_is_refused(files, writer):
    rows = [["from", "to", "w", "u", "note"], ["s", "a", 1, 2, "=1+1"], ["a", "b", "=C2*2", 9]]
    data = workbook(Pipes=rows) if writer == "openpyxl" else computed_by_nobody(rows)
    assert "row 3: w is a formula with no saved value" in files.fault(data)
    assert len(files.edges(data, unit_weights=True)) == 2


def computed_by_nobody(rows, saved=None):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if saved:
            sheet.write_formula(*saved)
    return data.getvalue()


def test_a_formula_gives_its_saved_value(files):
    data = computed_by_nobody([["from", "to", "w", "u"], ["s", "a", 0]], ("D2", "=C2+2", None, 2))
    assert files.edges(data) == [("s", "a", 0, 2, 1, 1)]


def test_names_that_a_spreadsheet_may_have_rounded(files, caplog):
    files.edges(workbook(Pipes=[["parent", "child", "w", "u"], [1, 1.23456789012345e16, 1, 2]]))
    assert "Excel keeps 15 digits" in caplog.text
