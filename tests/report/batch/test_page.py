"""The report, in a real browser."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import mcdit
from mcdit.cli.app import app
from mcdit.core.report.batch.explorer import LAYERS
from mcdit.core.store import open_store
from mcdit.core.store.schema.definitions import jobs
from testbed.browser import chromium, find_chromium
from tests.support.trees import FORK, instance
from tests.support.village import MARKUP as IMAGE
from tests.support.village import village

SCRIPT = "</script><script>document.title='broken'</script><!--"
# Where a point of a figure's data lies in the window. The figure is that of the named source.
SCREEN = """([source, x, y]) => {
  const view = Bokeh.index.roots.find((each) => each.model.document.get_model_by_name(source));
  const { left, top } = view.el.getBoundingClientRect();
  return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)];
}"""

expect.set_options(timeout=60_000)


def report(*words, **variables):
    return CliRunner().invoke(app, ["report", *map(str, words)], env=variables)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """26 jobs: each of 13 instances with the exact method, and then with the paper's."""
    folder = tmp_path_factory.mktemp("report")
    url = f"sqlite:///{folder}/mcdit.db"
    fork = instance([(*edge, 1, 2) for edge in FORK], "fork", cost_limit=10, budget=2)
    instances = [
        instance([("s", IMAGE, 1, 100), ("s", "</template>", 1, 2)], "<script>", cost_limit=99),
        instance(FORK, SCRIPT, cost_limit=0),
        *mcdit.sweep(fork, min_strd="0:10"),
    ]
    mcdit.run(instances, name=IMAGE, method=["exact", "paper"], concurrency=1, database_url=url)
    limits = ("--job", 1, "--max-pictures", 0, "--max-plans", 4, "--max-edges", 1)
    assert report("-o", folder / "page.html", *limits, MCDIT_DATABASE_URL=url).exit_code == 0
    return folder / "page.html"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A sweep of N from 1 to 3, a fortification, a ranking, and a job on another graph."""
    folder = tmp_path_factory.mktemp("study")
    url = f"sqlite:///{folder}/mcdit.db"
    others = [village(budget=1, fortify=1), village(rank=True), instance(FORK, cost_limit=1)]
    mcdit.run([*mcdit.sweep(village(), budget="1:3"), *others], concurrency=1, database_url=url)
    done = report("-o", folder / "page.html", "--title", "Floods", MCDIT_DATABASE_URL=url)
    assert done.exit_code == 0
    return folder / "page.html"


@pytest.fixture(scope="module")
def browser(file, study):
    """It starts after the batches, whose runs fork."""
    if not find_chromium():
        pytest.skip("no Chromium or Chrome is on PATH")
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def tab(browser):
    tab, faults, requests = browser.new_context(offline=True).new_page(), [], set()
    tab.set_default_timeout(120_000)
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda said: "log level" in said.text or faults.append(said.text))
    tab.on("request", lambda request: requests.add(request.url))
    return tab, faults, requests


def opened(tab, file):
    """Loaded afresh. Whatever a test does, it reports no error and asks for no other file."""
    page, faults, requests = tab
    faults.clear()
    requests.clear()
    page.goto(file.as_uri())
    page.wait_for_selector("body[data-ready]")
    yield page
    assert not faults
    assert {url for url in requests if not url.startswith("data:")} == {file.as_uri()}


@pytest.fixture
def page(tab, file):
    yield from opened(tab, file)


@pytest.fixture
def explored(tab, study):
    yield from opened(tab, study)


def data(page, source):
    return page.evaluate(
        "name => Bokeh.documents.map((x) => x.get_model_by_name(name)).find(Boolean).data", source
    )


def drawn(page):
    """The layer of each line that the job adds to the map, in the order in which they are drawn."""
    return [LAYERS[at] for at in data(page, "lines")["layer"]]


def point_at(page, edge):
    """Move the pointer onto the first piece of an edge's line."""
    page.locator("#map").scroll_into_view_if_needed()
    middle = [sum(data(page, "edges")[axis][edge][:2]) / 2 for axis in ("xs", "ys")]
    page.mouse.move(*(at := page.evaluate(SCREEN, ["edges", *middle])), steps=2)
    return at


