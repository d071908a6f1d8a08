"""A tensor-product hp mesh: along each axis, a row of intervals that each have their own degree.

An element is the product of three intervals. Every face of a box lies on a plane of the mesh, so
the potential is singular only along those planes. An interval beside one is therefore split
geometrically toward it if its Legendre coefficients decay slowly, and any other gets a higher
degree. Together these make the error fall exponentially with the number of nodes along an axis.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.fit import required_lines
from netgen.grids.lattice import Lattice
from netgen.spectral.lobatto import LobattoElement, lobatto_element
from netgen.support.arrays import Bools, Floats, Ints, expand

_FIRST_DEGREE, _MOST_DEGREE = 2, 12
# A split leaves this fraction of an interval beside the plane.
_GRADING = 0.25
# An interval is split if its last Legendre mode has over this fraction of the energy of the one
# before. A higher degree would then gain less, for each node that it adds.
_SLOW_DECAY = 0.15
# One split, and one more degree, divide an interval's error by about so much.
_SPLIT_GAIN, _DEGREE_GAIN = 3.5, 8.0
_MOST_STEPS = 2  # for one interval at a time, since its indicator says little beyond that
_MOST_REMOVED = 0.97  # the greatest Dörfler fraction, of the error that the steps could remove
# No interval is split below this fraction of the coordinates, where rounding would move its nodes.
_NARROWEST = 1e-8


class Interval(NamedTuple):
    """From `near` to `far`, in either direction. If `is_at_plane`, `near` is on a box's plane."""

    near: float
    far: float
    degree: int
    is_at_plane: bool

    def refined(self, steps: int, splits: bool) -> list["Interval"]:
        """Split it toward its plane or else raise its degree, so many times."""
        near, far, degree, _ = self
        if not (steps and splits):
            return [self._replace(degree=min(degree + steps, _MOST_DEGREE))]
        cut = near + _GRADING * (far - near)
        inner = Interval(near, cut, degree, True).refined(steps - 1, splits)
        return [*inner, Interval(cut, far, max(degree, steps + 1), False)]


@dataclass(frozen=True, eq=False)
class Axis:
    """The intervals along one axis, in order.

    A *local node* is a node of one interval, so the node between two intervals is counted twice.
    """

    intervals: Sequence[Interval]

    @classmethod
    def of(cls, intervals: Sequence[Interval]) -> "Axis":
        """Put the intervals in order."""
        return cls(sorted(intervals, key=lambda one: one.near + one.far))

    @cached_property
    def edges(self) -> Floats:
        """The ends of the intervals."""
        return np.unique([(one.near, one.far) for one in self.intervals])

    @cached_property
    def degrees(self) -> Ints:
        """The degree of each interval."""
        return np.array([one.degree for one in self.intervals])

    @cached_property
    def starts(self) -> Ints:
        """The first local node of each interval."""
        return np.asarray(np.cumsum(self.degrees + 1) - self.degrees - 1)

    @cached_property
    def interval_of(self) -> Ints:
        """The interval of each local node."""
        return expand(self.degrees + 1)[0]

    @cached_property
    def weights(self) -> Floats:
        """The quadrature weight of each local node, which is a length."""
        return np.concatenate([width * one.weights for _, one, width in self.elements()])

    @property
    def may_split(self) -> Bools:
        """Mark the intervals that lie beside a plane, and are not yet as narrow as may be."""
        is_wide = np.diff(self.edges) > _NARROWEST * np.abs(self.edges).max()
        return np.asarray(is_wide & [one.is_at_plane for one in self.intervals])

    def elements(self) -> Iterator[tuple[slice, LobattoElement, float]]:
        """Yield each interval's local nodes, reference element and width."""
        for start, (near, far, degree, _) in zip(self.starts, self.intervals, strict=True):
            yield slice(start, start + degree + 1), lobatto_element(degree), abs(far - near)

    def grid_lines(self) -> tuple[Floats, Floats]:
        """Give the nodes, and the fraction of each gap between two that the lower one owns.

        The gaps are divided so that each node owns its quadrature weight. That is possible since
        the running sums of a Gauss rule's weights separate its nodes.
        """
        lines, fractions = [], []
        for low, (_, one, width) in zip(self.edges, self.elements(), strict=False):
            lines.append(low + width * one.nodes[:-1])
            fractions.append((np.cumsum(one.weights) - one.nodes)[:-1] / np.diff(one.nodes))
        return np.concatenate([*lines, self.edges[-1:]]), np.concatenate(fractions)


