"""Kirchhoff's equations for a network, solved and checked."""

import numpy as np
from scipy import sparse

from netgen.model.checks import choice
from netgen.model.options import SOLVERS
from netgen.network.network import Network
from netgen.network.potential import Drive, Potential, outflow
from netgen.solvers.basis import cluster_basis
from netgen.solvers.inverses import Inverse, factorise, multigrid
from netgen.solvers.matrices import RedBlackSchur, grounded_laplacian, networkx_laplacian
from netgen.solvers.policy import chosen_solver
from netgen.support.arrays import Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import SolveError

# Every solve must meet both: the voltage still to be corrected, against the span of voltages,
# and the current unaccounted for at any node and in total, against the current that flows.
VOLTAGE_TOLERANCE = 1e-10
CURRENT_TOLERANCE = 1e-9
NGSPICE_TOLERANCE = 1e-8

# At the contrasts that need no cluster basis, one solve keeps about this many digits.
_LEAST_UNCHECKED = 1e-8
_MOST_PASSES = 12
_MOST_ITERATIONS = 300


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
        self._schur: RedBlackSchur | None = None
        self._matrix = self._assemble()
        self._inverse = self._invert()

    def solve(self, voltages: Floats, injected: Floats | None = None) -> Potential:
        """The potential with `voltages` at the fixed nodes and amperes `injected` at each node."""
        injected = np.zeros(self.network.nodes) if injected is None else injected
        drive = Drive(self.fixed, np.asarray(voltages, dtype=float), injected)
        potential = self._refine(drive)
        if potential is None and self._may_fall_back:
            self.solver, self._may_fall_back = "direct", False
            self._inverse = self._invert()
            potential = self._refine(drive)
        if potential is None:
            cure = "; try --solver direct" if self.solver == "amg" else ""
            raise SolveError(f"the {self.solver} solve did not converge, so has no answer{cure}")
        return self._by_ngspice(drive, potential) if self.solver == "ngspice" else potential

    def approximate(self, injected: Floats, accuracy: float) -> Floats:
        """Voltages to about this share of the largest, with 0 V at the fixed nodes.

        It skips the checks that double the cost, so it is for a caller that judges its own result.
        """
        if self._basis.is_plain and accuracy >= _LEAST_UNCHECKED and injected[self._free].any():
            residual, voltages = injected[self._free], np.zeros(self.network.nodes)
            reduced = self._schur.reduced(residual) if self._schur else residual
            found, has_converged = self._inverse(reduced), True
            if self.solver == "amg":
                goal = accuracy * _largest(found)
                found, has_converged = self._conjugate_gradients(reduced, found, goal)
            if has_converged:
                voltages[self._free] = self._whole(found, residual)
                return voltages
        return self.solve(np.zeros(len(self.fixed)), injected * self._free).voltages()

    def _assemble(self) -> sparse.csr_array:
        ends, conductances = self.network.ends, self.network.conductances
        if self.solver == "networkx":
            return sparse.csr_array(networkx_laplacian(self.network)[self._free][:, self._free])
        if self._basis.is_plain:
            self._schur = (
                RedBlackSchur.of(self.network, self._free) if self.solver == "amg" else None
            )
            return (
                self._schur.matrix if self._schur else grounded_laplacian(self.network, self._free)
            )
        incidence = self._basis.incidence(ends)[:, self._free]
        return sparse.csr_array(incidence.T @ (sparse.diags_array(conductances) @ incidence))

    def _invert(self) -> Inverse:
        if not self._matrix.shape[0]:
            return np.copy
        if self.solver == "amg":
            return multigrid(self._matrix, None if self._schur else self._basis.depth[self._free])
        return factorise(self._matrix)

    def _start(self, drive: Drive) -> Floats:
        """Each piece at its lowest fixed voltage, and each cluster at its fixed leader's."""
        lowest = np.full(self._piece.max(initial=0) + 1, np.inf)
        np.minimum.at(lowest, self._piece[self.fixed], drive.voltages)
        start = lowest[self._piece]
        start[self.fixed] = drive.voltages
        return start[self._basis.lineage[0]]

    def _refine(self, drive: Drive) -> Potential | None:
        """Correct the potential until Kirchhoff's law holds, summed resistor by resistor."""
        network, free = self.network, self._free
        terms: tuple[Floats, ...] = (self._start(drive),)
        voltages = terms[0].copy()
        currents = network.conductances * Potential(terms).drops(network.ends)
        for _ in range(_MOST_PASSES):
            unbalanced = drive.injected - outflow(network.ends, currents, network.nodes)
            residual = unbalanced[free]
            if not self._basis.is_plain:
                residual = self._basis.imbalance(network.ends, currents, drive.injected)[free]
            if not residual.any():
                return Potential(terms)
            if not np.isfinite(residual).all():
                break
            reduced = self._schur.reduced(residual) if self._schur else residual
            estimate = self._inverse(reduced)
            to_correct = _largest(self._whole(estimate, residual))
            flow = max(_largest(unbalanced[self.fixed]), _largest(drive.injected))
            leak = max(_largest(residual), abs(unbalanced[free].sum()))
            span = max(float(np.ptp(voltages)), to_correct)
            voltage_goal = VOLTAGE_TOLERANCE * span / self._strictness
            current_goal = CURRENT_TOLERANCE * flow / self._strictness
            if to_correct <= voltage_goal and leak <= current_goal:
                return Potential(terms)
            del unbalanced
            found, _ = self._conjugate_gradients(reduced, estimate, voltage_goal)
            correction = np.zeros(network.nodes)
            correction[free] = self._whole(found, residual)
            added = Potential(self._basis.terms(correction))
            terms += added.terms
            voltages += added.voltages()
            currents += network.conductances * added.drops(network.ends)
        return None

    def _whole(self, unknowns: Floats, residual: Floats) -> Floats:
        return self._schur.restored(unknowns, residual) if self._schur else unknowns

    def _conjugate_gradients(
        self, residual: Floats, estimate: Floats, goal: float
    ) -> tuple[Floats, bool]:
        """Stops on the voltage still to be corrected: a residual norm hides poor conductors."""
        goal = min(goal / 2, _largest(estimate) * 1e-3)
        residual_goal = _largest(residual) * 1e-3
        solution, direction = np.zeros_like(residual), estimate
        energy = residual @ estimate
        for _ in range(_MOST_ITERATIONS):
            response = self._matrix @ direction
            curvature = direction @ response
            if not (energy > 0 and curvature > 0):
                break
            solution += energy / curvature * direction
            residual = residual - energy / curvature * response
            estimate = self._inverse(residual)
            if _largest(estimate) <= goal and _largest(residual) <= residual_goal:
                return solution, True
            energy, previous = residual @ estimate, energy
            direction = estimate + energy / previous * direction
        return solution, False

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


def _largest(values: Floats) -> float:
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))
