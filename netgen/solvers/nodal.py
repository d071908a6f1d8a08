"""Nodal analysis: solving G·v = i for the node voltages, with some of them prescribed.

G is the conductance matrix and i the injected currents. The method is iterative refinement. Each
pass finds the residual i − G·v from the current in each resistor, which stays accurate where the
rows of G would cancel, and solves for a correction by preconditioned conjugate gradients. The
"direct" and "amg" solvers differ only in the preconditioner.
"""

from typing import Any

import numpy as np
from scipy import sparse

from netgen.model.checks import choice
from netgen.model.options import SOLVERS
from netgen.network.network import Network
from netgen.network.potential import LoadCase, Potential, outflow
from netgen.solvers.basis import cluster_basis
from netgen.solvers.conjugate_gradients import Iterate
from netgen.solvers.equations import LinearSystem, StoppingTest
from netgen.solvers.matrices import grounded_laplacian, networkx_laplacian
from netgen.solvers.policy import chosen_solver
from netgen.solvers.preconditioners import factorise, multigrid
from netgen.solvers.red_black import GridNetwork
from netgen.support.arrays import Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import SolveError
from netgen.support.lazy import Lazy
from netgen.support.threads import one_blas_thread

# Every solve must meet both: the estimated voltage error, relative to the span of voltages; and the
# residual at any node and in total, relative to the largest current that enters the network.
VOLTAGE_TOLERANCE = 1e-10
CURRENT_TOLERANCE = 1e-9
# ngspice must agree with the checked solution to this, which leaves room for that one's own error.
_NGSPICE_TOLERANCE = 1e-8
# A solve for the power alone must meet this relative error. The bounds allow 1e-12 for it.
_POWER_TOLERANCE = 1e-13

# At the contrasts that need no cluster basis, an unchecked solve is about this accurate.
_LEAST_UNCHECKED = 1e-8
# A pass that works gains three digits or more, so this many mean that refinement has stalled.
_MOST_PASSES = 12


