"""The rows that describe a map as a sample of one material."""

from collections.abc import Callable

from netgen.network.solution import Solution
from netgen.support.units import engineering, rounded_up


def effective_rows(solution: Solution) -> list[tuple[str, str]]:
    """With the error or the bounds that follow from the resistance's."""
    if (sample := solution._sample) is None:
        return []

    def shown(of: Callable[[float | None], float | None], unit: str = "") -> str:
        def text(value: float, digits: int = 7) -> str:
            return engineering(value, unit, digits) if unit else f"{value:.{digits}g}"

        if (value := of(ohms := solution.resistance)) is None:
            return "undefined"
        if ohms and solution.error and solution.error < ohms:
            # Printing seven digits adds to the error.
            error = abs((of(ohms - solution.error) or 0.0) - value) + 5e-7 * value
            return f"{text(value)} ± {text(rounded_up(error), 2)}"
        if solution.lower and solution.upper:
            low, high = sorted(of(bound) or 0.0 for bound in (solution.lower, solution.upper))
            return f"{text(value)}, with bounds {text(low)} to {text(high)}"
        return text(value)

    return [
        ("effective conductivity", shown(sample.effective_conductivity, sample.unit)),
        ("conducting fraction", f"{sample.conducting_fraction:.7g}"),
        ("tortuosity factor", shown(sample.tortuosity_factor)),
    ]
