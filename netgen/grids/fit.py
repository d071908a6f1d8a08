"""How well a grid fits a layout, and the step that fits it exactly.

A grid fits if it has a line on every axis-parallel edge. The largest step that does so is the
greatest common divisor of the edges' offsets, which is found by continued fractions.
"""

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

# Cells across the conductor. Any coordinates have a common step if it may be small enough.
_FINEST_FIT = 100_000
# A shift below this fraction of the conductor's size is put down to rounded coordinates.
_FIT_TOLERANCE = 1e-7

Found = TypeVar("Found")


def once_a_layout(find: Callable[[Layout], Found]) -> Callable[[Layout], Found]:
    """Memoise a function of a layout, for as long as that layout lives."""
    known: WeakKeyDictionary[Layout, Found] = WeakKeyDictionary()

    @wraps(find)
    def remembered(layout: Layout) -> Found:
        if layout not in known:
            known[layout] = find(layout)
        return known[layout]

    return remembered


def _border_ends(layout: Layout) -> Floats:
    """Give the ends of the boundary and interface segments, as (segments, 2 ends, x and y)."""
    return np.asarray(layout.plane.vertices[layout.plane.segments[layout.outlined]])


def _contact_ends(layout: Layout) -> Floats:
    """Give the points where a terminal stops along an axis-parallel edge."""
    plane = layout.plane
    along_axis = (np.diff(plane.vertices[plane.segments], axis=1)[:, 0] == 0).any(axis=1)
    entries = np.vstack([layout.contact, layout.shared_contact])
    row, segment = np.nonzero((entries != NONE) & along_axis)
    labels = (row * len(layout.terminals) + entries[row, segment]) * len(plane.vertices)
    found, uses = np.unique(plane.segments[segment] + labels[:, None], return_counts=True)
    return np.asarray(plane.vertices[found[uses == 1] % len(plane.vertices)])


def is_rectilinear(layout: Layout) -> bool:
    """Tell whether some rectilinear grid fits the layout exactly."""
    return not layout.spheres and has_square_outline(layout)


@once_a_layout
def has_square_outline(layout: Layout) -> bool:
    """Tell whether every edge, spheres aside, is parallel to an axis."""
    return not np.diff(_border_ends(layout), axis=1).all(axis=2).any()


@once_a_layout
def required_lines(layout: Layout) -> list[Floats]:
    """Give the grid lines that a fitting grid must have, along each axis.

    They lie on every axis-parallel edge, level, end of a contact, point contact and jump in a map.
    """
    return _breakpoints(layout, layout.point_contacts.values())


def _breakpoints(layout: Layout, point_contacts: Collection[Footprint]) -> list[Floats]:
    ends = _border_ends(layout)
    wanted = [[ends[ends[:, 0, axis] == ends[:, 1, axis], 0, axis]] for axis in (0, 1)]
    wanted.append([layout.levels])
    for axis, values in enumerate(_contact_ends(layout).T):
        wanted[axis].append(values)
    for axis in range(layout.dimensions):
        wanted[axis] += [contact.bounds(3)[:, axis] for contact in point_contacts]
        for array, bounds in layout.maps:
            cells = np.moveaxis(by_coordinate(array), axis, 0)
            changes = (cells[1:] != cells[:-1]).any(axis=tuple(range(1, cells.ndim)))
            lines = np.linspace(bounds[0, axis], bounds[1, axis], len(cells) + 1)
            wanted[axis].append(lines[np.concatenate([[True], changes, [True]])])
    result = []
    for found, (low, high) in zip(wanted, layout.bounds.T, strict=False):
        lines = np.unique(np.concatenate([[low, high], *found]).clip(low, high))
        tolerance = min(layout.plane.tolerance, 1e-9 * (high - low))
        lines = lines[np.diff(lines, prepend=-np.inf) > tolerance]
        result.append(np.append(lines[:-1], high))
    return result


def fitting_step(layout: Layout) -> float | None:
    """Find the largest step that puts a grid line on every wanted line; None if there is none."""
    wanted, layers = list(required_lines(layout)), layout.layers
    wanted[layers.axis] = wanted[layers.axis] - layers.pitch * layers.along(wanted[layers.axis])
    offsets = np.unique(np.concatenate([lines - lines.min() for lines in wanted]))
    size, cells = offsets[-1], 1
    while True:
        in_steps = offsets / size * cells
        misses = np.abs(in_steps - np.round(in_steps))
        if misses.max() <= 1e-9 * cells:
            return float(f"{size / cells:.13g}")
        worst = offsets[misses.argmax()] / size
        finer = math.lcm(cells, Fraction(worst).limit_denominator(_FINEST_FIT).denominator)
        if finer == cells or finer > _FINEST_FIT:
            return None
        cells = finer


def largest_shift(layout: Layout, lattice: Lattice, *, with_point_contacts: bool = True) -> float:
    """Measure the farthest that a wanted line is from a grid line; 0 if they all fit.

    Point contacts count only if `with_point_contacts`.
    """
    shift = 0.0
    edges = (
        required_lines(layout)
        if with_point_contacts or not layout.point_contacts
        else _breakpoints(layout, ())
    )
    for wanted, lines, centres in zip(edges, lattice.lines, lattice.centres, strict=True):
        shift = max(shift, np.abs(wanted - lines[np.searchsorted(centres, wanted)]).max())
    size = layout.longest
    return shift if shift > min(_FIT_TOLERANCE * size, 1e-4 * (lattice.step or size)) else 0.0


def largest_width_error(raster: Raster) -> float:
    """Measure the grid's greatest relative error in a width between two parallel edges."""
    layout, worst = raster.layout, 0.0
    for slab in np.unique(raster.slab):
        for crossings, lines in zip(raster.crossings, raster.lattice.lines, strict=False):
            real = np.flatnonzero(layout.borders[slab][crossings.segment])
            first, second = real[:-1], real[1:]
            conductivity = layout.effective[slab][crossings.faces[first, 1]]
            chosen = (crossings.line[first] == crossings.line[second]) & (conductivity > 0)
            chosen &= np.isfinite(conductivity)
            chosen &= np.minimum(crossings.cosine[first], crossings.cosine[second]) > 1 - 1e-12
            true = (crossings.position[second] - crossings.position[first])[chosen]
            drawn = (lines[crossings.link[second]] - lines[crossings.link[first]])[chosen]
            worst = max(worst, np.abs(drawn / true - 1).max(initial=0.0))
    if layout.dimensions == 3:
        levels = required_lines(layout)[2]
        drawn = np.diff(raster.lattice.lines[2][np.searchsorted(raster.lattice.centres[2], levels)])
        worst = max(worst, np.abs(drawn / np.diff(levels) - 1).max())
    return worst
