"""A result in sentences and tables that need no knowledge of the paper.

The terminal, pictures, the report and the workbook all take their words from here.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import nlargest
from math import inf
from typing import Any, NamedTuple

from mcdit.core.model.result import Result, TargetDistance, Upgrade
from mcdit.core.report.wording import amount, count, duration, listing, percent
from mcdit.core.solvers.problems import PROBLEMS
from mcdit.core.solvers.protocol import GIVEN_PLAN

SRD = "Sum of distances (SRD)"
STRD = "Shortest distance (StRD)"
COSTS = {  # by norm
    "linf": "Cost (dearest raise)",
    "bottleneck": "Cost (dearest edge)",
    "l1": "Cost (all raises)",
}
# A difference of two sums is taken for rounding if it is less than this share of them.
ROUNDING = 1e-13
PROHIBITIVE = 20  # a penalty of so many mean distances is no longer a length that anyone would go

Columns = Mapping[str, Sequence[Any]]  # the cells under each heading


# Names.


class Link(NamedTuple):
    """An edge's ends, and its name in the input if it has one."""

    parent: str
    child: str
    name: str | None


def asset_label(asset: str, links: Sequence[Link]) -> str:
    """An asset's name, with what helps to find it: `Mill Bridge (B17)` or `2 → 3 (asset 8)`."""
    names, ends = {link.name for link in links}, {link[:2] for link in links}
    if len(names) == 1 and (name := links[0].name):
        return name if name == asset else f"{name} ({asset})"
    if not links or not ends <= {links[0][:2], links[0][1::-1]}:
        return asset
    where = f"{links[0].parent} {'→' if len(ends) == 1 else '↔'} {links[0].child}"
    if asset.lstrip("#").isdigit():  # first, it would be taken for a count or for a node
        return f"{where} (asset {asset})"
    if asset in (f"{links[0].parent}-{links[0].child}", f"{links[0].child}-{links[0].parent}"):
        return asset
    return where if asset == links[0].child else f"{asset} ({where})"


def raised_labels(result: Result) -> dict[str, str]:
    """The label of each raised asset, from the result alone."""
    links: dict[str, list[Link]] = defaultdict(list)
    for each in result.upgrades:
        links[each.asset].append(Link(each.parent, each.child, each.name))
    return {asset: asset_label(asset, own) for asset, own in links.items()}


def assets_to_label(result: Result, most: int | None) -> list[str]:
    """The assets whose labels need the graph: the fortified, and so many of the ranked."""
    return [*(result.fortified or ()), *(each.asset for each in result.ranking[:most])]


def is_given(result: Result) -> bool:
    """Whether its plan was evaluated, and not searched for."""
    return result.reason == GIVEN_PLAN or (result.status == "unknown" and result.srd is not None)


def heading(result: Result, name: str) -> str:
    """A status tells how a search ended, so a given plan has none."""
    return name if is_given(result) else f"{name}: {result.status}"


def effort(result: Result) -> str:
    """Such as `DIT by the exact method, 12 ms`."""
    if is_given(result):
        return "a given plan"
    label = PROBLEMS[result.problem].label
    return f"{label} by the {result.method} method, {duration(result.seconds)}"


# What changed.


class Change(NamedTuple):
    """What a plan does to the targets, with its detours apart from what it cuts off."""

    before: float  # the mean distance
    after: float  # the same under the plan, with the penalty for what is cut off
    detour: float  # what the plan adds to the mean distance of the weight that is still served
    cut_off: float
    weight: float  # of all targets
    has_mean: bool  # whether `after` tells more than how large the penalty is

    @classmethod
    def of(cls, result: Result, srd: float | None, cut_off: float | None = None) -> "Change | None":
        """For a plan with these figures on the result's graph, if there is a mean distance."""
        before, weight, cut_off = result.srd_before, result.total_weight, cut_off or 0.0
        if srd is None or before is None or not weight:
            return None
        added, served = srd - before - cut_off * (result.penalty or 0.0), weight - cut_off
        some = added > ROUNDING * srd and served > ROUNDING * weight
        srd = srd if srd - before > ROUNDING * srd else before
        after, detour = srd / weight, added / served if some else 0.0
        has_mean = not cut_off or not is_prohibitive(result)
        return cls(before / weight, after, detour, cut_off, weight, has_mean)

    @property
    def growth(self) -> str:
        """Such as `+15.8%`."""
        return percent(self.after - self.before, self.before, "+")

    def mean(self, unit: str | None) -> str:
        """Such as `10.2 km (+15.8%)`."""
        return amount(self.after, self._digits, unit) + f" ({self.growth})" * bool(self.before)

    def span(self, unit: str | None) -> str:
        """Such as `from 8.81 to 10.2 km (+15.8%)`."""
        return f"from {amount(self.before, self._digits)} to {self.mean(unit)}"

    @property
    def _digits(self) -> int:
        """Four, or as many more as tell the two means apart."""
        return next((x for x in range(4, 9) if amount(self.before, x) != amount(self.after, x)), 4)