def column(page, heading):
    at = page.locator("#table th").all_text_contents().index(heading)
    return page.locator(f"#table td:nth-child({at + 1})").all_text_contents()


def test_the_summary_counts_jobs_and_says_what_is_left_out(page):
    expect(page.locator("#summary")).to_contain_text("26 jobs")
    expect(page.locator("#summary")).to_contain_text("8 infeasible")
    expect(page.locator("#omissions")).to_contain_text("the plans of 5 (--max-plans)")
    expect(page.locator("#chart-0 canvas").first).to_be_visible()


def test_methods_stand_side_by_side(page):
    expect(page.locator("#standings")).to_contain_text("11 of 13")
    widest = page.locator("#rivals tbody tr").first
    expect(widest).to_contain_text("fork M=")
    assert widest.locator("a").all_text_contents() == ["15", "14"]


def test_sorting_is_by_value_with_empty_cells_last(page):
    page.select_option("select[name=method]", "exact")
    values = ["11", "14", "15", "15", "18", "18", "18", "18", "102"]
    for order in values, values[::-1]:
        page.get_by_role("button", name="Objective").click()
        assert column(page, "Objective") == [*order, *"––––"]
    page.get_by_role("button", name="Name").click()
    assert column(page, "Name")[-2:] == ["fork M=9", "fork M=10"]


def test_filtering_and_paging(page):
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#count")).to_have_text("21–26 of 26")
    page.fill("#filter", "FORK m >= 6 M<8")
    assert column(page, "M") == ["6", "6", "7", "7"]
    page.select_option("select[name=status]", "infeasible")
    assert column(page, "Name") == ["fork M=7"] * 2
    page.fill("#filter", "no such name")
    expect(page.locator("#count")).to_have_text("No job matches.")


def test_names_stay_text(page):
    page.fill("#filter", "<script>")
    assert column(page, "Name") == ["<script>", "<script>", SCRIPT, SCRIPT]
    page.get_by_role("link", name="<script>", exact=True).first.click()
    expect(page.locator("#job h3").first).to_have_text("Job 1: <script>")
    expect(page.locator("#job td").first).to_have_text(f"s → {IMAGE}")
    expect(page.locator("#job")).to_contain_text("Raise 2 edges")
    assert page.title() == f"{IMAGE}: mcdit report"
    assert page.locator("img").count() == 0


def test_a_plan_that_is_left_out_says_how_to_add_it(page):
    page.get_by_role("link", name="fork M=6").first.click()
    expect(page.locator("#job")).to_contain_text("distances is 14. This is proved.")
    expect(page.locator("#job")).to_contain_text("make the report with --job 17")


def test_an_unfinished_batch_has_a_report_too(database_url):
    mcdit.submit(mcdit.sweep(instance(FORK, cost_limit=1), budget="1:3"))
    with open_store() as store, store.transaction() as connection:
        connection.execute(jobs.update().where(jobs.c.id == 1).values(stage="failed", error="<b>"))
    text = report("-o", "-", "--max-jobs", 2).stdout
    assert r"It failed: \u003cb>" in text
    assert "It is queued." in text
    assert "it covers only 2 jobs" in text
    assert "has no job 4: its jobs are 1 to 3" in report("-o", "-", "--job", 4).stderr
    assert report("missing", "-o", "-").exit_code == 2


def test_a_sweep_says_which_links_to_worry_about_by_how_much_and_that_it_is_proved(explored):
    steps, assets = (explored.locator(".finding").nth(at) for at in (0, 1))
    expect(explored.locator("h1")).to_have_text("Floods")
    expect(steps).to_contain_text("With nothing closed, the mean distance is 4.75 km")
    expect(steps).to_contain_text("Every row is proved.")
    expect(steps).to_contain_text("delayed by the penalty of 20 km.")
    assert [
        cell.strip() for cell in steps.locator("tr").nth(2).locator("td").all_inner_texts()
    ] == [
        *("2", "Mill Bridge (B17) and Ring Road (R2)", "19.75", "+316%", "0", "12 (75%)", "proved")
    ]
    expect(assets.locator("tr").nth(1)).to_contain_text("Mill Bridge (B17)")
    expect(assets.locator("tr").nth(1)).to_contain_text("+63.2%")


