import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from typer.testing import CliRunner

from mcdit.cli.app import app
from mcdit.core.experiments.generate import generate
from mcdit.core.experiments.recipe import NETWORK_SHAPES, SHAPES, Recipe
from mcdit.core.model.options import Options
from mcdit.core.model.plan import distances, present
from mcdit.core.solvers.search import solve

VARIANTS = [{}, {"max_r": 10}, {"level": True}]


def binds(posed):
    result = solve(posed, Options())
    assert result.status == "optimal"
    free = solve(replace(posed, parameters=replace(posed.parameters, min_strd=0)), Options())
    return abs(free.objective - result.objective) > 1e-6 * result.objective


@pytest.mark.parametrize("problem", ["dit", "mcdit"])
@pytest.mark.parametrize("shape", SHAPES)
def test_m_binds_wherever_it_can(shape, problem):
    for variant in VARIANTS:
        can = shape != "chain" and not (shape == "star" and "level" in variant)
        for seed, edges in enumerate([40, 150]):
            recipe = Recipe(shape, edges, problem, seed, **variant)
            assert binds(generate(recipe)) == can, recipe


@pytest.mark.parametrize("problem", ["dit", "mcdit"])
@pytest.mark.parametrize("shape", SHAPES)
def test_extreme_recipes_are_feasible(shape, problem):
    extremes = [{"tightness": 1}, {"tightness": 0}, {"budget_share": 0}, {"budget_share": 1}]
    for extreme in [
        *extremes,
        {"weights": "equal"},
        {"weights": "correlated", "max_r": 50},
        {"max_r": 10**9},
    ]:
        for edges in (1, 2, 15):
            posed = generate(Recipe(shape, edges, problem, **extreme))
            assert len(posed.tree) == edges
            assert solve(posed, Options()).status == "optimal", posed.name


@pytest.mark.parametrize(
    ("shape", "leaves", "depth"),
    [
        ("star", 100, 1),
        ("chain", 1, 100),
        ("legs", 4, 25),
        ("spider", 10, 10),
        ("caterpillar", 51, 50),
        ("binary", 51, 6),
    ],
)
def test_shapes(shape, leaves, depth):
    tree = generate(Recipe(shape, 100)).tree
    assert (len(tree.leaves()), distances(tree, np.ones(100)).max()) == (leaves, depth)


def test_level_makes_every_leaf_short():
    posed = generate(Recipe("uniform", 200, level=True))
    [distance] = set(distances(posed.tree, posed.tree.w)[posed.tree.leaves()])
    assert distance < posed.parameters.min_strd


def test_tightness_raises_m_on_the_same_tree():
    posed = [generate(Recipe(tightness=tightness)) for tightness in (0, 0.5, 1)]
    assert (
        posed[0].parameters.min_strd < posed[1].parameters.min_strd < posed[2].parameters.min_strd
    )
    assert np.array_equal(posed[0].tree.w, posed[2].tree.w)
    assert [binds(each) for each in posed] == [False, True, True]


def test_a_seed_keeps_its_instance():
    """Users cite seeds, so this may never change."""
    posed = generate(Recipe(edges=30, max_r=5, seed=7))
    assert (posed.tree.w.sum(), posed.parameters.as_dict()) == (
        663,
        {"K": 136.0, "M": 73.09, "N": 20},
    )


@pytest.mark.parametrize("problem", ["dit", "mcdit"])
@pytest.mark.parametrize("shape", [*NETWORK_SHAPES, "deep"])
def test_instances_with_targets_are_feasible(shape, problem):
    for edges, extreme in product(
        (1, 2, 3, 25), [{"tightness": 1, "max_r": 3}, {"budget_share": 0}]
    ):
        posed = generate(Recipe(shape, edges, problem, targets=4, **extreme))
        assert (len(posed.tree), len(posed.tree.targets) <= 4) == (edges, True)
        assert solve(posed, Options("milp")).status == "optimal", posed.name


