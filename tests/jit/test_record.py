from typing import NamedTuple

from mcdit.core.jit import Record, inner, kernel, machine_code


class Counters(Record):
    depth: int
    best: float


class Search(NamedTuple):
    counters: Counters


@inner
def descend(counters: Counters) -> None:
    counters.depth += 1


@kernel
def step(search: Search) -> None:
    descend(search.counters)
    search.counters.best += 0.5


def test_both_tiers_change_a_record_in_place():
    search = Search(Counters.of(depth=3))
    step.function(search)
    from_numba = machine_code.compile_into(step.entry, None)[0]
    from_numba(search)
    assert (search.counters.depth, search.counters.best) == (5, 1.0)
    assert len(from_numba.signatures) == 1
