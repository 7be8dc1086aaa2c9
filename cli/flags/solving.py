"""The flags that say how to solve."""

from dataclasses import dataclass
from typing import Annotated, Any, cast

import typer

from mcdit.core.model.options import DEFAULT_MEMORY_LIMIT, Method, Options


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Solving")


Threads = Annotated[
    int | None,
    _flag("--concurrency", "C", "Share a long search among this many cores, and not all."),
]


@dataclass
class Limiting:
    time_limit: Annotated[
        float | None,
        _flag("--time-limit", "SECONDS", "End each job with its best plan and bound by then."),
    ] = None
    memory_limit: Annotated[
        int, _flag("--memory-limit", "MB", "The same, once a solver's tables outgrow this.")
    ] = DEFAULT_MEMORY_LIMIT
    gap: Annotated[
        float, _flag("--gap", "G", "Stop once the bound is within this share, as in 0.01 for 1%.")
    ] = 0.0

    def exact(self) -> Options:
        return Options("exact", self.time_limit, self.memory_limit, gap=self.gap)


@dataclass
class Solving(Limiting):
    method: Annotated[
        list[str] | None,
        _flag("--method", "NAMES", "exact (the default), paper or milp. Join several with commas."),
    ] = None
    fan_out: Annotated[
        int, _flag("--fan-out", "F", "Solve this many probes or attacks of a search at once.")
    ] = 1

    def options(self) -> list[Options]:
        """One for each method. Every instance is solved with each."""
        names = dict.fromkeys(
            name.strip() for name in ",".join(self.method or ["exact"]).split(",")
        )
        return [
            Options(cast(Method, name), self.time_limit, self.memory_limit, self.fan_out, self.gap)
            for name in names
        ]
