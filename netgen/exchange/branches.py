"""What a deck holds besides a network's own resistors."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from netgen.network.network import Network
from netgen.support.arrays import Floats, Ints

COMMON, COMMON_PIN = -1, "common"


@dataclass(frozen=True, eq=False)
class Branches:
    """Capacitors, and further resistors, between the network's nodes, `modes` more, and COMMON.

    The common node is ground in a whole deck, and the last pin of a part. `notes` replace what the
    deck would say of the network's accuracy. With `use_multipliers`, a large capacitor is written
    as many small ones in parallel.
    """

    capacitor_ends: Ints
    farads: Floats
    resistor_ends: Ints = field(default_factory=lambda: np.empty((0, 2), int))
    ohms: Floats = field(default_factory=lambda: np.empty(0))
    modes: int = 0
    notes: Sequence[str] = ()
    use_multipliers: bool = False

    @classmethod
    def to_common(cls, capacitances: Floats | None) -> "Branches":
        farads = np.empty(0) if capacitances is None else capacitances
        nodes = np.flatnonzero(farads)
        return cls(np.column_stack([nodes, np.full(len(nodes), COMMON)]), farads[nodes])

    @classmethod
    def of(cls, network: Network) -> "Branches":
        found = cls.to_common(network.capacitances)
        if network.couplings is None:
            return found
        ends, farads = network.couplings
        return cls(np.vstack([found.capacitor_ends, ends]), np.append(found.farads, farads))

    @property
    def has_common(self) -> bool:
        return bool((self.capacitor_ends == COMMON).any() or self.modes)
