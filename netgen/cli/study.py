"""`rnetgen study`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from netgen.cli import options
from netgen.cli.output import print_json, print_table, print_warnings, printable, status_line
from netgen.cli.pictures import require_output
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.support.errors import blame
from netgen.support.outputs import PLOT, STUDY_TABLE, require_writable

if TYPE_CHECKING:
    from netgen.api.study import Study


@with_shape_flags
def study(
    file: options.File,
    step: options.FirstStep = None,
    levels: options.Levels = None,
    boundary: Annotated[
        list[str] | None, Option(help="staircase, fitted or adapted; repeat it to compare them.")
    ] = None,
    nodes_at: options.NodesAt = None,
    exact: Annotated[float | None, Option(help="The true resistance, for the true error.")] = None,
    time: Annotated[
        list[float] | None,
        Option(help="Study the step response at this time in seconds, in place of DC; repeat it."),
    ] = None,
    start: Annotated[float, Option(help="With --time: the voltage or temperature at first.")] = 0.0,
    frequency: Annotated[
        list[float] | None,
        Option(help="Study the impedance at this frequency in hertz, in place of DC; repeat it."),
    ] = None,
    csv: Annotated[Path | None, Option(help="Also write the table to this file.")] = None,
    plot: Annotated[Path | None, Option(help="Write a log-log plot: .png, .svg or .pdf.")] = None,
    max_nodes: options.MaxNodes = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Solve the same problem on finer and finer grids."""
    require_output(plot, PLOT)
    problem = open_problem(file, flags, csv, plot)
    if csv:
        require_writable(csv, STUDY_TABLE)
    with blame(file), status_line() as tell:
        result = problem.study(
            step,
            levels=levels,
            boundary=boundary,
            nodes_at=nodes_at or "corners",
            exact=exact,
            times=time or None,
            start=start,
            frequencies=frequency or None,
            max_nodes=max_nodes,
            progress=tell,
        )
    print_json(result.to_dict()) if as_json else _show(result)
    if csv:
        result.to_csv(csv)
    if plot:
        from netgen.plot import figures

        figures.save(figures.chart(result.plot), plot)


def _show(result: Study) -> None:
    from netgen.pages.tables import study_tables

    for caption, rows in study_tables(result):
        print(printable(caption))
        print_table(rows)
        print()
    if result.corner:
        print(f"Note: {result.corner}.")
    print_warnings(result.warnings)