def is_prohibitive(result: Result) -> bool:
    """Whether the penalty just stands for a very large number, as the default one does."""
    given, mean = result.parameters.penalty, (result.srd_before or 0) / (result.total_weight or 1)
    return given is None or given > PROHIBITIVE * mean


def change_of(result: Result) -> Change | None:
    return Change.of(result, result.srd, result.cut_off)


def headline(result: Result, labels: dict[str, str] | None = None) -> str:
    """What the plan changes. `labels` are those of the assets that are fortified or ranked."""
    sentences, labels = [], labels or {}
    if result.ranking:
        worst = result.ranking[0]
        harmful = sum(each.increase > 0 for each in result.ranking)
        sentences.append(f"Of {count(len(result.ranking), 'asset')}, {harmful:,} do harm alone.")
        if harmful and (change := Change.of(result, worst.srd, worst.cut_off)):
            label = (raised_labels(result) | labels).get(worst.asset, worst.asset)
            sentences.append(_effect(f"The worst is {label}: {_verb(result)} it", change, result))
    elif result.parameters.rank and result.budget_used == 0:
        sentences.append(f"No asset can be {_done(result)}, so none is ranked.")
    elif change := change_of(result):
        deed = f"{_verb(result)} {raised_count(result)}"
        if result.fortified is not None:
            sentences.append(_protection(result, change, labels))
            attack = (
                "The worst attack that is left" if is_proved(result) else "One attack that is left"
            )
            deed = f"{attack}, {deed},"
        if result.upgrades:
            sentences.append(_effect(deed[0].upper() + deed[1:], change, result))
        else:
            mean = amount(change.before, 4, result.unit)
            sentences.append(f"No edge is {_done(result)}. The mean distance stays at {mean}.")
    if result.left_out:
        weight = amount(result.left_out, 6)
        sentences.append(f"A weight of {weight} was out of reach already, and is not counted.")
    return " ".join(sentences)


def raised_count(result: Result) -> str:
    """Such as `3 edges`, or `2 assets (4 edges)`."""
    edges = count(len({each.edge or each.child for each in result.upgrades}), "edge")
    assets = len(result.assets)
    return edges if assets == len(result.upgrades) else f"{count(assets, 'asset')} ({edges})"


def _verb(result: Result) -> str:
    return "closing" if result.parameters.close else "raising"


def _done(result: Result) -> str:
    return "closed" if result.parameters.close else "raised"


def _effect(deed: str, change: Change, result: Result) -> str:
    unit = result.unit
    if not change.cut_off:
        return f"{deed} takes the mean distance {change.span(unit)}."
    share = percent(change.cut_off, change.weight)
    lost = f"a weight of {amount(change.cut_off, 5)} out of {amount(change.weight, 5)}"
    detours = "Nothing else is delayed."
    if change.detour:
        detours = f"Detours add {amount(change.detour, 3, unit)} to the mean distance of the rest."
    text = f"{deed} cuts off {share} of the demand ({lost}). {detours}"
    if not change.has_mean and result.fortified is None:  # protection is measured in that mean
        return f"{text} The mean distance was {amount(change.before, 4, unit)}."
    return (
        f"{text} With the penalty of {amount(result.penalty, 6, unit)} for what is cut off, the "
        f"mean distance goes {change.span(unit)}."
    )


def _protection(result: Result, change: Change, labels: dict[str, str]) -> str:
    """An attack that is not proved the worst shows only how bad the worst case is at least."""
    chosen = listing([labels.get(name, name) for name in result.fortified or ()]) or "nothing"
    unit, unprotected = result.unit, Change.of(result, result.unfortified_srd)
    worst = change.mean(unit)
    if not is_proved(result):
        most = Change.of(result, result.worst_case_bound)
        if most is None:
            worst = f"at least {worst}"
        elif most.after > change.after:
            worst = f"between {worst} and {most.mean(unit)}"
    text = f"With {chosen} fortified, the worst case is a mean distance of {worst}."
    if unprotected is None or not result.fortified:
        return text
    at_least = "" if is_proved(result) else "at least "
    return f"{text} Without protection it is {at_least}{unprotected.mean(unit)}."


# What is proved.


