"""Kirchhoff's equations for a network, solved and checked."""

from typing import Any

import numpy as np
from scipy import sparse

from netgen.model.checks import choice
from netgen.model.options import SOLVERS
from netgen.network.network import Network
from netgen.network.potential import Drive, Potential, outflow
from netgen.solvers.basis import cluster_basis
from netgen.solvers.conjugate_gradients import Iterate
from netgen.solvers.equations import Equations, IsClose
from netgen.solvers.inverses import factorise, multigrid
from netgen.solvers.matrices import grounded_laplacian, networkx_laplacian
from netgen.solvers.policy import chosen_solver
from netgen.solvers.red_black import Grid
from netgen.support.arrays import Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import SolveError
from netgen.support.later import Later
from netgen.support.threads import one_blas_thread

# Every solve must meet both: the voltage still to be corrected, against the span of voltages,
# and the current unaccounted for at any node and in total, against the current that flows.
VOLTAGE_TOLERANCE = 1e-10
CURRENT_TOLERANCE = 1e-9
NGSPICE_TOLERANCE = 1e-8
# A solve for the power alone must meet this: the power of that correction, against the whole.
POWER_TOLERANCE = 1e-13

# At the contrasts that need no cluster basis, one solve keeps about this many digits.
_LEAST_UNCHECKED = 1e-8
_MOST_PASSES = 12


