"""The values that the plots can follow, each with its bounds, its error and its formula's value."""

import math

from netgen.accuracy.quantities import Quantity, exact_values, quantities_of
from netgen.geometry.layout import Layout
from netgen.network.solution import Solution
from netgen.readers.keys import Table
from netgen.support.intervals import error_text, lower_text, upper_text, value_text
from netgen.support.units import engineering

_DIGITS, _EXACT_DIGITS = 5, 7
_ROUNDING = 1e-12


def quantities(layout: Layout, solution: Solution) -> dict[str, Table]:
    """By label, with the first the one of most interest."""
    exact = exact_values(layout.problem.exact)
    return {
        quantity.label: _shown(quantity, exact.get(quantity.key))
        for quantity in quantities_of(layout, solution, with_pairs=True)
        if quantity.is_informative
    }


def _shown(quantity: Quantity, exact: float | None) -> Table:
    value, unit, error = quantity.value, quantity.unit, quantity.error
    found: Table = {"key": quantity.key, "value": value, "unit": unit}
    found["text"] = engineering(value, unit, _DIGITS)
    found["is_absolute"] = unit == quantity.difference_unit
    found["difference_unit"] = quantity.difference_unit
    if error is not None and math.isfinite(error):
        # The page shows an error even for an exact value, whose last digits are only rounding.
        shown = max(error, _ROUNDING * abs(value))
        found |= {"text": value_text(value, shown, unit), "error": error}
        found["proved"] = quantity.is_proved
        found["error_text"] = error_text(shown, quantity.difference_unit)
    if quantity.bounds:
        lower, upper = quantity.bounds
        found["lower"] = {"value": lower, "text": lower_text(lower, unit)}
        found["upper"] = {"value": upper, "text": upper_text(upper, unit)}
    if exact is not None:
        found["exact"] = {"value": exact, "text": engineering(exact, unit, _EXACT_DIGITS)}
    return found
