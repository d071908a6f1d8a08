"""Building a problem's network: choosing a step, or finding one that works."""

import math
from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np
import shapely

from netgen.errors import GridError, InputError
from netgen.geometry.layout import Layout
from netgen.grids.fit import fitting_step, is_rectilinear, largest_stretch
from netgen.grids.guards import Misfit
from netgen.grids.lattice import MAX_NODES, grid_points, require_within_limit, uniform_lattice
from netgen.grids.raster import Raster
from netgen.grids.staircase import lattice_network
from netgen.model.checks import positive
from netgen.network import Network

# By dimensions: the nodes to aim for, and the most that ngspice solves in seconds.
_AIM_NODES = {2: 6_000, 3: 2_000}
_NGSPICE_NODES = {2: 14_000, 3: 4_000}
# Unasked, no larger grid than this is tried.
_SEARCH_POINTS = 4_000_000
_TOLERATED_STRETCH = 0.05


def node_limit(max_nodes: int | None, default: int = MAX_NODES) -> int:
    if max_nodes is not None and positive("max_nodes", max_nodes) >= 2**30:
        raise InputError(f"max_nodes must be under {2**30:,}")
    return int(max_nodes or default)


def staircase(layout: Layout, step: float | None, max_nodes: int) -> tuple[Network, Raster]:
    if step is None:
        return _at_chosen_step(layout, max_nodes)
    try:
        return _at_step(layout, step, max_nodes)
    except Misfit as misfit:
        for finer in _within_reach(layout, _finer_steps(layout, step), max_nodes):
            try:
                _at_step(layout, finer, max_nodes)
            except Misfit:
                continue
            raise GridError(
                f"step {step:g} would {misfit}; step {finer:.13g} works", finer
            ) from None
        raise _no_step(f"step {step:g} would {misfit}") from None


def _at_step(layout: Layout, step: float, max_nodes: int) -> tuple[Network, Raster]:
    return lattice_network(layout, uniform_lattice(layout, step, max_nodes))


def _no_step(fault: str) -> GridError:
    return GridError(
        f"{fault}, and so would each finer step that was tried; check the shapes there, "
        "or give a smaller --step"
    )


def _at_chosen_step(layout: Layout, max_nodes: int) -> tuple[Network, Raster]:
    """A step that fits and suits ngspice; else the coarsest that keeps the shape's widths."""
    aim = step_for(layout, _AIM_NODES[layout.dimensions], max_nodes)
    finest = step_for(layout, _NGSPICE_NODES[layout.dimensions], max_nodes)
    fit = fitting_step(layout)
    if fit is not None and (fit >= finest or layout.maps):
        multiples = list(takewhile(lambda n: n == 1 or fit / n >= aim, _round_numbers()))
        steps = [float(f"{fit / multiples[-1]:.13g}")]
        require_within_limit(grid_points(layout, steps[0]), max_nodes)
    else:
        size = layout.longest
        cells = np.unique(np.geomspace(size / aim, size / finest, 12).astype(int).clip(1))
        steps = [float(f"{size / n:.4g}") for n in cells]
    fault, best = None, None
    for step in (*steps, *_within_reach(layout, _finer_steps(layout, steps[-1]), max_nodes)):
        try:
            built = _at_step(layout, step, max_nodes)
        except Misfit as misfit:
            fault = fault or f"step {step:g} would {misfit}"
            continue
        stretch = largest_stretch(built[1])
        if stretch <= _TOLERATED_STRETCH:
            return built
        if best is None or stretch < best[0]:
            best = stretch, built
        if step < steps[-1] and not is_rectilinear(layout):
            break
    if best is None:
        raise _no_step(fault or "")
    return best[1]


def step_for(layout: Layout, nodes: int, max_nodes: int) -> float:
    """About the step that gives this many nodes."""
    areas = (layout.nominal[:, :-1] > 0) @ shapely.area(layout.plane.faces)
    step = math.pow(areas @ np.diff(layout.levels) / nodes, 1 / layout.dimensions)
    filled = step**layout.dimensions * nodes / np.ptp(layout.bounds, axis=0).prod()
    most = max(min(1.2 * nodes / filled, 0.9 * max_nodes, _SEARCH_POINTS), 2)
    while grid_points(layout, step) > most:
        step *= 1.05
    return step


def _round_numbers() -> Iterator[int]:
    """1, 2, 4, 5, 8, 10, 16, 20, 25, 40, ...: dividing by them keeps a step a short decimal."""
    yield from (1, 2, 4, 5, 8)
    for power in count():
        yield from (n * 10**power for n in (10, 16, 20, 25, 40, 50, 80))


def _finer_steps(layout: Layout, step: float) -> Iterator[float]:
    """Ever smaller steps; ones that fit exactly, as soon as those are of a moderate size."""
    fit = fitting_step(layout)
    if fit is not None and fit < step and grid_points(layout, fit) <= _SEARCH_POINTS / 4:
        step = fit
        yield fit
    while True:
        if fit is not None and step / 2 <= fit:
            step = float(f"{fit / next(n for n in _round_numbers() if fit / n < 0.7 * step):.13g}")
        else:
            power = 10.0 ** math.floor(math.log10(0.7 * step))
            step = float(
                f"{max(m for m in (1, 2, 2.5, 5) if m * power <= 0.7001 * step) * power:.3g}"
            )
        yield step


def _within_reach(layout: Layout, steps: Iterator[float], max_nodes: int) -> Iterator[float]:
    most = _SEARCH_POINTS if max_nodes == MAX_NODES else max_nodes
    return takewhile(lambda step: grid_points(layout, step) <= most, steps)
