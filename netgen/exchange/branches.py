"""What a deck holds besides a network's own resistors."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from netgen.support.arrays import Floats, Ints

COMMON, COMMON_PIN = -1, "common"


@dataclass(frozen=True, eq=False)
class Branches:
    """Capacitors, and further resistors, between the network's nodes, `modes` more, and COMMON.

    The common node is ground in a whole deck, and the last pin of a part. `notes` replace what the
    deck would say of the network's accuracy.
    """

    capacitor_ends: Ints
    farads: Floats
    resistor_ends: Ints = field(default_factory=lambda: np.empty((0, 2), int))
    ohms: Floats = field(default_factory=lambda: np.empty(0))
    modes: int = 0
    notes: Sequence[str] = ()

    @classmethod
    def to_common(cls, capacitances: Floats | None) -> "Branches":
        farads = np.empty(0) if capacitances is None else capacitances
        nodes = np.flatnonzero(farads)
        return cls(np.column_stack([nodes, np.full(len(nodes), COMMON)]), farads[nodes])

    @property
    def has_common(self) -> bool:
        return bool((self.capacitor_ends == COMMON).any() or self.modes)
