"""`rnetgen verify`."""

from typing import Annotated

from typer import Argument, Exit

from netgen.cli import options
from netgen.cli.output import print_json, print_table, status_line


def verify(
    systems: Annotated[
        list[str] | None,
        Argument(
            metavar="[EXAMPLE]...",
            help="The examples to check. Default: all that have an exact solution.",
            show_default=False,
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check the examples' networks against their exact solutions.

    The exit code is 1 if any differs by more than it is allowed.

    \b
    Example:
      rnetgen verify disk band_step
    """
    from netgen.verification.systems import compare

    with status_line() as tell:
        tell("comparing networks with exact solutions")
        found = compare(systems or ())
    failed = sum(not row.passed for row in found)
    if as_json:
        checks = [vars(row) | {"difference": row.difference, "passed": row.passed} for row in found]
        print_json({"checks": checks, "passed": len(found) - failed, "failed": failed})
    else:
        rows = [
            (
                row.system,
                row.grid,
                row.quantity,
                f"{row.network:.7g}",
                f"{row.exact:.7g}",
                f"{row.difference:+.1e}",
                f"{row.allowed:.1e}",
                "ok" if row.passed else "MISSES",
            )
            for row in found
        ]
        header = (
            "system",
            "grid",
            "quantity",
            "network",
            "exact",
            "difference",
            "allowed",
            "verdict",
        )
        print_table([header, *rows])
        print(f"\n{len(found) - failed} of {len(found)} agree")
    raise Exit(1 if failed else 0)
