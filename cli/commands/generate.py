"""The `generate` command."""

import re
from dataclasses import replace
from typing import Annotated

import typer

from mcdit.cli.command import Output
from mcdit.core.errors import InputError
from mcdit.core.experiments.recipe import (
    BUDGET_SHARE,
    MAX_SEED,
    NETWORK_SHAPES,
    NETWORK_TARGETS,
    SHAPES,
    Goal,
    Recipe,
    Shape,
    Weights,
)
from mcdit.core.formats.writers.output import extension

_SHAPES_HELP = (
    f"A tree ({', '.join(SHAPES)}) or a network ({', '.join(NETWORK_SHAPES)}, israeli-wood). "
    f"By default {Recipe.shape}, or roads with --trips."
)
_SHARE_HELP = (
    f"N, as a share of the sum of r. By default {BUDGET_SHARE}; with --trips, three raises."
)
_TARGETS_HELP = f"Draw so many weighted targets. By default the leaves, or {NETWORK_TARGETS} nodes."


def generate(
    shape: Annotated[
        Shape | None, typer.Option("--shape", metavar="SHAPE", help=_SHAPES_HELP)
    ] = None,
    edges: Annotated[int, typer.Option("-n", "--edges", help="How many edges.")] = Recipe.edges,
    problem: Annotated[Goal, typer.Option(help="Set K (dit) or D (mcdit).")] = Recipe.problem,
    count: Annotated[int, typer.Option(help="How many instances, each with the next seed.")] = 1,
    seed: Annotated[int, typer.Option(help="The seed of the first.")] = Recipe.seed,
    max_r: Annotated[int, typer.Option(help="Draw each r from 1 to this.")] = Recipe.max_r,
    weights: Annotated[
        Weights, typer.Option(help="correlated makes each rise grow with r.")
    ] = Recipe.weights,
    level: Annotated[
        bool, typer.Option("--level", help="Put all leaves at one distance, so that all are short.")
    ] = Recipe.level,
    tightness: Annotated[
        float, typer.Option(help="M, from 0 (costs nothing) to 1. Up to 2, it may be infeasible.")
    ] = Recipe.tightness,
    budget_share: Annotated[float | None, typer.Option(help=_SHARE_HELP)] = None,
    budget: Annotated[
        int | None, typer.Option("-N", "--budget", help="N itself, in place of a share.")
    ] = None,
    targets: Annotated[int | None, typer.Option(metavar="COUNT", help=_TARGETS_HELP)] = None,
    trips: Annotated[
        int | None,
        typer.Option(metavar="COUNT", help="Draw so many trips, in place of a root and targets."),
    ] = None,
    size: Annotated[
        str | None,
        typer.Option(metavar="ROWSxCOLUMNS", help="For israeli-wood, in place of --edges."),
    ] = None,
    output: Output = None,
) -> None:
    """Write seeded random instances as JSON. By default they are feasible, and M binds.

    Example: mcdit generate --shape deep --edges 500 --count 20 -o deep.jsonl
    """
    sides = re.fullmatch(r"([0-9]{1,9})[x×]([0-9]{1,9})", (size or "").lower())
    if size is not None and not sides:
        raise InputError(f"size is {size!r}: give the rows and the columns, as in 10x20")
    recipe = Recipe(
        *(shape or ("roads" if trips else Recipe.shape), edges, problem, seed, max_r, weights),
        *(level, tightness, budget_share, targets, trips, budget),
        size=(int(sides[1]), int(sides[2])) if sides else None,
    )
    most = MAX_SEED + 1 - seed
    if not 1 <= count <= most:
        raise InputError(f"count is {count}: give 1 to {most:,}")
    suffix = extension(output)
    if suffix not in ("", ".json", ".jsonl"):
        raise InputError(f"{output}: name a .json or .jsonl file; `mcdit convert` makes CSV of it")

    from mcdit.core.experiments import generate as generator
    from mcdit.core.formats.writers.instances import write_instances

    recipes = (replace(recipe, seed=seed + step) for step in range(count))
    write_instances(map(generator.generate, recipes), "json", output)
