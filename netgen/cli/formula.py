"""`rnetgen formula`."""

from typing import Annotated

from typer import Argument

from netgen.cli import options
from netgen.cli.output import print_json, print_table


def formula(
    name: Annotated[str | None, Argument(help="The formula. Default: list them.")] = None,
    arguments: Annotated[list[str] | None, Argument(help="key=value; angles in degrees.")] = None,
    as_json: options.Json = False,
) -> None:
    """Evaluate an exact solution."""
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
