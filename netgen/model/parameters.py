"""A problem file's named numbers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    """A named number, and the range of its slider if the file gives one.

    It `is_derived` if its value comes from other parameters.
    """

    value: float
    least: float | None = None
    greatest: float | None = None
    description: str = ""
    is_derived: bool = False

    @property
    def span(self) -> tuple[float, float]:
        """The ends of its slider: by default half and twice its value. They include the value."""
        low, high = sorted((self.value / 2, self.value * 2)) if self.value else (-1.0, 1.0)
        low = low if self.least is None else min(self.least, self.value)
        high = high if self.greatest is None else max(self.greatest, self.value)
        return low, high
