"""`rnetgen report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from netgen.cli import options
from netgen.cli.help import GRID, OUTPUT, OWN, flag
from netgen.cli.output import print_json, print_warnings, printable, status_line
from netgen.cli.pictures import require_output
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.cli.verdict import exit_unless_passed
from netgen.support.errors import error_prefix
from netgen.support.outputs import PAGE


@with_shape_flags
def report(
    file: options.File,
    output: Annotated[Path, flag(OUTPUT, "PATH", "The .html file to write.", "--output", "-o")],
    step: options.FirstStep = None,
    levels: Annotated[
        int | None,
        flag(GRID, "N", "How many grids to solve. Default: up to 5, while they are quick."),
    ] = None,
    boundary: Annotated[
        str | None,
        flag(
            GRID,
            "KIND",
            "staircase (equal resistors), fitted (follows the outline), or adapted (fine where "
            "the error is; the default for a PCB).",
        ),
    ] = None,
    tol: Annotated[
        float | None,
        flag(
            GRID,
            "T",
            "The relative error of the headline result. Default: the problem's own, or else "
            "1e-4, or 1e-2 in 3D.",
        ),
    ] = None,
    slider_values: Annotated[
        int | None,
        flag(
            OWN,
            "N",
            "The most values on each parameter's slider, from 3 to 21, or 0 for no sliders. "
            "Default: as many as are quick to solve.",
        ),
    ] = None,
    max_nodes: Annotated[
        int | None, options.node_limit("The most nodes in any grid. Default: 1.5e6.")
    ] = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Write one HTML page with the results, pictures, convergence and netlists.

    A file's parameters get sliders, whose positions are solved beforehand. Where there are
    limits, the exit status is 3 unless they pass.

    \b
    Example:
      rnetgen report l_bend.toml -o l_bend.html
    """
    grid = options.checked(step=step, max_nodes=max_nodes)
    options.checked(tol=tol)  # apart, since the step is for the pictures and this is not
    require_output(output, PAGE)
    problem = open_problem(file, flags, output)
    with error_prefix(file), status_line() as tell:
        grid = replace(grid, progress=tell)
        warnings, verdict = problem._report(output, grid, levels, boundary, tol, slider_values)
    if as_json:
        print_json({"output": str(output), "warnings": warnings, "verdict": verdict})
    else:
        print(f"wrote {printable(str(output))}")
        print_warnings(warnings)
    exit_unless_passed([verdict])
