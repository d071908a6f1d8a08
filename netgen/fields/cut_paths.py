"""A cut as a polyline, and its signed crossings with line segments. Points are complex numbers.

Two segments cross if the ends of each are on opposite sides of the other (the orientation test).
A cut often runs exactly through nodes, so it is offset slightly to the left and to the right.

The resistors that a path crosses sum to the flux between two corners of control volumes, where the
discrete stream function is defined. A cut that ends elsewhere is continued to such a corner, and
the flux through the added piece, the integral of J . n ds, is taken off with the cell's density.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from netgen.fields.location import CellLocator
from netgen.fields.points import cells_of, checked_points
from netgen.fields.words import axis_names
from netgen.geometry.contacts import on_conductor
from netgen.geometry.layout import Layout
from netgen.grids.centred import CentredCells
from netgen.model.checks import choice, number
from netgen.network.solution import Solution
from netgen.support.arrays import NONE, Floats, Ints, Points, xy
from netgen.support.errors import InputError

MOST_CORNERS = 1_000  # each side of a cut takes a pass over the resistors
_OFFSET = 1e-8  # of the conductor's size: past the rounding of a node, and within any cell
_DIRECTIONS = np.exp(2j * np.pi * (np.arange(24) + 0.37) / 24)  # none along an axis or a diagonal
_SEARCH_RADII = np.array([0.01, 0.1, 0.3, 0.6, 1.0, 1.5])  # in cells; a staircase is within 1.5


@dataclass(frozen=True, eq=False)
class Cut:
    """A cut on one layer, in the plane of two `axes`.

    Attributes
    ----------
    paths : the cut, offset to its left and to its right.
    may_separate : for each path, whether it truly ends off the conductor and divides no terminal.
    correction : the current that resistors distance, where it ends within a cell.
    """

    layer: int
    axes: list[int]
    paths: tuple[Points, Points]
    may_separate: tuple[bool, ...]
    correction: float

    @classmethod
    def of(
        cls,
        solution: Solution,
        locator: CellLocator,
        given: ArrayLike | tuple[str, float],
        layer: int,
    ) -> "Cut":
        """Check a plane, as (axis, position), or the corners of a line, and lay it on a layer."""
        layout = cells_of(solution.network).layout
        if isinstance(given, list | tuple) and len(given) == 2 and isinstance(given[0], str):
            axis = axis_names(layout).index(choice("axis", given[0], list(axis_names(layout))))
            axes = [axis, 1 if axis == 0 else 0]
            ends = layout.box[:, axes[1]] + [-2 * layout.longest, 2 * layout.longest]
            path = number("the cut's position", given[1]) + 1j * ends
        else:
            corners, axes = checked_points(given, 2), [0, 1]
            is_line = corners.ndim == 2 and np.ptp(corners, axis=0).any()
            if not is_line or len(corners) > MOST_CORNERS:
                raise InputError(f"a cut needs from 2 to {MOST_CORNERS:,} different points")
            path = corners @ np.array([1, 1j])
            path = path[np.diff(path, prepend=np.nan) != 0]
        left, right = _offset_paths(path, layout)
        free_ends = path[[0, -1]] if path[0] != path[-1] and axes == [0, 1] else path[:0]
        is_open = any(_is_within(layout, end, layer) for end in free_ends)
        borders = _terminal_borders(layout, layer)[..., axes]
        may_separate = tuple(
            not (is_open or crossings(_lengthened(side, layout), borders).any())
            for side in (left, right)
        )
        if not len(free_ends) or layout.dimensions == 3:
            return cls(layer, axes, (left, right), may_separate, 0.0)
        start, before = _end_correction(solution, locator, free_ends[0], layer)
        end, after = _end_correction(solution, locator, free_ends[1], layer)
        paths = np.concatenate([start, left, end]), np.concatenate([start, right, end])
        return cls(layer, axes, paths, may_separate, after - before)


def _is_within(layout: Layout, end: complex, layer: int) -> bool:
    """Whether the conductor is all round a point, at any height."""
    circle = end + (2 * layout.slack + 100 * _OFFSET * layout.longest) * _DIRECTIONS
    flat = xy(circle) + layout.layers.shift(layer)
    if (layout.layers.at(flat) != layer).any():
        return False
    if layout.dimensions == 2:
        return bool(on_conductor(layout, flat).all())
    return bool(layout.nominal[:, layout.plane.faces_at(flat)].all(axis=1).any())


def _terminal_borders(layout: Layout, layer: int) -> Floats:
    """(n, 2, dimensions): the sides of the terminals and, in a solid, their upright extent."""
    plane = layout.plane
    tables: list[np.ndarray] = [layout.owner, layout.plate, layout.shared_plate]
    tables += [
        film.faces[None] for film in layout.robin_contacts.values() if film.faces is not None
    ]
    borders = np.concatenate(
        [layout.contact != NONE, *(np.diff(t[:, plane.beside])[..., 0] != 0 for t in tables)]
    )
    flat = plane.vertices[plane.segments[borders.any(axis=0)]]
    flat = layout.layers.stacked(flat[layout.layers.at(flat[:, 0]) == layer])
    if layout.dimensions == 2:
        return flat
    slabs = np.flatnonzero((layout.contact != NONE).any(1) | (layout.owner != NONE).any(1))
    upright = np.tile(layout.box[0], (len(slabs), 2, 1))
    upright[..., 2] = layout.levels[slabs[:, None] + np.arange(2)]
    return np.concatenate([np.pad(flat, ((0, 0), (0, 0), (0, 1))), upright])


def _lengthened(path: Points, layout: Layout) -> Points:
    """Extend an open path past rounding, so that it crosses a terminal on which it ends."""
    if path[0] == path[-1]:
        return path
    headings = path[[0, -1]] - path[[1, -2]]
    reach = layout.slack + 10 * _OFFSET * layout.longest
    beyond = path[[0, -1]] + reach * headings / np.abs(headings)
    return np.array([beyond[0], *path, beyond[1]])


def crossings(path: Points, segments: Floats) -> Ints:
    """Count the crossings of a path by each of (n, 2, 2) segments: +1 left to right, -1 back."""
    starts, ends = (segments @ np.array([1, 1j])).T
    counts = np.zeros(len(starts), dtype=int)
    low, high = xy(path).min(axis=0), xy(path).max(axis=0)
    first, second = segments[:, 0], segments[:, 1]
    near = np.flatnonzero(
        (((first >= low) | (second >= low)) & ((first <= high) | (second <= high))).all(axis=1)
    )
    starts, ends = starts[near], ends[near]
    for a, b in pairwise(path):
        sign = _is_left(a, b, starts).astype(int) - _is_left(a, b, ends)
        own = np.flatnonzero(sign)
        meets = _is_left(starts[own], ends[own], a) != _is_left(starts[own], ends[own], b)
        counts[near[own]] += np.where(meets, sign[own], 0)
    return counts


def _is_left(start: Points, end: Points, point: Points) -> np.ndarray:
    heading, offset = end - start, point - start
    return np.asarray(heading.real * offset.imag > heading.imag * offset.real)


def _offset_paths(path: Points, layout: Layout) -> tuple[Points, Points]:
    """Offset a path to its left and right, with mitred corners of at most ten times the offset."""
    headings = np.diff(path) / np.abs(np.diff(path))
    first, last = headings[[-1, 0]] if path[0] == path[-1] else headings[[0, -1]]
    mean = (np.append(first, headings) + np.append(headings, last)) / 2
    offset = 1j * _OFFSET * layout.longest * mean / (np.abs(mean) ** 2).clip(min=1e-2)
    return path + offset, path - offset


def _end_correction(
    solution: Solution, locator: CellLocator, end: complex, layer: int
) -> tuple[Points, float]:
    """Find where to continue an end of a cut to, and the current that crosses on the way back.

    An end on an insulated boundary goes just outside the cells. Any other goes to a corner of the
    control volumes, which is where the sum over resistors holds.
    """
    cells, tiles = cells_of(solution.network), locator.tiles
    layout, shift = cells.layout, complex(*cells.layout.layers.shift(layer))
    point, slack = end + shift, _OFFSET * layout.longest
    if (np.abs(xy(np.array(end)) - layout.box.mean(axis=0)) > 2 * layout.longest).any():
        return np.empty(0), 0.0  # as the ends of a plane are
    (tile,), _, (distance,) = locator.locate(xy(np.array([point])))
    if tile == NONE or distance > 4 * slack or layout.layers.at(xy(np.array(point))) != layer:
        return np.empty(0), 0.0
    corners = tiles.positions[tiles.corners[tile]] @ np.array([1, 1j])
    if not _is_within(layout, end, layer):
        circles = point + np.outer(_SEARCH_RADII * np.abs(corners - corners[0]).max(), _DIRECTIONS)
        outside = locator.locate(xy(circles.ravel())).distance.reshape(circles.shape) > slack
        for circle, is_outside in zip(circles, outside, strict=True):
            if is_outside.any():
                best = np.abs(circle[is_outside] - circle[is_outside].mean()).argmin()
                return circle[is_outside][[best]] - shift, 0.0
    if not locator.is_resistive[tile]:
        return np.empty(0), 0.0
    live = locator.field_index[tile]
    if isinstance(cells, CentredCells):
        stop = middle = corners[np.abs(corners - point).argmin()]
    else:
        # A circumcentre may be outside its triangle, so the path itself stops at the centroid.
        stop = corners.mean()
        middle = _circumcentre(corners, layout.anisotropy[cells.regions[live], 0])
    width = 2 * np.pi * (point + middle).real / 2 * layout.metres
    depth = width if layout.problem.kind == "axisymmetric" else layout.thickness or 1.0
    across = complex(*solution.current_density[live]).conjugate() * (point - middle)
    return np.array([stop - shift]), float(across.imag * layout.metres * depth)


def _circumcentre(corners: Points, along_x: float) -> complex:
    """Find a cell's circumcentre, in the coordinates that make its material isotropic."""
    scale = np.array([along_x**-0.5, along_x**0.5])
    legs = xy(corners[1:3] - corners[0]) * scale
    return complex(corners[0] + complex(*np.linalg.solve(legs, (legs**2).sum(axis=1) / 2) / scale))
