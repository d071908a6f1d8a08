"""The uniform grid of equal resistors, and the search for its step.

A step is valid if its grid keeps the layout's connectivity (see `guards`). With no step given, the
first choice is one that puts a grid line on every edge and is small enough for ngspice. Finer steps
are tried until one is valid and keeps the conductor's widths.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, count, takewhile

import numpy as np
import shapely

from netgen.geometry.layout import Layout
from netgen.grids.corners import CornerNumbering
from netgen.grids.fit import (
    fitting_step,
    is_rectilinear,
    largest_shift,
    largest_width_error,
    once_a_layout,
)
from netgen.grids.floating import without_floating_cells
from netgen.grids.lattice import Lattice, grid_points, uniform_lattice
from netgen.grids.raster import Raster, rasterise
from netgen.grids.staircase import raster_network
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.support.errors import GridError, InputError, TooManyNodes
from netgen.wiring.misfits import LostTerminal, Misfit

# By dimensions: the nodes to aim for, and the most that ngspice solves in seconds.
_AIM_NODES = {2: 6_000, 3: 2_000}
_NGSPICE_NODES = {2: 14_000, 3: 4_000}
# The search tries no larger grid than this, unless the user sets a limit.
_SEARCH_POINTS = 4_000_000
# Points at which to estimate the conducting fraction: more are slower, and miss fewer thin parts.
_SAMPLES = 250_000
# A relative error in a width gives as much in the resistance. The first is sought among grids that
# suit ngspice; finer grids are tried only to come within the second.
_WANTED_STRETCH, _TOLERATED_STRETCH = 0.01, 0.05


class NoStaircase(GridError):
    """No equal-resistor grid within reach keeps the shape's connections."""


def staircase(layout: Layout, options: Options) -> tuple[Network, Raster]:
    """Build the uniform grid's network, at the step in `options` or else at a chosen one.

    If the given step is refused, the error names a step that was tried and works.
    """
    if (step := options.step) is None:
        return _at_chosen_step(layout, options)
    try:
        return _at_step(layout, step, options)
    except TooManyNodes as refusal:
        if layout.maps:  # a coarser grid would lose some of the map
            raise
        try:
            coarser = _at_chosen_step(layout, options)[0].step
        except GridError:
            raise NoStaircase(f"{refusal}; no larger step fits the shape") from None
        raise TooManyNodes(
            f"{refusal}, or use a larger step; {coarser:.13g} works", coarser
        ) from None
    except Misfit as misfit:
        finer = _finer_steps(layout, step, options)
        network, _ = next(_valid_grids(layout, finer, options, misfit))
        raise GridError(
            f"step {step:g} would {misfit.fault}; step {network.step:.13g} works", network.step
        ) from None


def _at_step(layout: Layout, step: float, options: Options) -> tuple[Network, Raster]:
    """Build the grid at one step. Raises Misfit if it is too coarse, TooManyNodes if too fine."""
    points = grid_points(layout, step)
    may_be_too_large = points > options.node_limit
    if may_be_too_large:
        options.require_within_limit(points * _conducting_fraction(layout))
    lattice = uniform_lattice(layout, step, options)
    if any(step > size * (1 + 1e-9) for size in _pixel_sizes(layout)):
        layout = without_floating_cells(layout, options)
        lattice = uniform_lattice(layout, step, options)
    raster = rasterise(layout, lattice)
    if may_be_too_large:
        conducts = raster.conductivity > 0
        nodes = conducts if options.is_cell_centred else CornerNumbering.of(conducts).count
        options.require_within_limit(float(nodes.sum()))
    return raster_network(raster, options.nodes_at), raster


@once_a_layout
def _conducting_fraction(layout: Layout) -> float:
    """Estimate how much of the bounding box conducts, to refuse a huge grid before building it."""
    count = round(_SAMPLES ** (1 / layout.dimensions))
    # A golden-ratio sequence, since evenly spaced lines could alias with a periodic pattern.
    offsets = np.append(np.sort(np.arange(count) * (5**0.5 - 1) / 2 % 1), 1.0)
    lattice = Lattice(tuple(low + (high - low) * offsets for low, high in layout.bounds.T))
    return max(float((rasterise(layout, lattice).conductivity > 0).mean()), 1 / _SAMPLES)


def _valid_grids(
    layout: Layout, steps: Iterable[float], options: Options, first: Misfit | None = None
) -> Iterator[tuple[Network, Raster]]:
    """Yield the grid of each step that passes the guards, and raise if none does.

    The error describes the `first` misfit, which may come from an earlier attempt.
    """
    last, has_worked, fit = first, False, fitting_step(layout)
    for step in steps:
        try:
            built = _at_step(layout, step, options)
        except Misfit as misfit:
            first, last = first or misfit, misfit
            is_exact = fit and step < fit and is_rectilinear(layout)
            if is_exact and not largest_shift(layout, uniform_lattice(layout, step, options)):
                break  # every finer grid would do the same
        else:
            has_worked = True
            yield built
    if has_worked:
        return
    if isinstance(last, LostTerminal) and (layout.maps or layout.spheres):
        raise InputError(last.advice) from None
    assert first
    raise NoStaircase(
        f"an equal-resistor grid would {first.fault}, at every step that was tried"
    ) from None


