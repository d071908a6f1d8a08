"""`rnetgen sweep`."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

from netgen.cli import options, workers
from netgen.cli.help import GRID, OUTPUT, OWN, flag
from netgen.cli.output import print_json, print_table, print_warnings, printable, status_line
from netgen.cli.pictures import require_output
from netgen.cli.source import Set, ShapeFlags, assignments, open_problem
from netgen.cli.verdict import exit_unless_passed
from netgen.support.errors import InputError, error_prefix
from netgen.support.outputs import PLOT, SWEEP_TABLE, require_writable
from netgen.support.wording import naming_flags

if TYPE_CHECKING:
    from netgen.api.sweep import Sweep


def sweep(
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="A problem file that has [parameters].", show_default=False),
    ],
    vary: Annotated[
        list[str] | None,
        flag(
            OWN,
            "NAME=VALUES",
            "A parameter and its values: A,B,C, or FIRST:LAST:COUNT, to which :log may be added. "
            "Repeat it for a second parameter.",
        ),
    ] = None,
    set: Set = None,
    quantity: Annotated[
        str | None,
        flag(
            OWN,
            "EXPRESSION",
            "What to tabulate and plot, such as probes.tip or 'added = resistance - 12'. "
            "Default: the first quantity that has a formula, or else the one that study follows.",
        ),
    ] = None,
    compare: Annotated[
        list[str] | None,
        flag(OWN, "EXPRESSION", "A further formula to plot as a dashed curve. It may be repeated."),
    ] = None,
    jobs: workers.Jobs = None,
    scheduler: workers.Scheduler = None,
    step: Annotated[
        list[str] | None,
        flag(GRID, "H", "The spacing of a grid. Repeat it, or list several as 0.1,0.05."),
    ] = None,
    boundary: Annotated[
        list[str] | None,
        flag(GRID, "KIND", "The grids' boundary: staircase or fitted. Repeat it for both."),
    ] = None,
    tol: Annotated[
        float | None,
        flag(GRID, "T", "Solve each value to this relative error, as well as on any grids."),
    ] = None,
    nodes_at: options.NodesAt = None,
    bounds: options.Bounds = None,
    solver: options.Solver = "auto",
    max_nodes: options.MaxNodes = None,
    csv: options.Csv = None,
    plot: Annotated[
        Path | None,
        flag(OUTPUT, "PATH", "Plot the formula and the grids in this .png, .svg or .pdf file."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Vary one or two parameters, and compare the results with the file's formula.

    A value that fails loses only its own row, and makes the exit code 1.

    \b
    Examples:
      rnetgen sweep cylinder.toml --vary ratio=0.1:0.9:9 --tol 1e-6 --plot spot.png
      rnetgen sweep disk.toml --vary apart=45,90,180 --step 0.1,0.05
    """
    from netgen.batch.sweep import grids_of, plan_sweep

    varied = {name: _values(text) for name, text in assignments("--vary", vary or ()).items()}
    for name in assignments("--set", set or ()):
        if name.lower() in map(str.lower, varied):
            raise InputError(f"{name!r} is given to both --set and --vary")
    settings = options.given(nodes_at=nodes_at, bounds=bounds, solver=solver, max_nodes=max_nodes)
    with error_prefix("--step"):
        steps = [_number(word) for text in step or () for word in text.split(",")]
    require_output(plot, PLOT)
    if compare and not plot:
        raise InputError("--compare goes with --plot")
    problem = open_problem(file, ShapeFlags(set=set), csv, plot)
    if csv:
        require_writable(csv, SWEEP_TABLE)
    with error_prefix(file), naming_flags():
        if not varied and problem.parameters:
            raise InputError(
                f"give --vary for one of its parameters: {', '.join(problem.parameters)}"
            )
        plan = plan_sweep(
            problem, varied, grids_of(steps, tol, boundary, settings), quantity, compare
        )
    finished: list[dict[str, Any]] = []
    status = 0

    def count(row: dict[str, Any]) -> None:
        finished.append(row)
        tell(f"{len(finished)} of {len(plan)} done")

    try:
        with ExitStack() as stack, status_line() as tell:
            tell(f"0 of {len(plan)} done")
            plan.solve(*workers.chosen(stack, jobs, scheduler), count, settings)
    except KeyboardInterrupt:
        print(f"stopped, with {len(finished)} of {len(plan)} rows solved", file=sys.stderr)
        if not finished:
            raise Exit(130) from None
        status = 130
    result = plan.result(finished)
    print_json(result.to_dict()) if as_json else _show(result)
    if csv:
        result.to_csv(csv)
    if plot and any(row["value"] is not None for row in result.rows):
        from netgen.plot.figures import save
        from netgen.plot.sweep import sweep_figure

        save(sweep_figure(result), plot)
    if status or result.failed or result.warnings:
        raise Exit(status or 1)
    exit_unless_passed(row["verdict"] for row in result.rows)


def _number(text: str) -> float:
    from netgen.readers.expressions import Calculator

    return Calculator({}).value(text)


def _values(text: str) -> list[float]:
    """Read A,B,C or FIRST:LAST:COUNT, where the count includes both ends."""
    from netgen.batch.sweep import MOST_ROWS

    with error_prefix("--vary"):
        if ":" not in text:
            return [_number(word) for word in text.split(",")]
        words = [word.strip().lower() for word in text.split(":")]
        if len(words) < 3 or words[3:] not in ([], ["log"]):
            raise InputError(f"write a range as FIRST:LAST:COUNT, such as 0.1:0.9:9, not {text!r}")
        first, last, count = map(_number, words[:3])
        if not (count.is_integer() and 2 <= count <= MOST_ROWS):
            raise InputError(
                f"a range's count is a whole number from 2 to {MOST_ROWS:,}, not {count:g}"
            )
        shares = [Fraction(index, int(count) - 1) for index in range(int(count))]
        if not words[3:]:
            # In decimal fractions, so that 0.1:0.9:9 holds 0.3 itself.
            start, end = Fraction(repr(first)), Fraction(repr(last))
            return [float(start + share * (end - start)) for share in shares]
        if min(first, last) <= 0:
            raise InputError("both ends of a logarithmic range must be greater than 0")
        return [float(f"{first ** (1 - share) * last**share:.14g}") for share in shares]


def _show(result: Sweep) -> None:
    from netgen.pages.sweep import sweep_caption, sweep_table, sweep_warnings
    from netgen.pages.tables import GRID_VALUE

    print(printable(sweep_caption(result)))
    print_table(sweep_table(result))
    found = [row for row in result.rows if row["value"] is not None]
    if found and all(row["value_error"] is None and row["value_exact"] is None for row in found):
        print(f"\nNote: {GRID_VALUE}.")
    print_warnings(sweep_warnings(result))
