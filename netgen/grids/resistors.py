"""The vertex-centred finite-volume resistors (box integration), with nodes at cell corners.

Each cell divides its conductance along an axis equally among its edges along that axis:

    G = Σ σ·A/(n·h),

summed over the cells around the edge, with A a cell's cross-section, h its length, and n = 2 in the
plane or 4 in a solid. So a resistor on an insulated boundary is twice one inside. The network
dissipates no less than the multilinear interpolant of its voltages, so by Dirichlet's principle its
resistance is a lower bound where the cells fit the shape.
"""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np

from netgen.grids.corners import CornerNumbering
from netgen.grids.raster import Raster
from netgen.network.network import Place
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets
from netgen.support.connectivity import merge_parallel
from netgen.support.threads import CHUNK, as_done, chunks, stacked
from netgen.wiring.connection import Wiring

# By dimensions, and then by how many cells share the resistor.
_PLACES = {
    2: np.array([NONE, Place.EDGE, Place.INNER], dtype=np.int8),
    3: np.array(
        [NONE, Place.OUTER_CORNER, Place.EDGE, Place.INNER_CORNER, Place.INNER], dtype=np.int8
    ),
}


def cross_sections(raster: Raster, axis: int) -> list[tuple[Floats, Floats]]:
    """Factor the part of each cell's section, normal to `axis`, that belongs to each of its edges.

    For each axis there is a factor for the cells' lower side and one for their upper side; an
    edge's area is the product over the axes. An axisymmetric cell is weighted by 2πr: at its middle
    for a radial current, and otherwise as linear interpolation divides it between its inner and
    outer edge, which keeps the lower bound.
    """
    lattice = raster.lattice
    factors = [lattice.control_widths(other) for other in range(len(lattice.lines))]
    factors[axis] = np.ones(lattice.shape[axis]), np.ones(lattice.shape[axis])
    if raster.layout.problem.kind == "axisymmetric":
        shift = 0.0 if axis == 0 else lattice.widths[0] / 6
        inner, outer = (2 * np.pi * (lattice.centres[0] + sign * shift) for sign in (-1, 1))
        factors[0] = (factors[0][0] * inner, factors[0][1] * outer)
    return factors


def assemble(raster: Raster, corners: CornerNumbering) -> Wiring:
    """Make a resistor of each cell edge, and short together the corners of perfect conductors."""
    axes, points = range(corners.count.ndim), int(corners.count.sum())
    parts = (part for axis in axes for part in _edges(raster, corners, axis))
    ends, conductances, places = stacked(parts, len(axes) * points)
    flat = np.flatnonzero(np.isinf(raster.conductivity))
    cells = np.array(np.unravel_index(flat, raster.lattice.shape))
    perfect = corners.points(cells[:, ~raster.layout.is_ideal[raster.owner[tuple(cells)]]])
    shorts = np.column_stack([perfect[:, 1:].ravel(), perfect[:, 0].repeat(perfect.shape[1] - 1)])
    positions = corners.positions(raster.lattice.lines)
    is_equal = raster.lattice.step is not None and raster.layout.problem.kind != "axisymmetric"
    is_equal &= raster.anisotropy is None
    return Wiring(positions, ends, conductances, shorts, places=places if is_equal else None)


def _edges(
    raster: Raster, corners: CornerNumbering, axis: int
) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Yield the ends, conductances and places of the resistors along an axis, in chunks.

    Those at split grid points come last.
    """
    count, split = corners.count, []
    start_lines = len(count) - 1 if axis == 0 else len(count)
    slabs = chunks(start_lines, max(1, CHUNK // count[0].size))
    for whole, shared in as_done(partial(_edges_in_slab, raster, corners, axis), slabs):
        split += shared
        yield whole
    if split:
        ends, shares = map(np.concatenate, zip(*split, strict=True))
        sharing = merge_parallel(ends, np.ones(len(ends)))[1].astype(int)
        yield *merge_parallel(ends, shares), _PLACES[count.ndim][sharing]


def _edges_in_slab(
    raster: Raster, corners: CornerNumbering, axis: int, slab: slice
) -> tuple[tuple[Ints, Floats, Ints], list[tuple[Ints, Floats]]]:
    """Assemble the resistors along an axis that start on a range of the grid lines in x.

    Returns the finished resistors, and apart from them each cell's contribution to those that end
    at a split grid point, where neighbouring cells may not share a resistor.
    """
    lattice, dimensions = raster.lattice, corners.count.ndim
    lower, upper = (
        tuple(part if other == axis else slice(None) for other in range(dimensions))
        for part in (slice(None, -1), slice(1, None))
    )
    is_split = (corners.count[lower][slab] > 1) | (corners.count[upper][slab] > 1)
    total, best = np.zeros((2, *is_split.shape))
    cells, is_mixed = np.zeros(total.shape, dtype=np.int8), np.zeros(total.shape, dtype=bool)
    beside = slice(max(slab.start - 1, 0), slab.stop)
    sigma = raster.layout.in_siemens(raster.conductivity[beside], raster.owner[beside])
    if raster.anisotropy is not None:
        sigma *= raster.anisotropy[axis, beside]
    sections, split_parts = cross_sections(raster, axis), []
    for corner, offset in enumerate(corner_offsets(dimensions)):
        if offset[axis]:
            continue
        rows = slice(max(slab.start - offset[0], 0), slab.stop - offset[0])
        conductivity = sigma[rows.start - beside.start : rows.stop - beside.start]
        factors = [sections[other][side] for other, side in enumerate(offset)]
        factors[0], lengths = factors[0][rows], lattice.widths[axis][slice(None) if axis else rows]
        section = reduce(np.multiply, map(lattice.along, range(dimensions), factors))
        share = conductivity * (section / lattice.along(axis, lengths))
        starts = (rows.start + offset[0] - slab.start, *offset[1:])
        window = tuple(slice(o, o + size) for o, size in zip(starts, share.shape, strict=True))
        conducts = conductivity > 0
        total[window] += share
        cells[window] += conducts
        is_mixed[window] |= conducts & (best[window] > 0) & (best[window] != conductivity)
        np.maximum(best[window], conductivity, out=best[window])
        if is_split.any():
            split = np.array(np.nonzero(is_split[window] & conducts))
            shares = share[tuple(split)]
            split[0] += rows.start
            far_corner = corner + 2 ** (dimensions - 1 - axis)
            split_parts.append((corners.points(split)[:, [corner, far_corner]], shares))
    whole = (total > 0) & ~is_split
    places = np.where(
        is_mixed[whole], np.int8(Place.INTERFACE), _PLACES[dimensions].take(cells[whole])
    )
    ends = np.column_stack([corners.first[end][slab][whole] for end in (lower, upper)])
    return (ends, total[whole], places), split_parts
