"""Trips, assets, labels and every problem, through the database and back."""

from dataclasses import replace

import numpy as np
import pytest

import mcdit
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.packing.graphs import pack, unpack
from mcdit.core.store import Selection, open_store, read_job, read_jobs
from mcdit.core.store.operations.submission import Request, store_batch
from tests.support.batches import EXACT, check_answers, labelled, objects, saved, triangle
from tests.support.batches import mcdit as command
from tests.support.old_databases import execute, restore
from tests.support.queues import admitted, drain
from tests.support.studies import tiny_study


@pytest.fixture
def store(database_url):
    with open_store(create=True) as opened:
        yield opened


def fields_of(whole):
    names = whole.__dataclass_fields__.keys() - {"whole"}
    values = {name: getattr(whole, name) for name in names}
    nested = {name for name, x in values.items() if hasattr(x, "__dataclass_fields__")}
    return values | {name: fields_of(values[name]) for name in nested}


def test_every_field_of_a_graph_comes_back():
    graphs = [tiny_study(seed).graph for seed in range(40)]
    graphs += [labelled(graph) for graph in graphs]
    graphs.append(replace(triangle(), towards=True, left_out=2.5))
    for graph in graphs:
        digest, data = pack(graph)
        np.testing.assert_equal(fields_of(unpack(data)), fields_of(graph))
        assert pack(unpack(data))[0] == digest


def test_every_problem_is_stored_reused_and_merged_whole(store, tmp_path, monkeypatch):
    asked = [{}, {"rank": True}, {"fortify": 1, "budget": 2}, {"minimize": "budget"}]
    asked.append({"norm": "bottleneck"})
    studies = [tiny_study(seed, least_distances=False) for seed in range(15)]
    instances = [
        replace(study.instance(**asked[at % 5]), name=str(at), metadata={"seed": at, "by": "é"})
        for at, study in enumerate(studies)
    ]
    instances = [replace(x, tree=labelled(x.graph)) if int(x.name) % 2 else x for x in instances]
    drain(store, admitted(store, instances, name="first"))
    jobs = check_answers(store, instances)
    for job, instance in zip(jobs, instances, strict=True):
        assert job.parameters == instance.parameters
        assert job.result.metadata == instance.metadata
        assert job.result.provenance.release is not None
    results = [job.result for job in jobs]
    assert any(each.ranking for each in results)
    assert any(each.fortified for each in results)
    assert any(upgrade.new_w is None for each in results for upgrade in each.upgrades)
    assert any(target.origin for each in results for target in each.targets)

    again = [replace(each, metadata={"own": True}) for each in instances]
    assert store_batch(store, again, EXACT, Request("again")).reused == len(instances)
    reused = [job.result for job in read_jobs(store, Selection("again"))]
    assert reused == results
    assert [each.provenance for each in reused] == [each.provenance for each in results]
    assert {each.metadata["own"] for each in reused} == {True}

    if store.is_sqlite:
        before = objects("results")
        monkeypatch.setenv("MCDIT_DATABASE_URL", f"sqlite:///{tmp_path}/merged.db")
        command("db", "merge", tmp_path / "mcdit.db")
        assert objects("results") == before


def test_ids_names_lines_and_figures_reach_sql(store):
    study = Instance("town", labelled(triangle()), Parameters(budget=1, close=True, penalty=30))
    study = replace(study, metadata={"city": "Bath"})
    drain(store, admitted(store, [study.but(budget=3), study.but(rank=True)]))
    line = "LINESTRING (0.0 0.0, 0.1 2.5, 0.3333333333333333 1.0)"
    closed = execute("SELECT asset, id, edge_name, line, new_w FROM upgrades WHERE edge = 1")
    assert closed[0] == ("Mill Bridge", "Mill Bridge", "'Street' 0 ✓", line, None)
    result = read_job(store, 1).result
    assert execute(
        "SELECT penalty, norm, srd_before, cut_off, open_gap, best_objective, metadata, release "
        "FROM results WHERE close AND problem = 'dit'"
    ) == [(30, "linf", 25.3, 5.1, 0, result.srd, '{"city": "Bath"}', result.provenance.release)]
    ranking = execute("SELECT asset, srd, increase, cut_off FROM ranking ORDER BY position")
    assert ranking == list(mcdit.solve(study.but(rank=True)).ranking)
    assert list(mcdit.Batch().ranking()["asset"]) == [row[0] for row in ranking]


def test_jobs_that_differ_in_anything_are_no_duplicates(store):
    plain = Instance("x", triangle(), Parameters(cost_limit=10, budget=1))
    graphs = [labelled(plain.graph), labelled(plain.graph, "other")]
    graphs += [replace(plain.graph, roots=np.array([0, 1])), replace(plain.graph, towards=True)]
    changes = [{"close": True}, {"penalty": 3}, {"norm": "l1"}, {"rank": True}]
    instances = [plain, *(replace(plain, tree=graph) for graph in graphs)]
    instances += [plain.but(**change) for change in [*changes, {"minimize": "budget"}]]
    assert len(admitted(store, [*instances, plain])) == len(instances)


def test_only_a_batch_of_the_last_release_is_resumed_without_its_labels():
    restore("0002")
    with open_store() as store:
        (job,) = read_jobs(store, Selection("mesh"), trees=True)
        now = replace(job.instance, tree=replace(labelled(job.instance.graph), left_out=1.0))
        assert store_batch(store, [now], [job.options], Request("mesh")).resumed
        store_batch(store, [job.instance], [Options()], Request("new"))
        with pytest.raises(mcdit.InputError, match="a batch named 'new' already"):
            store_batch(store, [now], [Options()], Request("new"))


def test_run_ranks_an_instance_that_has_no_parameters(tmp_path):
    bare = Instance("town", replace(triangle(), position=np.arange(1, 5)), Parameters())
    command("run", saved([bare], tmp_path), "--rank", "-c", 1)
    expected = [each.asset for each in mcdit.solve(bare.but(rank=True)).ranking]
    assert [row["asset"] for row in objects("results", "--ranking")] == expected
    assert list(mcdit.run(bare, rank=True).ranking()["asset"]) == expected
