"""The energy of a field on each cell: as matrices to minimise it, and as sums of squares."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.elements.cells import Cells
from netgen.elements.reference import Rule, outer_count, products, rule
from netgen.meshes.triangles import stretched
from netgen.support.arrays import Floats, Ints, Points
from netgen.support.errors import GridError

# Off straight planar cells the integrand is not a polynomial, so it gets further points each way.
_EXTRA_POINTS = 3
# A current is cut off within e to the minus this of the axis, where its energy would diverge.
_AXIS_LOGARITHM = 40.0
_BATCH_VALUES = 1_000_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Cells that share a quadrature rule. The arrays are (cells, points), or (cells, 1) if even.

    Attributes
    ----------
    normal_x, normal_y : the gradients of the reference coordinates, times the root of the area.
    measures : what multiplies the squares of those, for a potential and for a stream function.
    defects : the share by which the rule falls short of each cell's ∫ 1/r, if that is its weight.
    """

    cell: Ints
    rule: Rule
    products: Floats
    normal_x: Points
    normal_y: Points
    measures: tuple[Floats, Floats]
    defects: Floats

    def stiffness(self, field: int) -> Floats:
        x, y = self.normal_x, self.normal_y
        metric = np.stack([np.abs(x) ** 2, (x * y.conj()).real, np.abs(y) ** 2], axis=1)
        if x.shape[1] == 1:
            summed = self.rule.weights @ self.products.reshape(3, len(self.rule.weights), -1)
            return np.asarray(metric[..., 0] @ summed)
        return np.asarray(
            (metric * self.measures[field][..., None, :]).reshape(len(x), -1) @ self.products
        )

    def gradients(self, field: int, coefficients: Floats) -> Points:
        """(drives, cells, points), scaled so that their squares sum to the energy."""
        root = np.sqrt(self.measures[field])
        rows, shape = coefficients.reshape(-1, coefficients.shape[2]), (*coefficients.shape[:2], -1)
        along_x, along_y = (
            (rows @ s).reshape(shape) for s in (self.rule.along_x, self.rule.along_y)
        )
        return np.asarray(along_x * (root * self.normal_x) + along_y * (root * self.normal_y))


@dataclass(frozen=True, eq=False)
class Condensed:
    """Each cell's stiffness with its bubbles eliminated, and their coefficients from the rest."""

    stiffness: Floats
    bubbles: Floats

    def whole(self, cell: Ints, outer: Floats) -> Floats:
        """All the coefficients from the outer ones; both are (drives, cells, functions)."""
        inner = (self.bubbles[cell] @ outer.transpose(1, 2, 0)).transpose(2, 0, 1)
        return np.concatenate([outer, inner], axis=2)


@dataclass(frozen=True, eq=False)
class Energies:
    """Field 0 is the potential, and field 1 the stream function; both at a conductance of 1."""

    cells: Cells
    degree: int
    drives: int

    @cached_property
    def batches(self) -> list[Batch]:
        return list(self._batches())

    @cached_property
    def condensed(self) -> tuple[Condensed, Condensed]:
        first = self._condensed(0)
        return first, self._condensed(1) if self.cells.conductor.sheet.is_axisymmetric else first

    def _condensed(self, field: int) -> Condensed:
        outer, count = outer_count(self.degree), (self.degree + 1) * (self.degree + 2) // 2
        cells = len(self.cells.parent)
        found = Condensed(np.empty((cells, outer, outer)), np.empty((cells, count - outer, outer)))
        for batch in self.batches:
            whole = batch.stiffness(field).reshape(-1, count, count)
            bubbles = -np.linalg.solve(whole[:, outer:, outer:], whole[:, outer:, :outer])
            found.stiffness[batch.cell] = (
                whole[:, :outer, :outer] + whole[:, :outer, outer:] @ bubbles
            )
            found.bubbles[batch.cell] = bubbles
        return found

    def _batches(self) -> Iterator[Batch]:
        cells, is_round = self.cells, self.cells.conductor.sheet.is_axisymmetric
        is_even = ~cells.parents.is_curved[cells.parent] & (not is_round)
        for even, extra in ((True, 0), (False, _EXTRA_POINTS)):
            if not len(chosen := np.flatnonzero(is_even == even)):
                continue
            key = self.degree, self.degree + extra, is_round
            found = rule(*key)
            size = max(_BATCH_VALUES // (len(found.points) * max(self.drives, 8)), 16)
            for start in range(0, len(chosen), size):
                cell = chosen[start : start + size]
                position, x, y = cells.mapped(cell, found.points[: 1 if even else None])
                slope, stretch = x.real, cells.conductor.stretch[cells.parent[cell], None]
                x, y = stretched(x, stretch), stretched(y, stretch)
                # Scaled first, since the area of a deep ring is too small for floating point.
                scale = np.abs(x[:, :1]) + np.abs(y[:, :1])
                area = ((x / scale).conj() * (y / scale)).imag
                if not (area > 0).all():
                    raise GridError("a curved triangle is folded")
                measures, defects = (found.weights,) * 2, np.zeros(len(cell))
                if is_round:
                    measures = _round_measures(cells, cell, found, position.real, slope)
                    defects = _defects(cells, cell, found)
                root = scale * np.sqrt(area)
                yield Batch(
                    cell, found, products(*key), -1j * y / root, 1j * x / root, measures, defects
                )


def _round_measures(
    cells: Cells, cell: Ints, found: Rule, radius: Floats, slope: Floats
) -> tuple[Floats, Floats]:
    """Weights of r and 1/r.

    On a cell with an edge along the axis, ∫ f/r from the cut-off is Gauss's sum, which misses only
    the part that f on the axis gives. The rim's points make that up.
    """
    inner = len(found.points) - len(found.rim_weights)
    inverse = np.zeros(radius.shape)
    inverse[:, :inner] = found.weights[:inner] / radius[:, :inner]
    seen = (found.weights[:inner] / (1 - found.depth[:inner]) / found.depth[:inner]).sum()
    along_axis = cells.on_axis[cell, 1:].all(axis=1)
    missed = (_AXIS_LOGARITHM - seen) * found.rim_weights
    inverse[along_axis, inner:] = missed / -slope[along_axis, inner:]
    return found.weights * radius.clip(min=0), inverse


def _defects(cells: Cells, cell: Ints, found: Rule) -> Floats:
    """They are large where a cell reaches from near the axis to far from it."""
    radii = cells.mapped(cell, np.array([0, 1, 1j]))[0].real * ~cells.on_axis[cell]
    low, middle, high = np.sort(radii).T
    wide = np.flatnonzero((middle > 0) & (high > 1.5 * np.asarray(np.where(low > 0, low, middle))))
    inner = found.weights > 0
    x, y = found.points[inner].real, found.points[inner].imag
    summed = (1 / (radii[wide] @ np.array([1 - x - y, x, y]))) @ found.weights[inner]

    def slope(near: Floats, far: Floats) -> Floats:
        """The divided difference of r ln r, whose second one is that integral."""
        growth = ((far - near) / near.clip(min=1e-200 * far)).clip(min=1e-200)
        return np.asarray(np.log(far) + np.log1p(growth) / growth)

    low, middle, high = (values[wide] / high[wide] for values in (low, middle, high))
    exact = (slope(middle, high) - slope(low, middle)) / (high - low) / radii[wide].max(axis=1)
    result = np.zeros(len(cell))
    result[wide] = (exact / summed - 1).clip(min=0)
    return result
