"""The current in each via."""

from dataclasses import dataclass

import numpy as np

from netgen.geometry.layout import Layout
from netgen.support.arrays import Floats, Ints


@dataclass(frozen=True)
class ViaReading:
    """`current` runs from the first layer of `between` to the second, and is within `error`."""

    name: str
    between: tuple[str, str]
    point: tuple[float, float]
    current: float
    error: float | None


def via_readings(
    layout: Layout, chosen: Ints, currents: Floats, errors: Floats | None = None
) -> tuple[ViaReading, ...]:
    """Of some of a layout's vias, with the greatest current first."""
    vias, layers, readings = layout.vias, layout.layers, []
    for row in np.argsort(-np.abs(currents), kind="stable"):
        points = vias.points[chosen[row]]
        first, second = (layers.names[layer] for layer in layers.at(points))
        x, y = (float(f"{value:.12g}") for value in layers.stacked(points[0]))
        error = None if errors is None else float(errors[row])
        name, current = vias.names[chosen[row]], float(currents[row])
        readings.append(ViaReading(name, (first, second), (x, y), current, error))
    return tuple(readings)
