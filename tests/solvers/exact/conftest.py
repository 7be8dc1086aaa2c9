"""Ways to send small instances down the routes that only hard ones take."""

import pytest

from mcdit.core.jit.tiers import Kernel
from mcdit.core.solvers import limits
from mcdit.core.solvers.exact.tree import knapsack, reductions, strategy, tangents


@pytest.fixture(params=["compiled", "interpreted"])
def seeds(request, monkeypatch):
    """A function from a number of seeds to their range, in each tier. The slower gets fewer."""
    if request.param == "compiled":
        return range
    monkeypatch.setattr(Kernel, "__call__", lambda kernel, *given: kernel._interpret(given))
    monkeypatch.setattr(Kernel, "_switch", lambda *_: False)
    return lambda count: range(count, count + count // 8)


@pytest.fixture(params=[8, 1 << 16], ids=["samples", "spending limits"])
def hard_routes(request, monkeypatch):
    """A small first workspace makes lists be sampled. A large one limits each tree's spending."""
    monkeypatch.setattr(limits, "FIRST_WORKSPACE", request.param)
    for module, name, value in [
        (strategy, "FIRST_WORKSPACE", 1),
        (strategy, "FIRST_WORKSPACE_PER_EDGE", 0),
        (reductions, "COVER_WORKSPACE", 1),
        (reductions, "COVER_WORKSPACE_PER_EDGE", 0),
        (reductions, "SPARE_EDGES", 1),
        (knapsack, "_has_long_groups", lambda groups: len(groups.start) > 1),
        (knapsack, "FIRST_PAIRS", 2),
        (tangents, "UNGUIDED", 0),
    ]:
        monkeypatch.setattr(module, name, value)
