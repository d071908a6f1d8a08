"""Flexible conjugate gradients, which allow an approximate inverse that is not quite linear."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.blas import daxpy

from netgen.solvers.inverses import Inverse
from netgen.support.arrays import Floats


class Matrix(Protocol):
    def __matmul__(self, vector: Floats, /) -> Floats: ...


class Iterate(NamedTuple):
    """`estimate` is what the solution still lacks, and `gain` the power that the step took off."""

    solution: Floats
    residual: Floats
    estimate: Floats
    gain: float


def iterates(
    matrix: Matrix, inverse: Inverse, residual: Floats, estimate: Floats
) -> Iterator[Iterate]:
    """From 0, until rounding ends them. `estimate` is the inverse of `residual`.

    Each step overwrites the arrays of the one before.
    """
    solution, residual, direction = np.zeros(len(residual)), residual.copy(), estimate.copy()
    while True:
        response = matrix @ direction
        curvature, slope = direction @ response, direction @ residual
        if not (curvature > 0 and slope > 0):
            return
        step = float(slope / curvature)
        solution, residual = daxpy(direction, solution, a=step), daxpy(response, residual, a=-step)
        estimate = inverse(residual)
        yield Iterate(solution, residual, estimate, float(step * slope))
        direction = daxpy(direction, estimate, a=-(estimate @ response) / curvature)


def two_steps(matrix: Matrix, inverse: Inverse, residual: Floats) -> Floats:
    """The second iterate, without the work that only a third would need."""
    first = inverse(residual)
    response = matrix @ first
    if not (curvature := first @ response) > 0:
        return first
    step = first @ residual / curvature
    residual = daxpy(response, residual.copy(), a=-step)
    second = inverse(residual)
    second = daxpy(first, second, a=-(second @ response) / curvature)
    curvature = second @ (matrix @ second)
    first *= step
    return daxpy(second, first, a=second @ residual / curvature) if curvature > 0 else first
