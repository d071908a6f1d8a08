"""The lines of a rectilinear (tensor-product) grid, in two or three dimensions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.model.options import Options
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import TooManyNodes

# Points that do not conduct take memory too, so there may be this many for each node allowed.
_POINTS_A_NODE = 9


@dataclass(frozen=True, eq=False)
class Lattice:
    """Grid lines along each axis, in the problem's units. `step` is None if they are graded.

    The two lines beside a cell share its width equally between their control volumes, unless
    `lower_fractions` gives the lower one's part of each cell, along each axis.
    """

    lines: tuple[Floats, ...]
    step: float | None = None
    lower_fractions: tuple[Floats, ...] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return tuple(len(lines) - 1 for lines in self.lines)

    @cached_property
    def centres(self) -> tuple[Floats, ...]:
        """The coordinates of the cells' centres, along each axis."""
        return tuple((lines[:-1] + lines[1:]) / 2 for lines in self.lines)

    @cached_property
    def widths(self) -> tuple[Floats, ...]:
        """The cells' widths along each axis; on a uniform grid, exactly the step."""
        if self.step is None:
            return tuple(np.diff(lines) for lines in self.lines)
        return tuple(np.full(count, self.step) for count in self.shape)

    def control_widths(self, axis: int) -> tuple[Floats, Floats]:
        """Divide each cell's width along an axis between its lower and its upper grid line."""
        widths = self.widths[axis]
        lower = widths * (0.5 if self.lower_fractions is None else self.lower_fractions[axis])
        return lower, widths - lower

    def centres_of(self, index: tuple[Ints, ...] | Ints) -> Floats:
        """Give the centres, (n, dimensions), of the cells with indices (dimensions, n)."""
        return np.column_stack([along[i] for along, i in zip(self.centres, index, strict=True)])

    def along(self, axis: int, values: np.ndarray) -> np.ndarray:
        """Reshape `values` to broadcast along one axis of the grid."""
        return values.reshape([-1 if other == axis else 1 for other in range(len(self.lines))])


def grid_points(layout: Layout, step: float) -> float:
    """Estimate a uniform grid's points over the conductor's bounding box, on all layers."""
    sides = np.ptp(layout.box, axis=0)
    return layout.layers.count * math.prod(float(size) / step + 1 for size in sides)


def uniform_lattice(layout: Layout, step: float, options: Options) -> Lattice:
    """Make a uniform grid over the conductor, the same on every layer.

    It is centred, so that a quarter turn of the shape gives the same network.
    """
    if (points := grid_points(layout, step)) > _POINTS_A_NODE * options.node_limit:
        raise TooManyNodes(
            f"this grid spans about {points:.3g} points, conducting or not, which is more than "
            f"{_POINTS_A_NODE} times the limit of {options.node_limit:,} nodes; raise the limit "
            "with --max-nodes"
        )
    lines, layers = [], layout.layers
    for axis, (low, high) in enumerate(layout.box.T):
        count = max(1, math.floor((high - low) / step + 0.5 + 1e-7))
        start = (low + high - count * step) / 2
        if abs(start - low) <= layout.plane.tolerance:
            start = low
        if axis == 0 and layout.problem.kind == "axisymmetric":
            start = 0.0 if low <= layout.plane.tolerance else max(start, 0.0)
        lines.append(start + step * np.arange(count + 1))
    if layers.names:
        own = lines[layers.axis]
        # Three empty cells separate two layers, since a point is sought up to two cells away.
        margin = min(step, (layers.pitch - np.ptp(own)) / 3)
        spacer = own[-1] + margin, own[0] + layers.pitch - margin
        shifts = layers.pitch * np.arange(layers.count)
        lines[layers.axis] = np.add.outer(shifts, np.append(own, spacer)).ravel()[:-2]
    return Lattice(tuple(lines), step)
