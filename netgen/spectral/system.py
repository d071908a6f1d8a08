"""Solving the spectral equations K·v = i by preconditioned conjugate gradients.

The preconditioner is one multigrid cycle on the resistor network that has the same nodes, or that
network's LU factors if it is small. Either takes about ten iterations, whatever the degree.
"""

from collections import deque
from functools import partial
from itertools import islice

import numpy as np

from netgen.network.potential import Potential
from netgen.solvers.conjugate_gradients import iterates
from netgen.solvers.matrices import grounded_laplacian
from netgen.solvers.policy import chosen_solver
from netgen.solvers.preconditioners import factorise, multigrid
from netgen.spectral.space import SpectralSpace
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import SolveError
from netgen.support.threads import one_blas_thread

# Each pass restarts from the true residual, and only that residual can end the solve.
_MOST_PASSES, _MOST_ITERATIONS = 4, 100
# So many solutions are kept to start from. A load that combines theirs then costs next to nothing.
_KEPT_SOLUTIONS = 4


class SpectralSystem:
    """A spectral space with Dirichlet nodes, set up once and then solved for many load cases.

    Parameters
    ----------
    fixed : the nodes whose voltages are prescribed. Each piece must have one.
    solver : "amg" for multigrid, "auto" to choose by size, and any other for LU.
    accuracy : of each solve, both in energy and at any node against the largest voltage.
    """

    def __init__(self, space: SpectralSpace, fixed: Ints, solver: str, accuracy: float) -> None:
        self.space, self.network, self.accuracy = space, space.network, accuracy
        self.fixed = np.asarray(fixed, dtype=np.intp)
        self._free = np.ones(self.network.nodes, dtype=bool)
        self._free[self.fixed] = False
        matrix = grounded_laplacian(self.network, self._free)
        wanted = chosen_solver(self.network)[0] if solver == "auto" else solver
        self.solver = "amg" if wanted == "amg" else "direct"
        prepare = partial(multigrid, is_stretched=True) if wanted == "amg" else factorise
        self._preconditioner = prepare(matrix)
        self._solved: deque[tuple[Floats, Floats]] = deque(maxlen=_KEPT_SOLUTIONS)

    def __matmul__(self, unknowns: Floats) -> Floats:
        voltages = np.zeros(len(self._free))
        voltages[self._free] = unknowns
        return self.space.outflow(voltages)[self._free]

    def outflow(self, potential: Potential) -> Floats:
        """Return the net current that leaves each node, for a potential that `solve` gave."""
        return self.space.outflow(potential.terms[0])

    def power(self, potential: Potential) -> float:
        """Return the power that such a potential dissipates."""
        return self.space.power(potential.terms[0])

    def solve(
        self, voltages: Floats, injected: Floats | None = None, accuracy: float | None = None
    ) -> Potential:
        """Solve with `voltages` at the fixed nodes and currents `injected` into each node.

        The first term of the result is the voltage above an offset that is constant on each piece,
        and the second is that offset. So a small signal on a large bias keeps its digits.

        Raises SolveError if the accuracy, by default the system's own, is not reached.
        """
        offsets, found = self._offsets(voltages), np.zeros(len(self._free))
        found[self.fixed] = voltages - offsets[self.fixed]
        injected = np.zeros(len(found)) if injected is None else injected
        rhs = (injected - self.space.outflow(found))[self._free]
        if rhs.any():
            with one_blas_thread():
                found[self._free] = self._projection(rhs)
                self._iterate(found, injected, accuracy or self.accuracy)
            self._solved.append((rhs, found[self._free]))
        return Potential((found, offsets))

    def solve_for_power(self, voltages: Floats) -> tuple[Potential, None]:
        """Solve with no injected current. The None says that no correction is deferred."""
        return self.solve(voltages), None

    def _offsets(self, voltages: Floats) -> Floats:
        """Give each node one of its piece's fixed voltages."""
        piece = self.space.piece
        offsets = np.zeros(piece.max() + 1)
        offsets[piece[self.fixed]] = voltages
        return np.asarray(offsets[piece])

    def _projection(self, rhs: Floats) -> Floats:
        """A first guess: the Galerkin projection onto the last few solutions."""
        if not self._solved:
            return np.zeros(len(rhs))
        loads, solutions = map(np.array, zip(*self._solved, strict=True))
        return np.asarray(np.linalg.lstsq(solutions @ loads.T, solutions @ rhs)[0] @ solutions)

    def _iterate(self, voltages: Floats, injected: Floats, accuracy: float) -> None:
        """Correct `voltages` in place, until their true residual meets the accuracy."""
        for _ in range(_MOST_PASSES):
            residual = (injected - self.space.outflow(voltages))[self._free]
            estimate = self._preconditioner(residual)
            if self._has_converged(voltages, residual, estimate, accuracy):
                return
            before = voltages[self._free]
            steps = iterates(self, self._preconditioner, residual, estimate)
            for now in islice(steps, _MOST_ITERATIONS):
                voltages[self._free] = before + now.solution
                if self._has_converged(voltages, now.residual, now.estimate, accuracy):
                    break
        raise SolveError("the spectral elements' equations did not converge")

    def _has_converged(
        self, voltages: Floats, residual: Floats, estimate: Floats, accuracy: float
    ) -> bool:
        """Judge by the preconditioned residual, `estimate`, which is about the voltages' error."""
        scale = np.abs(voltages).max()
        if np.abs(estimate).max(initial=0.0) > accuracy * scale:
            return False
        return bool(estimate @ residual <= accuracy**2 * self.space.power(voltages))
