"""`rnetgen formula`."""

from typing import Annotated

from typer import Argument

from netgen.cli import options
from netgen.cli.output import print_json, print_table


def formula(
    name: Annotated[
        str | None,
        Argument(
            metavar="[NAME]",
            help="The formula to evaluate. Default: list them, with their arguments.",
            show_default=False,
        ),
    ] = None,
    arguments: Annotated[
        list[str] | None,
        Argument(
            metavar="[KEY=VALUE]...",
            help="Its arguments. Angles are in degrees.",
            show_default=False,
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the exact solutions, or evaluate one.

    \b
    Example:
      rnetgen formula band-step ratio=0.5
    """
    from netgen.verification.formulas import FORMULAS, evaluate

    if name is None and as_json:
        print_json({"formulas": {key: list(entry.parameters) for key, entry in FORMULAS.items()}})
    elif name is None:
        rows = [(key, entry.usage, entry.meaning) for key, entry in FORMULAS.items()]
        print_table([("formula", "arguments (angles in degrees)", "value in"), *rows])
    elif as_json:
        value = evaluate(name, arguments or [])
        parts = {"real": value.real, "imag": value.imag}
        print_json({"value": parts if isinstance(value, complex) else value})
    else:
        print(f"{evaluate(name, arguments or []):.10g} ({FORMULAS[name].meaning})")
