"""`rnetgen study`."""

from __future__ import annotations

import sys
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from netgen.atomic import atomic_path
from netgen.cli import options
from netgen.cli.output import print_json, print_table, print_warnings, printable
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.errors import InputError, blame

if TYPE_CHECKING:
    from netgen.accuracy.study import Study

_FORMATS = {
    "boundary": "",
    "step": ".6g",
    "nodes": ",",
    "value": ".8g",
    "lower": ".8g",
    "upper": ".8g",
    "order": ".2f",
    "extrapolated": ".8g",
    "true_error": "+.2e",
    "seconds": ".2f",
}


@with_shape_flags
def study(
    file: options.File,
    step: Annotated[float | None, Option(help="The coarsest step; each grid halves it.")] = None,
    levels: Annotated[
        int | None, Option(help="How many grids. Default: 5; for a solid, 4.")
    ] = None,
    boundary: Annotated[
        list[str] | None, Option(help="staircase or fitted; repeat it to compare the two.")
    ] = None,
    exact: Annotated[float | None, Option(help="The true resistance, for the true error.")] = None,
    csv: Annotated[Path | None, Option(help="Also write the table to this file.")] = None,
    plot: Annotated[Path | None, Option(help="Write a log-log plot: .png, .svg or .pdf.")] = None,
    max_nodes: options.MaxNodes = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Solve the same problem on finer and finer grids."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{plot}: a plot's name must end in .png, .svg or .pdf")
    problem = open_problem(file, flags, csv, plot)
    try:
        with blame(file):
            result = problem.study(
                step,
                levels=levels,
                boundary=boundary,
                exact=exact,
                max_nodes=max_nodes,
                progress=_show_progress,
            )
    finally:
        _show_progress("")
    print_json(result.to_dict()) if as_json else _show(result)
    if csv:
        result.to_csv(csv)
    if plot:
        figure = result.plot().get_figure(root=True)
        assert figure
        with atomic_path(plot) as scratch:
            figure.savefig(scratch, dpi=150)


def _show_progress(message: str) -> None:
    if sys.stderr.isatty():
        print(f"\r\x1b[K{message}", end="", file=sys.stderr, flush=True)


def _show(result: Study) -> None:
    for quantity, group in groupby(result.rows(), lambda row: row["quantity"]):
        rows = list(group)
        used = [key for key in _FORMATS if any(row[key] is not None for row in rows)]
        unit = "Ω" if quantity == "resistance" else "A" if quantity.endswith(".current") else "V"
        print(f"{printable(quantity)} in {unit}; step in {result.units}")
        cells = [
            ["" if row[key] is None else format(row[key], _FORMATS[key]) for key in used]
            for row in rows
        ]
        print_table([[key.replace("_", " ") for key in used], *cells])
        print()
    if result.corner:
        print(f"Note: {result.corner}.")
    print_warnings(result.warnings)
