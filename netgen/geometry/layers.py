"""A problem's layers laid side by side in one plane, so that one grid or mesh covers them all.

Only the vias join them. Positions are moved back wherever a user sees them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from netgen.geometry.footprints import flat_bounds
from netgen.model import shapes
from netgen.model.parts import QUANTITIES, Region
from netgen.model.problem import Problem, layers_of
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import place

# In widths of all that is drawn. A grid's cell is at most two of those, so no two layers share one.
_PITCH = 4


@dataclass(frozen=True)
class Layers:
    """Layer k is moved along `axis` by k times `pitch`. A problem of one sheet has no `names`."""

    names: tuple[str, ...] = ()
    axis: int = 1
    pitch: float = 1.0
    middle: float = 0.0  # of the first layer, along the axis

    @classmethod
    def of(cls, problem: Problem) -> "Layers":
        """Choose the offsets that keep a problem's layers apart, along its shorter side."""
        names = layers_of(problem)
        if len(names) < 2:
            return cls()
        parts: list[Any] = [*problem.regions, *problem.terminals, *problem.vias]
        drawn = [flat_bounds(p.shape) for p in parts if not isinstance(p.shape, shapes.Side)]
        corners = np.concatenate([*drawn, *([probe.point] for probe in problem.probes)])
        low, high = corners.min(axis=0), corners.max(axis=0)
        width, height = high - low
        axis = 1 if height <= width else 0
        pitch = 2.0 ** np.ceil(np.log2(_PITCH * (high - low)[axis]))  # a round number, in binary
        return cls(tuple(names), axis, float(pitch), float(low[axis] + high[axis]) / 2)

    @property
    def count(self) -> int:
        """The number of layers, which is 1 for a single sheet or a solid."""
        return max(len(self.names), 1)

    def number(self, on: str | None) -> int:
        """Give the index of the layer with this name; 0 if there is no name or no layers."""
        return self.names.index(on) if on and self.names else 0

    def shift(self, layer: Ints | int) -> Floats:
        """Give the offset in x and y by which each layer is moved."""
        return np.asarray(np.multiply.outer(layer, self.pitch * np.eye(2)[self.axis]))

    def along(self, coordinates: Floats) -> Ints:
        """Give the layer at each coordinate along the axis."""
        nearest = np.round((coordinates - self.middle) / self.pitch)
        return np.asarray(nearest.clip(0, self.count - 1), dtype=np.int32)

    def at(self, points: Floats) -> Ints:
        """Give the layer at each point of the plane."""
        return self.along(points[..., self.axis])

    def stacked(self, points: Floats) -> Floats:
        """Move points back to their true positions, with the layers one over another."""
        return points - self.shift(self.at(points)) if self.names else points

    def place(self, point: ArrayLike) -> str:
        """Word a point's true position and its layer, for a message."""
        at = np.asarray(point, dtype=float)
        layer = f" on layer {self.names[self.at(at)]!r}" if self.names else ""
        return place(self.stacked(at)) + layer

    def side_by_side(self, problem: Problem) -> Problem:
        """Move the regions, terminals and probes. A via is on two layers, so it stays."""
        if not self.names:
            return problem

        def shift(on: str | None) -> Floats:
            return self.shift(self.number(on))

        return replace(
            problem,
            regions=[_moved_region(region, shift(region.on)) for region in problem.regions],
            terminals=[replace(t, shape=moved(t.shape, shift(t.on))) for t in problem.terminals],
            probes=[replace(p, point=tuple(p.point + shift(p.on))) for p in problem.probes],
        )


def moved(shape: shapes.Shape, by: Floats) -> shapes.Shape:
    """Translate a flat shape. A `Side` has no position, and is returned as it is."""
    match shape:
        case BaseGeometry():
            return shapely.transform(shape, partial(np.add, by))
        case shapes.Rectangle(x0, y0, x1, y1):
            return shapes.Rectangle(*(by + np.array([[x0, y0], [x1, y1]])).ravel())
        case shapes.Polygon() | shapes.Line() | shapes.Path():
            return replace(shape, points=by + np.asarray(shape.points))
        case shapes.Circle() | shapes.Arc():
            return replace(shape, center=tuple(by + shape.center))
        case shapes.Point(x, y):
            return shapes.Point(x + by[0], y + by[1])
        case shapes.Mask():
            return replace(shape, origin=tuple(by + shape.bounds[0]))
    return shape


def _moved_region(region: Region, by: Floats) -> Region:
    functions: dict[str, Any] = {
        key: partial(_read_back, given, by)
        for key in QUANTITIES
        if callable(given := getattr(region, key))
    }
    return replace(region, shape=moved(region.shape, by), **functions)


def _read_back(function: Callable[..., ArrayLike], by: Floats, x: Floats, y: Floats) -> ArrayLike:
    """Evaluate a moved region's material function at the true coordinates."""
    return function(x - by[0], y - by[1])
