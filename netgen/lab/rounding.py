"""Round numbers, for the steps of grids and of time."""

import math


def _round_numbers(low: float, high: float) -> list[float]:
    """List the numbers 1, 2, 5, 10, 20, ... and their like that lie between two positive ones."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    numbers = (float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5))
    return [number for number in numbers if low * (1 - 1e-9) <= number <= high * (1 + 1e-9)]


def round_up(value: float) -> float:
    """Return the least round number that is at least a positive value."""
    return _round_numbers(value, 10 * value)[0]


def round_down(value: float) -> float:
    """Return the greatest round number that is at most a positive value."""
    return _round_numbers(value / 10, value)[-1]