@pytest.mark.parametrize("shape", NETWORK_SHAPES)
def test_a_network_is_connected_and_has_coordinates(shape):
    for edges in (*range(1, 30), 500):
        network = generate(Recipe(shape, edges)).tree
        assert np.isfinite(distances(network, network.w)).all()
        assert len(np.unique(network.xy, axis=0)) == len(network.names)
        assert len(network) == edges
    assert len(network.targets) == 10
    assert len(network.names) < 0.7 * edges


def test_israeli_and_woods_grid_has_their_arcs():
    posed = generate(Recipe("israeli-wood", size=(2, 3)))
    assert sorted("-".join(posed.graph.ends(edge)) for edge in range(len(posed.graph))) == [
        *("s-v1", "s-v2", "v1-v3", "v1-v4", "v2-v3", "v2-v4", "v3-v4", "v3-v5", "v3-v6"),
        *("v4-v3", "v4-v5", "v4-v6", "v5-t", "v6-t"),
    ]
    assert posed.graph.one_way.all()
    assert [posed.graph.names[node] for node in posed.graph.targets.nodes] == ["t"]
    assert posed.parameters.cost_limit == (posed.graph.u - posed.graph.w).max()
    sizes = [len(generate(Recipe("israeli-wood", edges)).graph) for edges in (1, 415, 416)]
    assert sizes == [8, 330, 416]


@pytest.mark.parametrize("shape", NETWORK_SHAPES)
def test_trips_are_distinct_and_can_all_be_made(shape):
    for edges, count in (1, 2), (40, 1), (40, 20), (40, 21), (300, 500):
        graph = generate(Recipe(shape, edges, trips=count)).graph
        pairs = set(zip(graph.targets.origins, graph.targets.nodes, strict=True))
        assert len(pairs) == len(graph.targets) == count
        assert 0 < present(graph).min() <= present(graph).max() < np.inf
        assert graph.targets.weight.min() >= 1


@pytest.mark.parametrize("problem", ["dit", "mcdit"])
@pytest.mark.parametrize("flags", ["--trips 12 -n 40", "--shape israeli-wood --size 3x4"])
def test_trips_and_grids_are_written_whole_and_are_feasible(flags, problem):
    words = ["generate", *flags.split(), "--problem", problem, "-N", "2"]
    written = CliRunner().invoke(app, words).stdout
    result = json.loads(CliRunner().invoke(app, ["solve", "-", "--json"], input=written).stdout)
    assert (result["status"], result["parameters"]["N"]) == ("optimal", 2)
    assert len(result["targets"]) == (12 if "trips" in flags else 1)
    assert result["srd"] > result["srd_before"]


@pytest.mark.parametrize(
    "flags",
    [
        "--trips 5 --shape star",
        "--trips 5 --targets 5",
        "--trips 5 --tightness 1",
        "--size 3x3",
        "--shape israeli-wood --targets 2",
        "--budget 2 --budget-share 0.5",
    ],
)
def test_flags_that_do_not_go_together_are_refused(flags):
    run = CliRunner().invoke(app, ["generate", *flags.split()])
    assert (run.exit_code, run.stdout) == (2, "")
    assert run.stderr.startswith("Error: ")


def test_each_of_a_series_can_be_made_alone():
    series = CliRunner().invoke(app, ["generate", "-n", "9", "--count", "3", "--seed", "4"])
    last = CliRunner().invoke(app, ["generate", "-n", "9", "--seed", "6"])
    lines = series.stdout.splitlines()
    assert len({json.dumps(json.loads(line)["edges"]) for line in lines}) == 3
    assert lines[2] == last.stdout.strip()


@pytest.mark.parametrize(
    "flags",
    [
        "--edges 0",
        "--count 0",
        "--seed -1",
        "--tightness nan",
        "--shape oak",
        "--output a.csv",
        "--targets 0",
        "--trips 0",
        "--trips 99 --edges 3",
        "--size 3by4",
        "--size 1x4 --shape israeli-wood",
    ],
)
def test_bad_flags_are_named(flags):
    run = CliRunner().invoke(app, ["generate", *flags.split()])
    assert (run.exit_code, run.stdout) == (2, "")
    assert flags.split()[1] in run.stderr
