"""`rnetgen transient` and `rnetgen ac`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from netgen.cli import options, pictures
from netgen.cli.circuits import open_rc
from netgen.cli.output import print_json, print_table, print_warnings, status_line
from netgen.support.errors import blame
from netgen.support.outputs import PLOT, RESPONSE_TABLE, require_writable

if TYPE_CHECKING:
    from netgen.dynamics.results import Response

File = Annotated[
    Path, Argument(metavar="FILE", help="A problem file, or an RC deck.", show_default=False)
]
Csv = Annotated[Path | None, Option(help="Also write the table to this file.")]
Probes = Annotated[
    list[str] | None, Option("--probe", help="For a deck: a node to read; repeat it.")
]
Solver = Annotated[str, Option(help="auto, direct or amg.")]


def transient(
    file: File,
    at: Annotated[
        list[float] | None,
        Option(help="A time in seconds; repeat it. Default: times that span the response."),
    ] = None,
    start: Annotated[
        float, Option(help="The voltage or temperature everywhere before the step.")
    ] = 0.0,
    step: options.Step = None,
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    tol: options.Tol = None,
    solver: Solver = "auto",
    max_nodes: options.MaxNodes = None,
    terminals: options.Terminals = None,
    probes: Probes = None,
    csv: Csv = None,
    plot: pictures.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Find the response in time to the drive, which is switched on at t = 0."""
    grid = options.given(step=step, boundary=boundary, nodes_at=nodes_at, max_nodes=max_nodes)
    _require_outputs(csv, plot)
    with status_line() as tell:
        source, grid = open_rc(file, terminals, probes, grid, tell, csv, plot)
        with blame(file):
            found = source.transient(at or None, start=start, tol=tol, solver=solver, **grid)
    _show(found, as_json, csv, plot)


def ac(
    file: File,
    at: Annotated[
        list[float] | None,
        Option(help="A frequency in hertz; repeat it. Default: ones that span the response."),
    ] = None,
    drive: Annotated[
        str | None, Option(help="The terminal to drive. Default: the first driven one.")
    ] = None,
    step: options.Step = None,
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    tol: options.Tol = None,
    solver: Solver = "auto",
    max_nodes: options.MaxNodes = None,
    terminals: options.Terminals = None,
    probes: Probes = None,
    csv: Csv = None,
    plot: pictures.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Find the impedance at a terminal, and the response elsewhere, against frequency."""
    grid = options.given(step=step, boundary=boundary, nodes_at=nodes_at, max_nodes=max_nodes)
    _require_outputs(csv, plot)
    with status_line() as tell:
        source, grid = open_rc(file, terminals, probes, grid, tell, csv, plot)
        with blame(file):
            found = source.ac(at or None, drive=drive, tol=tol, solver=solver, **grid)
    _show(found, as_json, csv, plot)


def _require_outputs(csv: Path | None, plot: Path | None) -> None:
    pictures.require_output(plot, PLOT)
    if csv:
        require_writable(csv, RESPONSE_TABLE)


def _show(found: Response, as_json: bool, csv: Path | None, plot: Path | None) -> None:
    from netgen.pages.responses import response_summary, response_tables

    if as_json:
        print_json(found.to_dict())
    else:
        print_table(response_summary(found))
        for table in response_tables(found):
            print()
            print_table(table)
        print_warnings(found.warnings)
    if csv:
        found.to_csv(csv)
    if plot:
        from netgen.plot.figures import save
        from netgen.plot.responses import response_figure

        save(response_figure(found), plot)
