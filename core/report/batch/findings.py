"""What a study found, in the tables that open its report."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mcdit.core.model.instance import KEYS
from mcdit.core.model.network import Graph
from mcdit.core.model.result import Result
from mcdit.core.report import account
from mcdit.core.report.account import Change, Table, is_proved
from mcdit.core.report.batch.curves import Curve, Sweep
from mcdit.core.report.scene import Scene, asset_labels
from mcdit.core.report.wording import amount, count, listing, percent
from mcdit.core.solvers.problems import PROBLEMS

MOST_CURVES, MOST_STEPS = 4, 30  # a batch with more curves, or a longer curve, has only charts
MOST_ASSETS, MOST_NAMED = 12, 8  # rows of the table of assets, and assets in one cell


class Planned(NamedTuple):
    """A job whose plan is in the report."""

    result: Result  # without its targets, and without its upgrades if they are very many
    labels: Mapping[str, str]  # of the assets that it raises or fortifies


class Finding(NamedTuple):
    text: str
    table: Table
    jobs: Sequence[int] = ()  # the job of each row, if rows are jobs


def sweep_findings(sweeps: Sequence[Sweep], plans: Mapping[int, Planned]) -> Iterator[Finding]:
    """For each of a few short curves, a table of its steps."""
    if sum(len(sweep.curves) for sweep in sweeps) > MOST_CURVES:
        return
    for sweep in sweeps:
        for curve, label in zip(sweep.curves, sweep.labels(), strict=True):
            if len(curve) <= MOST_STEPS:
                title = ", ".join(filter(None, [sweep.subject, label]))
                yield _steps(f"{title}: step by step", KEYS[sweep.field], curve, plans)


def _steps(title: str, key: str, curve: Curve, plans: Mapping[int, Planned]) -> Finding:
    own = [plans.get(step.job.id) for step in curve]
    results = [plan.result if plan else step.result for plan, step in zip(own, curve, strict=True)]
    first, changes = results[0], list(map(account.change_of, results))
    problem = PROBLEMS[first.problem]
    texts = {
        key: [amount(step.x) for step in curve],
        "Fortified": _named(own, lambda result: result.fortified or ()),
        "Closed" if first.parameters.close else "Raised": _named(own, lambda x: x.assets),
    }
    numbers = account.change_columns(changes, next((x.unit for x in results if x.unit), None))
    if problem.figure != "srd" or not any(changes):
        numbers = {problem.goal.capitalize(): [x.objective for x in results], **numbers}
    table = Table.of(title, texts, numbers, {"Proof": list(map(_proof, results))})
    return Finding(_introduction(results), table, [step.job.id for step in curve])


def _introduction(results: Sequence[Result]) -> str:
    """Say what the rows of a sweep's table are, and what they are measured against."""
    first, sentences = results[0], []
    changes = list(filter(None, map(account.change_of, results)))
    if changes:
        mean, weight = amount(changes[0].before, 4, first.unit), amount(changes[0].weight, 6)
        verb = "closed" if first.parameters.close else "raised"
        sentences.append(
            f"With nothing {verb}, the mean distance is {mean}. "
            f"The total weight (of trips, people or demand) is {weight}."
        )
    if any(each.fortified for each in results):
        row = "the best assets to fortify, and the worst attack that is then left"
    else:
        row = f"the {'best' if PROBLEMS[first.problem].minimizes else 'most harmful'} plan"
    if (proved := sum(map(is_proved, results))) == len(results):
        sentences.append(f"Each row gives {row}. Every row is proved.")
    else:
        sentences.append(
            f"Each row gives {row}, of those that were found. "
            f"Of these {len(results)} results, {proved} {'is' if proved == 1 else 'are'} proved."
        )
    if cutting := [each for each in changes if each.cut_off]:
        sentences.append("Cut off is the weight that loses its route.")
        if cutting[0].has_mean:
            penalties = {each.penalty for each in results if each.cut_off}
            penalty = f" of {amount(penalties.pop(), 6, first.unit)}" if len(penalties) == 1 else ""
            sentences.append(f"The mean counts that as delayed by the penalty{penalty}.")
        sentences.append("Detour is the mean delay of the rest.")
    return " ".join(sentences)


def _named(plans: Sequence[Planned | None], assets: Callable[[Result], Sequence[str]]) -> list[str]:
    """Name these assets of each plan. Where a long list only grows, name just the new ones."""
    cells, above = [], set[str]()
    for plan in plans:
        names = assets(plan.result) if plan else ()
        grown = len(above) > 2 and above <= set(names)
        new = [plan.labels.get(x, x) for x in names if plan and not (grown and x in above)]
        cells.append(listing(["the same as above"] * grown + new, MOST_NAMED))
        above = set(names)
    return cells


def _proof(result: Result) -> str:
    if is_proved(result):
        text = "proved" if result.status == "optimal" else "proved: no plan exists"
        return text + " (by HiGHS, within its tolerances)" * account.is_by_highs(result)
    problem = PROBLEMS[result.problem]
    if result.srd is None or result.bound is None:
        return "NOT PROVED" + ": no plan was found" * (result.srd is None)
    limit, change = amount(result.bound, 6), Change.of(result, result.bound)
    if change and problem.figure == "srd":
        limit = change.growth or limit
    if most := account.most_cut_off(result):
        limit = f"{percent(most, 1)} cut off"
    text = f"NOT PROVED: it could be as {'low' if problem.minimizes else 'high'} as {limit}"
    if result.fortified is None:
        return text
    worst = Change.of(result, result.worst_case_bound)
    return f"{text}, and this choice's worst case {f'up to {worst.growth}' if worst else 'higher'}"


def recurring_assets(name: str, graph: Graph, results: Sequence[Result]) -> Finding | None:
    """The assets that the plans on one graph raise most often, and what each does alone."""
    results = [each for each in results if each.upgrades and not each.ranking]
    if len(results) < 2:
        return None
    plans: dict[str, list[Result]] = defaultdict(list)
    for result in results:
        for asset in result.assets:
            plans[asset].append(result)
    listed = sorted(plans, key=lambda asset: -len(plans[asset]))[:MOST_ASSETS]
    alone = {asset: _alone(graph, plans[asset][-1], asset) for asset in listed}
    listed.sort(key=lambda x: (-len(plans[x]), -getattr(alone[x], "after", 0)))
    labels, close = asset_labels(graph, listed), results[0].parameters.close
    numbers = account.change_columns([alone[asset] for asset in listed], results[0].unit)
    table = Table.of(
        f"{name}: the assets to worry about",
        {"Asset": list(labels.values())},
        {
            "In plans": [f"{len(plans[asset])} of {len(results)}" for asset in listed],
            **{f"{heading}, alone": cells for heading, cells in numbers.items()},
        },
    )
    some = f"the {len(listed)} commonest of " * (len(listed) < len(plans))
    text = (
        f"These are {some}the {count(len(plans), 'asset')} that the plans "
        f"{'close' if close else 'raise'}. The columns marked “alone” show what each does with no "
        "other. One that does little alone may still do much in a plan."
    )
    if unproved := sum(not is_proved(each) for each in results):
        text += f" Of these plans, {unproved:,} {'is' if unproved == 1 else 'are'} not proved best."
    return Finding(text, table)


def _alone(graph: Graph, result: Result, asset: str) -> Change | None:
    """What happens if just this asset is raised, as far as this plan raises it."""
    own = tuple(each for each in result.upgrades if each.asset == asset)
    scene = Scene(graph, replace(result, upgrades=own))
    weight = scene.targets.weight
    return Change.of(result, float(weight @ scene.after), float(weight @ scene.cut))
