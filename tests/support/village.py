"""A village with ids, names and curved roads, whose closures can be worked out on paper.

The hospital H serves a (weight 10), b (2) and c (4) at 5, 7 and 3 km, so the SRD is 76 and the mean
4.75. With a penalty of 20, closing B17 alone adds 48, D3 adds 40, E4 adds 80, and R2 nothing.
"""

from dataclasses import replace

import numpy as np

from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.labels import Labels
from mcdit.core.model.options import Options
from mcdit.core.report.scene import Solved
from tests.support.meshes import mesh

MARKUP = "<img src=x onerror=\"document.title='broken'\">"
PLACES = {"H": [13.40, 52.50], "a": [13.42, 52.50], "b": [13.44, 52.50], "c": [13.38, 52.51]}
BRIDGE = [PLACES["H"], [13.41, 52.51], PLACES["a"]]
RING = [PLACES["a"], [13.41, 52.49], PLACES["H"]]  # drawn against the edge's direction


def village(**parameters):
    rows = [("H", "a", 5, 15), ("H", "a", 9, 19), ("a", "b", 2, 12), ("H", "c", 3, 13)]
    network = mesh(rows, [("a", 10), ("b", 2), ("c", 4)])
    labels = Labels(
        ids=["B17", "R2", "D3", "E4"],
        names=["Mill Bridge", "Ring Road", None, MARKUP],
        line_start=np.array([0, 3, 6, 6, 6]),
        line_points=np.array(BRIDGE + RING),
        unit="km",
        degrees=True,
    )
    network = replace(network, labels=labels, xy=np.array([PLACES[x] for x in network.names]))
    return Instance("village", network, Parameters(**{"close": True, "penalty": 20} | parameters))


def solved_village(**parameters):
    return Solved.afresh(village(**parameters), Options())
