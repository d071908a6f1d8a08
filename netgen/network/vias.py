"""The current in each via."""

from dataclasses import dataclass

import numpy as np

from netgen.geometry.layout import Layout
from netgen.support.arrays import Floats, Ints


@dataclass(frozen=True)
class ViaReading:
    """The current in one via.

    Attributes
    ----------
    between : the names of the layers that it joins.
    point : where it is, in the problem's units.
    current : in amperes, from the first layer to the second.
    error : of that current, or None if it is not known.
    """

    name: str
    between: tuple[str, str]
    point: tuple[float, float]
    current: float
    error: float | None


def via_readings(
    layout: Layout, chosen: Ints, currents: Floats, errors: Floats | None = None
) -> tuple[ViaReading, ...]:
    """Make the readings of the layout's `chosen` vias, with the greatest current first."""
    vias, layers, readings = layout.vias, layout.layers, []
    for row in np.argsort(-np.abs(currents), kind="stable"):
        points = vias.points[chosen[row]]
        first, second = (layers.names[layer] for layer in layers.at(points))
        # Twelve digits hide the rounding from laying the layers side by side.
        x, y = (float(f"{value:.12g}") for value in layers.stacked(points[0]))
        error = None if errors is None else float(errors[row])
        name, current = vias.names[chosen[row]], float(currents[row])
        readings.append(ViaReading(name, (first, second), (x, y), current, error))
    return tuple(readings)
