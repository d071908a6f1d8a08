"""How errors fall: from grid to grid, and from sweep to sweep."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from netgen.accuracy.study import (
    ROUNDING,
    Study,
    error_unit_of,
    fitted_order,
    name_of,
    sequences,
    true_error,
    true_value,
    unit_of,
)
from netgen.model.physics import PHYSICS
from netgen.plot.frame import BLUE, GREEN, VERMILION, new_axes, shortened
from netgen.support.errors import InputError
from netgen.support.units import prefixed
from netgen.teaching.relaxation import Relaxation

SIZE = (6.4, 4.4)
_BOUNDARY_COLOURS = {"staircase": BLUE, "fitted": VERMILION, "adapted": GREEN}
_SIGN_MARKERS = {"too high": "^", "too low": "v"}
_METHOD_STYLES = {"jacobi": (BLUE, "-"), "gauss-seidel": (VERMILION, "--"), "sor": (GREEN, "-.")}


def study_plot(study: Study, axes: Axes | None) -> Axes:
    """Draw the chief quantity's error against the nodes, with its fitted order and its bounds' gap.

    Where no true value is known, the change to the next grid stands in for the error.
    """
    name, axes = _plotted_quantity(study), axes or new_axes(SIZE)
    signs = set[str]()
    for boundary, levels in sequences(study, name).items():
        colour, nodes = _BOUNDARY_COLOURS[boundary], [level.nodes for level in levels]
        # An exact grid has no error, which a log axis cannot show: rounding stands in.
        floor = 1e-16 * (max(abs(level.values[name]) for level in levels) or 1.0)
        errors = [(level.nodes, true_error(study, name, level)) for level in levels]
        if measured := [(count, error) for count, error in errors if error is not None]:
            signs |= _draw_errors(axes, measured, floor, colour)
            if fit := fitted_order(study, name, levels):
                label = f"{boundary}: true error, of order {fit.order:.1f}"
                axes.plot(fit.nodes, fit.errors, color=colour, label=label)
            else:
                counts, sizes = np.abs(measured).T
                axes.plot(counts, sizes.clip(floor), color=colour, label=f"{boundary}: true error")
        else:
            changes = np.abs(np.diff([level.values[name] for level in levels])).clip(floor)
            label = f"{boundary}: change to the next grid"
            axes.plot(nodes[:-1], changes, "o-", color=colour, label=label)
        # A staircase that does not fit borrows its bounds from other grids.
        if all(level.fits and name in level.bounds for level in levels):
            gaps = np.ptp([level.bounds[name] for level in levels], axis=1).clip(floor)
            label = f"{boundary}: upper − lower bound"
            axes.plot(nodes, gaps, "s:", color=colour, mfc="white", ms=4, label=label)
    for sign in sorted(signs):
        axes.plot([], [], _SIGN_MARKERS[sign], color="0.35", label=f"the grid's value is {sign}")
    axes.set_yscale("log")
    _finish(axes, study, f"difference in {_in_words(name)} ({error_unit_of(study, name)})")
    return axes


def values_plot(study: Study, axes: Axes) -> Axes:
    """Draw the chief quantity on each grid, with its true value as a line."""
    name = _plotted_quantity(study)
    values = np.array([level.values.get(name, 0.0) for level in study.rungs])
    scale, unit = prefixed(float(np.abs(values).max()), unit_of(study, name))
    for boundary, levels in sequences(study, name).items():
        points = [(level.nodes, level.values[name] / scale) for level in levels]
        axes.plot(*np.transpose(points), "o-", color=_BOUNDARY_COLOURS[boundary], label=boundary)
    if (true := true_value(study, name)) is not None:
        label = "true value" if name in study._references else "exact value"
        axes.axhline(true / scale, color="black", lw=1, ls="--", label=label)
    low, high = axes.get_ylim()
    if high - low < 1e3 * ROUNDING * abs(high):  # the grids are exact, and the rest is rounding
        axes.set_ylim(low - 0.01 * abs(low), high + 0.01 * abs(high))
    axes.ticklabel_format(axis="y", useOffset=False)
    _finish(axes, study, f"{_in_words(name)} ({unit})")
    return axes


def _plotted_quantity(study: Study) -> str:
    """The first quantity that changes with the grid; symmetry may fix an earlier one."""
    names = list(study.rungs[0].values)
    if not names:
        raise InputError("there is nothing to plot; give the terminals a drive")
    if names[0] == "resistance":
        return names[0]
    for name in names:
        values = [level.values[name] for level in study.rungs if name in level.values]
        if name not in study._uninformative and np.ptp(values) > ROUNDING * np.abs(values).max():
            return name
    return names[0]


def _draw_errors(
    axes: Axes, errors: list[tuple[int, float]], floor: float, colour: str
) -> set[str]:
    """Mark each error's size at its nodes, with a triangle for its sign; give the signs used."""
    signs = ["too high" if error > 0 else "too low" for _, error in errors]
    for (nodes, error), sign in zip(errors, signs, strict=True):
        axes.plot(nodes, max(abs(error), floor), _SIGN_MARKERS[sign], color=colour, ms=8)
    return set(signs)


def _in_words(quantity: str) -> str:
    parts = name_of(quantity).removeprefix("terminals.").rsplit(".", 1)
    return " ".join(map(shortened, parts)).replace("probes ", "probe ")


def _finish(axes: Axes, study: Study, label: str) -> None:
    """Add the axis of nodes, the other axis's label, and the key."""
    axes.set(xscale="log", xlabel="nodes")
    if np.ptp(np.log10([level.nodes for level in study.rungs])) < 2:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.set_ylabel(label, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=9)


def relaxation_plot(run: Relaxation, axes: Axes | None) -> Axes:
    axes = axes or new_axes(SIZE)
    colour, dashes = _METHOD_STYLES[run.method]
    floor = 1e-16 * (np.abs(run.voltages).max() or 1.0)
    axes.semilogy(run.errors.clip(min=floor), dashes, color=colour, label=run.label)
    words = PHYSICS[run.network.physics]
    label = f"largest error in a node's {words.potential} ({words.difference_unit})"
    axes.set(xlabel="sweep", ylabel=label)
    axes.locator_params(axis="x", integer=True)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    return axes
