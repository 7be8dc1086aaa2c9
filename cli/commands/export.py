"""The `export` command."""

from typing import Annotated, Literal

import typer

from mcdit.cli.command import Output
from mcdit.cli.flags.inputs import Inputs
from mcdit.core.errors import InputError
from mcdit.core.formats.writers.output import extension, text_target
from mcdit.core.model.options import DEFAULT_MEMORY_LIMIT, Options


def export(
    inputs: Inputs,
    output: Output = None,
    format: Annotated[
        Literal["lp", "mps"] | None,
        typer.Option("--format", help="By default, the output's extension or else lp."),
    ] = None,
    memory_limit: Annotated[
        int, typer.Option("--memory-limit", metavar="MB", help="Refuse a model larger than this.")
    ] = DEFAULT_MEMORY_LIMIT,
) -> None:
    """Write one instance's MILP model as LP or MPS, for another solver.

    Example: mcdit export examples/fork.json -o fork.lp
    """
    from mcdit.core.solvers import methods
    from mcdit.core.solvers.milp.formulation import TooLarge, formulate
    from mcdit.core.solvers.milp.lp_files import model_lines
    from mcdit.core.solvers.milp.request import Request

    suffix = extension(output)
    if not format and suffix not in ("", ".lp", ".mps"):
        raise InputError(f"{output}: name a .lp or .mps file, or give --format")
    format = format or ("mps" if suffix == ".mps" else "lp")
    options, instance = Options(memory_limit=memory_limit), inputs.one()
    methods.check(instance, options)
    try:
        program = formulate(Request.of(instance), options.memory_limit)
    except TooLarge as error:
        raise InputError(f"{instance.name!r}: {error}: raise --memory-limit") from None
    with text_target(output) as text:
        text.writelines(f"{line}\n" for line in model_lines(instance, program, format))
