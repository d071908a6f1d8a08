"""Clearing maps of the specks and lettering that touch no terminal."""

import math
from dataclasses import replace

import numpy as np

from netgen.geometry.build import laid_out_again
from netgen.geometry.contacts import on_conductor
from netgen.geometry.layout import Floating, Layout
from netgen.grids.fit import is_rectilinear, once_a_layout, wanted_lines
from netgen.grids.lattice import Lattice
from netgen.grids.raster import contact_sides, rasterise
from netgen.model.options import Options
from netgen.model.parts import QUANTITIES, Region
from netgen.model.shapes import Mask
from netgen.support.arrays import NONE, Bools, Floats


def without_floating_cells(layout: Layout, options: Options) -> Layout:
    """For a grid coarser than a map, which would be refused for losing them, or join them on."""
    is_within_limit = math.prod(map(len, wanted_lines(layout))) <= options.node_limit
    is_known = is_rectilinear(layout) and not (
        layout.pins or layout.varies_smoothly or layout.films or layout.layers.names
    )
    return _cleared(layout) or layout if is_within_limit and is_known else layout


@once_a_layout
def _cleared(layout: Layout) -> Layout | None:
    from scipy import ndimage

    lattice = Lattice(tuple(wanted_lines(layout)))
    raster = rasterise(layout, lattice)
    piece = ndimage.label(raster.conductivity > 0)[0]
    reached = [piece[raster.owner != NONE], piece[tuple(contact_sides(raster).cell)]]
    is_live = np.isin(piece, np.concatenate(reached)) & (piece > 0)
    is_floating = (piece > 0) & ~is_live
    if not (is_floating.any() and is_live.any()):
        return None

    def pixels(shape: tuple[int, ...], bounds: Floats) -> Bools:
        floating, live = (_meets(cells, lattice, shape, bounds) for cells in (is_floating, is_live))
        return floating & ~live

    regions = []
    for index, region in enumerate(layout.problem.regions):
        quantity, shape = region.quantity, region.shape
        if isinstance(quantity, np.ndarray):
            blanked = np.where(pixels(quantity.shape, layout.span(index)), np.nan, quantity)
            regions.append(_with_quantity(region, blanked))
        elif isinstance(shape, Mask) and region.to_conductivity(quantity, 1.0) > 0:  # type: ignore[arg-type]
            if (kept := shape.array & ~pixels(shape.array.shape, shape.bounds)).any():
                regions.append(replace(region, shape=replace(shape, array=kept)))
        else:
            regions.append(region)
    cleared = laid_out_again(layout, regions=regions, probes=())
    first = np.unique(piece[is_floating], return_index=True)[1]
    points = lattice.centres_of(np.argwhere(is_floating)[first].T)
    stranded = [
        probe.name
        for probe in layout.problem.probes
        if not on_conductor(cleared, np.array([probe.point]))[0]
    ]
    cleared.problem = replace(cleared.problem, probes=layout.problem.probes)
    cleared.floating = Floating([*layout.floating.points, *points], layout.floating.faces, stranded)
    return cleared


def _meets(cells: Bools, lattice: Lattice, shape: tuple[int, ...], bounds: Floats) -> Bools:
    """The pixels of a map that overlap any of the cells."""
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
