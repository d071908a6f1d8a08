"""The linear system G·v = i on a network's free nodes, with its preconditioner."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from netgen.solvers.aggregation import aggregation
from netgen.solvers.conjugate_gradients import Iterate, Matrix, iterates
from netgen.solvers.preconditioners import Preconditioner
from netgen.solvers.red_black import GridNetwork, RedBlackSchur
from netgen.support.arrays import Bools, Floats

StoppingTest = Callable[[Iterate], bool]

# Multigrid takes tens of iterations. Past this many, `nodal` restarts from the true residual.
_MOST_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """A matrix and its preconditioner, with the maps between its unknowns and the nodes.

    The unknowns are the voltages of the `free` nodes or, on a grid, of the red ones among them.
    """

    matrix: Matrix
    preconditioner: Preconditioner
    free: Bools

    @classmethod
    def of_grid(cls, grid: GridNetwork, dimensions: int) -> "LinearSystem":
        """Build a grid's red-black Schur complement, preconditioned by aggregation multigrid."""
        schur = RedBlackSchur(grid)
        if not len(schur.red):
            return cls(schur, np.copy, grid.free)
        # A uniform grid shrinks by 4 or 8. Under 3 or 4, Ruge-Stuben multigrid is the faster.
        return cls(schur, aggregation(grid, schur, shrinkage=dimensions + 1), grid.free)

    def right_hand_side(self, currents: Floats) -> Floats:
        """Return the right-hand side for these currents into the nodes."""
        schur = self.matrix
        if isinstance(schur, RedBlackSchur):
            return schur.reduced(currents.take(schur.red), currents.take(schur.black))
        return currents[self.free]

    def node_voltages(self, unknowns: Floats, currents: Floats) -> Floats:
        """Expand the solution for these `currents` to every node, with 0 at the fixed ones."""
        schur, voltages = self.matrix, np.zeros(len(self.free))
        if isinstance(schur, RedBlackSchur):
            voltages[schur.red] = unknowns
            voltages[schur.black] = schur.black_voltages(unknowns, currents.take(schur.black))
        else:
            voltages[self.free] = unknowns
        return voltages

    def iterate(self, rhs: Floats, estimate: Floats, stop: StoppingTest) -> tuple[Floats, bool]:
        """Run conjugate gradients, and return the solution and whether `stop` was met.

        `estimate` is the preconditioner applied to `rhs`.
        """
        solution = np.zeros(len(rhs))
        steps = iterates(self.matrix, self.preconditioner, rhs, estimate)
        for now in islice(steps, _MOST_ITERATIONS):
            if stop(now):
                return now.solution, True
            solution = now.solution
        return solution, False
