"""Raviart-Thomas fluxes on the reference triangle, in a basis that sets their divergence apart.

The space of degree p is the curls of the potential's shape functions, which have no divergence,
and one *divergence function* for each polynomial of degree p - 1. The first of those carries a net
outflow of 1 across edge 0. The others cross no edge. A flux J is held in the form of a stream
function's gradient, as (-J_y, J_x), so that it maps onto an element as the curls do. That is the
Piola transformation, which keeps the current across each edge.

References
----------
P.-A. Raviart and J.-M. Thomas, A mixed finite element method for 2nd order elliptic problems,
Lecture Notes in Math. 606 (1977).
J. Schöberl and S. Zaglmayr, High order Nédélec elements with local complete sequence properties,
COMPEL 24 (2005).
"""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.special import eval_jacobi

from netgen.elements.reference import boundary_dofs, quadrature
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import Floats, Ints, Points


def _orders(degree: int) -> tuple[Ints, Ints]:
    """The angular and the radial order of each polynomial below a degree, lowest first."""
    total, angular = np.tril_indices(degree)
    return angular[:, None], (total - angular)[:, None]


def _radial(degree: int, radius: Floats) -> Floats:
    i, j = _orders(degree)
    scale = 2 * np.sqrt((2 * i + 1) * (i + j + 1))
    return np.asarray(scale * radius**i * eval_jacobi(j, 0, 2 * i + 1, 2 * radius - 1))


def divergences(degree: int, points: Points) -> Floats:
    """The divergence of each divergence function, as (functions, points).

    They are Dubiner's orthogonal polynomials, scaled so that the integral of each square is 2.
    """
    radius = points.real + points.imag
    legendre = legvander(2 * points.imag / radius - 1, degree).T
    return np.asarray(legendre[_orders(degree)[0][:, 0]] * _radial(degree, radius))


@cache
def divergence_functions(degree: int, count: int, has_edge_points: bool) -> tuple[Floats, Floats]:
    """The two components of each divergence function, at the points of that `quadrature`.

    The field (x, y) ∫ t q(tx, ty) dt, for t from 0 to 1, has the divergence q and crosses only
    edge 0. Subtracting a curl takes away all of that but its net outflow.
    """
    points = quadrature(1, count, has_edge_points).points
    radius, (t, weights) = points.real + points.imag, leggauss(degree + 1)
    t, s, i = (t + 1) / 2, points.imag / radius, _orders(degree)[0]
    radii, which = np.unique(np.append(radius, 1.0).round(15), return_inverse=True)
    inward = _radial(degree, np.outer(radii, t).ravel()).reshape(len(i), len(radii), -1)
    inward = (inward @ (t * weights / 2))[:, which]
    legendre = legvander(2 * s - 1, degree).T
    own = legendre[i[:, 0]]
    # The curl is that of radius^(i + 1) times the integral of the Legendre polynomial up to s.
    integral = (legendre[i[:, 0] + 1] - legendre[i[:, 0] - 1]) / (4 * i + 2)
    outflow, trace = inward[:, :-1] * own, (i > 0) * inward[:, -1:] * radius**i
    return (
        -points.imag * outflow - trace * ((i + 1) * integral - s * own),
        points.real * outflow - trace * ((i + 1) * integral + (1 - s) * own),
    )


def edge_moments(degree: int, edge: int, points: Points) -> Floats:
    """The Legendre polynomials along one edge, as (boundary dofs, points); 0 for the other edges.

    The three means come first, and then the higher moments of each edge in turn.
    """
    barycentric = np.array([1 - points.real - points.imag, points.real, points.imag])
    start, end = barycentric[EDGES[edge]]
    values = np.zeros((boundary_dofs(degree), len(points)))
    higher = 3 + edge * (degree - 1) + np.arange(degree - 1)
    values[np.append(edge, higher)] = legvander(end - start, degree - 1).T
    return values


@cache
def curl_outflows(degree: int) -> Floats:
    """The matrix from a stream function's boundary dofs to the `edge_moments` of its outflow."""
    matrix = np.diag(np.append(np.zeros(3), np.tile(-4 / (2 * np.arange(1, degree) + 1), 3)))
    matrix[np.arange(3)[:, None], EDGES] = -1, 1
    return matrix


def stream_function(degree: int, outflows: Floats) -> Floats:
    """Invert `curl_outflows` along the last axis, for outflows whose three means sum to 0."""
    corners = np.stack([0 * outflows[..., 0], outflows[..., 2], -outflows[..., 1]], axis=-1)
    return np.concatenate([corners, outflows[..., 3:] / curl_outflows(degree).diagonal()[3:]], -1)
