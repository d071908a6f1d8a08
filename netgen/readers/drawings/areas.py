"""From outlines to areas: fill rules, unions, and how finely curves are drawn."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.support.arrays import Floats, Ints

_MOST_CHORDS, _FEWEST_CHORDS, _CHORD_BUDGET = 4096, 64, 400_000
_COARSE_CHORDS = 1024
_POUR_VERTICES = 1000


def chords_per_turn(curves: int) -> tuple[int, list[str]]:
    """How finely to draw each of so many curves, and a warning if that is coarse."""
    chords = min(_MOST_CHORDS, max(_FEWEST_CHORDS, _CHORD_BUDGET // max(curves, 1) // 8 * 8))
    warning = (
        f"its {curves:,} curves were taken as {chords} chords a turn, which moves them by up to "
        f"{1 - math.cos(math.pi / chords):.1e} of their radius"
    )
    return chords, [warning] * (chords < _COARSE_CHORDS)


def rounding_grid(geometries: Sequence[BaseGeometry]) -> float:
    """Edges that differ by less than this differ by rounding alone."""
    corners = shapely.total_bounds(geometries).reshape(2, 2)
    scale = max(np.ptp(corners, axis=0).max(), 1e-3 * np.abs(corners).max(), 1e-200)
    return 10.0 ** (math.floor(math.log10(scale)) - 10)


def polygons(geometry: BaseGeometry | np.ndarray) -> list[shapely.Polygon]:
    """The parts that have an area, of one geometry or of an array of them."""
    parts = np.atleast_1d(np.asarray(geometry, dtype=object))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    return list(parts[shapely.area(parts) > 0])


def united(areas: Sequence[BaseGeometry]) -> BaseGeometry:
    """With no hairline left between areas that abut."""
    shapes = np.array(areas, dtype=object)
    shapes = shapes[shapely.area(shapes) > 0]
    if len(shapes) < 2:
        return cast(BaseGeometry, shapes[0]) if len(shapes) else shapely.Polygon()
    grid, sizes = rounding_grid(list(shapes)), shapely.get_num_coordinates(shapes)
    if sizes.max() > _POUR_VERTICES:
        # A pour hides most of its vias and tracks, and would slow down each level of the union.
        pour, shapes = shapes[sizes.argmax()], np.delete(shapes, sizes.argmax())
        shapely.prepare(pour)
        shapes = np.array(
            [pour, shapely.union_all(shapes[~shapely.contains_properly(pour, shapes)])]
        )
    # Rounding is slow, so it is done once and not at each level of the union.
    rounded = shapely.set_precision(shapely.union_all(shapes), grid)
    return shapely.MultiPolygon(polygons(rounded))


def painted(layers: Sequence[tuple[BaseGeometry, bool]]) -> BaseGeometry:
    """Each area in turn is added or, where its flag is false, cut away."""
    result: BaseGeometry = shapely.Polygon()
    start = 0
    for end, (_, adds) in enumerate(layers, 1):
        if end == len(layers) or layers[end][1] != adds:
            run, start = [area for area, _ in layers[start:end]], end
            if adds:
                result = united([result, *run])
            elif not result.is_empty:
                cut = shapely.difference(result, united(run), grid_size=rounding_grid([result]))
                result = shapely.MultiPolygon(polygons(cut))
    return result


def filled(rings: Sequence[Floats], *, even_odd: bool) -> BaseGeometry:
    """The area within rings, each closed if it is open, by the even-odd or the nonzero rule."""
    rings = [np.vstack([ring, ring[:1]]) for ring in rings if len(ring) > 2]
    if not rings:
        return shapely.Polygon()
    if len(rings) == 1 and (simple := shapely.Polygon(rings[0])).is_valid:
        return simple
    lines = [shapely.LineString(ring) for ring in rings]
    noded = shapely.union_all(lines, grid_size=rounding_grid(lines))
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    points = shapely.point_on_surface(faces)
    tree, winding = shapely.STRtree(points), np.zeros(len(faces), dtype=int)
    for ring, line in zip(rings, lines, strict=True):
        near = tree.query(line)
        winding[near] += _winding(ring, shapely.get_coordinates(points[near]))
    return united(list(faces[winding % 2 == 1 if even_odd else winding != 0]))


def _winding(ring: Floats, points: Floats) -> Ints:
    result = np.zeros(len(points), dtype=int)
    for index, point in enumerate(points):
        above = ring[:, 1] > point[1]
        edge = np.flatnonzero(above[:-1] != above[1:])
        (x0, y0), (x1, y1) = (ring[edge] - point).T, (ring[edge + 1] - point).T
        direction = np.sign(y1 - y0)
        result[index] = direction[np.sign(x0 * y1 - x1 * y0) == direction].sum()
    return result
