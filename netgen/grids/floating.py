"""Removal of a map's floating pieces, such as specks and lettering, which touch no terminal.

They are found by connected-component labelling on the grid that fits the layout exactly.
"""

import math
from dataclasses import replace

import numpy as np

from netgen.geometry.build import laid_out_again
from netgen.geometry.contacts import on_conductor
from netgen.geometry.layout import FloatingPieces, Layout
from netgen.grids.fit import is_rectilinear, once_a_layout, required_lines
from netgen.grids.lattice import Lattice
from netgen.grids.raster import contact_sides, rasterise
from netgen.model.options import Options
from netgen.model.parts import QUANTITIES, Region
from netgen.model.shapes import Mask
from netgen.support.arrays import NONE, Bools, Floats


def without_floating_cells(layout: Layout, options: Options) -> Layout:
    """Return the layout without its maps' floating pieces, or unchanged if they cannot be found.

    A grid coarser than a map would lose such pieces or join them to the conductor, and be refused.
    """
    is_within_limit = math.prod(map(len, required_lines(layout))) <= options.node_limit
    has_plain_contacts = not (layout.point_contacts or layout.robin_contacts or layout.layers.names)
    is_fitted_exactly = is_rectilinear(layout) and not layout.varies_smoothly
    if is_within_limit and has_plain_contacts and is_fitted_exactly:
        return _without_floating(layout) or layout
    return layout


@once_a_layout
def _without_floating(layout: Layout) -> Layout | None:
    """Lay the problem out again with the floating pixels blanked; None if there is no need."""
    from scipy import ndimage

    lattice = Lattice(tuple(required_lines(layout)))
    raster = rasterise(layout, lattice)
    piece = ndimage.label(raster.conductivity > 0)[0]
    reached = [piece[raster.owner != NONE], piece[tuple(contact_sides(raster).cell)]]
    is_live = np.isin(piece, np.concatenate(reached)) & (piece > 0)
    is_floating = (piece > 0) & ~is_live
    if not (is_floating.any() and is_live.any()):
        return None

    def pixels(shape: tuple[int, ...], bounds: Floats) -> Bools:
        floating = _pixels_over(is_floating, lattice, shape, bounds)
        return floating & ~_pixels_over(is_live, lattice, shape, bounds)

    regions = []
    for index, region in enumerate(layout.problem.regions):
        quantity, shape = region.quantity, region.shape
        if isinstance(quantity, np.ndarray):
            blanked = np.where(pixels(quantity.shape, layout.span(index)), np.nan, quantity)
            regions.append(_with_quantity(region, blanked))
        elif isinstance(shape, Mask) and region.to_conductivity(quantity, 1.0) > 0:  # type: ignore[arg-type]
            kept = shape.array & ~pixels(shape.array.shape, shape.bounds)
            if kept.any():
                regions.append(replace(region, shape=replace(shape, array=kept)))
        else:
            regions.append(region)
    cleared = laid_out_again(layout, regions=regions, probes=())
    first = np.unique(piece[is_floating], return_index=True)[1]
    points = lattice.centres_of(np.argwhere(is_floating)[first].T)
    probes = layout.problem.probes
    stranded = [p.name for p in probes if not on_conductor(cleared, np.array([p.point]))[0]]
    cleared.problem = replace(cleared.problem, probes=probes)
    cleared.floating = FloatingPieces(
        [*layout.floating.points, *points], layout.floating.faces, stranded
    )
    return cleared


def _pixels_over(cells: Bools, lattice: Lattice, shape: tuple[int, ...], bounds: Floats) -> Bools:
    """Mark the pixels of a map that overlap any of the cells, by prefix sums along each axis."""
    total = cells.astype(np.int32)
    for axis, (lines, count) in enumerate(zip(lattice.lines, shape[::-1], strict=True)):
        edges = np.linspace(bounds[0, axis], bounds[1, axis], count + 1)
        margin = 1e-6 * (edges[1] - edges[0])
        first = np.searchsorted(lines[1:], edges[:-1] + margin)
        last = np.searchsorted(lines[:-1], edges[1:] - margin)
        running = np.insert(total.cumsum(axis), 0, 0, axis)
        total = running.take(last, axis) - running.take(first, axis)
    return np.asarray(total[:, ::-1].T > 0)


def _with_quantity(region: Region, values: Floats) -> Region:
    key = next(key for key in QUANTITIES if getattr(region, key) is not None)
    return replace(region, **{key: values})  # type: ignore[arg-type]
