from dataclasses import replace

import numpy as np
import pytest

import mcdit
from mcdit.core.report.batch.curves import charts_of, find_sweeps
from mcdit.core.report.batch.findings import sweep_findings
from mcdit.core.store import Selection, open_store, read_jobs
from tests.support.trees import CHAIN, FORK, instance
from tests.support.village import village

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def jobs_of(instances):
    batch = mcdit.run(instances, concurrency=1)
    with open_store(create=True) as store:
        return list(read_jobs(store, Selection(batch.name), plans=False))


def points(chart):
    return chart.figure.select_one({"name": "jobs"}).data


def test_each_swept_parameter_has_a_curve_for_each_value_of_the_others():
    fork = instance(FORK, cost_limit=10)
    by_m, by_n = find_sweeps(jobs_of(mcdit.sweep(fork, budget=[2, None, 1], min_strd="0:9")))
    [chart] = charts_of(by_m)
    assert chart.title == "test: mean distance against M"
    assert sorted(label for _, label in chart.legend) == ["N = 1", "N = 2", "no N"]
    assert (by_n.field, len(by_n.curves)) == ("budget", 10)
    assert [step.result.objective for step in by_n.curves[0]] == [18, 22]


def test_values_that_differ_between_trees_are_no_sweep():
    jobs = jobs_of([instance(FORK, cost_limit=1), instance(CHAIN, cost_limit=2)])
    assert not list(find_sweeps(jobs))


@pytest.mark.parametrize("trees", [1, 9])
def test_a_sweep_without_a_single_plan_is_still_drawn(trees):
    given = [instance([("s", "a", 1, 2 + i)], min_srd=d) for i in range(trees) for d in (50, 60)]
    [sweep] = find_sweeps(jobs_of(given))
    [chart] = charts_of(sweep)
    assert points(chart)["marker"] == ["x"] * 2 * trees


def test_curves_have_the_baseline_and_an_unproved_point_is_hollow_with_its_bound():
    first, second = jobs_of([village(budget=1), village(budget=2)])
    second = replace(second, result=replace(second.result, status="feasible", bound=380.0))
    [sweep] = find_sweeps([first, second])
    mean, lost = charts_of(sweep)
    assert list(mean.figure.renderers[0].data_source.data["y"]) == [4.75, 4.75]
    assert points(mean)["y"].tolist() == [9.75, 19.75]
    assert np.array_equal(points(mean)["bound"], [np.nan, 23.75], equal_nan=True)
    assert points(mean)["fill"] == [points(mean)["colour"][0], "white"]
    assert points(lost)["y"].tolist() == [25, 75]
    [finding] = sweep_findings([sweep], {})
    assert "Of these 2 results, 1 is proved" in finding.text
    assert [row[-1] for row in finding.table.rows] == [
        "proved",
        "NOT PROVED: it could be as high as +400%",
    ]
