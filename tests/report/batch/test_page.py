"""The report, in a real browser."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from typer.testing import CliRunner

import mcdit
from mcdit.cli.app import app
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.store import open_store
from mcdit.core.store.schema.definitions import jobs
from tests.support.meshes import DETOUR, mesh
from tests.support.trees import FORK, instance

SCRIPT = "</script><script>document.title='broken'</script><!--"
IMAGE = "<img src=x onerror=\"document.title='broken'\">"
QUIET = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""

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
def browser(file):
    """It starts after `file`, whose run forks."""
    programs = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (program := next(programs, None)):
        pytest.skip("no Chromium or Chrome is on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=QUIET.split())
        tab = chromium.new_context(offline=True).new_page()
        faults, requests = [], set()
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("console", lambda message: faults.append(message.text))
        tab.on("request", lambda request: requests.add(request.url))
        yield tab, faults, requests


@pytest.fixture
def page(browser, file):
    """Loaded afresh. Whatever a test does, it reports no error and asks for no other file."""
    tab, faults, requests = browser
    faults.clear()
    tab.goto(file.as_uri())
    yield tab
    assert not faults
    assert requests == {file.as_uri()}


def column(page, heading):
    at = page.locator("#table th").all_text_contents().index(heading)
    return page.locator(f"#table td:nth-child({at + 1})").all_text_contents()


def test_the_summary_counts_jobs_and_says_what_is_left_out(page):
    expect(page.locator("#summary")).to_contain_text("26 jobs")
    expect(page.locator("#summary")).to_contain_text("8 infeasible")
    expect(page.locator("#omissions")).to_contain_text("the plans of 5 (--max-plans)")
    assert page.locator(".charts img").evaluate("image => image.naturalWidth") > 0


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
    expect(page.locator(".upgrades td").first).to_have_text(f"s → {IMAGE}")
    expect(page.locator("#job")).to_contain_text("It raises 2 edges")
    expect(page.locator("#job img")).not_to_have_js_property("naturalWidth", 0)
    assert page.title() == f"{IMAGE}: mcdit report"
    assert page.locator("script").count() == 2


def test_a_plan_that_is_left_out_says_how_to_add_it(page):
    page.get_by_role("link", name="fork M=6").first.click()
    expect(page.locator("#job")).to_contain_text("distances is 14. This is proved.")
    expect(page.locator("#job")).to_contain_text("make the report with --job 17")


def test_an_unfinished_batch_has_a_report_too(database_url):
    mcdit.submit(mcdit.sweep(instance(FORK, cost_limit=1), budget="1:3"))
    with open_store() as store, store.transaction() as connection:
        connection.execute(jobs.update().where(jobs.c.id == 1).values(stage="failed", error="<b>"))
    text = report("-o", "-", "--max-jobs", 2).stdout
    assert r"It failed: \u003cb\u003e" in text
    assert "It is queued." in text
    assert "it covers only 2 jobs" in text
    assert "has no job 4: its jobs are 1 to 3" in report("-o", "-", "--job", 4).stderr
    assert report("missing", "-o", "-").exit_code == 2


def test_a_network_has_its_map_edge_numbers_and_targets():
    network = mesh([*DETOUR, ("t", IMAGE, 1, 1)], [(IMAGE, 2)])
    mcdit.run([Instance("detour", network, Parameters(10, budget=1))], method="milp", concurrency=1)
    text = report("-o", "-").stdout
    assert '<td class="number">3<td>s → t' in text
    assert re.search(r"<td>&lt;img [^<]*" + '<td class="number">'.join(["", *"2067"]), text)
    assert "weighted sum of distances to the targets is 14" in text
    assert text.count("<img") == text.count("data:image/png") == 1
