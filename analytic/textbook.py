"""The classical cases of a first course on resistors. SI units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from analytic.domain import Value, between, each, finite, plain, positive, require


def rod(length: ArrayLike, area: ArrayLike, conductivity: ArrayLike) -> Value:
    """Ohms from end to end: L/(σA)."""
    section = positive("conductivity", conductivity) * positive("area", area)
    return plain(positive("length", length) / section)


def coax(a: ArrayLike, b: ArrayLike, length: ArrayLike, conductivity: ArrayLike) -> Value:
    """Ohms between radii a and b: ln(b/a)/(2πσL)."""
    ratio = positive("b", b) / positive("a", a)
    require(ratio > 1, "the radii must increase outward: a < b")
    sheet = positive("conductivity", conductivity) * positive("length", length)
    return plain(np.log(ratio) / (2 * np.pi * sheet))


def coax_series(
    a: ArrayLike, c: ArrayLike, b: ArrayLike, length: ArrayLike, inner: ArrayLike, outer: ArrayLike
) -> Value:
    """A coax of conductivity `inner` from radius a to c, and `outer` from c to b."""
    middle = positive("c", c)
    require((finite("a", a) < middle) & (middle < finite("b", b)), "c must lie between a and b")
    return coax(a, c, length, positive("inner", inner)) + coax(
        c, b, length, positive("outer", outer)
    )


def coax_parallel(
    a: ArrayLike,
    b: ArrayLike,
    length: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    share: ArrayLike = 0.5,
) -> Value:
    """A coax with a `share` of its length or angle of conductivity `first`, the rest `second`."""
    part = between("share", share, 0, 1)
    return coax(
        a, b, length, part * positive("first", first) + (1 - part) * positive("second", second)
    )


def square_potential(
    x: ArrayLike,
    y: ArrayLike,
    top: ArrayLike = 0.0,
    right: ArrayLike = 0.0,
    bottom: ArrayLike = 0.0,
    left: ArrayLike = 0.0,
) -> Value:
    """Volts in the unit square with each side held at a voltage: Fourier's series, summed exactly.

    >>> round(square_potential(0.25, 0.75, top=100, right=50), 2)
    46.6
    """
    u, v = between("x", x, 0, 1), between("y", y, 0, 1)
    require((u % 1 != 0) | (v % 1 != 0), "x and y name a corner, where two voltages meet")
    sides = {
        "top": (top, u, v),
        "right": (right, v, u),
        "bottom": (bottom, u, 1 - v),
        "left": (left, v, 1 - u),
    }
    total = np.zeros(())
    for name, (voltage, along, toward) in sides.items():
        # Expanding 1/sinh(nπ) leaves sums over n that are arctangents, one for each image.
        for image in range(1, 15, 2):
            near, far = (
                np.arctan2(np.sin(np.pi * along), np.sinh(np.pi * (image + sign * toward)))
                for sign in (-1, 1)
            )
            total = total + finite(name, voltage) * 2 / np.pi * (near - far)
    return plain(total)


def van_der_pauw(r1: ArrayLike, r2: ArrayLike) -> Value:
    """The sheet resistance Rs in van der Pauw's relation, exp(-πR1/Rs) + exp(-πR2/Rs) = 1."""
    return each(_sheet_resistance, positive("r1", r1), positive("r2", r2))


def _sheet_resistance(r1: float, r2: float) -> float:
    small, large = sorted((r1, r2))

    def excess(x: float) -> float:
        return float(np.exp(-x) + np.expm1(-x * small / large))

    return float(np.pi * large / brentq(excess, 0.5, 800, xtol=1e-15))
