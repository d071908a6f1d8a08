"""Cells that enclose a shape, and cells that it encloses (Rayleigh's monotonicity).

More conductor or terminal never raises a resistance. So the corner network of the outer fit is a
lower bound, and the cell network of the inner fit an upper one, whatever the shape.
"""

import math
from dataclasses import replace
from functools import reduce

import numpy as np
import shapely

from netgen.arrays import Bools, Floats
from netgen.errors import GridError
from netgen.geometry.footprints import Footprint
from netgen.geometry.layout import NONE, Layout, lay_out, side_position
from netgen.grids.assembly import assemble
from netgen.grids.attachment import attach
from netgen.grids.corners import Corners
from netgen.grids.dual import lattice_dual
from netgen.grids.fit import wanted_lines
from netgen.grids.guards import Misfit
from netgen.grids.lattice import Lattice, require_within_limit, uniform_lattice
from netgen.grids.raster import ContactSides, Raster, cells_within, rasterise, sides_beside
from netgen.grids.wiring import connect
from netgen.model.shapes import Mask, Shape, Side, Sphere
from netgen.network import Network

Boxes = list[tuple[Floats, Floats]]  # along each axis, the low and high ends


def enclosing_networks(layout: Layout, step: float, max_nodes: int) -> tuple[Network, Network]:
    layout = _without_probes(layout)
    lines = []
    for wanted, even in zip(
        wanted_lines(layout), uniform_lattice(layout, step, max_nodes).lines, strict=True
    ):
        between = even[(even > wanted[0]) & (even < wanted[-1])]
        after = np.searchsorted(wanted, between)
        clear = np.minimum(wanted[after] - between, between - wanted[after - 1]) > step / 10
        lines.append(np.union1d(wanted, between[clear]))
    require_within_limit(math.prod(map(len, lines)), max_nodes)
    raster = rasterise(layout, Lattice(tuple(lines)))
    try:
        outer, sides = _fit(raster, is_outer=True)
        corners = Corners.of(outer.conductivity > 0)
        wiring = assemble(outer, corners)
        attach(outer, corners, wiring, sides)
        return connect(layout, wiring)[0], lattice_dual(*_fit(raster, is_outer=False))
    except Misfit as misfit:
        raise GridError(f"cells wholly inside or around the shape would {misfit}") from None


def _without_probes(layout: Layout) -> Layout:

    return lay_out(replace(layout.problem, probes=())) if layout.problem.probes else layout


def _fit(raster: Raster, is_outer: bool) -> tuple[Raster, ContactSides]:
    layout, lattice = raster.layout, raster.lattice
    cells = [(lines[:-1], lines[1:]) for lines in lattice.lines]
    conductivity, owner = np.zeros(lattice.shape), np.full(lattice.shape, NONE)
    for index, region in enumerate(layout.problem.regions):
        touched, filled = _overlap(layout, lattice, region.shape, layout.regions[index], cells)
        sigma = layout.conductivity(index, lattice.centres_of(np.nonzero(touched)))
        blended = (np.maximum if is_outer else np.minimum)(conductivity[touched], sigma)
        conductivity[touched] = np.where(filled[touched], sigma, blended)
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
    fitted = replace(raster, conductivity=conductivity, owner=owner)
    return fitted, sides_beside(fitted, found)


def _overlap(
    layout: Layout, lattice: Lattice, shape: Shape, footprint: Footprint, boxes: Boxes
) -> tuple[Bools, Bools]:
    """Which cells or faces the shape reaches into, and which it fills."""
    margin = 4 * layout.plane.tolerance
    boxes = [(low + margin * (high > low), high - margin * (high > low)) for low, high in boxes]
    everywhere = np.ones([len(low) for low, _ in boxes], dtype=bool)
    if isinstance(shape, Side):
        axis, position = side_position(layout, shape)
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
