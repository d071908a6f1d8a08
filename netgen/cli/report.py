"""`rnetgen report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from netgen.cli import options
from netgen.cli.output import print_json, print_warnings, printable, status_line
from netgen.cli.pictures import require_output
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.support.errors import blame
from netgen.support.outputs import PAGE


@with_shape_flags
def report(
    file: options.File,
    output: Annotated[Path, Option("--output", "-o", help="The page to write: .html.")],
    step: options.FirstStep = None,
    levels: Annotated[
        int | None, Option(help="How many grids. Default: up to 5, while they are quick.")
    ] = None,
    boundary: Annotated[
        str | None,
        Option(help="staircase (equal resistors), fitted, or adapted (the default for a board)."),
    ] = None,
    tol: Annotated[
        float | None,
        Option(
            help="Relative error of the best estimate. Default: the problem's own, or 1e-4; "
            "for a solid, 1e-2."
        ),
    ] = None,
    max_nodes: Annotated[
        int | None, options.node_limit("The most nodes in any grid. Default: 1.5e6.")
    ] = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Write one HTML page to hand out: results, pictures, convergence and decks."""
    require_output(output, PAGE)
    problem = open_problem(file, flags, output)
    with blame(file), status_line() as tell:
        warnings = problem.report(
            output,
            step,
            levels=levels,
            boundary=boundary,
            tol=tol,
            max_nodes=max_nodes,
            progress=tell,
        )
    if as_json:
        return print_json({"output": str(output), "warnings": warnings})
    print(f"wrote {printable(str(output))}")
    print_warnings(warnings)
