"""The figures of a map between two opposite terminals that give its effective conductivity.

They are the box's length over its section, the volume fraction that conducts, and the volume
average of the conductivity (Wiener's upper bound).
"""

import math
from functools import reduce

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.fit import is_rectilinear, required_lines
from netgen.grids.lattice import Lattice
from netgen.grids.raster import rasterise
from netgen.model.physics import PHYSICS
from netgen.model.shapes import SOLID_SIDES, Side
from netgen.network.sample import Sample
from netgen.readers.limits import CELLS
from netgen.support.threads import CHUNK, chunks, in_parallel


def sample_of(layout: Layout) -> Sample | None:
    """Measure a map on its own pixels, whatever the grid.

    Returns None unless the problem's resistance is that of the whole map, from side to side.
    """
    if (axis := _axis_of_current(layout)) is None:
        return None
    corners = np.concatenate([layout.bounds, *(bounds for _, bounds in layout.maps)])
    sides, lines = np.ptp(corners, axis=0), required_lines(layout)
    # The sides are the conductor's, so with a blank margin they are not the map's.
    stops_short = np.ptp(layout.bounds[:, axis]) < sides[axis] * (1 - 1e-9)
    if stops_short or math.prod(len(along) - 1 for along in lines) > CELLS:
        return None

    def sums(slab: slice) -> tuple[float, float]:
        lattice = Lattice((lines[0][slab.start : slab.stop + 1], *lines[1:]))
        raster = rasterise(layout, lattice)
        volumes = reduce(np.multiply.outer, lattice.widths)
        along = volumes if raster.anisotropy is None else volumes * raster.anisotropy[axis]
        conducting = (volumes * (raster.conductivity > 0)).sum()
        return float(conducting), float((along * raster.conductivity).sum())

    slabs = chunks(len(lines[0]) - 1, max(1, 4 * CHUNK // math.prod(map(len, lines[1:]))))
    fraction, mean = np.sum(in_parallel(sums, slabs), axis=0) / sides.prod()
    depth = layout.thickness or 1.0
    slenderness = sides[axis] ** 2 / sides.prod() / (depth if len(sides) == 2 else layout.metres)
    words = PHYSICS[layout.problem.physics]
    unit = words.conductance_unit if layout.thickness is None else words.conductivity_unit
    return Sample(float(slenderness), min(float(fraction), 1.0), float(mean / depth), unit)


def _axis_of_current(layout: Layout) -> int | None:
    """Give the axis between two ideal terminals on a map's opposite sides, or else None."""
    problem = layout.problem
    if not layout.maps or layout.layers.names or problem.kind == "axisymmetric":
        return None
    sides = [SOLID_SIDES[t.shape.name] for t in problem.terminals if isinstance(t.shape, Side)]
    if not (len(sides) == len(problem.terminals) == 2 and layout.is_ideal[:2].all()):
        return None
    (axis, is_upper), names = sides[0], {terminal.name for terminal in problem.terminals}
    is_between = sides[1] == (axis, not is_upper) and len(names) == 2
    is_known = is_rectilinear(layout) and not (layout.varies_smoothly or layout.floating.points)
    return axis if is_between and is_known else None