def _at_chosen_step(layout: Layout, options: Options) -> tuple[Network, Raster]:
    """Take a step that fits and suits ngspice, or else the coarsest that keeps the widths."""
    steps, best = _first_steps(layout, options), None
    candidates = chain(steps, _finer_steps(layout, steps[-1], options))
    for network, raster in _valid_grids(layout, candidates, options):
        stretch = largest_width_error(raster)
        if best is None or stretch < best[0]:
            best = stretch, (network, raster)
        step = network.step or 0.0
        if best[0] <= (_WANTED_STRETCH if step > steps[-1] else _TOLERATED_STRETCH):
            break
        if step < steps[-1] and not is_rectilinear(layout):
            break
    assert best
    return best[1]


def _first_steps(layout: Layout, options: Options) -> list[float]:
    """List the steps to try first, from coarse to fine."""
    if options.is_cell_centred and (pixel := pixel_step(layout)):
        return [pixel]
    aim = step_for(layout, _AIM_NODES[layout.dimensions], options)
    finest = step_for(layout, _NGSPICE_NODES[layout.dimensions], options)
    fit = fitting_step(layout)
    if fit is not None and (fit >= finest or layout.maps):
        multiples = list(takewhile(lambda n: n == 1 or fit / n >= aim, _round_divisors()))
        step = float(f"{fit / multiples[-1]:.13g}")
        is_finer_than_pixels = any(step < size * (1 - 1e-9) for size in _pixel_sizes(layout))
        if is_finer_than_pixels and grid_points(layout, step) > options.node_limit:
            raise NoStaircase(
                f"an equal-resistor grid that fits would be past the limit of "
                f"{options.node_limit:,} nodes"
            )
        return [step]
    size = layout.longest
    cells = np.unique(np.geomspace(size / aim, size / finest, 12).astype(int).clip(1))
    return [float(f"{size / n:.4g}") for n in cells]


def _pixel_sizes(layout: Layout) -> set[float]:
    return {
        float(f"{size:.13g}")
        for array, bounds in layout.maps
        for size in np.ptp(bounds, axis=0) / array.shape[::-1]
    }


def pixel_step(layout: Layout) -> float | None:
    """Return the side of the maps' pixels, or None unless all are squares or cubes of one size."""
    sizes = _pixel_sizes(layout)
    return min(sizes) if sizes and math.isclose(min(sizes), max(sizes)) else None


def step_for(layout: Layout, nodes: int, options: Options) -> float:
    """Estimate the step that gives this many nodes, within the limit on the grid's size."""
    areas = (layout.nominal[:, :-1] > 0) @ shapely.area(layout.plane.faces)
    step = math.pow(areas @ np.diff(layout.levels) / nodes, 1 / layout.dimensions)
    layers, box_volume = layout.layers.count, np.ptp(layout.box, axis=0).prod()
    filled = step**layout.dimensions * nodes / box_volume / layers
    most = min(1.2 * nodes / filled, 0.9 * options.node_limit, _SEARCH_POINTS)
    while grid_points(layout, step) > max(most, 2 * layers):
        step *= 1.05
    return step


def _round_divisors() -> Iterator[int]:
    """Yield 1, 2, 4, 5, 8, 10, 16, 20, 25, ...; dividing by them keeps a step a short decimal."""
    yield from (1, 2, 4, 5, 8)
    for power in count():
        yield from (n * 10**power for n in (10, 16, 20, 25, 40, 50, 80))


def _decreasing_steps(layout: Layout, step: float) -> Iterator[float]:
    """Yield ever smaller round steps, changing to ones that fit exactly once that is affordable."""
    fit = fitting_step(layout)
    if fit is not None and fit < step and grid_points(layout, fit) <= _SEARCH_POINTS / 4:
        step = fit
        yield fit
    while True:
        if fit is not None and step / 2 <= fit:
            divisor = next(n for n in _round_divisors() if fit / n < 0.7 * step)
            step = float(f"{fit / divisor:.13g}")
        else:
            power = 10.0 ** math.floor(math.log10(0.7 * step))
            mantissa = max(m for m in (1, 2, 2.5, 5) if m * power <= 0.7001 * step)
            step = float(f"{mantissa * power:.3g}")
        yield step


def _finer_steps(layout: Layout, step: float, options: Options) -> Iterator[float]:
    most = options.max_nodes or min(_SEARCH_POINTS, options.node_limit)
    steps = _decreasing_steps(layout, step)
    return takewhile(lambda finer: grid_points(layout, finer) <= most, steps)