class NodalSystem:
    """A network with some nodes fixed, set up once to be solved under many drives.

    `strictness` divides the tolerances. `solver` is afterwards the one that was used.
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
        self._equations: Equations | None = self._set_up()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_equations": None}

    def solve(self, voltages: Floats, injected: Floats | None = None) -> Potential:
        """The potential with `voltages` at the fixed nodes and amperes `injected` at each node."""
        drive = self._drive(voltages, injected)
        potential = self._checked(drive, self._start(drive))
        return self._by_ngspice(drive, potential) if self.solver == "ngspice" else potential

    def solve_for_power(self, voltages: Floats) -> tuple[Potential, Later[Potential] | None]:
        """A potential whose power is right and, unless that is all of `solve`, the rest of it.

        Power is least at the solution, so it has twice the digits of the voltages.
        """
        if self.solver != "amg" or not self._basis.is_plain:
            return self.solve(voltages), None
        drive = self._drive(voltages)
        rough = self._checked(drive, self._start(drive), is_for_power=True)
        return rough, Later(self._checked, drive, rough)

    def approximate(self, injected: Floats, accuracy: float) -> Floats:
        """Voltages to about this share of the largest, with 0 V at the fixed nodes.

        It skips the checks that double the cost, so it is for a caller that judges its own result.
        """
        if self._basis.is_plain and accuracy >= _LEAST_UNCHECKED and injected[self._free].any():
            equations = self._ready()
            with one_blas_thread():
                reduced = equations.reduced(injected)
                found, has_converged = equations.inverse(reduced), True
                if self.solver == "amg":
                    goal = accuracy * _largest(found)
                    is_close = _within_volts(goal, reduced, found, accuracy**0.5)
                    found, has_converged = equations.iterated(reduced, found, is_close)
            if has_converged:
                return equations.whole(found, injected)
        return self.solve(np.zeros(len(self.fixed)), injected * self._free).voltages()

    def _ready(self) -> Equations:
        self._equations = self._equations or self._set_up()
        return self._equations

    def _set_up(self) -> Equations:
        network, free, basis = self.network, self._free, self._basis
        if self.solver == "amg" and basis.is_plain and network.cells:
            keys = network.cells.grid_keys(network.nodes)
            if keys is not None:
                grid = Grid(network.ends, network.conductances, free, keys)
                return Equations.of_grid(grid, network.positions.shape[1])
        if self.solver == "networkx":
            matrix = sparse.csr_array(networkx_laplacian(network)[free][:, free])
        elif basis.is_plain:
            matrix = grounded_laplacian(network, free)
        else:
            incidence = basis.incidence(network.ends)[:, free]
            weighted = sparse.diags_array(network.conductances) @ incidence
            matrix = sparse.csr_array(incidence.T @ weighted)
        if not matrix.shape[0]:
            return Equations(matrix, np.copy, free)
        is_direct = self.solver != "amg"
        inverse = factorise(matrix) if is_direct else multigrid(matrix, basis.depth[free])
        return Equations(matrix, inverse, free)

    def _drive(self, voltages: Floats, injected: Floats | None = None) -> Drive:
        injected = np.broadcast_to(0.0, self.network.nodes) if injected is None else injected
        return Drive(self.fixed, np.asarray(voltages, dtype=float), injected)

    def _start(self, drive: Drive) -> Potential:
        """Each piece at its lowest fixed voltage, and each cluster at its fixed leader's."""
        lowest = np.full(self._piece.max(initial=0) + 1, np.inf)
        np.minimum.at(lowest, self._piece[self.fixed], drive.voltages)
        start = lowest.take(self._piece)
        start[self.fixed] = drive.voltages
        return Potential((start if self._basis.is_plain else start[self._basis.lineage[0]],))

    def _checked(self, drive: Drive, start: Potential, is_for_power: bool = False) -> Potential:
        with one_blas_thread():  # NumPy's and SciPy's each spin on the cores that the other needs
            potential = self._refine(drive, start, is_for_power)
        if potential is None and self._may_fall_back:
            self.solver, self._may_fall_back, self._equations = "direct", False, None
            potential = self._refine(drive, start, is_for_power)
        if potential is None:
            cure = "; try --solver direct" if self.solver == "amg" else ""
            raise SolveError(f"the {self.solver} solve did not converge, so has no answer{cure}")
        return potential

    def _refine(self, drive: Drive, potential: Potential, is_for_power: bool) -> Potential | None:
        """Correct the potential until Kirchhoff's law holds, summed resistor by resistor."""
        network, equations = self.network, self._ready()
        for _ in range(_MOST_PASSES):
            residual, flow, leak = self._imbalance(drive, potential)
            if not residual.any():
                return potential
            if not np.isfinite(leak):
                break
            reduced = equations.reduced(residual)
            estimate = equations.inverse(reduced)
            span = float(np.ptp(potential.voltages()))
            correction = equations.whole(estimate, residual)
            span = max(span, _largest(correction))
            voltage_goal = VOLTAGE_TOLERANCE * span / self._strictness
            current_goal = CURRENT_TOLERANCE * flow / self._strictness
            if _largest(correction) <= voltage_goal and leak <= current_goal:
                return potential
            is_close = _within_volts(voltage_goal, reduced, estimate)
            if is_for_power:
                power = potential.power(network.ends, network.conductances)
                excess = float(correction @ residual)
                if abs(excess) <= POWER_TOLERANCE * power:
                    return potential
                is_close = _within_watts(power - excess + float(estimate @ reduced), is_close)
            del correction
            found, _ = equations.iterated(reduced, estimate, is_close)
            added = self._basis.terms(equations.whole(found, residual))
            potential = Potential(potential.terms + added)
            del residual, reduced, estimate, found  # the next check is the peak of memory
        return None

    def _imbalance(self, drive: Drive, potential: Potential) -> tuple[Floats, float, float]:
        """The amperes unaccounted for at each unknown; those that flow; and the worst leak."""
        ends, conductances = self.network.ends, self.network.conductances
        residual = potential.outflow(ends, conductances)
        np.subtract(drive.injected, residual, out=residual)
        flow = max(_largest(residual[self.fixed]), _largest(drive.injected))
        residual[self.fixed] = 0.0
        total = abs(float(residual.sum()))
        if not self._basis.is_plain:
            currents = conductances * potential.drops(ends)
            residual = self._basis.imbalance(ends, currents, drive.injected)
            residual[self.fixed] = 0.0
        return residual, flow, max(_largest(residual), total)

    def _by_ngspice(self, drive: Drive, checked: Potential) -> Potential:
        """ngspice's own answer, once it is seen to agree with the checked one."""
        from netgen.solvers.ngspice import ngspice_voltages

        network = self.network
        theirs = Potential((ngspice_voltages(network, drive, self._time_limit),))
        found, wanted = (
            (p.voltages(), network.conductances * p.drops(network.ends)) for p in (theirs, checked)
        )
        flow = _largest(outflow(network.ends, wanted[1], network.nodes))
        misses = (found[0] - wanted[0], outflow(network.ends, found[1] - wanted[1], network.nodes))
        for miss, scale in zip(misses, (_largest(wanted[0]), flow), strict=True):
            if scale and not _largest(miss) <= NGSPICE_TOLERANCE * scale:
                raise SolveError(
                    f"ngspice's answer is off by {_largest(miss) / scale:.1e} of the drive: the "
                    "resistors differ too much in size for it; use --solver auto"
                )
        return theirs


def _within_volts(goal: float, residual: Floats, estimate: Floats, share: float = 1e-3) -> IsClose:
    """Stops on the voltage still to be corrected: a residual norm hides poor conductors.

    Both must also fall to this `share` of what they were.
    """
    volts, amperes = min(goal / 2, _largest(estimate) * share), _largest(residual) * share
    return lambda now: _largest(now.estimate) <= volts and _largest(now.residual) <= amperes


def _within_watts(power: float, otherwise: IsClose) -> IsClose:
    """Stops on the power still to be lost, against what is left of `power`."""

    def is_close(now: Iterate) -> bool:
        nonlocal power
        power -= now.gain
        return bool(now.estimate @ now.residual <= POWER_TOLERANCE / 2 * power) or otherwise(now)

    return is_close


def _largest(values: Floats) -> float:
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))
