"""The numbers of a heated solution that a sweep can follow, the one of most interest first."""

from netgen.accuracy.quantities import Quantity
from netgen.network.solution import Solution


def heating_quantities(solution: Solution) -> list[Quantity]:
    """The current for a stated rise, the highest temperature and the cold resistance."""
    if (found := solution.heating) is None:
        return []
    rows = [
        ("current_for_rise", "Current", found.current_for_rise, "A", "A", solution.current_error),
        ("max_temperature", "Highest temperature", found.highest, "°C", "K", found.error),
        ("cold_resistance", "Cold resistance", found.cold_resistance, "Ω", "Ω", found.cold_error),
    ]
    return [
        Quantity(key, label, value, unit, difference_unit, error)
        for key, label, value, unit, difference_unit, error in rows
        if value is not None
    ]
