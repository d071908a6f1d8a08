"""`rnetgen transient` and `rnetgen ac`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from netgen.cli import options, pictures
from netgen.cli.circuits import open_rc
from netgen.cli.help import GRID, NETLIST, OWN, flag
from netgen.cli.output import print_json, print_table, print_warnings, status_line
from netgen.support.errors import error_prefix
from netgen.support.outputs import PLOT, RESPONSE_TABLE, require_writable

if TYPE_CHECKING:
    from netgen.dynamics.results import Response

File = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A problem file with a capacitance or heat capacity, or a SPICE netlist of "
        "resistors and capacitors.",
        show_default=False,
    ),
]
Probes = Annotated[
    list[str] | None,
    flag(
        NETLIST,
        "NODE",
        "A node of the netlist whose voltage to show. It may be repeated.",
        "--probe",
    ),
]
Solver = Annotated[
    str, flag(GRID, "NAME", "The linear solver: auto (the default), direct or amg (multigrid).")
]


def transient(
    file: File,
    at: Annotated[
        list[float] | None,
        flag(
            OWN,
            "SECONDS",
            "A time to report. It may be repeated. Default: times that span the response.",
        ),
    ] = None,
    start: Annotated[
        float,
        flag(
            OWN,
            "VALUE",
            "The voltage, or the temperature in °C, everywhere before t = 0. Default: 0.",
        ),
    ] = 0.0,
    step: options.Step = None,
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    tol: options.Tol = None,
    solver: Solver = "auto",
    max_nodes: options.MaxNodes = None,
    terminals: options.Terminals = None,
    probes: Probes = None,
    csv: options.Csv = None,
    plot: pictures.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Find the response in time of an RC or thermal problem.

    The terminals' voltages, currents or heat are switched on at t = 0. A terminal that has a
    waveform follows it.

    \b
    Examples:
      rnetgen transient rc_line.toml --plot step.png
      rnetgen transient chip.toml --start 25 --at 0.1 --at 1 --tol 1e-2
    """
    grid = options.given(step=step, boundary=boundary, nodes_at=nodes_at, max_nodes=max_nodes)
    options.checked(**grid)
    _require_outputs(csv, plot)
    with status_line() as tell:
        source, grid = open_rc(file, terminals, probes, grid, tell, csv, plot)
        with error_prefix(file):
            found = source.transient(at or None, start=start, tol=tol, solver=solver, **grid)
    _show(found, as_json, csv, plot)


def ac(
    file: File,
    at: Annotated[
        list[float] | None,
        flag(
            OWN,
            "HERTZ",
            "A frequency to report. It may be repeated. Default: frequencies that span the "
            "response.",
        ),
    ] = None,
    drive: Annotated[
        str | None,
        flag(
            OWN,
            "TERMINAL",
            "The terminal to drive. Default: "
            "the first whose drive is not 0, or the first heat source.",
        ),
    ] = None,
    step: options.Step = None,
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    tol: options.Tol = None,
    solver: Solver = "auto",
    max_nodes: options.MaxNodes = None,
    terminals: options.Terminals = None,
    probes: Probes = None,
    csv: options.Csv = None,
    plot: pictures.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Find the impedance of an RC or thermal problem against frequency.

    It also gives the response at the other terminals and the probes.

    \b
    Example:
      rnetgen ac rc_line.toml --plot bode.png
    """
    grid = options.given(step=step, boundary=boundary, nodes_at=nodes_at, max_nodes=max_nodes)
    options.checked(**grid)
    _require_outputs(csv, plot)
    with status_line() as tell:
        source, grid = open_rc(file, terminals, probes, grid, tell, csv, plot)
        with error_prefix(file):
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
