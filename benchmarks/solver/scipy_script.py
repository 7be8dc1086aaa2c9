"""The script that one would write to rank streets: `scipy_script.py STUDY.npz`.

For each asset it raises that asset's arcs and calls SciPy's `dijkstra` from every origin. It prints
each asset's increase of the weighted sum of distances. studies.py, beside it, writes its file.
"""

import sys

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from_file = dict(np.load(sys.argv[1]))
nodes, w, rise, asset = (from_file[name] for name in ("nodes", "w", "rise", "asset"))
origins, row = np.unique(from_file["origin"], return_inverse=True)
pairs, pair = np.unique(from_file["tail"] * nodes + from_file["head"], return_inverse=True)
first, head = np.searchsorted(pairs // nodes, np.arange(nodes + 1)), pairs % nodes


def distances(raised: int | None) -> "np.typing.NDArray[np.float64]":
    shortest = np.full(len(pairs), np.inf)  # of parallel arcs
    np.minimum.at(shortest, pair, np.where(asset == raised, w + rise, w))
    found = dijkstra(csr_array((shortest, head, first), (nodes, nodes)), indices=origins)
    return np.asarray(found[row, from_file["destination"]])


before = distances(None)
for each in from_file["assets"]:
    print(from_file["weight"] @ np.minimum(distances(each) - before, from_file["penalty"]))
