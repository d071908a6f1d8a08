"""The linear equations of a network's free nodes, with an approximate inverse."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from netgen.solvers.aggregation import aggregation
from netgen.solvers.conjugate_gradients import Iterate, Matrix, iterates
from netgen.solvers.inverses import Inverse
from netgen.solvers.red_black import Grid, RedBlackSchur
from netgen.support.arrays import Bools, Floats

IsClose = Callable[[Iterate], bool]

_MOST_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class Equations:
    """The unknowns are those of the `free` nodes or, on a grid, of the light ones among them."""

    matrix: Matrix
    inverse: Inverse
    free: Bools

    @classmethod
    def of_grid(cls, grid: Grid, dimensions: int) -> "Equations":
        schur = RedBlackSchur(grid)
        if not len(schur.light):
            return cls(schur, np.copy, grid.free)
        # Of the 4 or 8 that a uniform grid gives, this is where the two multigrids draw level.
        return cls(schur, aggregation(grid, schur, shrinkage=dimensions + 1), grid.free)

    def reduced(self, currents: Floats) -> Floats:
        """The right-hand side, for these amperes into each node."""
        if isinstance(schur := self.matrix, RedBlackSchur):
            return schur.reduced(currents.take(schur.light), currents.take(schur.dark))
        return currents[self.free]

    def whole(self, unknowns: Floats, currents: Floats) -> Floats:
        """Each node's voltage, from the solution for those amperes."""
        voltages = np.zeros(len(self.free))
        if isinstance(schur := self.matrix, RedBlackSchur):
            voltages[schur.light] = unknowns
            voltages[schur.dark] = schur.dark_voltages(unknowns, currents.take(schur.dark))
        else:
            voltages[self.free] = unknowns
        return voltages

    def iterated(self, reduced: Floats, estimate: Floats, is_close: IsClose) -> tuple[Floats, bool]:
        """The solution, and whether it came close. `estimate` is the inverse of `reduced`."""
        solution = np.zeros(len(reduced))
        steps = iterates(self.matrix, self.inverse, reduced, estimate)
        for now in islice(steps, _MOST_ITERATIONS):
            if is_close(now):
                return now.solution, True
            solution = now.solution
        return solution, False
