"""`rnetgen relax`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from netgen.cli import options, pictures
from netgen.cli.help import GRID, OUTPUT, OWN, PICTURES, flag
from netgen.cli.output import print_json, print_table, print_warnings, status_line
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.model.physics import PHYSICS
from netgen.support.errors import InputError, error_prefix
from netgen.support.outputs import ANIMATION, PLOT
from netgen.support.units import engineering, prefixed

if TYPE_CHECKING:
    from netgen.api.network import Relaxation

_MOST_EQUATIONS, _MOST_COLUMNS, _MOST_IN_SWEEP_TABLE, _FIRST_SWEEPS = 30, 21, 9, 5


@with_shape_flags
def relax(
    file: options.File,
    step: Annotated[
        float | None,
        flag(GRID, "H", "The grid spacing. Default: a coarse one that fits the shape."),
    ] = None,
    method: Annotated[
        list[str] | None,
        flag(
            OWN,
            "NAME",
            "jacobi, gauss-seidel or sor (successive over-relaxation). It may be repeated. "
            "Default: all three.",
        ),
    ] = None,
    omega: Annotated[
        float | None,
        flag(
            OWN,
            "W",
            "The over-relaxation factor of sor, between 0 and 2. Default: Young's, the best for "
            "a grid.",
        ),
    ] = None,
    sweeps: Annotated[int, flag(OWN, "N", "Stop after this many sweeps. Default: 1000.")] = 1000,
    tol: Annotated[
        float,
        flag(
            OWN,
            "T",
            "Stop when no node moves by this fraction of the range of voltages. Default: 1e-6.",
        ),
    ] = 1e-6,
    start: Annotated[float, flag(OWN, "VOLTS", "The first guess at every node. Default: 0.")] = 0.0,
    every: Annotated[
        int | None,
        flag(
            OUTPUT,
            "N",
            "Print the whole grid every N sweeps, if it is up to 21 points wide.",
            min=1,
        ),
    ] = None,
    plot: pictures.Plot = None,
    gif: Annotated[
        Path | None, flag(PICTURES, "PATH", "Write the sweeps to this file as an animated GIF.")
    ] = None,
    cut: pictures.Slice = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Solve a small grid by relaxation, and show its nodal equations and each sweep.

    --plot draws the error against the number of sweeps.

    \b
    Example:
      rnetgen relax l_bend.toml --method gauss-seidel --every 10
    """
    from netgen.pages.tables import size_of

    pictures.require_output(plot, PLOT)
    pictures.require_output(gif, ANIMATION)
    plane = pictures.parse_slice(cut)
    from netgen.discretise.choice import first_step
    from netgen.geometry.build import lay_out
    from netgen.model.checks import choice
    from netgen.teaching.relaxation import METHODS

    methods = list(
        dict.fromkeys(choice("method", name, list(METHODS)) for name in method or METHODS)
    )
    if omega is not None and "sor" not in methods:
        raise InputError("--omega goes with --method sor")
    grid = options.checked(step=step)
    problem = open_problem(file, flags, plot, gif)
    with error_prefix(file):
        if gif:
            from netgen.plot.figures import check_views

            check_views(problem, (), plane, None, "corners")
        if step is None:
            step = problem.step or first_step(lay_out(problem), grid)
        network = problem.network(step)
        runs = [
            network.relax(
                m, sweeps=sweeps, tol=tol, omega=omega if m == "sor" else None, start=start
            )
            for m in methods
        ]
    if plot or gif:
        from netgen.plot import figures

        if plot:
            figures.save(figures.chart(*(run.plot for run in runs)), plot)
        if gif:
            with status_line() as tell:
                tell(f"drawing {gif}")
                figures.save_animation(runs, gif, plane)
    warnings = list(dict.fromkeys(warning for run in runs for warning in run.warnings))
    if as_json:
        return print_json(_as_data(runs) | {"warnings": warnings})
    print(size_of(network))
    if len(runs[0].unknowns) <= _MOST_EQUATIONS:
        _show_equations(runs[0])
    for run in runs:
        _show_sweeps(run, every)
    print_warnings(warnings)


def _as_data(runs: list[Relaxation]) -> dict[str, Any]:
    network, unknowns = runs[0].network, runs[0].unknowns
    names = network.node_names()
    return {
        "step": network.step,
        "unknowns": [names[node] for node in unknowns],
        "methods": {
            run.method: {
                "omega": run.omega,
                "sweeps": run.sweeps,
                "converged": run.converged,
                "changes": run.changes.tolist(),
                "errors": run.errors.tolist(),
                "voltages": run.voltages[-1, unknowns].tolist(),
            }
            for run in runs
        },
    }


def _print_grid(run: Relaxation, heading: str, labels: list[str]) -> None:
    """Each node's label at its place, if the grid is narrow enough to read."""
    from netgen.teaching.equations import node_table

    table = node_table(run.network)
    if table is None or max(table.shape) > 2 * _MOST_COLUMNS or table.shape[2] > _MOST_COLUMNS:
        return
    for number, rows in enumerate(table, 1):
        print(f"\n{heading}, slice {number}:" if len(table) > 1 else f"\n{heading}:")
        print_table([[[*labels, ""][node] for node in row] for row in rows], align=str.rjust)


def _show_equations(run: Relaxation) -> None:
    labels = [f"{volts:.4g}" for volts in run.exact]
    for number, node in enumerate(run.unknowns, 1):
        labels[node] = f"V{number}"
    words = PHYSICS[run.network.physics]
    law, unit = words.conservation_law, words.potential_unit_name
    _print_grid(run, f"The unknowns, and the terminals' {unit}", labels)
    print(f"\n{law} makes each the weighted mean of its neighbours:")
    print("\n".join(run.equations()))
    matrix, sources = run.system()
    ohms = 1 / run.network.conductances.max()
    least = engineering(ohms, words.resistance_unit, 4)
    print(f"\nAs G V = I, with both sides times R = {least}; R I is in {unit}:")
    rows = [
        [*(f"{value:.3g}" if value else "." for value in row), "|", f"{source + 0.0:.4g}"]
        for row, source in zip(matrix.toarray() * ohms, sources * ohms, strict=True)
    ]
    print_table(rows, align=str.rjust, gap=" ")


def _show_sweeps(run: Relaxation, every: int | None) -> None:
    words = PHYSICS[run.network.physics]
    scale, unit = prefixed(float(abs(run.exact).max()), words.potential_unit)
    shown = {*range(_FIRST_SWEEPS), *(n * 10**power for n in (1, 2, 5) for power in range(6))}
    changes, errors = ["", *(f"{change:.2e}" for change in run.changes)], run.errors
    followed = run.unknowns[:_MOST_IN_SWEEP_TABLE]
    names = [f"V{number}" for number in range(1, len(followed) + 1)]
    rows = [
        [
            str(n),
            *(f"{v / scale:.4f}" for v in run.voltages[n, followed]),
            changes[n],
            f"{errors[n]:.2e}",
        ]
        for n in range(run.sweeps + 1)
        if n == run.sweeps or (n % every == 0 if every else n in shown)
    ]
    print(f"\n{run.label}: {run.sweeps:,} sweeps; {words.potential}s in {unit}")
    last = [f"{name}, {words.difference_unit}" for name in ("change", "error")]
    print_table([["sweep", *names, *last], *rows], align=str.rjust)
    for sweep in [*range(every, run.sweeps, every), run.sweeps] if every else [run.sweeps]:
        labels = [f"{volts / scale:.4f}" for volts in run.voltages[sweep]]
        _print_grid(run, f"After sweep {sweep}, in {unit}", labels)
