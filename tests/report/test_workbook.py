import csv

import openpyxl
from typer.testing import CliRunner

import mcdit
from mcdit.cli.app import app
from mcdit.core.report import workbook
from mcdit.core.report.saving import write_result
from mcdit.core.store.reading.jobs import RESULT_COLUMNS
from tests.support.village import MARKUP, solved_village, village


def sheets(path, *words):
    assert CliRunner().invoke(app, ["results", "-o", str(path), *words]).exit_code == 0
    tables = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    return {
        name: [dict(zip(head, x, strict=True)) for x in rows]
        for name, (head, *rows) in tables.items()
    }


def test_one_workbook_has_the_results_a_summary_the_plans_the_targets_and_a_ranking(tmp_path):
    mcdit.run([village(budget=1), village(budget=2), village(rank=True)], concurrency=1)
    book = sheets(tmp_path / "study.xlsx")
    assert list(book) == ["Sheet1", "Summary", "Plans", "Targets", "Ranking"]
    assert list(book["Sheet1"][0]) == list(RESULT_COLUMNS)
    second = book["Summary"][1]
    assert second["Raised or closed"] == "Mill Bridge (B17) and Ring Road (R2)"
    assert (second["Mean distance before"], second["Mean distance after"]) == (4.75, 19.75)
    assert (second["Weight cut off"], second["Unit"]) == (12, "km")
    assert (book["Plans"][0]["id"], book["Plans"][0]["edge_name"]) == ("E4", MARKUP)
    assert [row["after"] for row in book["Targets"][:3]] == [5, 7, 23]
    assert [row["asset"] for row in book["Ranking"]] == ["E4", "B17", "D3", "R2"]


def test_a_sheet_without_rows_is_left_out_and_a_long_one_is_cut(tmp_path, monkeypatch, caplog):
    mcdit.run([village(budget=1)], concurrency=1)
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    book = sheets(tmp_path / "study.xlsx")
    assert {name: len(rows) for name, rows in book.items()} == {
        "Sheet1": 1,
        "Summary": 1,
        "Plans": 1,
        "Targets": 2,
    }
    assert "the sheet Targets ends after 2 rows. --targets writes them all" in caplog.text
    assert list(sheets(tmp_path / "targets.xlsx", "--targets")) == ["Sheet1"]


def test_a_ranking_is_written_as_a_table(tmp_path):
    write_result(solved_village(rank=True), path := tmp_path / "ranking.csv")
    second = list(csv.DictReader(path.read_text().splitlines()))[1]
    assert (second["position"], second["label"]) == ("2", "Mill Bridge (B17)")
    assert [float(second[x]) for x in ("increase", "mean_distance", "mean_detour")] == [48, 7.75, 3]
