"""Flexible preconditioned conjugate gradients, for A·x = b with A symmetric positive definite.

A K-cycle is not quite a linear operator, so each search direction is made A-orthogonal to the one
before it explicitly. This is FCG(1) in Y. Notay, Flexible conjugate gradients, SIAM J. Sci. Comput.
22 (2000).
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.blas import daxpy

from netgen.solvers.preconditioners import Preconditioner
from netgen.support.arrays import Floats


class Matrix(Protocol):
    """Anything that multiplies a vector: a sparse matrix, or a Schur complement never formed."""

    def __matmul__(self, vector: Floats, /) -> Floats: ...


class Iterate(NamedTuple):
    """The state after one step.

    Attributes
    ----------
    estimate : the preconditioned residual, which estimates the error of `solution`.
    energy_drop : how far this step lowered xᵀAx − 2bᵀx, in watts.
    """

    solution: Floats
    residual: Floats
    estimate: Floats
    energy_drop: float


def iterates(
    matrix: Matrix, preconditioner: Preconditioner, residual: Floats, estimate: Floats
) -> Iterator[Iterate]:
    """Yield the iterates from x = 0, until rounding breaks the iteration down.

    `residual` is b, and `estimate` is `preconditioner(b)`. Each step overwrites the arrays of the
    one before.
    """
    solution, residual, direction = np.zeros(len(residual)), residual.copy(), estimate.copy()
    while True:
        product = matrix @ direction
        curvature, slope = direction @ product, direction @ residual
        if not (curvature > 0 and slope > 0):
            return
        step = float(slope / curvature)
        solution, residual = daxpy(direction, solution, a=step), daxpy(product, residual, a=-step)
        estimate = preconditioner(residual)
        yield Iterate(solution, residual, estimate, float(step * slope))
        direction = daxpy(direction, estimate, a=-(estimate @ product) / curvature)


def two_steps(matrix: Matrix, preconditioner: Preconditioner, residual: Floats) -> Floats:
    """Return the second iterate, without the work that only a third would need."""
    first = preconditioner(residual)
    product = matrix @ first
    curvature = first @ product
    if not curvature > 0:
        return first
    step = first @ residual / curvature
    residual = daxpy(product, residual.copy(), a=-step)
    second = preconditioner(residual)
    second = daxpy(first, second, a=-(second @ product) / curvature)
    curvature = second @ (matrix @ second)
    first *= step
    return daxpy(second, first, a=second @ residual / curvature) if curvature > 0 else first
