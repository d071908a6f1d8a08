"""How errors fall: from grid to grid, and from sweep to sweep."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from netgen.accuracy.study import Study, unit_of
from netgen.model.physics import PHYSICS
from netgen.plot.frame import BLUE, GREEN, VERMILION, new_axes, shortened
from netgen.support.errors import InputError
from netgen.teaching.relaxation import Relaxation

SIZE = (6.4, 4.4)
_METHOD_STYLES = {"jacobi": (BLUE, "-"), "gauss-seidel": (VERMILION, "--"), "sor": (GREEN, "-.")}


def study_plot(study: Study, axes: Axes | None) -> Axes:
    if not study.rungs[0].values:
        raise InputError("there is nothing to plot; give the terminals a drive")
    axes, name = axes or new_axes(SIZE), next(iter(study.rungs[0].values))
    label = "error" if study.exact is not None else "change to the next grid"
    boundaries = dict.fromkeys(rung.boundary for rung in study.rungs)
    for boundary, colour in zip(boundaries, (BLUE, VERMILION, GREEN), strict=False):
        ladder = [rung for rung in study.rungs if rung.boundary == boundary and name in rung.values]
        values, nodes = [rung.values[name] for rung in ladder], [rung.nodes for rung in ladder]
        targets = values[1:] if study.exact is None else [study.exact] * len(values)
        # An exact grid has no error, which a log axis cannot show: rounding stands in.
        floor = 1e-16 * (max(map(abs, values), default=0.0) or 1.0)
        errors = [max(abs(a - b), floor) for a, b in zip(values, targets, strict=False)]
        axes.plot(nodes[: len(errors)], errors, "o-", color=colour, label=f"{boundary}: {label}")
        gaps = [rung.upper - rung.lower for rung in ladder if rung.upper and rung.lower]
        if gaps and len(gaps) == len(nodes):
            between = f"{boundary}: upper − lower bound"
            axes.plot(nodes, gaps, "s--", color=colour, mfc="white", label=between)
    axes.set(xscale="log", yscale="log", xlabel="nodes")
    if np.ptp(np.log10([rung.nodes for rung in study.rungs])) < 2:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    unit = unit_of(study, name).replace("°C", "K")
    what = " ".join(map(shortened, name.removeprefix("terminals.").rsplit(".", 1)))
    axes.set_ylabel(f"difference in {what.replace('probes ', 'probe ')} ({unit})", parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend()
    return axes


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