def test_the_map_follows_the_job(explored):
    assert drawn(explored) == ["raised"]
    assert data(explored, "marks")["name"] == ["Node c"]
    shortest = explored.locator("#job tr", has_text="Shortest distance").locator("td").nth(1)
    expect(shortest).to_have_text("3")
    explored.get_by_role("button", name="Later job").click()
    expect(explored.locator("#job")).to_contain_text("cuts off 75% of the demand")
    assert data(explored, "tags")["text"] == ["Mill Bridge", "Ring Road"]
    assert [len(line) for line in data(explored, "lines")["xs"]] == [3, 3]
    explored.select_option("#chosen", "job-4")
    assert drawn(explored) == ["more", "fortified", "raised"]
    explored.select_option("#chosen", "job-5")
    assert drawn(explored) == ["grade4"] * 3
    expect(explored.locator("#map-key")).to_contain_text("adds 52.6% or more")
    explored.select_option("#chosen", "job-6")
    assert data(explored, "edges")["name"][0] == "a: s → a"
    explored.locator("#chart-0").scroll_into_view_if_needed()
    explored.mouse.click(*explored.evaluate(SCREEN, ["jobs", 2, 19.75]))
    expect(explored.locator("#job h3")).to_have_text("Job 2: village N=2")


def test_the_map_names_what_is_under_the_pointer_as_text_and_pans_and_zooms(explored):
    point_at(explored, 3)
    tooltip = explored.locator(".bk-tooltip-content", has_text="E4")
    expect(tooltip).to_contain_text(f"{IMAGE}, E4: H ↔ c")
    expect(tooltip).to_contain_text("Closed. Traffic 4 → 0")
    assert explored.locator("img").count() == 0
    x, y = point_at(explored, 2)
    expect(explored.locator(".bk-tooltip-content", has_text="D3")).to_contain_text("Length 2 km")
    bridge = ["edges", *(data(explored, "edges")[axis][0][0] for axis in ("xs", "ys"))]
    left = explored.evaluate(SCREEN, bridge)[0]
    explored.mouse.wheel(0, -300)
    explored.wait_for_function(f"at => ({SCREEN})(at)[0] < {left - 20}", arg=bridge)
    left = explored.evaluate(SCREEN, bridge)[0]
    explored.mouse.down()
    explored.mouse.move(x - 60, y, steps=3)
    explored.mouse.up()
    explored.get_by_role("button", name="Later job").click()
    assert explored.evaluate(SCREEN, bridge)[0] == pytest.approx(left - 60, abs=2)
    explored.check("#follow")
    explored.get_by_role("button", name="Earlier job").click()
    explored.wait_for_function(f"at => ({SCREEN})(at)[0] > {x}", arg=bridge)  # E4 lies west of H


def test_only_a_base_map_calls_a_server(browser, study, tmp_path):
    """The server is the test's own, and has no tiles."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_page() as page:
        page.set_default_timeout(120_000)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        tiles, url = f"http://127.0.0.1:{server.server_port}/", f"sqlite:///{study.parent}/mcdit.db"
        flags = "-o", tmp_path / "page.html", "--base-map", tiles + "{z}/{x}/{y}.png"
        assert report(*flags, MCDIT_DATABASE_URL=url).exit_code == 0
        with page.expect_request(f"{tiles}**") as asked:
            page.goto((tmp_path / "page.html").as_uri())
        server.shutdown()
    zoom, x, y = map(int, asked.value.url.removeprefix(tiles).removesuffix(".png").split("/"))
    assert (x / 2**zoom, y / 2**zoom) == pytest.approx((0.5372, 0.328), abs=0.001)  # Berlin
    assert "name a provider" in report("--base-map", "nowhere", MCDIT_DATABASE_URL=url).stderr
