"""What a map shows: its colours, its key and its labels. Pictures and the report share these."""

from typing import NamedTuple

import numpy as np

from mcdit.core.model.arrays import Floats
from mcdit.core.model.assets import edge_names, members
from mcdit.core.report.account import Change, raised_count
from mcdit.core.report.placement import Positions
from mcdit.core.report.scene import GRADES, Scene, numbered
from mcdit.core.report.wording import amount, count, percent, shorten

# From Okabe and Ito's palette, whose colours stay apart for colour-blind readers.
RAISED, SHORTEST, GOOD, LIMIT = "#d55e00", "#0072b2", "#009e73", "#222222"
PLAIN, FAINT, SOFT, ALERT = "#8b949e", "#d8dde2", "#59636e", "#cc0044"
GRADE_COLOURS = ("#fee9a6", "#fec44f", "#fd8d3c", "#e31a1c", "#800026")  # least damage first
COLOURS = {
    "edge": "#ccd2d8",
    "route": PLAIN,
    "less": "#f0cd5e",
    "more": SHORTEST,
    **{f"grade{at}": colour for at, colour in enumerate(GRADE_COLOURS)},
    "worst": ALERT,
    "fortified": "#7b3294",
    "raised": RAISED,
    "target": GOOD,
    "short": ALERT,
    "cut": ALERT,
    "root": LIMIT,
}
RAISED_TEXT = "#b03d00"  # darker than the line, so that small letters can be read

MOST_NAMED, MOST_RANKS_NAMED = 30, 10  # assets and nodes with a label
MOST_MARKED = 1000  # targets. More would hide the routes


class Tag(NamedTuple):
    """The label of an asset."""

    edge: int  # the asset's longest
    at: Floats
    text: str
    colour: str


def map_key(scene: Scene) -> dict[str, str]:
    """The layers that have something in them, and what each means."""
    graph, result, noun = scene.graph, scene.result, scene.noun
    roots, (nodes, weight) = graph.sources, scene.visited
    marked = count(len(nodes), *(noun if scene.targets.origins is None else ("trip end",)))
    short = int(scene.short(scene.after).sum()) * (not result.ranking)
    verb, plural = "closed" if result.parameters.close else "raised", len(roots) > 1
    texts = {
        "raised": len(scene.raised) and f"{raised_count(result)} {verb}",
        "fortified": result.fortified and f"{count(len(result.fortified), 'asset')} fortified",
        "cut": scene.cut.any() and f"cut off: a weight of {amount(result.cut_off, 5)}",
        "more": (scene.shift > 0).any() and "detours",
        "less": (np.delete(scene.shift, scene.raised) < 0).any() and "the routes that they replace",
        **_grades(scene),
        "route": not result.ranking and "routes before, wider where busier",
        "root": len(roots) and (f"{len(roots):,} roots" if plural else "root"),
        "target": len(nodes) <= MOST_MARKED and marked + ", by weight" * bool(np.ptp(weight)),
        "short": short and f"{short:,} nearer than M",
        "worst": short and "path to the worst of them",
    }
    return {layer: text for layer, text in texts.items() if isinstance(text, str)}


def _grades(scene: Scene) -> dict[str, str]:
    """Each grade's least damage, worst first: what it adds to the mean distance, if that tells."""
    if not (ranking := scene.result.ranking):
        return {}
    change = Change.of(scene.result, ranking[0].srd, ranking[0].cut_off)
    if change and change.has_mean and change.before:
        limits = [percent(x * (change.after - change.before), change.before) for x in GRADES]
        texts = [f"adds under {limits[0]}", *(f"adds {each} or more" for each in limits)]
    else:
        texts = ["less", *(f"at least {each:.0%} of the worst damage" for each in GRADES)]
    return {f"grade{at}": texts[at] for at in np.unique(scene.grades)[::-1] if at >= 0}


def asset_tags(scene: Scene, positions: Positions) -> list[Tag]:
    """Labels for the assets that are raised, fortified or ranked highest, unless too many are."""
    graph, result = scene.graph, scene.result
    worst = [each.asset for each in result.ranking[:MOST_RANKS_NAMED] if each.increase > 0]
    groups = [
        (result.assets, RAISED_TEXT),
        (result.fortified or (), COLOURS["fortified"]),
        (worst, GRADE_COLOURS[-1]),
    ]
    tags = []
    for names, colour in groups:
        for place, name in enumerate(names if len(names) <= MOST_NAMED else (), 1):
            edges = members(graph, asset := numbered(graph, [name]))[0]
            edge = int(edges[positions.length[edges].argmax()])
            if graph.assets and graph.assets.of_nodes:
                at, text = positions.xy[asset[0]], f"node {name}"
            else:
                at, text = positions.middle[edge], _short_name(scene, name, int(edges[0]))
            text, rise = shorten(text, 26), scene.new_w[edge] - graph.w[edge]
            if names is worst:
                text = f"{place}) {text}"
            elif 0 < rise < np.inf:
                text += f" +{amount(rise, 3)}"
            tags.append(Tag(edge, at, text, colour))
    return tags


def _short_name(scene: Scene, asset: str, edge: int) -> str:
    """What the input calls an asset whose first edge this is, or else that edge's ends.

    An edge's position is never used, since a reader would take it for an id.
    """
    graph, labels = scene.graph, scene.graph.labels
    own = labels.ids[edge] if labels and labels.ids else None
    if graph.assets and asset != (own or edge_names(graph)[edge]) and not asset.startswith("#"):
        return asset  # a group of edges
    name = labels.names[edge] if labels and labels.names else None
    return name or own or "–".join(graph.ends(edge))
