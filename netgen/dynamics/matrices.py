"""The matrices G and C of a discretisation, and those of a network of resistors and capacitors.

For a real shift s, each capacitor acts as a conductance s·c (its companion model), so the DC
solvers serve for (G + s·C)·v = i.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netgen.model.checks import choice
from netgen.model.physics import PHYSICS
from netgen.network.network import Network
from netgen.solvers.drive import anchored
from netgen.solvers.matrices import degrees_of
from netgen.solvers.nodal import VOLTAGE_TOLERANCE, NodalSystem
from netgen.solvers.preconditioners import factorise
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError
from netgen.support.memory import is_out_of_memory

# From the currents into the nodes, and an accuracy, to their voltages.
Solve = Callable[[Floats, float], Floats]

# C counts as positive semidefinite if raising its diagonal by this fraction makes it definite.
# A singular C, once rounded, may have an eigenvalue just below 0.
_ROUNDING = 1e-12


class Matrices(Protocol):
    """G and C. A *node* is a node of a network, or a degree of freedom of finite elements."""

    @property
    def piece(self) -> Ints:
        """The label of each node's connected component."""

    @property
    def constant(self) -> Floats:
        """The values at the nodes that stand for 1 V everywhere."""

    @property
    def is_charged(self) -> Bools:
        """Marks the nodes that have a capacitance to ground or to another piece."""

    @property
    def degrees(self) -> Floats:
        """The diagonal of G."""

    @property
    def capacitance(self) -> sparse.csr_array:
        """C."""

    @property
    def capacitance_root(self) -> sparse.csr_array | None:
        """A matrix B with BᵀB = C, or None if a capacitor is negative."""

    @property
    def dc_accuracy(self) -> float:
        """The relative accuracy of the solves in `statics`."""

    def outflow(self, voltages: Floats) -> Floats:
        """Return G·v."""

    def solver(self, shift: float, fixed: Ints) -> Solve:
        """Set up the solve of (G + shift·C)·v = i, with the `fixed` nodes at 0."""

    def statics(self, fixed: Ints, count: int) -> tuple[Floats, Floats]:
        """Put 1 V on each of the first `count` fixed nodes in turn, and 0 V on the others.

        Return the DC voltages as (count, nodes), and the conductance matrix between those nodes.
        """


def capacitances_of(network: Network) -> Floats:
    """Return each node's capacitance to ground. Raises InputError if there are no capacitors."""
    if network.capacitances is None or not (network.capacitances.any() or network.couplings):
        words = PHYSICS[network.physics]
        raise InputError(
            f"it has no {words.storage}, so nothing in it depends on time or frequency; "
            f"in a problem file, give a region its {words.storage_key}"
        )
    return network.capacitances


def incidence(ends: Ints, nodes: int) -> sparse.csr_array:
    """Return the matrix that gives each branch's voltage drop from the node voltages."""
    signs, starts = np.tile([1.0, -1.0], len(ends)), 2 * np.arange(len(ends) + 1)
    return sparse.csr_array((signs, ends.ravel(), starts), (len(ends), nodes))


