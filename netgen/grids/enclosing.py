"""Cells that enclose a shape, and cells that it encloses (Rayleigh's monotonicity).

More conductor or terminal never raises a resistance. So the corner network of the outer fit is a
lower bound, and the cell network of the inner fit an upper one, whatever the shape.
"""

import math
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import shapely

from netgen.assembly.misfits import Misfit
from netgen.assembly.terminals import bounding_network
from netgen.geometry.footprints import Footprint
from netgen.geometry.layout import Layout, side_position
from netgen.grids.attachment import CornerSites
from netgen.grids.corners import Corners
from netgen.grids.dual import lattice_dual
from netgen.grids.fit import wanted_lines
from netgen.grids.lattice import Lattice, uniform_lattice
from netgen.grids.raster import ContactSides, Raster, cells_within, rasterise, sides_beside
from netgen.grids.resistors import assemble
from netgen.model.options import Options
from netgen.model.shapes import Mask, Shape, Side, Sphere
from netgen.network.network import Network
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import GridError

Boxes = list[tuple[Floats, Floats]]  # along each axis, the low and high ends


def enclosing_networks(layout: Layout, step: float, options: Options) -> tuple[Network, Network]:
    if layout.films or layout.layers.names:
        raise GridError(
            "no mesh fits its shape, and enclosing cells give no bounds with layers or a contact "
            "resistance"
        )
    lines = []
    for wanted, even in zip(
        wanted_lines(layout), uniform_lattice(layout, step, options).lines, strict=True
    ):
        between = even[(even > wanted[0]) & (even < wanted[-1])]
        after = np.searchsorted(wanted, between)
        clear = np.minimum(wanted[after] - between, between - wanted[after - 1]) > step / 10
        lines.append(np.union1d(wanted, between[clear]))
    options.require_within_limit(math.prod(map(len, lines)))
    raster = rasterise(layout, Lattice(tuple(lines)))
    try:
        outer, sides = _fit(raster, None)
        corners = Corners.of(outer.conductivity > 0)
        lower = bounding_network(
            layout, CornerSites(outer, corners, sides), assemble(outer, corners)
        )
        return lower, lattice_dual(*_fit(raster, outer))
    except Misfit as misfit:
        raise GridError(f"cells wholly inside or around the shape would {misfit.fault}") from None


def _fit(raster: Raster, outer: Raster | None) -> tuple[Raster, ContactSides]:
    """The outer fit or, given that, the inner one."""
    is_outer = outer is None
    layout, lattice = raster.layout, raster.lattice
    cells = [(lines[:-1], lines[1:]) for lines in lattice.lines]
    axes = layout.dimensions if layout.is_anisotropic else 1
    along, owner = np.zeros((axes, *lattice.shape)), np.full(lattice.shape, NONE)
    for index, region in enumerate(layout.problem.regions):
        touched, filled = _overlap(layout, lattice, region.shape, layout.regions[index], cells)
        sigma = layout.conductivity(index, lattice.centres_of(np.nonzero(touched)))
        sigma = np.outer(layout.anisotropy[index, :axes], sigma)
        blended = (np.maximum if is_outer else np.minimum)(along[:, touched], sigma)
        along[:, touched] = np.where(filled[touched], sigma, blended)
    conductivity, anisotropy = along[0], None
    if layout.is_anisotropic:
        is_resistive = (conductivity > 0) & np.isfinite(conductivity)
        anisotropy = np.divide(along, conductivity, out=np.ones(along.shape), where=is_resistive)
    found = []
    for index, entry in enumerate(layout.problem.terminals):
        footprint, which = layout.terminals[index], int(not is_outer)
        owner[_overlap(layout, lattice, entry.shape, footprint, cells)[which]] = index
        for axis, lines in enumerate(lattice.lines):
            faces = [(lines, lines) if other == axis else ends for other, ends in enumerate(cells)]
            above = np.array(
                np.nonzero(_overlap(layout, lattice, entry.shape, footprint, faces)[which])
            )
            found.append((above, axis, np.full(above.shape[1], index), np.ones(above.shape[1])))
    fitted = replace(raster, conductivity=conductivity, owner=owner, anisotropy=anisotropy)
    if outer and layout.dimensions == 3 and not (layout.maps or layout.spheres or axes > 1):
        found += _reach_curved_contacts(fitted, outer.conductivity == 0)
    return fitted, sides_beside(fitted, found)


