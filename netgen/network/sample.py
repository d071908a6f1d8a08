"""The effective properties of a map that lies between terminals on two opposite sides.

The effective conductivity is σ_eff = L/(A·R), and the tortuosity factor is mean(σ)/σ_eff.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Sample:
    """A map seen as a specimen of one material. Conductivities are along the current, in `unit`.

    Attributes
    ----------
    slenderness : L/A, its length over its whole cross-section, insulating cells included.
    conducting_fraction, mean_conductivity : by volume, over all of its cells.
    """

    slenderness: float
    conducting_fraction: float
    mean_conductivity: float
    unit: str

    def effective_conductivity(self, resistance: float | None) -> float:
        """Return the conductivity of a uniform block of this size and resistance; 0 if open."""
        return 0.0 if resistance is None else self.slenderness / resistance

    def tortuosity_factor(self, resistance: float | None) -> float | None:
        """Return how many times better it would conduct if its paths ran straight.

        It is None for an open circuit, or if the map holds a perfect conductor.
        """
        if resistance is None or math.isinf(self.mean_conductivity):
            return None
        return self.mean_conductivity / self.effective_conductivity(resistance)
