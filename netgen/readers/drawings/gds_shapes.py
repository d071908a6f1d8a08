"""The outlines of a layout's paths and circles, which gdstk draws coarsely or not at all."""

import math
from collections.abc import Sequence
from typing import Any

import gdstk
import numpy as np
import shapely

from netgen.readers.drawings.areas import filled
from netgen.support.arrays import Floats, as_points, xy


def areas_of(shapes: Sequence[Any], magnification: float, grid: float, chords: int) -> np.ndarray:
    """The area that each polygon or path fills. `grid` is that of an OASIS file, and else 0."""
    rings: list[Any] = [None] * len(shapes)
    wires = []
    for index, shape in enumerate(shapes):
        if isinstance(shape, gdstk.Polygon):
            is_round = grid and is_circle(shape, grid)
            rings[index] = _circle_outline(shape, grid, chords) if is_round else shape.points
        elif shape.size == 2 and not has_round_ends(shape):
            wires.append(index)
        else:
            rings[index] = _path_outline(shape, magnification, chords)
    for index, ring in zip(
        wires, _rectangles([shapes[k] for k in wires], magnification), strict=True
    ):
        rings[index] = ring
    sizes, areas = np.array(list(map(len, rings))), np.full(len(rings), None, dtype=object)
    if (is_ring := sizes > 3).any():
        points = np.concatenate(rings)[is_ring.repeat(sizes)]
        numbers = np.arange(is_ring.sum()).repeat(sizes[is_ring])
        areas[is_ring] = shapely.polygons(shapely.linearrings(points, indices=numbers))
    # The format has no holes: an outline runs in to each and out again, and may cross itself.
    for index in np.flatnonzero(~shapely.is_valid(areas)).tolist():
        areas[index] = filled([rings[index]], even_odd=False)
    return areas


def is_circle(polygon: Any, grid: float) -> bool:
    """gdstk turns an OASIS circle into a polygon, and no other has vertices off the grid."""
    if polygon.size < 5:
        return False
    steps = polygon.points / grid
    return bool(np.abs(steps - steps.round()).max() > 1e-4)


def _circle_outline(polygon: Any, grid: float, chords: int) -> Floats:
    points = polygon.points @ [1, 1j]
    centre = np.round(points.mean() / grid) * grid
    radius = np.round(abs(points[0] - centre) / grid) * grid
    return xy(centre + radius * np.exp(1j * math.tau * np.arange(chords) / chords))


def has_round_ends(path: Any) -> bool:
    return bool(path.ends[0] == "round")


def _half_width_and_ends(path: Any, magnification: float) -> tuple[float, float, float]:
    """Half of a path's width, and how far it goes on before its first point and after its last."""
    half, ends = path.widths()[0, 0] / 2 / (1 if path.scale_width else magnification), path.ends[0]
    if isinstance(ends, tuple):
        return half, *ends
    reach = half * ends.startswith("extend")  # gdstk misspells "extended" before version 1.0.1
    return half, reach, reach


def _rectangles(paths: Sequence[Any], magnification: float) -> Floats:
    """The outlines of straight paths with square ends, of which a router draws very many."""
    start, end = as_points(np.reshape([path.spine() for path in paths], (-1, 2, 2))).T
    sizes = [_half_width_and_ends(path, magnification) for path in paths]
    half, before, after = np.reshape(sizes, (-1, 3)).T
    heading = np.where(end == start, 1, end - start)
    heading /= np.abs(heading)
    backs = [start - heading * (before + side * half) for side in (-1j, 1j)]
    fronts = [end + heading * (after + side * half) for side in (-1j, 1j)]
    return xy(np.column_stack([*backs, *fronts]))


def _path_outline(path: Any, magnification: float, chords: int) -> Floats:
    """A ring, to fill by the nonzero rule, for a cell that is placed at this magnification."""
    spine = path.spine() @ [1, 1j]
    spine = spine[np.append(True, np.diff(spine) != 0)]
    half, before, after = _half_width_and_ends(path, magnification)
    lengths = np.abs(np.diff(spine))
    # A path of one point is taken to run along x.
    headings = np.diff(spine) / lengths if len(lengths) else np.ones(1, dtype=complex)
    sides = 2 if not has_round_ends(path) else chords // 2 + 1
    cap = half * np.exp(1j * np.linspace(-math.pi / 2, math.pi / 2, sides))
    cap[[0, -1]] = -1j * half, 1j * half
    ring = [
        spine[0] - headings[0] * (before + cap),
        _right_side(spine[1:-1], headings, lengths, half),
        spine[-1] + headings[-1] * (after + cap),
        _right_side(spine[-2:0:-1], -headings[::-1], lengths[::-1], half),
    ]
    return xy(np.concatenate(ring))


def _right_side(
    corners: np.ndarray, headings: np.ndarray, lengths: Floats, half: float
) -> np.ndarray:
    """Corners are mitred. Past a right angle, the mitre is cut off half a width from the spine."""
    if not len(corners):
        return corners
    into, out = headings[:-1], headings[1:]
    turns = np.angle(out / into)
    turns[np.abs(turns) > math.pi - 1e-9] = math.pi  # both sides of a U-turn are outer sides
    mitre = half * np.tan(turns / 2)
    # Where an inner mitre would run far past a short segment, the side goes by way of the spine.
    overruns = -mitre > (np.minimum(lengths[:-1], lengths[1:]) + half) * (1 + 1e-9)
    is_cut = mitre > half * (1 + 1e-9)
    reach = np.where(overruns, 0, np.minimum(mitre, half))
    points = [corners + into * (reach - 1j * half), corners, corners - out * (reach + 1j * half)]
    used = [np.ones_like(overruns), overruns, overruns | is_cut]
    return np.asarray(np.column_stack(points)[np.column_stack(used)])
