"""Uniform rectangular sources on a stack of layers, by a double cosine series.

The stack is a by b in plan, with insulated sides, and its base has a contact resistance to 0 V. A
flux cos(αx)·cos(βy) into the top raises it by Z(m) times as much, with m² = α² + β². From the base
up, each layer of conductivity k and thickness t changes Z as a transmission line does:

    Z ← (Z + tanh(mt)/(km)) / (1 + Z·km·tanh(mt)).

Under a thin layer the series converges very slowly. So its oscillating terms are cut off by a
smooth filter, and the others are continued as an integral.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Span = tuple[float, float]

_TERMS = 1500  # along each axis; for 1e-9, edges must be a fiftieth of the stack apart, or coincide
_LOG_STEP = 0.04  # of the integral over the remaining terms


def stack_resistances(
    size: tuple[float, float],
    layers: Sequence[tuple[float, float, float]],
    base_resistance: float,
    sources: Sequence[tuple[Span, Span]],
    readings: Sequence[tuple[Span, Span]],
) -> Floats:
    """Give (readings, sources): the mean voltage over each reading for 1 A into each source.

    Each layer has its thickness, and its conductivity along and through it, from the base up.
    Sources and readings are ranges of x and y on the top. A reading may have no width.

    >>> whole = ((0, 2), (0, 1))
    >>> stack_resistances((2, 1), [(3, 5, 5)], 0.2, [whole], [whole]).round(9).tolist()
    [[0.4]]
    """
    orders = np.append(np.arange(_TERMS), _TERMS * np.exp(np.arange(-4, 14, _LOG_STEP)))
    gamma = np.hypot(np.pi * orders[:, None] / size[0], np.pi * orders / size[1]).clip(min=1e-100)
    impedance = np.full(gamma.shape, float(base_resistance))
    for thickness, along, through in layers:
        admittance = gamma * np.sqrt(along * through)
        tanh = np.tanh(gamma * thickness * np.sqrt(along / through))
        impedance = (impedance + tanh / admittance) / (1 + impedance * admittance * tanh)
    found = np.empty((len(readings), len(sources)))
    for row, column in np.ndindex(found.shape):
        spans = zip(readings[row], sources[column], size, strict=True)
        x, y = (_weights(orders, np.divide(a, side), np.divide(b, side)) for a, b, side in spans)
        found[row, column] = x @ impedance @ y / (size[0] * size[1])
    return found


def _weights(orders: Floats, reading: Floats, source: Floats) -> Floats:
    """The factor of each term along one axis, for two ranges within 0 to 1."""
    whole, beyond = orders[:_TERMS], orders[_TERMS:]
    first, second = (
        np.cos(np.pi * whole * span.mean()) * np.sinc(whole * np.ptp(span) / 2)
        for span in (reading, source)
    )
    exponents = -36 * (orders / _TERMS) ** 8
    summed = np.where(whole > 0, 2, 1) * first * second * np.exp(exponents[:_TERMS])
    # Only an inner edge that both ranges have gives terms that do not oscillate.
    is_shared = np.equal.outer(reading, source) & (source > 0) & (source < 1)
    edges = [-1, 1] @ is_shared @ [-1, 1]
    steady = edges / (np.pi**2 * np.ptp(reading) * np.ptp(source)) if edges else 0.0
    return np.append(summed, -np.expm1(exponents[_TERMS:]) * steady / beyond * _LOG_STEP)
