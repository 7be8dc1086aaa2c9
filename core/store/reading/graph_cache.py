"""Stored trees and networks, unpacked."""

from collections import OrderedDict

import sqlalchemy as sa

from mcdit.core.model.network import Graph
from mcdit.core.packing.graphs import unpack
from mcdit.core.store.database import Store, StoreError
from mcdit.core.store.schema.definitions import trees

_CACHED_GRAPHS, _CACHED_EDGES = 256, 2_000_000


class GraphCache:
    """The trees and networks that were used last, up to a fixed size."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._graphs: OrderedDict[str, Graph] = OrderedDict()
        self._edges = 0

    def get(self, digest: str, data: bytes | None = None) -> Graph:
        """`data` is the stored form, where the caller has it already."""
        if digest in self._graphs:
            self._graphs.move_to_end(digest)
            return self._graphs[digest]
        if data is None:
            with self._store.connect() as connection:
                data = connection.scalar(sa.select(trees.c.data).where(trees.c.digest == digest))
        if data is None:
            raise StoreError("the job's batch has been deleted")
        graph = unpack(data)
        self._edges += len(graph)
        while self._graphs and (len(self._graphs) >= _CACHED_GRAPHS or self._edges > _CACHED_EDGES):
            self._edges -= len(self._graphs.popitem(last=False)[1])
        self._graphs[digest] = graph
        return graph