def _reach_curved_contacts(inner: Raster, is_void: Bools) -> list[tuple[Ints, int, Ints, Floats]]:
    """Fill the cells that a contact alone cuts, and give their sides that face the void.

    A flow through such a cell crosses the true contact on its way, so it is a possible flow.
    """
    layout, plane, (xs, ys) = inner.layout, inner.layout.plane, inner.lattice.lines[:2]
    reach = layout.slack
    boxes = shapely.box(
        xs[:-1, None] - reach, ys[:-1] - reach, xs[1:, None] + reach, ys[1:] + reach
    )
    segments = np.asarray(shapely.linestrings(plane.vertices[plane.segments]))
    cell, segment = shapely.STRtree(segments).query(boxes.ravel(), "intersects")
    entry, sigma = np.full(is_void.shape, NONE), np.zeros(is_void.shape)
    for slab in np.unique(inner.slab):
        real = layout.borders[slab, segment]
        labels, beside = layout.contact[slab, segment[real]], plane.beside[segment[real]]
        least, most = np.full(boxes.size, len(layout.terminals)), np.full(boxes.size, NONE)
        np.minimum.at(least, cell[real], labels)
        np.maximum.at(most, cell[real], labels)
        sides, poorest = layout.nominal[slab, beside], np.full(boxes.size, np.inf)
        np.minimum.at(poorest, cell[real], np.where(sides.min(axis=1) == 0, sides.max(axis=1), 0))
        is_cut = (least == most) & (poorest > 0)
        entry[..., inner.slab == slab] = np.where(is_cut, most, NONE).reshape(*boxes.shape, 1)
        sigma[..., inner.slab == slab] = poorest.reshape(*boxes.shape, 1)
    entry[is_void | (inner.conductivity > 0)] = NONE
    # The part of a cell beyond the contact must lead to no conductor, and to no other contact.
    is_safe = entry != NONE
    for axis, shift in product(range(3), (-1, 1)):
        other = _neighbours(entry, axis, shift, NONE)
        is_safe &= (other == NONE) | (other == entry)
        is_safe &= (axis != 2) | (_neighbours(inner.conductivity, axis, shift, 0) == 0)
    inner.conductivity[is_safe] = sigma[is_safe]
    found = []
    for axis, shift in product(range(2), (-1, 1)):
        facing = is_safe & _neighbours(is_void, axis, shift, True)
        above = np.array(np.nonzero(facing))
        above[axis] += shift > 0
        found.append((above, axis, entry[facing], np.ones(above.shape[1])))
    return found


def _neighbours(cells: np.ndarray, axis: int, shift: int, beyond: float) -> np.ndarray:
    padded = np.pad(cells, 1, constant_values=beyond)
    return np.roll(padded, -shift, axis)[1:-1, 1:-1, 1:-1]


def _overlap(
    layout: Layout, lattice: Lattice, shape: Shape, footprint: Footprint, boxes: Boxes
) -> tuple[Bools, Bools]:
    """Which cells or faces the shape reaches into, and which it fills."""
    margin = 4 * layout.plane.tolerance
    boxes = [(low + margin * (high > low), high - margin * (high > low)) for low, high in boxes]
    everywhere = np.ones([len(low) for low, _ in boxes], dtype=bool)
    if isinstance(shape, Side):
        axis, position = side_position(layout, shape, None)
        is_on = (boxes[axis][0] == boxes[axis][1]) & (np.abs(boxes[axis][0] - position) <= margin)
        return (everywhere & (lattice.along(axis, 1.0 * is_on) > 0),) * 2
    if isinstance(shape, Mask):
        return (_in_mask(shape, lattice, everywhere.shape),) * 2
    if isinstance(shape, Sphere):
        offsets = [(low - c, c - high) for (low, high), c in zip(boxes, shape.center, strict=True)]
        near = [
            lattice.along(i, np.maximum(*pair).clip(min=0) ** 2) for i, pair in enumerate(offsets)
        ]
        far = [lattice.along(i, np.minimum(*pair) ** 2) for i, pair in enumerate(offsets)]
        return reduce(np.add, near) < shape.radius**2, reduce(np.add, far) <= shape.radius**2
    (x0, x1), (y0, y1) = boxes[:2]
    corners = np.stack(np.broadcast_arrays(x0[:, None], y0, x1[:, None], y1), axis=-1)
    flats = np.asarray(shapely.linestrings(corners.reshape(len(x0), len(y0), 2, 2)))
    if (x0 < x1).all() and (y0 < y1).all():
        flats = shapely.envelope(flats)
    reach, grown = (
        footprint.geometry.buffer(margin / 2 + extra) for extra in (2 * footprint.sagitta, 0)
    )
    shapely.prepare([reach, grown])
    touched, filled = (
        np.asarray(shapely.intersects(reach, flats)),
        np.asarray(shapely.covers(grown, flats)),
    )
    if layout.dimensions == 2:
        return touched, filled
    (low, high), z0, z1 = boxes[2], footprint.z0 - margin / 2, footprint.z1 + margin / 2
    return touched[..., None] & (high > z0) & (low < z1), filled[..., None] & (low >= z0) & (
        high <= z1
    )


def _in_mask(mask: Mask, lattice: Lattice, shape: tuple[int, ...]) -> Bools:
    """The lattice has a line wherever a mask changes, so a cell is wholly in it or out."""
    inside = np.zeros(lattice.shape, dtype=bool)
    window, held = cells_within(mask, lattice)
    inside[window] = held
    extra = np.subtract(shape, lattice.shape)
    below, above = np.pad(inside, [(n, 0) for n in extra]), np.pad(inside, [(0, n) for n in extra])
    return np.asarray(below | above)
