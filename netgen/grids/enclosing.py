"""Bounds for any shape, from the cells that enclose it and the cells that it encloses.

By Rayleigh's monotonicity law, more conductor or more terminal never raises a resistance. So the
vertex-centred network of the outer approximation is a lower bound, and the cell-centred network of
the inner approximation is an upper bound.
"""

import math
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import shapely

from netgen.geometry.footprints import Footprint
from netgen.geometry.layout import Layout, side_position
from netgen.grids.attachment import CornerSites
from netgen.grids.corners import CornerNumbering
from netgen.grids.dual import lattice_dual
from netgen.grids.fit import required_lines
from netgen.grids.lattice import Lattice, uniform_lattice
from netgen.grids.raster import (
    ContactSides,
    GridSides,
    Raster,
    cells_within,
    rasterise,
    sides_beside,
)
from netgen.grids.resistors import assemble
from netgen.model.options import Options
from netgen.model.shapes import Mask, Shape, Side, Sphere
from netgen.network.network import Network
from netgen.support.arrays import NONE, Bools, Floats
from netgen.support.errors import GridError
from netgen.wiring.misfits import Misfit
from netgen.wiring.terminals import bounding_network

Intervals = list[tuple[Floats, Floats]]  # along each axis, the low and high ends


def enclosing_networks(layout: Layout, step: float, options: Options) -> tuple[Network, Network]:
    """Build the networks for the lower and the upper bound, with cells of about this step.

    Raises GridError, with the reason, if the layout has no such bounds.
    """
    if layout.robin_contacts or layout.layers.names:
        raise GridError(
            "no mesh fits its shape, and enclosing cells give no bounds with layers or a contact "
            "resistance"
        )
    lines, uniform = [], uniform_lattice(layout, step, options)
    for wanted, even in zip(required_lines(layout), uniform.lines, strict=True):
        between = even[(even > wanted[0]) & (even < wanted[-1])]
        after = np.searchsorted(wanted, between)
        clear = np.minimum(wanted[after] - between, between - wanted[after - 1]) > step / 10
        lines.append(np.union1d(wanted, between[clear]))
    options.require_within_limit(math.prod(map(len, lines)))
    raster = rasterise(layout, Lattice(tuple(lines)))
    try:
        outer, sides = _enclosure(raster, None)
        corners = CornerNumbering.of(outer.conductivity > 0)
        sites = CornerSites(outer, corners, sides)
        lower = bounding_network(layout, sites, assemble(outer, corners))
        return lower, lattice_dual(*_enclosure(raster, outer))
    except Misfit as misfit:
        raise GridError(f"cells wholly inside or around the shape would {misfit.fault}") from None


def _enclosure(raster: Raster, outer: Raster | None) -> tuple[Raster, ContactSides]:
    """Rasterise the outer approximation or, given that as `outer`, the inner one.

    A partly filled cell takes the best conductivity in it for the outer, and the worst for the
    inner. A terminal takes every cell and side that it touches, or only those that it fills.
    """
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
        footprint = layout.terminals[index]
        touched, filled = _overlap(layout, lattice, entry.shape, footprint, cells)
        owner[touched if is_outer else filled] = index
        for axis, lines in enumerate(lattice.lines):
            sides = [(lines, lines) if other == axis else ends for other, ends in enumerate(cells)]
            touched, filled = _overlap(layout, lattice, entry.shape, footprint, sides)
            above = np.array(np.nonzero(touched if is_outer else filled))
            found.append((above, axis, np.full(above.shape[1], index), np.ones(above.shape[1])))
    fitted = replace(raster, conductivity=conductivity, owner=owner, anisotropy=anisotropy)
    if outer and layout.dimensions == 3 and not (layout.maps or layout.spheres or axes > 1):
        found += _extend_to_curved_contacts(fitted, outer.conductivity == 0)
    return fitted, sides_beside(fitted, found)


