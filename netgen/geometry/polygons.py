"""Vectorisation of a problem's masks and arrays into polygons, so that they can be meshed."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.geometry.build import laid_out_again
from netgen.geometry.footprints import by_coordinate
from netgen.geometry.layout import Layout
from netgen.model.parts import QUANTITIES, Region
from netgen.model.shapes import Box, Extrusion, Mask, Rectangle, Shape
from netgen.support.arrays import Bools, Floats

# Each corner needs cells of its own, and many more where several materials meet.
_MOST_CORNERS, _MOST_MIXED_CORNERS = 20_000, 1_500


def with_polygons(layout: Layout) -> Layout | None:
    """Lay the problem out again with its maps as polygons.

    Returns None if a map has too many corners, changes from slice to slice, or fills any shape but
    a box.
    """
    problem, arrays = layout.problem, [array for array, _ in layout.maps]
    if any(array.ndim == 3 and (array != array[0]).any() for array in arrays):
        return None
    regions = problem.regions
    values = np.concatenate([np.unique(r.to_conductivity(r.quantity, 1.0)) for r in regions])  # type: ignore[arg-type]
    is_mixed = len(np.unique(values[(values > 0) & np.isfinite(values)])) > 1
    if sum(map(_corner_count, arrays)) > (_MOST_MIXED_CORNERS if is_mixed else _MOST_CORNERS):
        return None
    drawn: list[Region] = []
    for index, region in enumerate(regions):
        quantity = region.quantity
        if not isinstance(quantity, np.ndarray):
            drawn.append(replace(region, shape=_outlined(region.shape)))
            continue
        if not isinstance(region.shape, Rectangle | Box):
            return None
        key = next(key for key in QUANTITIES if getattr(region, key) is not None)
        drawn.append(Region(region.shape, material="insulator", on=region.on))
        for value in np.unique(quantity[region.to_conductivity(quantity, 1.0) > 0]).tolist():
            shape = _polygon_of_pixels(quantity == value, layout.span(index))
            given = {key: value} if np.isfinite(value) else {key: None, "material": "perfect"}
            drawn.append(replace(region, shape=shape, **given))
    terminals = [replace(entry, shape=_outlined(entry.shape)) for entry in problem.terminals]
    return laid_out_again(layout, regions=drawn, terminals=terminals)


def _corner_count(array: np.ndarray) -> int:
    """Count the pixel corners where the outline between a map's values turns or branches."""
    cells = np.pad(array if array.ndim == 2 else array[0], 1)
    a, b, c, d = cells[:-1, :-1], cells[:-1, 1:], cells[1:, :-1], cells[1:, 1:]
    is_straight = ((a == b) & (c == d)) | ((a == c) & (b == d))
    return int((~is_straight).sum())


def _outlined(shape: Shape) -> Shape:
    return _polygon_of_pixels(shape.array, shape.bounds) if isinstance(shape, Mask) else shape


def _polygon_of_pixels(chosen: Bools, bounds: Floats) -> BaseGeometry | Extrusion:
    """Unite the chosen pixels, from their runs along each row; in a solid, extrude the result."""
    cells = by_coordinate(chosen if chosen.ndim == 2 else chosen[0])
    row, edge = np.nonzero(np.diff(cells.T, axis=1, prepend=False, append=False))
    runs = shapely.box(edge[::2], row[::2], edge[1::2], row[::2] + 1)
    size = np.ptp(bounds, axis=0)[:2] / cells.shape
    # United in whole numbers, where nothing is rounded.
    flat = shapely.transform(
        shapely.union_all(runs).simplify(0), lambda at: bounds[0, :2] + at * size
    )
    return flat if chosen.ndim == 2 else Extrusion(flat, bounds[0, 2], bounds[1, 2])
