"""A sweep's quantity against its first parameter: the formula as a curve, each grid as points."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netgen.accuracy.sweep import Row, Sweep, true_error_of
from netgen.plot.convergence import SIZE
from netgen.plot.frame import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, new_axes, shortened
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
_MARKERS = "os^Dv<>p"
_DASHES = ("--", "-.", ":")
_CURVE_POINTS = 120
_MOST_LISTED = 10  # values of the second parameter in the legend


def sweep_figure(sweep: Sweep) -> Figure:
    """Draw the values, and beneath them the true errors if there is a formula."""
    if all(true_error_of(row) is None for row in sweep.rows):
        figure = Figure(SIZE, layout="constrained")
        sweep_plot(sweep, figure.add_subplot(), errors=False)
        return figure
    figure = Figure((SIZE[0], 1.4 * SIZE[1]), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    sweep_plot(sweep, above, errors=False).set_xlabel("")
    sweep_plot(sweep, below, errors=True).set_title("")
    if legend := below.get_legend():
        legend.remove()
    return figure


def sweep_plot(sweep: Sweep, axes: Axes | None, errors: bool) -> Axes:
    """Draw the values or their true errors. Colour shows any second parameter, or else the grid."""
    rows = [row for row in sweep.rows if _height(row, errors) is not None]
    if not rows:
        raise InputError(
            f"there is nothing to plot, since no row has a {'formula' if errors else 'value'}"
        )
    axes = axes or new_axes(SIZE)
    first, *second = sweep.varied
    grids = list(dict.fromkeys(row["grid"] for row in sweep.rows))
    families = list(dict.fromkeys(tuple(row["parameters"].items())[1:] for row in sweep.rows))
    colours = _colours(len(families) if second else len(grids))
    along, is_logarithmic = _abscissae([row["parameters"][first] for row in sweep.rows])
    has_curve = any(row["value_exact"] is not None for row in rows)
    curves = {}
    if not errors:
        curves = dict(zip(sweep._compared.items(), cycle(_DASHES)))
        if has_curve:
            curves = {("formula", sweep._curve): "-"} | curves
    for index, family in enumerate(families):
        for (_, curve), dashes in curves.items():
            heights = np.array([curve({first: x, **dict(family)}) for x in along.tolist()], float)
            colour = colours[index] if second else "black"
            axes.plot(along, heights, dashes, color=colour, linewidth=1.2)
        members = [row for row in rows if tuple(row["parameters"].items())[1:] == family]
        for place, (grid, marker) in enumerate(zip(grids, cycle(_MARKERS))):
            style = {"color": colours[index if second else place], "marker": marker}
            points = [row for row in members if row["grid"] == grid]
            _draw_points(axes, points, first, errors, is_joined=errors or not has_curve, **style)
    if errors:
        axes.axhline(0, color="black", linewidth=0.8)
    if is_logarithmic:
        axes.set_xscale("log")
    _label(axes, sweep, errors)
    _legend(
        axes, grids, families, colours, {label: dashes for (label, _), dashes in curves.items()}
    )
    return axes


def _height(row: Row, errors: bool) -> float | None:
    return true_error_of(row) if errors else row["value"]


def _colours(count: int) -> list[Any]:
    if count <= len(_COLOURS):
        return list(_COLOURS)
    return list(colormaps["viridis"](np.linspace(0, 0.9, count)))


def _abscissae(values: Sequence[float]) -> tuple[Floats, bool]:
    """Points for the curve, and whether the values are spaced more evenly on a log axis."""
    distinct = np.unique(values)
    low, high = distinct[0], distinct[-1]
    is_wide = low > 0 and high >= 20 * low and len(distinct) > 2
    is_logarithmic = bool(
        is_wide and np.median(distinct) < (np.sqrt(low * high) + (low + high) / 2) / 2
    )
    spaced = np.geomspace if is_logarithmic else np.linspace
    return spaced(low, high, _CURVE_POINTS), is_logarithmic


def _draw_points(
    axes: Axes, rows: Sequence[Row], name: str, errors: bool, is_joined: bool, **style: Any
) -> None:
    rows = sorted(rows, key=lambda row: row["parameters"][name])
    x = [row["parameters"][name] for row in rows]
    y = np.array([_height(row, errors) for row in rows], dtype=float)
    bars = [row["value_error"] or 0.0 for row in rows]
    style |= {"linestyle": ":" if is_joined else "none", "markerfacecolor": "none"}
    axes.errorbar(x, y, bars if any(bars) else None, markersize=6, linewidth=1, **style)


def _label(axes: Axes, sweep: Sweep, errors: bool) -> None:
    what, unit = shortened(sweep.quantity, 48), sweep.unit
    if errors:
        what, unit = "True error", unit.replace("°C", "K")
    axes.set_ylabel(f"{what} ({unit})" if unit else what, parse_math=False)
    axes.set_xlabel(sweep.varied[0], parse_math=False)
    title = ": ".join(filter(None, (shortened(sweep.title), shortened(sweep.source, 56))))
    axes.set_title(title, parse_math=False, fontsize="medium")
    axes.grid(alpha=0.3)


def _legend(
    axes: Axes,
    grids: Sequence[str],
    families: Sequence[tuple[tuple[str, float], ...]],
    colours: Sequence[Any],
    curves: Mapping[str, Any],
) -> None:
    handles = [
        Line2D([], [], color="black", linestyle=dashes, label=shortened(label, 40))
        for label, dashes in curves.items()
    ]
    for place, (grid, marker) in enumerate(zip(grids, cycle(_MARKERS))):
        colour = "black" if families[0] else colours[place]
        style: dict[str, Any] = {"marker": marker, "markerfacecolor": "none", "linestyle": "none"}
        handles.append(Line2D([], [], color=colour, label=grid, **style))
    listed = np.unique(np.linspace(0, len(families) - 1, _MOST_LISTED).round().astype(int))
    for index in listed:
        for name, value in families[index]:
            handles.append(Line2D([], [], color=colours[index], label=f"{name} = {value:.6g}"))
    for text in axes.legend(handles=handles, fontsize="small").get_texts():
        text.set_parse_math(False)
