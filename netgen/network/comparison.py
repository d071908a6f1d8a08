"""A solved quantity beside the value of its formula."""

from collections.abc import Sequence
from dataclasses import dataclass

# A formula that is summed or integrated numerically may be off by this share of its value.
FORMULA_ACCURACY = 1e-8


@dataclass(frozen=True)
class Comparison:
    """`error` is the one that the solver states for `value`, if it states any."""

    quantity: str
    unit: str
    value: float
    error: float | None
    exact: float

    @property
    def true_error(self) -> float:
        """The value less the exact one."""
        return self.value - self.exact

    @property
    def is_in_conflict(self) -> bool:
        """Whether the formula lies outside the stated error, so that one of the two is wrong."""
        if self.error is None:
            return False
        return abs(self.true_error) > self.error + FORMULA_ACCURACY * abs(self.exact)


def four_terminal(
    voltages: Sequence[float | None],
    current: float,
    errors: tuple[float | None, float | None],
    unit: str,
    exact: float,
) -> Comparison | None:
    """Compare the difference of two voltages over a current, given the errors of any reading."""
    (high, low), (voltage_error, current_error) = voltages, errors
    if high is None or low is None or current <= (current_error or 0.0):
        return None
    value, error = (high - low) / current, None
    if voltage_error is not None:
        current_error = current_error or 0.0
        error = (2 * voltage_error + abs(value) * current_error) / (current - current_error)
    return Comparison("four-terminal resistance", unit, value, error, exact)
