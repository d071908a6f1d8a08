"""The rows that describe a map as a sample of one material."""

from collections.abc import Callable

from netgen.network.solution import Solution
from netgen.support.intervals import bounds_text, value_text, with_error


def effective_rows(solution: Solution) -> list[tuple[str, str]]:
    """With the error or the bounds that follow from the resistance's."""
    if (sample := solution._sample) is None:
        return []

    def shown(of: Callable[[float | None], float | None], unit: str = "") -> str:
        if (value := of(ohms := solution.resistance)) is None:
            return "undefined"
        if ohms and solution.error and solution.error < ohms:
            return with_error(value, abs((of(ohms - solution.error) or 0.0) - value), unit)
        text = value_text(value, None, unit)
        if solution.lower and solution.upper:
            low, high = sorted(of(bound) or 0.0 for bound in (solution.lower, solution.upper))
            return f"{text}, with bounds {' to '.join(bounds_text(low, high, unit))}"
        return text

    return [
        ("effective conductivity", shown(sample.effective_conductivity, sample.unit)),
        ("conducting fraction", f"{sample.conducting_fraction:.7g}"),
        ("tortuosity factor", shown(sample.tortuosity_factor)),
    ]
