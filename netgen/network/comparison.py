"""A solved quantity beside the value of its formula."""

from dataclasses import dataclass

# A formula that is summed or integrated numerically may be off by this share of its value.
FORMULA_ACCURACY = 1e-8


@dataclass(frozen=True)
class FormulaComparison:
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