class NodalSystem:
    """A network with Dirichlet nodes, set up once and then solved for many load cases.

    Parameters
    ----------
    fixed : the nodes whose voltages are prescribed. Each connected piece must have one.
    solver : one of `SOLVERS`. The attribute of this name is the one that was actually used.
    time_limit : in seconds, for ngspice.
    strictness : divides the tolerances on voltage and current.
    piece : each node's connected component, if the caller has that already.
    """

    def __init__(
        self,
        network: Network,
        fixed: Ints,
        solver: str = "auto",
        *,
        time_limit: float = 600.0,
        strictness: float = 1.0,
        piece: Ints | None = None,
    ) -> None:
        self.network, self.fixed = network, np.asarray(fixed, dtype=np.intp)
        self.solver = choice("solver", solver, SOLVERS)
        self._time_limit, self._strictness = time_limit, strictness
        self._piece = connected_components(network.ends, network.nodes) if piece is None else piece
        self._free = np.ones(network.nodes, dtype=bool)
        self._free[self.fixed] = False
        self._basis = cluster_basis(network.ends, network.conductances, ~self._free)
        self._may_fall_back = False
        if self.solver == "auto":
            self.solver, self._may_fall_back = chosen_solver(network)
        if self.solver == "networkx" and not self._basis.is_plain:
            self.solver = "direct"  # a Laplacian cannot hold such a contrast
        self._system: LinearSystem | None = self._set_up()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_system": None}  # factors cannot be pickled, so a copy makes its own

    def solve(self, voltages: Floats, injected: Floats | None = None) -> Potential:
        """Solve with `voltages` at the fixed nodes and currents `injected` into each node.

        Raises SolveError if the result does not meet the tolerances.
        """
        load = self._load_case(voltages, injected)
        potential = self._solve_or_fall_back(load, self._initial_guess(load))
        return self._by_ngspice(load, potential) if self.solver == "ngspice" else potential

    def solve_for_power(self, voltages: Floats) -> tuple[Potential, Lazy[Potential] | None]:
        """Solve only until the dissipated power has converged, which takes fewer iterations.

        Power is least at the solution, so it has twice the digits of the voltages. Returns that
        potential and a lazy value that finishes the solve, or None if it is already finished.
        """
        if self.solver != "amg" or not self._basis.is_plain:
            return self.solve(voltages), None
        load = self._load_case(voltages)
        rough = self._solve_or_fall_back(load, self._initial_guess(load), is_for_power=True)
        return rough, Lazy(self._solve_or_fall_back, load, rough)

    def outflow(self, potential: Potential) -> Floats:
        """Return the net current that leaves each node."""
        return potential.outflow(self.network.ends, self.network.conductances)

    def power(self, potential: Potential) -> float:
        """Return the power that the resistors dissipate."""
        return potential.power(self.network.ends, self.network.conductances)

    def approximate(self, injected: Floats, accuracy: float) -> Floats:
        """Return the node voltages to about this relative accuracy, with 0 V at the fixed nodes.

        It skips the checks, which double the cost, so the caller must estimate its own error.
        """
        if self._basis.is_plain and accuracy >= _LEAST_UNCHECKED and injected[self._free].any():
            system = self._linear_system()
            with one_blas_thread():
                rhs = system.right_hand_side(injected)
                found, has_converged = system.preconditioner(rhs), True
                if self.solver == "amg":
                    stop = _voltage_test(accuracy * _largest(found), rhs, found, accuracy**0.5)
                    found, has_converged = system.iterate(rhs, found, stop)
            if has_converged:
                return system.node_voltages(found, injected)
        return self.solve(np.zeros(len(self.fixed)), injected * self._free).voltages()

    def _linear_system(self) -> LinearSystem:
        self._system = self._system or self._set_up()
        return self._system

    def _set_up(self) -> LinearSystem:
        network, free, basis = self.network, self._free, self._basis
        if self.solver == "amg" and basis.is_plain and network.cells:
            keys = network.cells.grid_keys(network.nodes)
            if keys is not None:
                grid = GridNetwork(network.ends, network.conductances, free, keys)
                return LinearSystem.of_grid(grid, network.positions.shape[1])
        if self.solver == "networkx":
            matrix = sparse.csr_array(networkx_laplacian(network)[free][:, free])
        elif basis.is_plain:
            matrix = grounded_laplacian(network, free)
        else:
            incidence = basis.incidence(network.ends)[:, free]
            weighted = sparse.diags_array(network.conductances) @ incidence
            matrix = sparse.csr_array(incidence.T @ weighted)
        if not matrix.shape[0]:
            return LinearSystem(matrix, np.copy, free)
        if self.solver == "amg":
            is_board = bool(network.layers) and network.positions.shape[1] == 3
            cycle = multigrid(matrix, basis.depth[free], is_stretched=is_board)
            return LinearSystem(matrix, cycle, free)
        return LinearSystem(matrix, factorise(matrix), free)

    def _load_case(self, voltages: Floats, injected: Floats | None = None) -> LoadCase:
        injected = np.broadcast_to(0.0, self.network.nodes) if injected is None else injected
        return LoadCase(self.fixed, np.asarray(voltages, dtype=float), injected)

    def _initial_guess(self, load: LoadCase) -> Potential:
        """Put each piece at its lowest fixed voltage, and each cluster at its fixed leader's."""
        lowest = np.full(self._piece.max(initial=0) + 1, np.inf)
        np.minimum.at(lowest, self._piece[self.fixed], load.voltages)
        start = lowest.take(self._piece)
        start[self.fixed] = load.voltages
        return Potential((start if self._basis.is_plain else start[self._basis.lineage[0]],))

    def _solve_or_fall_back(
        self, load: LoadCase, start: Potential, is_for_power: bool = False
    ) -> Potential:
        with one_blas_thread():  # NumPy's and SciPy's each spin on the cores that the other needs
            potential = self._refine(load, start, is_for_power)
        if potential is None and self._may_fall_back:
            self.solver, self._may_fall_back, self._system = "direct", False, None
            potential = self._refine(load, start, is_for_power)
        if potential is None:
            cure = "; try --solver direct" if self.solver == "amg" else ""
            raise SolveError(f"the {self.solver} solve did not converge, so has no answer{cure}")
        return potential

    def _refine(self, load: LoadCase, potential: Potential, is_for_power: bool) -> Potential | None:
        """Correct the potential by iterative refinement. Return None if that does not converge."""
        network, system = self.network, self._linear_system()
        for _ in range(_MOST_PASSES):
            residual, flow, worst = self._residual(load, potential)
            if not residual.any():
                return potential
            if not np.isfinite(worst):
                break
            rhs = system.right_hand_side(residual)
            estimate = system.preconditioner(rhs)
            span = float(np.ptp(potential.voltages()))
            correction = system.node_voltages(estimate, residual)
            voltage_goal = VOLTAGE_TOLERANCE * max(span, _largest(correction)) / self._strictness
            current_goal = CURRENT_TOLERANCE * flow / self._strictness
            if _largest(correction) <= voltage_goal and worst <= current_goal:
                return potential
            should_stop = _voltage_test(voltage_goal, rhs, estimate)
            if is_for_power:
                power = potential.power(network.ends, network.conductances)
                excess = float(correction @ residual)
                if abs(excess) <= _POWER_TOLERANCE * power:
                    return potential
                should_stop = _power_test(power - excess + float(estimate @ rhs), should_stop)
            del correction
            found, _ = system.iterate(rhs, estimate, should_stop)
            added = self._basis.terms(system.node_voltages(found, residual))
            potential = Potential(potential.terms + added)
            del residual, rhs, estimate, found  # the next check is the peak of memory
        return None

    def _residual(self, load: LoadCase, potential: Potential) -> tuple[Floats, float, float]:
        """Return the residual of each unknown, and two currents by which to judge it.

        They are the largest that enters the network, and the worst residual at a node or in total.
        """
        ends, conductances = self.network.ends, self.network.conductances
        residual = potential.outflow(ends, conductances)
        np.subtract(load.injected, residual, out=residual)
        flow = max(_largest(residual[self.fixed]), _largest(load.injected))
        residual[self.fixed] = 0.0
        total = abs(float(residual.sum()))
        if not self._basis.is_plain:
            currents = conductances * potential.drops(ends)
            residual = self._basis.imbalance(ends, currents, load.injected)
            residual[self.fixed] = 0.0
        return residual, flow, max(_largest(residual), total)

    def _by_ngspice(self, load: LoadCase, checked: Potential) -> Potential:
        """Return ngspice's own solution, after comparing it with the `checked` one."""
        from netgen.solvers.ngspice import ngspice_voltages

        network = self.network
        theirs = Potential((ngspice_voltages(network, load, self._time_limit),))
        currents = network.conductances * checked.drops(network.ends)
        current_error = network.conductances * theirs.drops(network.ends) - currents
        flow = _largest(outflow(network.ends, currents, network.nodes))
        for miss, scale in (
            (theirs.voltages() - checked.voltages(), _largest(checked.voltages())),
            (outflow(network.ends, current_error, network.nodes), flow),
        ):
            if scale and not _largest(miss) <= _NGSPICE_TOLERANCE * scale:
                raise SolveError(
                    f"ngspice's answer is off by {_largest(miss) / scale:.1e} of the drive: the "
                    "resistors differ too much in size for it; use --solver auto"
                )
        return theirs


def _voltage_test(goal: float, rhs: Floats, estimate: Floats, factor: float = 1e-3) -> StoppingTest:
    """Stop when the estimated voltage error is within `goal`: a residual hides poor conductors.

    That estimate and the residual must also fall to `factor` times their first values.
    """
    volts, amperes = min(goal / 2, _largest(estimate) * factor), _largest(rhs) * factor
    return lambda now: _largest(now.estimate) <= volts and _largest(now.residual) <= amperes


def _power_test(power: float, otherwise: StoppingTest) -> StoppingTest:
    """Stop when the power has converged from its first value `power`, or when `otherwise` does.

    The error of the power is about the residual times the estimated voltage error.
    """

    def should_stop(now: Iterate) -> bool:
        nonlocal power
        power -= now.energy_drop
        return bool(now.estimate @ now.residual <= _POWER_TOLERANCE / 2 * power) or otherwise(now)

    return should_stop


def _largest(values: Floats) -> float:
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))