class NetworkMatrices:
    """The `Matrices` of a network. Raises InputError if its capacitors are not passive."""

    dc_accuracy = VOLTAGE_TOLERANCE

    def __init__(self, network: Network, solver: str) -> None:
        self._network = network
        self._solver = choice("solver in time or frequency", solver, ("auto", "direct", "amg"))
        self._grounded = capacitances_of(network)
        plates, between = network.couplings or (np.empty((0, 2), np.intp), np.empty(0))
        self._plates: Ints = plates
        self._farads = farads = np.append(self._grounded, between)
        branches = [sparse.eye_array(network.nodes), incidence(self._plates, network.nodes)]
        across = sparse.vstack(branches, format="csr")
        self.capacitance = sparse.csr_array(across.T @ sparse.diags_array(farads) @ across)
        self.capacitance_root = None
        if (farads >= 0).all():
            self.capacitance_root = sparse.diags_array(np.sqrt(farads)) @ across
        elif not _is_passive(self.capacitance):
            raise InputError(
                "its negative capacitors make the circuit active, so its response never settles"
            )
        self.piece = connected_components(network.ends, network.nodes)
        self.constant = np.ones(network.nodes)
        self.degrees = degrees_of(network.ends, network.conductances, network.nodes)
        self.is_charged = self._grounded != 0
        self.is_charged[self._plates[np.ptp(self.piece[self._plates], axis=1) > 0]] = True
        self._dc_systems: dict[bytes, NodalSystem] = {}

    def outflow(self, voltages: Floats) -> Floats:
        """Return G·v from the drop across each resistor, which is accurate at any contrast."""
        drops = self._incidence @ voltages
        return np.asarray(self._incidence.T @ (self._network.conductances * drops))

    def solver(self, shift: float, fixed: Ints) -> Solve:
        if not shift:
            return self._at_dc(fixed).approximate
        if self.capacitance_root is None:
            return self._factored(shift, fixed)
        return self._shunted(shift, fixed)

    def statics(self, fixed: Ints, count: int) -> tuple[Floats, Floats]:
        system, network = self._at_dc(fixed), self._network
        lifts, drops = np.zeros((count, network.nodes)), list[Floats]()
        is_pair = count == 2 and np.ptp(self.piece[fixed[:2]]) == 0
        for lift, node in zip(lifts, fixed, strict=False):
            if is_pair and drops:  # the two lifts add up to 1 V all over their piece
                lift[:] = (self.piece == self.piece[node]) - lifts[0]
                drops.append(-drops[0])
                continue
            potential = system.solve((system.fixed == node).astype(float))
            lift[:] = potential.voltages()
            drops.append(potential.drops(network.ends) * np.sqrt(network.conductances))
        roots = np.reshape(drops, (count, network.resistors))
        return lifts, roots @ roots.T

    def require_paths_to_ground(self, held: Ints) -> None:
        """Refuse capacitors between pieces that have no way to ground or to the `held` nodes."""
        network = self._network
        if not len(self._plates):
            return
        group = connected_components(np.vstack([network.ends, self._plates]), network.nodes)
        grounded = np.append(group[held], group[self._grounded != 0])
        adrift = np.isin(self.piece, self.piece[self.is_charged]) & ~np.isin(group, grounded)
        if adrift.any():
            name = network.node_names()[adrift.argmax()]
            raise InputError(
                f"no resistor or capacitor leads from node {name!r} to ground or to a terminal at "
                "a fixed potential"
            )

    @cached_property
    def _incidence(self) -> sparse.csr_array:
        return incidence(self._network.ends, self._network.nodes)

    def _at_dc(self, fixed: Ints) -> NodalSystem:
        if (key := fixed.tobytes()) not in self._dc_systems:
            self._dc_systems[key] = NodalSystem(
                self._network, fixed, self._solver, piece=self.piece
            )
        return self._dc_systems[key]

    def _shunted(self, shift: float, fixed: Ints) -> Solve:
        """Set up the solve as a resistor network, with ground as one more node."""
        network, conductances = self._network, shift * self._farads
        ground = network.nodes
        shunts = np.column_stack([np.arange(ground), np.full(ground, ground)])
        ends = np.vstack([shunts, self._plates]).astype(network.ends.dtype)
        network = replace(
            network,
            ends=np.concatenate([network.ends, ends[conductances > 0]]),
            conductances=np.append(network.conductances, conductances[conductances > 0]),
            positions=np.pad(network.positions, ((0, 1), (0, 0))),
            capacitances=None,
        )
        piece = connected_components(network.ends, network.nodes)
        system = NodalSystem(network, anchored([*fixed, ground], piece), self._solver, piece=piece)
        return lambda injected, accuracy: system.approximate(np.append(injected, 0), accuracy)[:-1]

    def _factored(self, shift: float, fixed: Ints) -> Solve:
        """Set up the solve by sparse LU, since no resistor can stand for a negative capacitor."""
        free = np.ones(self._network.nodes, dtype=bool)
        free[fixed] = False
        laplacian = self._incidence.T @ sparse.diags_array(self._network.conductances)
        matrix = sparse.csr_array(laplacian @ self._incidence + shift * self.capacitance)
        inverse = factorise(matrix[free][:, free]) if free.any() else np.copy

        def solve(injected: Floats, _: float) -> Floats:
            voltages = np.zeros(len(free))
            voltages[free] = inverse(injected[free])
            return voltages

        return solve


def _is_passive(matrix: sparse.csr_array) -> bool:
    """Test that C is positive semidefinite by its pivots' signs (Sylvester's law of inertia)."""
    sizes = abs(matrix).sum(axis=1)
    shift = np.where(sizes == 0, 1.0, _ROUNDING * sizes)  # an empty row needs a pivot too
    raised = sparse.csc_array(matrix + sparse.diags_array(shift))
    try:
        factors = splu(raised, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError as error:
        if is_out_of_memory(error):
            raise MemoryError(str(error)) from error
        return False
    return bool((factors.U.diagonal() > 0).all())
