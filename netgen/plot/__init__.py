"""Pictures. Each function draws on the axes that it is given, or on new ones, and returns them."""

from netgen.plot.diagram import circuit
from netgen.plot.fields import current_density, potential, power_density, shape
from netgen.plot.flux import squares
from netgen.plot.heating import temperature

__all__ = [
    "circuit",
    "current_density",
    "potential",
    "power_density",
    "shape",
    "squares",
    "temperature",
]