def is_proved(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def verdict(result: Result) -> str:
    """What was found, and how much of that is proved."""
    problem, value, bound = PROBLEMS[result.problem], result.objective, result.bound
    reason, by_highs = (result.reason or "").rstrip("."), is_by_highs(result)
    why = f": {reason}." if reason else "."
    if result.reason == GIVEN_PLAN:
        return "This plan was given. Another may do more."
    if result.status == "optimal":
        best = "least" if problem.minimizes else "largest"
        proof = "HiGHS proved this, within its tolerances." if by_highs else "This is proved."
        return f"The {best} possible {problem.goal} is {amount(value)}. {proof}"
    if result.status == "infeasible":
        proof = "HiGHS proved, within its tolerances," if by_highs else "It is proved"
        cause = f" {reason[0].upper()}{reason[1:]}." if reason else ""
        return f"{proof} that no plan meets the demands.{cause}"
    if result.srd is None:
        text = f"No plan was found, nor a proof that none exists{why}"
    elif result.status == "unknown":
        text = f"This plan does not meet the demands{why}"
    elif result.fortified is not None:
        text, value = f"This choice is not proved best{why}", result.worst_case_bound
    else:
        text = f"This plan's {problem.goal} is {amount(value)}. It is not proved best{why}"
    if bound is None or (problem.minimizes and not bound):
        return text
    gap = f" (a gap of {percent(abs(bound - value), value)})" if value else ""
    side = "below" if problem.minimizes else "above"
    return f"{text} The {problem.goal} cannot go {side} {amount(bound)}{gap}."


def most_cut_off(result: Result) -> float | None:
    """Under a prohibitive penalty, the share of the weight that no plan can cut off more than.

    Each unit that is cut off adds the penalty to the SRD, so a bound from above limits them.
    """
    problem, change = PROBLEMS[result.problem], change_of(result)
    bound = Change.of(result, result.bound)
    if problem.figure != "srd" or problem.minimizes or not change or change.has_mean or not bound:
        return None
    return min((bound.after - bound.before) / result.penalty, 1.0) if result.penalty else 1.0


def is_by_highs(result: Result) -> bool:
    return result.method == "milp" or result.provenance.highs_version is not None


# Tables, which the terminal and the report both show.


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of text, numbers or None
    numeric: Sequence[bool]  # which columns align to the right

    @classmethod
    def of(
        cls,
        title: str,
        texts: Columns,
        numbers: Columns,
        remarks: Columns | None = None,
    ) -> "Table":
        """From its columns, by heading. A column with nothing in it is left out."""
        columns = {**texts, **numbers, **(remarks or {})}.items()
        kept = {name: cells for name, cells in columns if any(x not in (None, "") for x in cells)}
        rows = list(zip(*kept.values(), strict=True))
        return cls(title, list(kept), rows, [name in numbers for name in kept])


def cell(value: str | float | None) -> str:
    return value if isinstance(value, str) else amount(value)


def figures_table(result: Result, strd_before: float | None = None) -> Table:
    """The measures of the plan, beside what was asked of each."""
    given, problem = result.parameters, PROBLEMS[result.problem]

    def wanted(figure: str, words: str, limit: float | None) -> str:
        if figure == problem.figure and (result.bound is not None or is_proved(result)):
            return f"{'least' if problem.minimizes else 'largest'} possible"
        return "" if limit is None else f"{words} = {amount(limit)}"

    least = wanted("strd", "at least M", given.min_strd or None)
    if any(each.min_distance != given.min_strd for each in result.targets):
        least = f"{least}, or a target's own" if least else "each target's own M"
    rows = [
        (SRD, result.srd_before, result.srd, wanted("srd", "at least D", given.min_srd)),
        (STRD, strd_before, result.strd, least),
        (COSTS[given.norm], None, result.cost, wanted("cost", "at most K", given.cost_limit)),
        (
            "Budget spent",
            None,
            result.budget_used,
            wanted("budget_used", "at most N", given.budget),
        ),
    ]
    rows = [row for row in rows if row[2] is not None]  # a closure has no cost
    names, before, after, demands = map(list, zip(*rows, strict=True))
    return Table.of("", {"": names}, {"Before": before, "After": after}, {"Wanted": demands})


def plan_table(result: Result, most: int | None, hint: str) -> Table:
    """The raised edges or, of more than `most`, the largest rises. `hint` says how to see all."""
    close, listed = result.parameters.close, result.upgrades
    title = f"{'Close' if close else 'Raise'} {raised_count(result)}"
    if most is not None and len(listed) > most:
        listed = tuple(nlargest(most, listed, key=_rise))
        title += f". Here are {most}" if close else f". These {most} rise the most"
        title += f" ({hint})"
    rows = _both_ways(listed)
    listed = tuple(each for each, _ in rows)
    texts: dict[str, list[Any]] = {
        "Asset": [x.asset for x in listed],
        "Id": [x.id for x in listed],
        "Name": [x.name for x in listed],
        "Edge": [f"{x.parent} {arrow} {x.child}" for x, arrow in rows],
    }
    by_child = all(x.asset == x.child and x.edge is None for x in listed)  # as in a tree
    if by_child or texts["Asset"] in (texts["Id"], texts["Name"]):
        del texts["Asset"]
    unit = f" ({result.unit})" if result.unit else ""
    before = {("Length" if close else "From") + unit: [x.w for x in listed]}
    return Table.of(title, texts, before | {f"To{unit}": [x.new_w for x in listed]})


def _both_ways(upgrades: Sequence[Upgrade]) -> list[tuple[Upgrade, str]]:
    """Keep each asset's edges together, each with an arrow. Two opposite twins share a row."""
    assets: dict[str, dict[object, tuple[Upgrade, str]]] = defaultdict(dict)
    for each in upgrades:
        rows, alike = assets[each.asset], (each.w, each.new_w, each.id, each.name)
        twin, own = (each.child, each.parent, alike), (each.parent, each.child, alike)
        if twin in rows and rows[twin][1] == "→":
            rows[twin] = rows[twin][0], "↔"
        else:
            rows[len(rows) if own in rows else own] = each, "→"
    return [row for rows in assets.values() for row in rows.values()]


def _rise(upgrade: Upgrade) -> float:
    return inf if upgrade.new_w is None else upgrade.new_w - upgrade.w


def losers_table(result: Result, most: int | None) -> Table:
    """The targets or trips whose weight times their delay is largest."""
    delayed = [each for each in result.targets if each.after > each.before * (1 + ROUNDING)]
    listed = sorted(delayed, key=lambda x: x.weight * (x.before - x.after))[:most]
    noun = "trip" if listed and listed[0].origin is not None else "target"

    def after(each: TargetDistance) -> str:
        """A result does not say which are cut off, but those count the whole penalty."""
        lost = result.cut_off and each.after >= each.before + (result.penalty or 0.0)
        return "cut off" if lost else amount(each.after, 6)

    unit = f" ({result.unit})" if result.unit else ""
    names = [x.node if x.origin is None else f"{x.origin} → {x.node}" for x in listed]
    numbers: dict[str, list[Any]] = {
        "Weight": [amount(x.weight, 6) for x in listed],
        "At least": [x.min_distance or None for x in listed],
        f"Before{unit}": [amount(x.before, 6) for x in listed],
        f"After{unit}": list(map(after, listed)),
    }
    return Table.of(f"The {noun}s that lose most", {noun.capitalize(): names}, numbers)


def ranking_table(result: Result, labels: dict[str, str], most: int | None, hint: str) -> Table:
    listed = result.ranking[:most]
    title = f"The damage of {_verb(result)} each asset alone"
    if len(listed) < len(result.ranking):
        title += f". These {len(listed)} are the worst ({hint})"
    texts = {
        "Rank": [str(at) for at in range(1, len(listed) + 1)],
        "Asset": [labels.get(each.asset, each.asset) for each in listed],
    }
    changes = [Change.of(result, each.srd, each.cut_off) for each in listed]
    return Table.of(title, texts, change_columns(changes, result.unit))


def change_columns(changes: Iterable[Change | None], unit: str | None) -> dict[str, list[Any]]:
    """Columns for several plans. Detours and what is cut off appear only if something is."""
    changes, unit = list(changes), f" ({unit})" if unit else ""
    columns = {
        f"Mean{unit}": [amount(x.after, 4) if x and x.has_mean else None for x in changes],
        "Change": [x.growth if x and x.has_mean else None for x in changes],
    }
    if any(x and x.cut_off for x in changes):
        columns[f"Detour{unit}"] = [x and amount(x.detour, 3) for x in changes]
        columns["Cut off"] = [
            x and amount(x.cut_off, 5) + f" ({percent(x.cut_off, x.weight)})" * bool(x.cut_off)
            for x in changes
        ]
    return columns


def result_tables(
    result: Result,
    labels: dict[str, str],
    most: int | None,
    hint: str,
    strd_before: float | None = None,
) -> list[Table]:
    """All that the result has, each with at most so many rows."""
    if result.ranking:
        return [ranking_table(result, labels, most, hint)]
    if result.srd is None or result.parameters.rank:
        return []
    tables = [
        plan_table(result, most, hint),
        losers_table(result, most and min(most, 10)),
        figures_table(result, strd_before),
    ]
    return [table for table in tables if table.rows]
