"""What every command shares: groups of flags, and errors as messages."""

import inspect
import logging
import os
import sys
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from mcdit.core.errors import InputError, McditError
from mcdit.core.report.wording import printable

INTERRUPTED = 130

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write here, not to standard output."),
]


class Command(TyperCommand):
    """Its help shows no type beside a switch, which would seem to ask for a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A flag that takes one value keeps its last, so say so if it is repeated."""
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        for flag, count in Counter(order).items():
            if count > 1 and not (flag.multiple or getattr(flag, "is_flag", True)):
                note = "Note: %s takes one value, so only the last of its %s counts: %r"
                logging.getLogger("mcdit").warning(
                    note, flag.opts[-1], count, values[flag.name or ""]
                )
        return super().parse_args(ctx, args)


class Group(TyperGroup, Command):
    pass


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Adapt a function to Typer. A parameter typed as a dataclass becomes that class's flags."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @wraps(function)
    def run(**values: Any) -> None:
        try:
            for name, group in groups.items():
                fields = inspect.signature(group).parameters
                values[name] = group(**{field: values.pop(field) for field in fields})
            function(**values)
        except KeyboardInterrupt:
            if any(thread.name.startswith("HiGHS") for thread in threading.enumerate()):
                _drain_output()
                os._exit(INTERRUPTED)  # Python would wait for HiGHS, which can take minutes
            raise
        except BrokenPipeError:
            raise  # as after `| head`: Typer ends quietly
        except (McditError, MemoryError, OSError) as error:
            _drain_output()
            lines = f"Error: {str(error) or 'out of memory'}".split("\n")
            typer.echo("\n".join(map(printable, lines)), err=True)
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    vars(run)["__signature__"] = inspect.Signature(keywords)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _drain_output() -> None:
    """Output that a full disk refuses is dropped, or Python would fail on it again at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            sys.stdout.close()
