import pytest

from netgen import Line, Polygon, Problem, Region, Side, Terminal


@pytest.mark.parametrize("way", [{"boundary": "fitted"}, {"step": 0.25}])
def test_a_contact_resistance_on_an_inner_line_has_the_lines_area_once(way):
    """Two squares of 1 Ω, and 3 Ω·m² over 1 m². The slanted end carries no current."""
    strip = Region(Polygon([(0, 0), (4, 0), (3, 1), (0, 1)]), conductivity=1, thickness=1)
    line = Terminal("line", Line([(2, 0), (2, 1)]), contact_resistance=3)
    solution = Problem([strip], [Terminal("left", Side("left")), line]).solve(**way)
    assert solution.resistance == pytest.approx(5, rel=1e-4)
