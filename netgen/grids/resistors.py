"""The assembly rule: each cell shares its conductance along an axis among its edges along it."""

from functools import reduce

import numpy as np

from netgen.assembly.wiring import Wiring
from netgen.grids.corners import Corners
from netgen.grids.raster import Raster
from netgen.network.network import Place
from netgen.support.arrays import NONE, Floats, Ints, corner_offsets
from netgen.support.connectivity import merge_parallel


def cross_sections(raster: Raster, axis: int) -> list[tuple[Floats, Floats]]:
    """Along each axis, the factors of a cell's section across `axis` for its two sides.

    An axisymmetric cell is weighted by 2πr: at its middle across r, and otherwise shared between
    its inner and outer edge as linear interpolation shares it, which keeps the lower bound.
    """
    lattice = raster.lattice
    factors = [(widths / 2, widths / 2) for widths in lattice.widths]
    factors[axis] = (np.ones(lattice.shape[axis]),) * 2
    if raster.layout.problem.kind == "axisymmetric":
        shift = lattice.widths[0] / 6 * (axis != 0)
        inner, outer = (2 * np.pi * (lattice.centres[0] + sign * shift) for sign in (-1, 1))
        factors[0] = (factors[0][0] * inner, factors[0][1] * outer)
    return factors


def assemble(raster: Raster, corners: Corners) -> Wiring:
    conductivity = raster.layout.in_siemens(raster.conductivity, raster.owner)
    parts = [
        part
        for axis in range(conductivity.ndim)
        for part in _edges(raster, corners, conductivity, axis)
    ]
    ends, conductances, places = (np.concatenate(column) for column in zip(*parts, strict=True))
    is_perfect = np.isinf(raster.conductivity) & ~raster.layout.is_ideal[raster.owner]
    perfect = corners.points(np.array(np.nonzero(is_perfect)))
    shorts = np.column_stack([perfect[:, 1:].ravel(), perfect[:, 0].repeat(perfect.shape[1] - 1)])
    positions = corners.positions(raster.lattice.lines)
    is_equal = raster.lattice.step is not None and raster.layout.problem.kind != "axisymmetric"
    is_equal &= raster.anisotropy is None
    return Wiring(positions, ends, conductances, shorts, places=places if is_equal else None)


def _edges(
    raster: Raster, corners: Corners, conductivity: Floats, axis: int
) -> list[tuple[Ints, Floats, Ints]]:
    lattice, dimensions = raster.lattice, conductivity.ndim
    if raster.anisotropy is not None:
        conductivity = conductivity * raster.anisotropy[axis]
    lower, upper = (
        tuple(part if other == axis else slice(None) for other in range(dimensions))
        for part in (slice(None, -1), slice(1, None))
    )
    total = np.zeros(corners.first[lower].shape)
    cells, best = np.zeros(total.shape, dtype=np.int8), np.zeros(total.shape)
    is_mixed = np.zeros(total.shape, dtype=bool)
    is_split = (corners.count[lower] > 1) | (corners.count[upper] > 1)
    sections = cross_sections(raster, axis)
    split_ends, split_shares = [], []
    for corner, offset in enumerate(corner_offsets(dimensions)):
        if offset[axis]:
            continue
        factors = [lattice.along(other, sections[other][side]) for other, side in enumerate(offset)]
        share = conductivity * (
            reduce(np.multiply, factors) / lattice.along(axis, lattice.widths[axis])
        )
        window = tuple(
            slice(o, o + size) for o, size in zip(offset, conductivity.shape, strict=True)
        )
        conducts = conductivity > 0
        total[window] += share
        cells[window] += conducts
        is_mixed[window] |= conducts & (best[window] > 0) & (best[window] != conductivity)
        np.maximum(best[window], conductivity, out=best[window])
        if is_split.any():
            split = np.nonzero(is_split[window] & conducts)
            far_corner = corner + (1 << dimensions - 1 - axis)
            split_ends.append(corners.points(np.array(split))[:, [corner, far_corner]])
            split_shares.append(share[split])
    whole = (total > 0) & ~is_split
    flat = [NONE, Place.EDGE, Place.INNER]
    solid = [NONE, Place.OUTER_CORNER, Place.EDGE, Place.INNER_CORNER, Place.INNER]
    by_count = np.array(flat if dimensions == 2 else solid, dtype=np.int8)
    places = np.where(is_mixed[whole], np.int8(Place.INTERFACE), by_count[cells[whole]])
    ends = np.column_stack([corners.first[lower][whole], corners.first[upper][whole]])
    if not split_ends:
        return [(ends, total[whole], places)]
    all_ends = np.concatenate(split_ends)
    extra_ends, extra = merge_parallel(all_ends, np.concatenate(split_shares))
    sharing = merge_parallel(all_ends, np.ones(len(all_ends)))[1].astype(int)
    return [(ends, total[whole], places), (extra_ends, extra, by_count[sharing])]
