"""Element integrals: stiffness matrices, their static condensation, and gradients at Gauss points.

At a conductance of 1, the potential has the energy ∫ w |∇u|², and the flux has ∫ |∇ψ|²/w. The
weight w is 1 in a sheet, and the radius r in an axisymmetric problem. The argument `field` is
POTENTIAL or FLUX. Anisotropy is removed by scaling the axes of each element.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.elements.cells import Elements
from netgen.elements.reference import Quadrature, boundary_dofs, gradient_products, quadrature
from netgen.meshes.triangles import stretched
from netgen.support.arrays import Floats, Ints, Points
from netgen.support.errors import GridError
from netgen.support.threads import chunks, in_parallel

POTENTIAL, FLUX = 0, 1

# On a curved or axisymmetric element the integrand is not of the degree that the plain rule is
# exact for. Too few points would underestimate an energy, and so break a bound.
EXTRA_POINTS = 3
# ∫ |∇ψ|²/r diverges at the axis unless ∇ψ vanishes there. So the flux is cut off within e to the
# minus this of an element's size, which is below rounding, and the integral is finite.
_AXIS_LOGARITHM = 40.0
# Across an element whose radii differ by less than this ratio, the rule integrates 1/r closely.
_WIDE_RADII = 1.5
_BATCH_VALUES = 250_000  # in one temporary array, so that it stays in the cache


@dataclass(frozen=True, eq=False)
class ElementBatch:
    """Elements that share a quadrature rule, and are integrated together.

    The arrays are (elements, points), or (elements, 1) where the Jacobian is constant.

    Attributes
    ----------
    element : the indices of the elements.
    rule_key : the rule's arguments to `quadrature`, after the degree.
    products : the `gradient_products` of the rule.
    grad_x, grad_y : the gradients of the reference coordinates, times the root of det J.
    weights : the quadrature weights of each field, with the factor r or 1/r if there is one.
    quadrature_errors : the fraction by which the rule falls short of each element's ∫ 1/r.
    """

    element: Ints
    rule: Quadrature
    rule_key: tuple[int, bool]
    products: Floats
    grad_x: Points
    grad_y: Points
    weights: tuple[Floats, Floats]
    quadrature_errors: Floats

    def stiffness(self, field: int) -> Floats:
        """The stiffness matrix of each element, flattened to one row."""
        if self.grad_x.shape[1] == 1:
            summed = self.rule.weights @ self.products.reshape(3, len(self.rule.weights), -1)
            return np.asarray(self._metric()[..., 0] @ summed)
        return np.asarray(self.metric(field).reshape(len(self.element), -1) @ self.products)

    def metric(self, field: int) -> Floats:
        """(elements, 3, points): the metric tensor's xx, xy and yy, times the field's weights."""
        return np.asarray(self._metric() * self.weights[field][..., None, :])

    def _metric(self) -> Floats:
        x, y = self.grad_x, self.grad_y
        return np.stack([np.abs(x) ** 2, (x * y.conj()).real, np.abs(y) ** 2], axis=1)

    def gradients(self, field: int, coefficients: Floats) -> Points:
        """A field's gradients at the quadrature points, scaled so that Σ|g|² is its energy.

        `coefficients` is (drives, elements, functions), and the result (drives, elements, points).
        """
        rows, shape = coefficients.reshape(-1, coefficients.shape[2]), (*coefficients.shape[:2], -1)
        along_x = (rows @ self.rule.along_x).reshape(shape)
        along_y = (rows @ self.rule.along_y).reshape(shape)
        return self.scaled(field, along_x, along_y)

    def scaled(self, field: int, along_x: Floats, along_y: Floats) -> Points:
        """The same, from the derivatives by the reference coordinates."""
        root = np.sqrt(self.weights[field])
        return np.asarray(along_x * (root * self.grad_x) + along_y * (root * self.grad_y))


@dataclass(frozen=True, eq=False)
class CondensedElements:
    """The element matrices after static condensation of the interior dofs i onto the boundary b.

    Attributes
    ----------
    stiffness : each element's Schur complement, K_bb - K_bi K_ii⁻¹ K_ib.
    interior : each element's -K_ii⁻¹ K_ib, which gives its interior dofs from its boundary dofs.
    """

    stiffness: Floats
    interior: Floats

    def expanded(self, element: Ints, boundary: Floats) -> Floats:
        """Append the interior dofs to the boundary dofs. Both are (drives, elements, functions)."""
        interior = (self.interior[element] @ boundary.transpose(1, 2, 0)).transpose(2, 0, 1)
        return np.concatenate([boundary, interior], axis=2)


@dataclass(frozen=True, eq=False)
class ElementIntegrals:
    """The integrals over all the elements, at a conductance of 1. `drives` sizes the batches."""

    elements: Elements
    degree: int
    drives: int

    @cached_property
    def batches(self) -> list[ElementBatch]:
        """All the elements, in batches. Raises GridError if a curved one is inverted."""
        return in_parallel(lambda part: self._batch(*part), self._parts())

    @cached_property
    def condensed(self) -> tuple[CondensedElements, CondensedElements]:
        """The condensed matrices of the potential and of the flux, which are equal in a sheet."""
        potential = self._condensed(POTENTIAL)
        if self.elements.conductor.sheet.is_axisymmetric:
            return potential, self._condensed(FLUX)
        return potential, potential

    def _condensed(self, field: int) -> CondensedElements:
        b, functions = boundary_dofs(self.degree), (self.degree + 1) * (self.degree + 2) // 2
        count = len(self.elements.parent)
        found = CondensedElements(np.empty((count, b, b)), np.empty((count, functions - b, b)))

        def condense(batch: ElementBatch) -> None:
            whole = batch.stiffness(field).reshape(-1, functions, functions)
            interior = -np.linalg.solve(whole[:, b:, b:], whole[:, b:, :b])
            found.stiffness[batch.element] = whole[:, :b, :b] + whole[:, :b, b:] @ interior
            found.interior[batch.element] = interior

        in_parallel(condense, self.batches)
        return found

    def _parts(self) -> list[tuple[Ints, bool]]:
        """The elements of each batch, and whether their Jacobians are constant."""
        elements, is_axisymmetric = self.elements, self.elements.conductor.sheet.is_axisymmetric
        # On a straight element of a sheet the Jacobian is constant, and the integrand a polynomial.
        is_affine = ~elements.parents.is_curved[elements.parent] & (not is_axisymmetric)
        conductor = elements.conductor
        if coverage := conductor.sheet.coverage:  # a flux with a divergence is of one more degree
            face = conductor.mesh.face[conductor.triangle[elements.parent]]
            is_affine &= ~coverage.covers_face[face]
        parts = []
        for affine in (True, False):
            points = (self.degree + (0 if affine else EXTRA_POINTS)) ** 2
            size = max(_BATCH_VALUES // (points * max(self.drives, 8)), 16)
            if len(chosen := np.flatnonzero(is_affine == affine)):
                parts += [(chosen[some], affine) for some in chunks(len(chosen), size)]
        return parts

    def _batch(self, element: Ints, is_affine: bool) -> ElementBatch:
        elements, is_axisymmetric = self.elements, self.elements.conductor.sheet.is_axisymmetric
        key = self.degree, self.degree + (0 if is_affine else EXTRA_POINTS), is_axisymmetric
        rule = quadrature(*key)
        position, x, y = elements.mapped(element, rule.points[: 1 if is_affine else None])
        slope, stretch = x.real, elements.conductor.stretch[elements.parent[element], None]
        if (stretch != 1).any():
            x, y = stretched(x, stretch), stretched(y, stretch)
        # Scaled first, since the area of a deep level is too small for floating point.
        scale = 1 / (np.abs(x[:, :1]) + np.abs(y[:, :1]))
        x, y = x * scale, y * scale
        determinant = (x.conj() * y).imag
        if not (determinant > 0).all():
            raise GridError("a curved triangle is folded")
        weights, errors = (rule.weights, rule.weights), np.zeros(len(element))
        if is_axisymmetric:
            weights = _radial_weights(elements, element, rule, position.real, slope)
            errors = _quadrature_errors(elements, element, rule)
        turned, products = 1j * (1 / np.sqrt(determinant)), gradient_products(*key)
        return ElementBatch(
            element, rule, key[1:], products, -y * turned, x * turned, weights, errors
        )


def _radial_weights(
    elements: Elements, element: Ints, rule: Quadrature, radius: Floats, slope: Floats
) -> tuple[Floats, Floats]:
    """The quadrature weights times r for the potential, and times 1/r for the flux.

    On an element with an edge along the axis, ∫ f/r has the logarithmic term f(axis) · ln(size /
    cut-off). Gauss's rule gives only the part `seen` of that logarithm, and the rule's edge points
    get the weights that supply the rest. `slope` is ∂r/∂x, for the reference coordinate x.
    """
    inner = len(rule.points) - len(rule.edge_weights)
    inverse = np.zeros(radius.shape)
    inverse[:, :inner] = rule.weights[:inner] / radius[:, :inner]
    seen = (rule.weights[:inner] / (1 - rule.height[:inner]) / rule.height[:inner]).sum()
    along_axis = elements.on_axis[element, 1:].all(axis=1)
    missed = (_AXIS_LOGARITHM - seen) * rule.edge_weights
    inverse[along_axis, inner:] = missed / -slope[along_axis, inner:]
    return rule.weights * radius.clip(min=0), inverse


def _quadrature_errors(elements: Elements, element: Ints, rule: Quadrature) -> Floats:
    """The fraction by which the rule falls short of each element's exact ∫ 1/r.

    It is large where an element reaches from near the axis to far from it. The flux's energy is
    raised by it, so that the bound holds.
    """
    radii = elements.mapped(element, np.array([0, 1, 1j]))[0].real * ~elements.on_axis[element]
    low, middle, high = np.sort(radii).T
    least = np.asarray(np.where(low > 0, low, middle))
    wide = np.flatnonzero((middle > 0) & (high > _WIDE_RADII * least))
    inner = rule.weights > 0
    x, y = rule.points[inner].real, rule.points[inner].imag
    summed = (1 / (radii[wide] @ np.array([1 - x - y, x, y]))) @ rule.weights[inner]

    def difference(near: Floats, far: Floats) -> Floats:
        """The divided difference of r ln r.

        The second divided difference, over the three corners' radii, is the exact integral of 1/r
        on the reference triangle.
        """
        growth = ((far - near) / near.clip(min=1e-200 * far)).clip(min=1e-200)
        return np.asarray(np.log(far) + np.log1p(growth) / growth)

    low, middle, high = (values[wide] / high[wide] for values in (low, middle, high))
    second = (difference(middle, high) - difference(low, middle)) / (high - low)
    exact = second / radii[wide].max(axis=1)
    result = np.zeros(len(element))
    result[wide] = (exact / summed - 1).clip(min=0)
    return result
