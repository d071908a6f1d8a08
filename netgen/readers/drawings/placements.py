"""Copies of a cell's shapes, kept as arrays of transformations until their polygons are needed.

A chip places a few cells thousands of times, so flattening it costs far more than reading it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from netgen.support.arrays import Bools, Floats, Points, as_points, xy

_MOST_PIXELS = 2048  # along each side of the raster that tells which boxes may meet


class Placements(NamedTuple):
    """Each takes the point z to shift + factor · z, after any mirroring in the x axis."""

    shift: Points
    factor: Points
    is_mirrored: Bools

    @classmethod
    def at(cls, shifts: Points, factor: complex = 1, is_mirrored: bool = False) -> "Placements":
        """Copies that differ only in their positions."""
        return cls(shifts, np.full(len(shifts), factor, complex), np.full(len(shifts), is_mirrored))

    @classmethod
    def joined(cls, parts: Sequence["Placements"]) -> "Placements":
        """All the copies of several sets, in turn."""
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def moved(self, points: Points) -> Points:
        """Transform points, whose last axis runs over the placements or has one entry."""
        mirrored = np.where(self.is_mirrored, points.conj(), points)
        return np.asarray(self.shift + self.factor * mirrored)

    def within(self, outer: "Placements") -> "Placements":
        """These placements in a cell, once for each of the `outer` placements of that cell."""
        factor = outer._replace(shift=np.zeros(1)).moved(self.factor[:, None])
        is_mirrored = self.is_mirrored[:, None] ^ outer.is_mirrored
        return Placements(
            outer.moved(self.shift[:, None]).ravel(), factor.ravel(), is_mirrored.ravel()
        )


class PlacedShapes(NamedTuple):
    """Some shapely geometries, each of which is drawn at every one of the placements."""

    shapes: np.ndarray
    placements: Placements

    def boxes(self) -> Floats:
        """A box round each copy of each shape, as (shapes · placements, 4) bounds."""
        bounds = shapely.bounds(self.shapes)
        middles = self.placements.moved(as_points(bounds[:, :2] + bounds[:, 2:])[:, None] / 2)
        width, height = (bounds[:, 2:] - bounds[:, :2]).T[..., None] / 2
        cos, sin = np.abs(xy(self.placements.factor)).T
        halves = width * (cos + 1j * sin) + height * (sin + 1j * cos)
        return np.hstack([xy((middles - halves).ravel()), xy((middles + halves).ravel())])

    def drawn(self, chosen: Bools | None = None) -> np.ndarray:
        """The geometry of the copies that are chosen, in the order of `boxes`; by default all."""
        copies = len(self.placements.shift)
        number = np.arange(len(self.shapes) * copies) if chosen is None else np.flatnonzero(chosen)
        shapes = self.shapes[number // copies]
        copy = (number % copies).repeat(shapely.get_num_coordinates(shapes))
        each = Placements._make(part[copy] for part in self.placements)
        return np.asarray(shapely.transform(shapes, lambda at: xy(each.moved(as_points(at)))))


def drawn_near(parts: Sequence[PlacedShapes], windows: Floats) -> np.ndarray:
    """The copies that meet any of some boxes, which are (n, 4) bounds, and a few more nearby.

    The windows are painted on a raster, whose summed-area table tests each copy in four look-ups.
    """
    found = [np.empty(0, dtype=object)]
    if not len(windows):
        return found[0]
    low, high = windows[:, :2].min(axis=0), windows[:, 2:].max(axis=0)
    count = min(_MOST_PIXELS, 8 * len(windows))

    def pixels(boxes: Floats) -> np.ndarray:
        """The first pixel of each box, and that past its last. A rim holds all that is outside."""
        scaled = (boxes - np.tile(low, 2)) * np.tile(count / (high - low).clip(min=1e-300), 2)
        return np.asarray(np.add(np.floor(scaled).clip(-1, count + 1), [1, 1, 2, 2]).T, dtype=int)

    x0, y0, x1, y1 = pixels(windows)
    steps = np.zeros((count + 4, count + 4), dtype=np.int32)
    for x, y, sign in ((x0, y0, 1), (x1, y0, -1), (x0, y1, -1), (x1, y1, 1)):
        np.add.at(steps, (x, y), sign)
    is_painted = steps.cumsum(axis=0).cumsum(axis=1) > 0
    table = np.pad(is_painted.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    for part in parts:
        x0, y0, x1, y1 = pixels(part.boxes())
        found.append(part.drawn(table[x1, y1] - table[x0, y1] - table[x1, y0] + table[x0, y0] > 0))
    return np.concatenate(found)