def _extend_to_curved_contacts(inner: Raster, is_void: Bools) -> list[GridSides]:
    """Fill in the cells of `inner` that only a contact cuts, and give their sides on the void.

    A current through such a cell crosses the true contact on its way, so it is still admissible in
    Thomson's principle.
    """
    layout, plane, (xs, ys) = inner.layout, inner.layout.plane, inner.lattice.lines[:2]
    reach = layout.slack
    x0, x1 = xs[:-1, None] - reach, xs[1:, None] + reach
    boxes = shapely.box(x0, ys[:-1] - reach, x1, ys[1:] + reach)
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
        if axis == 2:
            is_safe &= _neighbours(inner.conductivity, axis, shift, 0) == 0
    inner.conductivity[is_safe] = sigma[is_safe]
    found = []
    for axis, shift in product(range(2), (-1, 1)):
        facing = is_safe & _neighbours(is_void, axis, shift, True)
        above = np.array(np.nonzero(facing))
        above[axis] += max(shift, 0)
        found.append((above, axis, entry[facing], np.ones(above.shape[1])))
    return found


def _neighbours(cells: np.ndarray, axis: int, shift: int, beyond: float) -> np.ndarray:
    """Give each cell's neighbour at `shift` along an axis, or `beyond` off the grid."""
    padded = np.pad(cells, 1, constant_values=beyond)
    return np.roll(padded, -shift, axis)[1:-1, 1:-1, 1:-1]


def _overlap(
    layout: Layout, lattice: Lattice, shape: Shape, footprint: Footprint, boxes: Intervals
) -> tuple[Bools, Bools]:
    """Mark the cells or sides that the shape reaches into, and those that it fills."""
    margin = 4 * layout.plane.tolerance
    # Shrunk, so that a shape which only abuts a cell does not reach into it.
    insets = [np.where(high > low, margin, 0.0) for low, high in boxes]
    boxes = [(low + inset, high - inset) for (low, high), inset in zip(boxes, insets, strict=True)]
    everywhere = np.ones([len(low) for low, _ in boxes], dtype=bool)
    if isinstance(shape, Side):
        axis, position = side_position(layout, shape, None)
        is_on = (boxes[axis][0] == boxes[axis][1]) & (np.abs(boxes[axis][0] - position) <= margin)
        on_side = everywhere & lattice.along(axis, is_on)
        return on_side, on_side
    if isinstance(shape, Mask):
        inside = _in_mask(shape, lattice, everywhere.shape)
        return inside, inside
    if isinstance(shape, Sphere):
        offsets = [(low - c, c - high) for (low, high), c in zip(boxes, shape.center, strict=True)]
        nearest = reduce(np.add.outer, [np.maximum(*pair).clip(min=0) ** 2 for pair in offsets])
        farthest = reduce(np.add.outer, [np.minimum(*pair) ** 2 for pair in offsets])
        return nearest < shape.radius**2, farthest <= shape.radius**2
    (x0, x1), (y0, y1) = boxes[:2]
    corners = np.stack(np.broadcast_arrays(x0[:, None], y0, x1[:, None], y1), axis=-1)
    flats = np.asarray(shapely.linestrings(corners.reshape(len(x0), len(y0), 2, 2)))
    if (x0 < x1).all() and (y0 < y1).all():
        flats = shapely.envelope(flats)
    reach = footprint.geometry.buffer(margin / 2 + 2 * footprint.sagitta)
    grown = footprint.geometry.buffer(margin / 2)
    shapely.prepare([reach, grown])
    touched = np.asarray(shapely.intersects(reach, flats))
    filled = np.asarray(shapely.covers(grown, flats))
    if layout.dimensions == 2:
        return touched, filled
    (low, high), z0, z1 = boxes[2], footprint.z0 - margin / 2, footprint.z1 + margin / 2
    touched_in_z, filled_in_z = (high > z0) & (low < z1), (low >= z0) & (high <= z1)
    return touched[..., None] & touched_in_z, filled[..., None] & filled_in_z


def _in_mask(mask: Mask, lattice: Lattice, shape: tuple[int, ...]) -> Bools:
    """Mark the cells or sides in a mask. The grid fits the mask, so none is partly in it."""
    inside = np.zeros(lattice.shape, dtype=bool)
    window, in_window = cells_within(mask, lattice)
    inside[window] = in_window
    extra = np.subtract(shape, lattice.shape)
    below, above = np.pad(inside, [(n, 0) for n in extra]), np.pad(inside, [(0, n) for n in extra])
    return np.asarray(below | above)
