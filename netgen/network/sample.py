"""A map between two opposite sides, seen as a sample of one material."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Sample:
    """Conductivities are along the current, and in `unit`.

    Attributes
    ----------
    slenderness : its length over its whole section, insulating cells included.
    conducting_fraction, mean_conductivity : by volume, over all of its cells.
    """

    slenderness: float
    conducting_fraction: float
    mean_conductivity: float
    unit: str

    def effective_conductivity(self, resistance: float | None) -> float:
        """That of a uniform block of the same size and resistance."""
        return 0.0 if resistance is None else self.slenderness / resistance

    def tortuosity_factor(self, resistance: float | None) -> float | None:
        """How many times better it would conduct if its paths ran straight."""
        if resistance is None or math.isinf(self.mean_conductivity):
            return None
        return self.mean_conductivity / self.effective_conductivity(resistance)
