"""The nodal equations C·dv/dt + G·v = i of an RC network, and solves of (G + s·C)·v = i.

For a real shift s, each capacitor acts as a conductance s·c (its companion model), so the DC
solvers serve. Prescribed voltages enter by lifting: v is a sum of DC solutions, one for each
Dirichlet terminal, plus a part that is 0 at those terminals.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from netgen.dynamics.capacitors import Capacitors, incidence
from netgen.model.checks import choice
from netgen.network.network import Network, Port
from netgen.solvers.drive import anchored
from netgen.solvers.matrices import degrees_of
from netgen.solvers.nodal import NodalSystem
from netgen.solvers.preconditioners import factorise
from netgen.support.arrays import Floats
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError

Numbers = NDArray[Any]  # real in time, and complex in frequency
# From the currents into the nodes, and an accuracy, to their voltages.
Solve = Callable[[Floats, float], Floats]


class RCSystem:
    """The system of a network whose `dirichlet` terminals have prescribed voltages.

    A piece with no such terminal floats, and G is singular on it. Its mean voltage, weighted by
    capacitance, follows from its charge alone. So `drift` gives that, and the solves leave it at 0.

    Attributes
    ----------
    degrees : the diagonal of G.
    drifts : marks the nodes of the floating pieces that have capacitors.
    is_undefined : marks the nodes of those that have none, whose voltage nothing fixes.
    """

    def __init__(self, network: Network, dirichlet: Sequence[Port], solver: str = "auto") -> None:
        self.network, self.dirichlet = network, dirichlet
        self._solver = choice("solver in time or frequency", solver, ("auto", "direct", "amg"))
        self.capacitors = Capacitors(network)
        self._piece = piece = connected_components(network.ends, network.nodes)
        self._dirichlet_nodes = [port.node for port in dirichlet]
        self._incidence = incidence(network.ends, network.nodes)
        self.degrees = degrees_of(network.ends, network.conductances, network.nodes)
        self._solves: dict[float, Solve] = {}
        plates = piece[self.capacitors.ends]
        between_pieces = plates[plates[:, 0] != plates[:, 1]]
        charged = np.append(piece[self.capacitors.grounded != 0], between_pieces)
        is_floating = ~np.isin(piece, piece[self._dirichlet_nodes])
        self.drifts = is_floating & np.isin(piece, charged)
        self.is_undefined = is_floating & ~self.drifts
        if len(plates):
            self._require_paths_to_ground()
        pieces, row = np.unique(piece[self.drifts], return_inverse=True)
        # A row for each drifting piece, which sums over its nodes.
        places = row, np.flatnonzero(self.drifts)
        self._sums = sparse.csr_array((np.ones(len(row)), places), (len(pieces), network.nodes))

    def outflow(self, voltages: Floats) -> Floats:
        """Return G·v from the drop across each resistor, which is accurate at any contrast."""
        drops = self._incidence @ voltages
        return np.asarray(self._incidence.T @ (self.network.conductances * drops))

    def drift(self, injected: Floats) -> Floats:
        """Return the rate, in V/s at each node, at which these currents charge floating pieces."""
        if not self._sums.shape[0]:
            return np.zeros(len(injected))
        return np.asarray(self._elastance(np.asarray(self._sums @ injected)) @ self._sums)

    def without_mean(self, voltages: Floats) -> Floats:
        """Subtract each floating piece's capacitance-weighted mean voltage."""
        if not self._sums.shape[0]:
            return voltages
        return voltages - self.drift(self.capacitors.charges(voltages))

    def solve(self, shift: float, injected: Floats, accuracy: float) -> Floats:
        """Solve (G + shift·C)·v = injected to this relative accuracy, with Dirichlet nodes at 0."""
        if not injected.any():
            return injected
        if self._sums.shape[0]:
            injected = injected - self.capacitors.charges(self.drift(injected))
        if not shift:
            return self.without_mean(self._at_dc.approximate(injected, accuracy))
        if shift not in self._solves:
            has_negative = self.capacitors.root is None
            self._solves[shift] = self._factored(shift) if has_negative else self._shunted(shift)
        return self.without_mean(self._solves[shift](injected, accuracy))

    @cached_property
    def statics(self) -> tuple[Floats, Floats]:
        """The lifts, and the DC conductance between each two Dirichlet terminals.

        The lifts are (terminals, nodes): the DC voltages with one terminal at 1 V and the rest at
        0.
        """
        system, network = self._at_dc, self.network
        lifts, drops = np.zeros((len(self.dirichlet), network.nodes)), list[Floats]()
        is_pair = len(self.dirichlet) == 2 and np.ptp(self._piece[self._dirichlet_nodes]) == 0
        for lift, node in zip(lifts, self._dirichlet_nodes, strict=True):
            if is_pair and drops:  # the two lifts add up to 1 V all over their piece
                ones = (self._piece == self._piece[node]).astype(float)
                lift[:] = self.without_mean(ones) - lifts[0]
                drops.append(-drops[0])
                continue
            potential = system.solve((system.fixed == node).astype(float))
            lift[:] = self.without_mean(potential.voltages())
            drops.append(potential.drops(network.ends) * np.sqrt(network.conductances))
        roots = np.reshape(drops, (len(lifts), network.resistors))
        return lifts, (-roots @ roots.T).clip(min=0)

    @cached_property
    def _at_dc(self) -> NodalSystem:
        fixed = anchored(self._dirichlet_nodes, self._piece)
        return NodalSystem(self.network, fixed, self._solver, piece=self._piece)

    @cached_property
    def _elastance(self) -> Callable[[Floats], Floats]:
        """The map from the charge on each floating piece to its voltage."""
        return factorise(self._sums @ self.capacitors.matrix @ self._sums.T)

    def _shunted(self, shift: float) -> Solve:
        """Set up the solve as a resistor network, with ground as one more node."""
        network, conductances = self.network, shift * self.capacitors.farads
        ground = network.nodes
        shunts = np.column_stack([np.arange(ground), np.full(ground, ground)])
        ends = np.vstack([shunts, self.capacitors.ends]).astype(network.ends.dtype)
        network = replace(
            network,
            ends=np.concatenate([network.ends, ends[conductances > 0]]),
            conductances=np.append(network.conductances, conductances[conductances > 0]),
            positions=np.pad(network.positions, ((0, 1), (0, 0))),
            capacitances=None,
        )
        piece = connected_components(network.ends, network.nodes)
        fixed = anchored([*self._dirichlet_nodes, ground], piece)
        system = NodalSystem(network, fixed, self._solver, piece=piece)
        return lambda injected, accuracy: system.approximate(np.append(injected, 0), accuracy)[:-1]

    def _factored(self, shift: float) -> Solve:
        """Set up the solve by sparse LU, since no resistor can stand for a negative capacitor."""
        free = ~self.is_undefined
        free[self._dirichlet_nodes] = False
        laplacian = self._incidence.T @ sparse.diags_array(self.network.conductances)
        matrix = sparse.csr_array(laplacian @ self._incidence + shift * self.capacitors.matrix)
        inverse = factorise(matrix[free][:, free]) if free.any() else np.copy

        def solve(injected: Floats, _: float) -> Floats:
            voltages = np.zeros(len(free))
            voltages[free] = inverse(injected[free])
            return voltages

        return solve

    def _require_paths_to_ground(self) -> None:
        network = self.network
        group = connected_components(np.vstack([network.ends, self.capacitors.ends]), network.nodes)
        grounded = np.append(group[self._dirichlet_nodes], group[self.capacitors.grounded != 0])
        adrift = self.drifts & ~np.isin(group, grounded)
        if adrift.any():
            name = network.node_names()[adrift.argmax()]
            raise InputError(
                f"no resistor or capacitor leads from node {name!r} to ground or to a terminal at "
                "a fixed potential"
            )
