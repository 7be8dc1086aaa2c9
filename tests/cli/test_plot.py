import json
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import mcdit
from mcdit.cli.app import app
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.model.result import Standing
from mcdit.core.report.saving import write_progress
from mcdit.core.store import open_store, read_job

EXAMPLES = Path(__file__).parents[2] / "examples"
FORK, FEEDER = str(EXAMPLES / "fork.json"), str(EXAMPLES / "feeder.json")


@pytest.fixture
def plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, ["plot", *words])


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_extension_chooses_the_format(plot, name, start):
    done = plot(FORK, "-o", name, "--show", "tree", "--dpi", "30")
    assert (done.exit_code, done.stdout) == (0, "")
    assert Path(name).read_bytes().startswith(start)


def test_show_chooses_the_panels(plot):
    svg = plot(FORK, "--show", "frontier,leaves", "--format", "svg", "-o", "-").stdout
    assert "The frontier at K = 10" in svg
    assert "Leaves before and after" in svg
    assert "The tree" not in svg


def test_a_stored_job_looks_the_same_as_a_fresh_solve(plot):
    mcdit.run(mcdit.read(FEEDER), concurrency=1)
    fresh, stored = (
        plot(*source, "--format", "svg", "-o", "-").stdout.partition("</metadata>")[2]
        for source in ([FEEDER], ["--job", "1"])
    )
    assert "The search for the least cost" in stored
    assert stored == fresh


def test_a_stored_network_has_the_same_map_and_geojson(plot, caplog):
    write_instances([generate(Recipe("roads", 40))], "json", Path("town.json"))
    mcdit.run(mcdit.read("town.json"), method="milp", concurrency=1)
    sources = ["town.json", "--method", "milp"], ["--job", "1"]
    fresh, stored = (
        plot(*x, "--show", "map", "--format", "svg", "-o", "-").stdout for x in sources
    )
    assert "Drawn by coordinates." in stored
    assert stored == fresh
    fresh, stored = (plot(*x, "--format", "geojson", "-o", "-") for x in sources)
    assert json.loads(stored.stdout)["features"] == json.loads(fresh.stdout)["features"] != []
    assert "not known to be longitude and latitude" in caplog.text


def test_an_unfinished_job_shows_its_best_plan_and_bound_against_time(tmp_path):
    mcdit.submit(mcdit.read(FORK))
    with open_store() as store:
        job = read_job(store, 1)
    history = [Standing(0.5, None, 30.0), Standing(2.0, 12.0, 20.0), Standing(9.0, 14.0, 17.5)]
    write_progress(replace(job, history=history), path := tmp_path / "a.svg", "svg", "Night", 72)
    for words in "Night: queued", "best plan: 14", "bound: 17.5", "gap: 25%":
        assert words in path.read_text()


def test_a_job_without_a_result_cannot_be_drawn(plot):
    mcdit.submit(mcdit.read(FORK))
    done = plot("--job", "1")
    assert done.exit_code == 1
    assert "its state is queued" in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "name an instance file"),
        ([FORK, "-o", "plot.gif"], ".png, .svg or .pdf"),
        ([FORK, "-o", "missing/plot.png"], "cannot be written"),
        ([FORK, "--show", "graph"], "no panel 'graph'"),
        ([FORK, "--format", "geojson"], "has no coordinates, which GeoJSON needs"),
        ([FORK, "--format", "geojson", "--show", "map"], "leave out --show"),
        ([FORK, "-N", "1,2"], "one instance"),
        ([FORK, "--method", "exact,paper"], "one method"),
        (["--job", "1", "-K", "3"], "takes no file, parameter or method"),
        (["--job", "7"], "no job 7"),
    ],
)
def test_bad_input_leaves_an_earlier_picture_alone(plot, words, message):
    Path("plot.png").write_text("earlier")
    done = plot(*words)
    assert (done.exit_code, Path("plot.png").read_text()) == (2, "earlier")
    assert message in done.stderr
