"""Units of length, and numbers in engineering notation."""

import math
import unicodedata
from decimal import ROUND_CEILING, Context

from netgen.support.errors import unknown

METRES_PER = {
    "m": 1.0,
    "cm": 1e-2,
    "mm": 1e-3,
    "um": 1e-6,
    "nm": 1e-9,
    "in": 0.0254,
    "mil": 2.54e-5,
}
_PREFIXES = dict(zip(range(-15, 16, 3), [*"fpnµm", "", *"kMGTP"], strict=True))
_UNPREFIXED = ("°C", "")


def length_unit(name: object) -> str:
    """Return the key in METRES_PER for a unit as someone typed it."""
    unit = unicodedata.normalize("NFKC", str(name)).strip().lower().replace("μ", "u")
    if unit not in METRES_PER:
        raise unknown("units", name, METRES_PER)
    return unit


def prefix_of(power: int, unit: str) -> tuple[int, str]:
    """Return the exponent of the SI prefix for numbers near 10**power, and the prefixed unit."""
    exponent = power // 3 * 3
    if exponent not in _PREFIXES or unit in _UNPREFIXED:
        return 0, unit
    return exponent, _PREFIXES[exponent] + unit


def prefixed(value: float, unit: str) -> tuple[float, str]:
    """Return the multiple of a unit that suits a value, and its name.

    >>> prefixed(0.02, "V")
    (0.001, 'mV')
    """
    power = math.floor(math.log10(value * (1 + 1e-9))) if value > 0 else 0
    exponent, name = prefix_of(power, unit)
    return 10.0**exponent, name


def engineering(value: float, unit: str, digits: int = 7) -> str:
    """Format a value with an SI prefix.

    >>> engineering(0.002463054, "Ω", 4)
    '2.463 mΩ'
    """
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g} {unit}"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2]) // 3 * 3
    if exponent not in _PREFIXES or unit in _UNPREFIXED:
        return f"{value:.{digits}g} {unit}"
    rounded = float(f"{value / 10.0**exponent:.{digits}g}")
    return f"{rounded:.{max(digits, 3)}g} {_PREFIXES[exponent]}{unit}"


def rounded_up(error: float) -> float:
    """Round an error up to two digits, so that printing never makes it smaller.

    >>> rounded_up(0.01234)
    0.013
    """
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(float(error))))


def rounded_step(step: float) -> str:
    """Format a grid step in full if that is short, and else to three digits.

    >>> rounded_step(1 / 64), rounded_step(1 / 12)
    ('0.015625', '0.0833')
    """
    return f"{step:.6g}" if math.isclose(float(f"{step:.6g}"), step) else f"{step:.3g}"
