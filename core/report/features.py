"""A plan or a ranking as GeoJSON (RFC 7946), with the input's own ids, names and lines."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mcdit.core.errors import InputError
from mcdit.core.model.arrays import FloatRows
from mcdit.core.model.assets import EXEMPT, asset_names, owners
from mcdit.core.model.instance import Instance
from mcdit.core.model.network import Network
from mcdit.core.model.places import edge_lines, has_coordinates, in_degrees, is_known
from mcdit.core.model.result import Result
from mcdit.core.report.scene import Scene, numbered

Feature = tuple[FloatRows, dict[str, Any]]  # a point or the points of a line, and the properties

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
_LISTS = "upgrades", "targets", "ranking", "history"  # fields that the collection's summary omits


def check_coordinates(instance: Instance) -> None:
    if not has_coordinates(instance.graph):
        raise InputError(
            f"{instance.name!r} has no coordinates, which GeoJSON needs: "
            "give a table of node, x and y with --nodes FILE, or name a .png, .svg or .pdf file"
        )


def geojson_lines(
    instance: Instance, result: Result, note: Callable[[str], None], title: str | None = None
) -> Iterator[str]:
    """One feature a line. `note` hears what a GIS may get wrong about them."""
    check_coordinates(instance)
    if not in_degrees(instance.graph):
        note(
            "its coordinates are not known to be longitude and latitude, which GeoJSON assumes. "
            "They are written as given, so check the layer's reference system in your GIS"
        )
    summary = {key: x for key, x in result.as_dict().items() if key not in _LISTS}
    head = {"type": "FeatureCollection", "name": title or result.name, "result": summary}
    yield f'{_encode(head)[:-1]}, "features": ['
    layer, unplaced = _Layer(Scene.of(instance, result)), 0
    for count, (points, properties) in enumerate(
        layer.ranking() if result.ranking else layer.plan()
    ):
        feature = {"type": "Feature", "geometry": _geometry(points), "properties": properties}
        unplaced += feature["geometry"] is None
        yield f"{',' if count else ''}\n{_encode(feature)}"
    yield "\n]}\n"
    if unplaced:
        note(f"for want of coordinates, {unplaced:,} of the features have no geometry")


def _geometry(points: FloatRows) -> dict[str, Any] | None:
    """A row of NaN separates the parts of a line. At either end, it is a node without a place."""
    known = is_known(points)
    if not (known[0] and known[-1]):
        return None
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0].tolist()}
    if known.all():
        return {"type": "LineString", "coordinates": points.tolist()}
    parts = np.split(points, np.flatnonzero(~known))
    return {"type": "MultiLineString", "coordinates": [x[is_known(x)].tolist() for x in parts]}


class _Layer:
    """The features of a scene. What should be drawn on top comes last."""

    def __init__(self, scene: Scene) -> None:
        assert scene.graph.xy is not None
        self.scene, self.graph, self.xy = scene, scene.graph, scene.graph.xy
        self.start, self.points = edge_lines(self.graph, self.xy)
        self.assets, self.owner = asset_names(self.graph), owners(self.graph)[0]
        self.nodes = self.graph.node_names
        self.of_nodes = bool(self.graph.assets and self.graph.assets.of_nodes)

    def plan(self) -> Iterator[Feature]:
        scene, old, new = self.scene, self.scene.traffic_before, self.scene.traffic_after
        roles = dict.fromkeys(np.flatnonzero(old.used | new.used).tolist(), "route")
        for role, edges in ("fortified", scene.fortified), ("raised", scene.raised):
            for edge in edges.tolist():
                roles.pop(edge, None)
                roles[edge] = role
        for edge, role in roles.items():
            closed = bool(np.isinf(scene.new_w[edge]))
            figures = {
                "new_w": None if closed else scene.new_w[edge],
                "on_route_before": bool(old.used[edge]),
                "on_route_after": bool(new.used[edge]),
                "traffic_before": old.weight[edge],
                "traffic_after": new.weight[edge],
                "closed": closed,
            }
            yield self._edge(role, edge, figures)
        yield from self._targets() if scene.targets.origins is None else self._trip_ends()
        if self.of_nodes:
            for role, names in (
                ("fortified", scene.result.fortified),
                ("raised", scene.result.assets),
            ):
                for node in numbered(self.graph, names or ()):
                    yield self._node(f"{role}_node", node, {"asset": self.nodes[node]})
        yield from (self._node("root", node, {}) for node in self.graph.sources)

    def ranking(self) -> Iterator[Feature]:
        """Each ranked node, or each edge of a ranked asset, with that asset's damage."""
        ranking = self.scene.result.ranking
        rows = {x.asset: {"rank": at, **x._asdict()} for at, x in enumerate(ranking, 1)}
        found = numbered(self.graph, rows)
        places = found if self.of_nodes else np.flatnonzero(np.isin(self.owner, found))
        ranked = [(at, rows[self.assets[at if self.of_nodes else self.owner[at]]]) for at in places]
        for at, row in sorted(ranked, key=lambda each: -each[1]["rank"]):
            yield (self._node if self.of_nodes else self._edge)("ranked", at, row)

    def _targets(self) -> Iterator[Feature]:
        scene = self.scene
        columns = {
            "weight": scene.targets.weight,
            "min_distance": scene.least,
            "before": scene.before,
            "after": scene.after,
            "is_cut_off": scene.cut,
        }
        rows = zip(*(each.tolist() for each in columns.values()), strict=True)
        for node, row in zip(scene.targets.nodes, rows, strict=True):
            yield self._node("target", node, dict(zip(columns, row, strict=True)))

    def _trip_ends(self) -> Iterator[Feature]:
        """Trips may run to a million, so each end has the sums over the trips from it or to it."""
        scene, (nodes, weight) = self.scene, self.scene.visited
        lost = scene.at_nodes(scene.targets.weight * scene.cut)
        delay = scene.at_nodes(scene.targets.weight * (scene.after - scene.before) * ~scene.cut)
        for node, total in zip(nodes, weight, strict=True):
            figures = {"weight": total, "cut_off": lost[node], "delay": delay[node]}
            yield self._node("trip_end", node, figures)

    def _edge(self, role: str, edge: int, figures: dict[str, Any]) -> Feature:
        graph, labels, owner = self.graph, self.graph.labels, self.owner[edge]
        properties = {
            "role": role,
            "id": labels.ids[edge] if labels and labels.ids else None,
            "name": labels.names[edge] if labels and labels.names else None,
            "asset": None if self.of_nodes or owner == EXEMPT else self.assets[owner],
            "edge": int(graph.position[edge]) if isinstance(graph, Network) else None,
            **dict(zip(("parent", "child"), graph.ends(edge), strict=True)),
            "w": graph.w[edge],
        }
        return self.points[self.start[edge] : self.start[edge + 1]], properties | figures

    def _node(self, role: str, node: int, figures: dict[str, Any]) -> Feature:
        return self.xy[node : node + 1], {"role": role, "node": self.nodes[node], **figures}
