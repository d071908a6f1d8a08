"""Values with errors, and bounds, as text. A printed interval always contains the computed one.

An error has two significant digits, and its value is rounded to the place of the second. The error
is widened by half a unit of that place and then rounded up. It does not depend on the value, so one
printed error can serve a whole column of values. Rounding starts from the digits that JSON holds.
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from netgen.support.units import prefix_of

_PLAIN_DIGITS = 7  # of a value that has no error
_FLOAT_DIGITS = 17  # enough to write any float in full
_CONTEXT = Context(prec=2 * _FLOAT_DIGITS, rounding=ROUND_CEILING)


def with_error(value: float, error: float | None, unit: str = "") -> str:
    """Format a value and its error, or the value alone if it has none.

    >>> with_error(2.58805436312, 2.14e-10, "Ω")
    '2.58805436312 Ω ± 220 pΩ'
    """
    text = value_text(value, error, unit)
    return f"{text} {plus_or_minus(error, unit)}" if error else text


def plus_or_minus(error: float, unit: str = "") -> str:
    """Format an error as `error_text` does, after a ± sign."""
    return f"± {error_text(error, unit)}"


def error_text(error: float, unit: str = "") -> str:
    """Format an error, widened to cover the rounding of any value that `value_text` prints."""
    return _text(_widened(error) if 0 < error < math.inf else _decimal(error), unit)


def value_text(value: float, error: float | None, unit: str = "") -> str:
    """Format a value to the last digit of its printed error, or to seven digits if it has none."""
    if not (error and error < math.inf and math.isfinite(value)):
        return _text(_significant(value, _PLAIN_DIGITS, ROUND_HALF_EVEN), unit)
    exact = _decimal(value)
    place = max(_widened(error).adjusted() - 1, exact.adjusted() + 1 - _FLOAT_DIGITS)
    return _text(exact.quantize(Decimal(f"1e{place}"), ROUND_HALF_EVEN, _CONTEXT), unit)


def lower_text(bound: float, unit: str = "", digits: int = _PLAIN_DIGITS) -> str:
    """Format a lower bound, rounded down."""
    return _text(_significant(bound, digits, ROUND_FLOOR), unit)


def upper_text(bound: float, unit: str = "", digits: int = _PLAIN_DIGITS) -> str:
    """Format an upper bound, rounded up."""
    return _text(_significant(bound, digits, ROUND_CEILING), unit)


def bounds_text(lower: float, upper: float, unit: str = "") -> tuple[str, str]:
    """Format two bounds, rounded outward, with enough digits to show two of their difference.

    >>> bounds_text(2.58805436, 2.58805439, "Ω")
    ('2.58805436 Ω', '2.58805439 Ω')
    """
    digits = _PLAIN_DIGITS
    if 0 < upper - lower < math.inf:
        needed = math.ceil(math.log10(max(-lower, upper) / (upper - lower))) + 2
        digits = max(digits, needed)
    return lower_text(lower, unit, digits), upper_text(upper, unit, digits)


def _decimal(number: float) -> Decimal:
    return Decimal(repr(float(number)))


def _significant(number: float, digits: int, rounding: str) -> Decimal:
    return Context(prec=digits, rounding=rounding).normalize(_decimal(number))


def _widened(error: float) -> Decimal:
    """Add half a unit of the error's second digit, and round up to two digits."""
    exact = _decimal(error)
    place = exact.adjusted() - 1
    while True:  # rounding 99.7 up gives a third digit, and so moves the place
        total = _CONTEXT.add(exact, Decimal(f"5e{place - 1}"))
        widened = total.quantize(Decimal(f"1e{place}"), context=_CONTEXT)
        if widened.adjusted() == place + 1:
            return widened
        place += 1


def _text(number: Decimal, unit: str) -> str:
    """All the digits of a number, with an SI prefix where the unit takes one."""
    if not number or not number.is_finite():
        return f"{float(number) + 0.0:g} {unit}".rstrip()
    exponent, name = prefix_of(number.adjusted(), unit)
    scaled = number.scaleb(-exponent, _CONTEXT)
    if -4 <= scaled.adjusted() < _PLAIN_DIGITS:
        return f"{scaled:f} {name}".rstrip()
    digits, _, power = f"{scaled:e}".partition("e")
    return f"{digits}e{int(power):+03d} {name}".rstrip()
