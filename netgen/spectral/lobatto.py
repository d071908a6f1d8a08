"""The reference element: Lagrange polynomials on the Gauss-Lobatto-Legendre nodes of [0, 1].

At degree p the nodes are the two ends and the roots of the derivative of the Legendre polynomial
P_p. They are also the points of a quadrature rule that is exact up to the degree 2p - 1, so the
mass matrix that it gives is diagonal.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from netgen.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class LobattoElement:
    """The nodes and quadrature weights of one degree, with matrices that act on nodal values.

    Attributes
    ----------
    derivative : gives the derivative at each node.
    modes : gives the coefficient of each Legendre polynomial.
    """

    nodes: Floats
    weights: Floats
    derivative: Floats
    modes: Floats

    @property
    def stiffness(self) -> Floats:
        """The matrix of ∫ u′v′, which the quadrature integrates exactly."""
        return self.derivative.T @ (self.weights[:, None] * self.derivative)

    def shape_functions(self, x: float) -> Floats:
        """Evaluate each node's Lagrange polynomial at x."""
        return np.asarray(legendre.legvander(2 * x - 1, len(self.nodes) - 1)[0] @ self.modes)


@cache
def lobatto_element(degree: int) -> LobattoElement:
    """Return the reference element of this degree.

    >>> (6 * lobatto_element(2).weights).round(12).tolist()  # Simpson's rule
    [1.0, 4.0, 1.0]
    """
    roots = legendre.Legendre.basis(degree).deriv().roots()
    x = np.concatenate([[-1.0], roots, [1.0]])
    values = legendre.legvander(x, degree)
    slopes = 2 * legendre.legval(x, legendre.legder(np.eye(degree + 1))).T
    modes = np.asarray(np.linalg.inv(values), dtype=float)
    weights = 1 / (degree * (degree + 1) * values[:, -1] ** 2)
    return LobattoElement((x + 1) / 2, weights, slopes @ modes, modes)