@dataclass(frozen=True, eq=False)
class SpectralMesh:
    """The three axes of a tensor-product mesh, in the problem's units."""

    axes: Sequence[Axis]

    @classmethod
    def first(cls, layout: Layout) -> "SpectralMesh":
        """Make the coarsest mesh, which has two intervals between each two planes.

        With only one, a symmetric problem could make its last Legendre mode vanish, and so hide
        its error.
        """
        axes = []
        for planes in required_lines(layout):
            middles = (planes[:-1] + planes[1:]) / 2
            halves = zip([*planes[:-1], *planes[1:]], [*middles, *middles], strict=True)
            axes.append(Axis.of([Interval(near, far, _FIRST_DEGREE, True) for near, far in halves]))
        return cls(axes)

    @property
    def degree(self) -> int:
        """The highest degree of any interval."""
        return max(int(axis.degrees.max()) for axis in self.axes)

    @property
    def points(self) -> int:
        """How many nodes it would have, if all of its box conducted."""
        return math.prod(int(axis.degrees.sum()) + 1 for axis in self.axes)

    @property
    def element_lattice(self) -> Lattice:
        """The grid whose cells are the elements."""
        return Lattice(tuple(axis.edges for axis in self.axes))

    @property
    def node_lattice(self) -> Lattice:
        """The grid through the nodes, whose control volumes are their quadrature weights."""
        lines, fractions = zip(*(axis.grid_lines() for axis in self.axes), strict=True)
        return Lattice(lines, lower_fractions=fractions)

    def refined(self, indicators: Floats, gain: float) -> "SpectralMesh":
        """Refine the intervals of the most error, so as to divide the whole error by `gain`.

        `indicators` is (2, 3 axes, *elements), as `error_indicators` gives it.
        """
        by_axis = [
            np.moveaxis(indicators[:, index], index + 1, 1).sum(axis=(2, 3)) for index in range(3)
        ]
        errors, before = np.concatenate(by_axis, axis=1)
        splits = np.concatenate([axis.may_split for axis in self.axes])
        splits &= errors > _SLOW_DECAY * before
        # One more node on an axis that has n of them makes the mesh larger by 1/n.
        costs = np.concatenate(
            [np.full(len(axis.degrees), 1 / axis.degrees.sum()) for axis in self.axes]
        )
        costs *= np.where(splits, np.concatenate([axis.degrees for axis in self.axes]), 1)
        steps = _steps_for(errors, np.where(splits, _SPLIT_GAIN, _DEGREE_GAIN), costs, gain)
        plans = zip(steps.tolist(), splits.tolist(), strict=True)
        axes = []
        for axis in self.axes:
            parts = [one.refined(*next(plans)) for one in axis.intervals]
            axes.append(Axis.of([one for part in parts for one in part]))
        return SpectralMesh(axes)


def _steps_for(errors: Floats, gains: Floats, costs: Floats, wanted: float) -> Ints:
    """Choose how often to refine each interval, by Dörfler marking with repeats.

    Each step divides an interval's error by its gain. Those that remove the most error for their
    cost are taken first, until the whole is expected to fall by the factor `wanted`.
    """
    removed = errors * (1 - 1 / gains) / gains ** np.arange(_MOST_STEPS)[:, None]
    order = np.argsort(-(removed / costs).ravel(), kind="stable")
    totals = np.cumsum(removed.ravel()[order])
    # Were the last part of the error wanted too, every interval would be refined for nothing.
    goal = min(errors.sum() * (1 - 1 / wanted), _MOST_REMOVED * totals[-1])
    taken = order[: np.searchsorted(totals, goal) + 1]
    return np.bincount(taken % len(errors), minlength=len(errors))
