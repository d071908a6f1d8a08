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
        if len(names := layers_of(problem)) < 2:
            return cls()
        parts: list[Any] = [*problem.regions, *problem.terminals, *problem.vias]
        drawn = [flat_bounds(p.shape) for p in parts if not isinstance(p.shape, shapes.Side)]
        corners = np.concatenate([*drawn, *([probe.point] for probe in problem.probes)])
        low, high = corners.min(axis=0), corners.max(axis=0)
        axis = int(np.diff(high - low)[0] <= 0)
        pitch = 2.0 ** np.ceil(np.log2(_PITCH * (high - low)[axis]))  # a round number, in binary
        return cls(tuple(names), axis, float(pitch), float(low[axis] + high[axis]) / 2)

    @property
    def count(self) -> int:
        return max(len(self.names), 1)

    def number(self, on: str | None) -> int:
        return self.names.index(on) if on and self.names else 0

    def shift(self, layer: Ints | int) -> Floats:
        return np.asarray(np.multiply.outer(layer, self.pitch * np.eye(2)[self.axis]))

    def along(self, coordinates: Floats) -> Ints:
        """The layer at each coordinate along the axis."""
        nearest = np.round((coordinates - self.middle) / self.pitch)
        return np.asarray(nearest.clip(0, self.count - 1), dtype=np.int32)

    def at(self, points: Floats) -> Ints:
        return self.along(points[..., self.axis])

    def stacked(self, points: Floats) -> Floats:
        """The points where they truly are."""
        return points - self.shift(self.at(points)) if self.names else points

    def place(self, point: ArrayLike) -> str:
        """A point, for a message."""
        at = np.asarray(point, dtype=float)
        layer = f" on layer {self.names[self.at(at)]!r}" if self.names else ""
        return place(self.stacked(at)) + layer

    def side_by_side(self, problem: Problem) -> Problem:
        """With its regions, terminals and probes moved. A via is on two layers, so stays."""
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
    return function(x - by[0], y - by[1])
