"""High-order elements as a model for `RCSystem`, whose equations conjugate gradients solve.

The stiffness matrix stands for G, and the mass matrix for C. Neither is a network of positive
parts, but both are positive semidefinite, so any projection of them is passive.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice

import numpy as np
from scipy import sparse

from netgen.dynamics.matrices import Solve
from netgen.network.network import Port, Stencil
from netgen.solvers.conjugate_gradients import iterates
from netgen.solvers.preconditioners import Preconditioner
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.errors import SolveError

# A good preconditioner needs about ten iterations, and a Dirichlet lifting two passes.
_MOST_ITERATIONS, _MOST_PASSES = 100, 5
_NOT_CONVERGED = "the elements' equations did not converge"


@dataclass(frozen=True, eq=False)
class ElementMatrices:
    """The `Matrices` of finite elements. That protocol describes the other attributes.

    Attributes
    ----------
    preconditioner : sets one up for G + shift·C, from the shift and a mask of the free nodes.
    find_root : makes the `capacitance_root`, which is seldom needed.
    """

    piece: Ints
    constant: Floats
    degrees: Floats
    capacitance: sparse.csr_array
    dc_accuracy: float
    outflow: Callable[[Floats], Floats]
    preconditioner: Callable[[float, Bools], Preconditioner]
    find_root: Callable[[], sparse.csr_array]
    _systems: dict[tuple[float, bytes], "_ShiftedSystem"] = field(default_factory=dict)
    _statics: dict[tuple[int, bytes], tuple[Floats, Floats]] = field(default_factory=dict)

    @cached_property
    def is_charged(self) -> Bools:
        return np.asarray(self.capacitance.diagonal() > 0)

    @cached_property
    def capacitance_root(self) -> sparse.csr_array:
        return self.find_root()

    def solver(self, shift: float, fixed: Ints) -> Solve:
        return self._system(shift, fixed).solve

    def statics(self, fixed: Ints, count: int) -> tuple[Floats, Floats]:
        """The Dirichlet liftings and their conductance matrix, as `Matrices.statics` says."""
        if (key := (count, fixed.tobytes())) not in self._statics:
            lifts, piece = np.zeros((count, len(self.piece))), self.piece[fixed]
            for index, node in enumerate(fixed[:count]):
                (others,) = np.nonzero(piece == piece[index])
                if len(others) <= 2 and index == others[-1]:  # a piece's lifts add up to 1 V
                    whole = self.constant * (self.piece == piece[index])
                    lifts[index] = whole - lifts[others[:-1]].sum(axis=0)
                else:
                    lifts[index] = self._system(0.0, fixed).lift(node, self.dc_accuracy)
            flows = np.reshape([self.outflow(lift) for lift in lifts], lifts.shape)
            self._statics[key] = lifts, lifts @ flows.T
        return self._statics[key]

    def release(self) -> None:
        """Free the memory of the factors and multigrid levels."""
        self._systems.clear()

    def _system(self, shift: float, fixed: Ints) -> "_ShiftedSystem":
        if (key := (shift, fixed.tobytes())) not in self._systems:
            self._systems[key] = _ShiftedSystem(self, shift, fixed)
        return self._systems[key]


class _ShiftedSystem:
    """The matrix G + shift·C on the nodes that are not fixed."""

    def __init__(self, matrices: ElementMatrices, shift: float, fixed: Ints) -> None:
        self._outflow, self._capacitance = matrices.outflow, matrices.capacitance
        self._shift, self._free = shift, np.ones(len(matrices.piece), dtype=bool)
        self._free[fixed] = False
        self._set_up = partial(matrices.preconditioner, shift, self._free)

    @cached_property
    def _preconditioner(self) -> Preconditioner:
        return self._set_up()

    def __matmul__(self, unknowns: Floats) -> Floats:
        voltages = self._padded(unknowns)
        currents = self._outflow(voltages)
        if self._shift:
            currents += self._shift * (self._capacitance @ voltages)
        return currents[self._free]

    def solve(self, injected: Floats, accuracy: float) -> Floats:
        """Solve to this relative accuracy, both in energy and at any node."""
        load = injected[self._free]
        if not load.any():
            return np.zeros(len(injected))
        energy = 0.0
        steps = iterates(self, self._preconditioner, load, self._preconditioner(load))
        for solution, residual, estimate, energy_drop in islice(steps, _MOST_ITERATIONS):
            energy += energy_drop
            is_close = np.abs(estimate).max() <= accuracy * np.abs(solution).max()
            if is_close and estimate @ residual <= accuracy**2 * energy:
                return self._padded(solution)
        raise SolveError(_NOT_CONVERGED)

    def lift(self, node: int, accuracy: float) -> Floats:
        """Solve at DC with 1 V at one fixed node.

        The first guess has far more energy than the result, so one solve may not be enough.
        """
        voltages, wanted = np.zeros(len(self._free)), accuracy
        voltages[node] = 1.0
        flows = self._outflow(voltages)
        for _ in range(_MOST_PASSES):
            voltages -= self.solve(flows, wanted)
            flows = self._outflow(voltages)
            residual = flows[self._free]
            excess = residual @ self._preconditioner(residual)
            allowed = accuracy**2 * abs(voltages @ flows)
            if excess <= allowed:
                return voltages
            wanted = max(float(np.sqrt(allowed / excess)) / 2, accuracy)
        raise SolveError(_NOT_CONVERGED)

    def _padded(self, unknowns: Floats) -> Floats:
        voltages = np.zeros(len(self._free))
        voltages[self._free] = unknowns
        return voltages


@dataclass(frozen=True, eq=False)
class ElementModel:
    """Finite elements with a `Network`'s interface. A stencil weights degrees of freedom."""

    matrices: ElementMatrices
    terminals: Sequence[Port]
    probes: Mapping[str, Stencil | None]
    physics: str
    method: str

    @property
    def nodes(self) -> int:
        """How many degrees of freedom there are."""
        return len(self.matrices.piece)
