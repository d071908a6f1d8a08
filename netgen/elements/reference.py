"""The reference triangle, with corners 0, 1 and i: its shape functions and its quadrature.

The basis is hierarchical. It has one vertex function for each corner, then `degree` - 1 functions
for each edge, then the interior functions, which vanish on all three edges. The vertex and edge
functions carry the boundary degrees of freedom (dofs). Edge k is opposite corner k.

References
----------
B. Szabó and I. Babuška, Finite Element Analysis (1991).
M. G. Duffy, Quadrature over a pyramid or cube of integrands with a singularity at a vertex,
SIAM J. Numer. Anal. 19 (1982).
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from netgen.meshes.triangles import EDGES
from netgen.support.arrays import Floats, Points

_COMPLEX_STEP = 1e-30  # Im f(x + ih)/h is a polynomial's derivative, with no cancellation


class Quadrature(NamedTuple):
    """A quadrature rule, with the derivatives of the shape functions at its points.

    Attributes
    ----------
    points, weights : the last points may lie on edge 0, and then have a weight of 0 here.
    along_x, along_y : (functions, points) derivatives by the two reference coordinates.
    edge_weights : the weights of those last points in an integral along edge 0.
    height : each point's barycentric coordinate of corner 0, which is 0 on edge 0.
    """

    points: Points
    weights: Floats
    along_x: Floats
    along_y: Floats
    edge_weights: Floats
    height: Floats


def boundary_dofs(degree: int) -> int:
    """The number of an element's vertex and edge functions, which its neighbours share."""
    return 3 * degree


def shape_functions(degree: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Evaluate every shape function at reference points, as (functions, points)."""
    barycentric = np.array([1 - x - y, x, y])
    rows = [barycentric]
    if degree > 1:
        for start, end in barycentric[EDGES]:
            rows.append(4 * start * end * _jacobi(end - start, degree - 2))
    if degree > 2:
        first, second = (legvander(t, degree - 3).T for t in (x - barycentric[0], 2 * y - 1))
        orders = np.arange(degree - 2)
        i, j = np.nonzero(np.add.outer(orders, orders) <= degree - 3)
        rows.append(27 * barycentric.prod(axis=0) * first[i] * second[j])
    return np.concatenate(rows)


def _jacobi(t: np.ndarray, degree: int) -> np.ndarray:
    """The Jacobi polynomials P(1, 1) up to a degree, scaled to 1 at t = 1."""
    rows = [np.ones_like(t), t]
    for n in range(1, degree):
        rows.append(((2 * n + 3) * t * rows[n] - n * rows[n - 1]) / (n + 3))
    return np.array(rows[: degree + 1])


@cache
def quadrature(degree: int, count: int, has_edge_points: bool = False) -> Quadrature:
    """The Gauss rule of `count`² points, collapsed onto corner 0 by Duffy's transformation.

    With `has_edge_points`, a Gauss rule along edge 0 follows them.
    """
    nodes, weights = leggauss(count)
    nodes, weights = (nodes + 1) / 2, weights / 2
    radial, radial_weights, edge_weights = nodes, weights, weights[:0]
    if has_edge_points:
        radial, radial_weights, edge_weights = np.append(nodes, 1), np.append(weights, 0), weights
    points = np.outer(radial, 1 - nodes + 1j * nodes).ravel()
    x, y = points.real + 0j, points.imag + 0j
    return Quadrature(
        points,
        np.outer(radial * radial_weights, weights).ravel(),
        shape_functions(degree, x + 1j * _COMPLEX_STEP, y).imag / _COMPLEX_STEP,
        shape_functions(degree, x, y + 1j * _COMPLEX_STEP).imag / _COMPLEX_STEP,
        edge_weights,
        1 - radial.repeat(count),
    )


@cache
def gradient_products(degree: int, count: int, has_edge_points: bool = False) -> Floats:
    """The products of the shape functions' derivatives at the points of that `quadrature`.

    The rows are the xx, xy and yy products at each point, and the columns are the pairs of
    functions. An element's weighted metric tensor times this array is its stiffness matrix.
    """
    rule = quadrature(degree, count, has_edge_points)
    x, y = rule.along_x.T, rule.along_y.T
    mixed = x[:, :, None] * y[:, None]
    terms = [
        x[:, :, None] * x[:, None],
        mixed + mixed.transpose(0, 2, 1),
        y[:, :, None] * y[:, None],
    ]
    return np.concatenate(terms).reshape(3 * len(x), -1)


@cache
def hierarchical_surplus(degree: int) -> Floats:
    """A matrix Q that measures how much of a function needs the highest degree.

    For coefficients c, |c Q|² is the energy that is left after projecting onto one degree less.
    """
    own, lower = quadrature(degree, degree), quadrature(degree - 1, degree)
    root = np.sqrt(np.tile(own.weights, 2))
    gradients, spanned = (np.hstack([r.along_x, r.along_y]) * root for r in (own, lower))
    surplus = gradients - gradients @ np.linalg.pinv(spanned[1:]) @ spanned[1:]
    vectors, singular_values, _ = np.linalg.svd(surplus, full_matrices=False)
    return np.asarray((vectors * singular_values)[:, : degree + 1])
