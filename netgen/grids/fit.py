"""How well a lattice fits a layout, and the step that fits it exactly."""

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from netgen.geometry.footprints import Footprint, by_coordinate
from netgen.geometry.layout import Layout
from netgen.grids.lattice import Lattice
from netgen.grids.raster import Raster
from netgen.support.arrays import NONE, Floats

_FINEST_FIT = 100_000  # cells across the conductor
_FIT_TOLERANCE = 1e-7  # of the conductor's size

Found = TypeVar("Found")


def once_a_layout(find: Callable[[Layout], Found]) -> Callable[[Layout], Found]:
    known: WeakKeyDictionary[Layout, Found] = WeakKeyDictionary()

    @wraps(find)
    def remembered(layout: Layout) -> Found:
        if layout not in known:
            known[layout] = find(layout)
        return known[layout]

    return remembered


def _border_ends(layout: Layout) -> Floats:
    return np.asarray(layout.plane.vertices[layout.plane.segments[layout.outlined]])


def _contact_ends(layout: Layout) -> Floats:
    """Where a terminal stops along an edge that runs with an axis."""
    plane = layout.plane
    along_axis = (np.diff(plane.vertices[plane.segments], axis=1)[:, 0] == 0).any(axis=1)
    slab, segment = np.nonzero((layout.contact != NONE) & along_axis)
    labels = (slab * len(layout.terminals) + layout.contact[slab, segment]) * len(plane.vertices)
    found, uses = np.unique(plane.segments[segment] + labels[:, None], return_counts=True)
    return np.asarray(plane.vertices[found[uses == 1] % len(plane.vertices)])


def is_rectilinear(layout: Layout) -> bool:
    """Whether some rectangular grid fits the layout exactly."""
    return not layout.spheres and has_square_outline(layout)


@once_a_layout
def has_square_outline(layout: Layout) -> bool:
    """Whether every edge but a sphere's runs along an axis."""
    return not np.diff(_border_ends(layout), axis=1).all(axis=2).any()


@once_a_layout
def wanted_lines(layout: Layout) -> list[Floats]:
    """Along each axis, the coordinates of every edge, level, point contact and change in a map."""
    return _lines(layout, layout.pins.values())


def _lines(layout: Layout, pins: Collection[Footprint]) -> list[Floats]:
    ends = _border_ends(layout)
    wanted = [[ends[ends[:, 0, axis] == ends[:, 1, axis], 0, axis]] for axis in (0, 1)]
    wanted.append([layout.levels])
    for axis, values in enumerate(_contact_ends(layout).T):
        wanted[axis].append(values)
    for axis in range(layout.dimensions):
        wanted[axis] += [pin.bounds(3)[:, axis] for pin in pins]
        for array, bounds in layout.maps:
            cells = np.moveaxis(by_coordinate(array), axis, 0)
            changes = (cells[1:] != cells[:-1]).any(axis=tuple(range(1, cells.ndim)))
            lines = np.linspace(bounds[0, axis], bounds[1, axis], len(cells) + 1)
            wanted[axis].append(lines[np.concatenate([[True], changes, [True]])])
    result = []
    for found, (low, high) in zip(wanted, layout.bounds.T, strict=False):
        lines = np.unique(np.concatenate([[low, high], *found]).clip(low, high))
        lines = lines[
            np.diff(lines, prepend=-np.inf) > min(layout.plane.tolerance, 1e-9 * (high - low))
        ]
        result.append(np.append(lines[:-1], high))
    return result


def fitting_step(layout: Layout) -> float | None:
    """The largest step that puts a grid line on every wanted line."""
    wanted, layers = list(wanted_lines(layout)), layout.layers
    wanted[layers.axis] = wanted[layers.axis] - layers.pitch * layers.along(wanted[layers.axis])
    offsets = np.unique(np.concatenate([lines - lines.min() for lines in wanted]))
    size, cells = offsets[-1], 1
    while (
        misses := np.abs(offsets / size * cells - np.round(offsets / size * cells))
    ).max() > 1e-9 * cells:
        worst = offsets[misses.argmax()] / size
        finer = math.lcm(cells, Fraction(worst).limit_denominator(_FINEST_FIT).denominator)
        if finer == cells or finer > _FINEST_FIT:
            return None
        cells = finer
    return float(f"{size / cells:.13g}")


def largest_shift(layout: Layout, lattice: Lattice, *, with_pins: bool = True) -> float:
    """How far a straight edge along an axis is from its grid line; 0 if they all fit."""
    shift = 0.0
    edges = wanted_lines(layout) if with_pins or not layout.pins else _lines(layout, ())
    for wanted, lines, centres in zip(edges, lattice.lines, lattice.centres, strict=True):
        shift = max(shift, np.abs(wanted - lines[np.searchsorted(centres, wanted)]).max())
    size = layout.longest
    return shift if shift > min(_FIT_TOLERANCE * size, 1e-4 * (lattice.step or size)) else 0.0


def largest_stretch(raster: Raster) -> float:
    """The greatest relative change in the width of a conductor between two parallel edges."""
    layout, worst = raster.layout, 0.0
    for slab in np.unique(raster.slab):
        for crossings, lines in zip(raster.crossings, raster.lattice.lines, strict=False):
            real = np.flatnonzero(layout.borders[slab][crossings.segment])
            first, second = real[:-1], real[1:]
            conductivity = layout.effective[slab][crossings.faces[first, 1]]
            chosen = (crossings.line[first] == crossings.line[second]) & (conductivity > 0)
            chosen &= np.isfinite(conductivity)
            chosen &= (
                np.minimum(crossings.squareness[first], crossings.squareness[second]) > 1 - 1e-12
            )
            true = (crossings.position[second] - crossings.position[first])[chosen]
            drawn = (lines[crossings.link[second]] - lines[crossings.link[first]])[chosen]
            worst = max(worst, np.abs(drawn / true - 1).max(initial=0.0))
    if layout.dimensions == 3:
        levels = wanted_lines(layout)[2]
        drawn = np.diff(raster.lattice.lines[2][np.searchsorted(raster.lattice.centres[2], levels)])
        worst = max(worst, np.abs(drawn / np.diff(levels) - 1).max())
    return worst
