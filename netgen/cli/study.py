"""`rnetgen study`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from netgen.cli import options
from netgen.cli.help import GRID, OUTPUT, OWN, flag
from netgen.cli.output import print_json, print_table, print_warnings, printable, status_line
from netgen.cli.pictures import require_output
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.support.errors import error_prefix
from netgen.support.outputs import PLOT, STUDY_TABLE, require_writable

if TYPE_CHECKING:
    from netgen.api.study import Study


@with_shape_flags
def study(
    file: options.File,
    step: options.FirstStep = None,
    levels: options.Levels = None,
    boundary: Annotated[
        list[str] | None,
        flag(
            GRID,
            "KIND",
            "staircase (equal resistors), fitted (follows the outline) or adapted (fine where "
            "the error is). Repeat it to compare them.",
        ),
    ] = None,
    nodes_at: options.NodesAt = None,
    exact: Annotated[
        float | None,
        flag(
            OWN,
            "OHMS",
            "The true resistance. Default: that of the file's formula, or else a proved one.",
        ),
    ] = None,
    time: Annotated[
        list[float] | None,
        flag(
            OWN,
            "SECONDS",
            "Study the step response at this time, in place of DC. It may be repeated.",
        ),
    ] = None,
    start: Annotated[
        float,
        flag(
            OWN,
            "VALUE",
            "With --time: the voltage or temperature everywhere before t = 0. Default: 0.",
        ),
    ] = 0.0,
    frequency: Annotated[
        list[float] | None,
        flag(
            OWN,
            "HERTZ",
            "Study the impedance at this frequency, in place of DC. It may be repeated.",
        ),
    ] = None,
    csv: options.Csv = None,
    plot: Annotated[
        Path | None,
        flag(
            OUTPUT,
            "PATH",
            "Write a log-log plot of the convergence to this .png, .svg or .pdf file.",
        ),
    ] = None,
    max_nodes: options.MaxNodes = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Compare grid resolutions: solve on finer and finer grids, and show the convergence.

    For each grid it gives the value, its bounds, the observed order, an extrapolated value and
    the true error.

    \b
    Example:
      rnetgen study l_bend.toml --boundary staircase --boundary fitted
    """
    options.checked(step=step, nodes_at=nodes_at, max_nodes=max_nodes)
    require_output(plot, PLOT)
    problem = open_problem(file, flags, csv, plot)
    if csv:
        require_writable(csv, STUDY_TABLE)
    with error_prefix(file), status_line() as tell:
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
    from netgen.pages.study import study_notes, study_tables

    for caption, rows, sentences in study_tables(result):
        print(printable(caption))
        print_table(rows)
        print(*map(printable, sentences), "", sep="\n")
    for note in study_notes(result):
        print(printable(note))
    print_warnings(result.warnings)
