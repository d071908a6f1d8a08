"""The equations C·dv/dt + G·v = i of a network, with some of its terminals held."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from netgen.model.checks import choice
from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port
from netgen.solvers.drive import anchored
from netgen.solvers.nodal import NodalSystem
from netgen.support.arrays import Floats
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError

Numbers = NDArray[Any]  # real in time, and complex in frequency


def capacitances_of(network: Network) -> Floats:
    if network.capacitances is None or not network.capacitances.any():
        storage = PHYSICS[network.physics].storage
        raise InputError(
            f"it has no {storage}, so nothing in it depends on time or frequency; "
            f"give a region its {storage.replace(' ', '_')}"
        )
    return network.capacitances


class Equations:
    """A piece with no held terminal floats. Its mean voltage, weighted by capacitance, follows
    from its charge alone, so the solves here leave that mean at 0.
    """

    def __init__(self, network: Network, held: Sequence[Port], solver: str = "auto") -> None:
        self.network, self.held = network, held
        self._solver = choice("solver in time or frequency", solver, ("auto", "direct", "amg"))
        self.capacitances = capacitances_of(network)
        self.piece = connected_components(network.ends, network.nodes)
        self._held_nodes = [port.node for port in held]
        self._stored = np.bincount(self.piece, self.capacitances)
        self.floats = ~np.isin(self.piece, self.piece[self._held_nodes])
        self.stores = self._stored[self.piece] > 0
        self._systems: dict[float, NodalSystem] = {}
        signs, starts = np.tile([1.0, -1.0], network.resistors), np.arange(network.resistors + 1)
        self._incidence = sparse.csr_array(
            (signs, network.ends.ravel(), 2 * starts), (network.resistors, network.nodes)
        )

    def outflow(self, voltages: Floats) -> Floats:
        """G·v, from the drop across each resistor, which keeps its digits at any contrast."""
        drops = self._incidence @ voltages
        return np.asarray(self._incidence.T @ (self.network.conductances * drops))

    def drift(self, injected: Floats) -> Floats:
        """The volts a second at which these currents raise each floating piece."""
        net = np.bincount(self.piece, injected)
        rate = np.divide(net, self._stored, out=np.zeros(len(net)), where=self._stored > 0)
        return np.asarray(rate[self.piece] * self.floats)

    def without_mean(self, voltages: Floats) -> Floats:
        if not self.floats.any():
            return voltages
        return voltages - self.drift(self.capacitances * voltages)

    def solve(self, shift: float, injected: Floats, accuracy: float) -> Floats:
        """v from (G + shift·C)·v = injected, with 0 V at the held terminals."""
        if not injected.any():
            return injected
        if self.floats.any():
            injected = injected - self.capacitances * self.drift(injected)
        system, nodes = self._system(shift), self.network.nodes
        injected = np.pad(injected, (0, system.network.nodes - nodes))
        return self.without_mean(system.approximate(injected, accuracy)[:nodes])

    @cached_property
    def statics(self) -> tuple[Floats, Floats]:
        """The DC voltages, (held, nodes), with each held terminal alone at 1 V; and the siemens
        between each two of those terminals.
        """
        system, network = self._system(0.0), self.network
        lifts, drops = np.zeros((len(self.held), network.nodes)), []
        for lift, node in zip(lifts, self._held_nodes, strict=True):
            potential = system.solve((system.fixed == node).astype(float))
            lift[:] = potential.voltages()
            drops.append(potential.drops(network.ends) * np.sqrt(network.conductances))
        roots = np.reshape(drops, (len(lifts), network.resistors))
        return lifts, (-roots @ roots.T).clip(min=0)

    def _system(self, shift: float) -> NodalSystem:
        if shift not in self._systems:
            network, piece, held = self.network, self.piece, self._held_nodes
            if shift:  # each capacitor is then a resistor to one more node, which is ground
                ground, nodes = network.nodes, np.flatnonzero(shift * self.capacitances)
                shunts = np.column_stack([nodes, np.full(len(nodes), ground)])
                network = replace(
                    network,
                    ends=np.concatenate([network.ends, shunts.astype(network.ends.dtype)]),
                    conductances=np.append(network.conductances, shift * self.capacitances[nodes]),
                    positions=np.pad(network.positions, ((0, 1), (0, 0))),
                    capacitances=None,
                )
                grounded = np.append(np.where(self.stores, -1, piece), -1)
                piece, held = np.unique(grounded, return_inverse=True)[1], [*held, ground]
            self._systems[shift] = NodalSystem(
                network, anchored(held, piece), self._solver, piece=piece
            )
        return self._systems[shift]
