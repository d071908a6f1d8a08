import numpy as np
import pytest
from pytest import approx

from analytic import DomainError, notched_strip

LING = {
    0.5: [0.8604, 0.7396, 0.6307, 0.5299, 0.4349, 0.3439, 0.2557, 0.1694, 0.0844],
    0.4: [0.8541, 0.7312, 0.6220, 0.5219, 0.4279, 0.3381, 0.2513, 0.1665, 0.0830],
}


@pytest.mark.parametrize("radius", LING)
def test_lings_table(radius):
    assert notched_strip(2, 1, radius, 0, np.linspace(1.1, 1.9, 9)) == approx(
        LING[radius], abs=6e-5
    )


def test_the_column_that_ling_could_not_converge():
    expected = [1, 0.845251, 0.610805, 0.419096, 0.081149]
    assert notched_strip(2, 1, 0.3, 0, [1, 1.1, 1.3, 1.5, 1.9]) == approx(expected, abs=1e-5)


@pytest.mark.parametrize(("b", "radius"), [(1, 0.01), (1, 1), (0.02, 0.5), (1.9, 0.05), (0.1, 1.9)])
def test_the_boundary_values(b, radius):
    turn, rim, centre = np.linspace(0, np.pi / 2, 9), radius * (1 + 1e-9), 2 - b - radius
    assert notched_strip(2, b, radius, rim * np.cos(turn), centre + rim * np.sin(turn)) == approx(
        1, abs=1e-5
    )
    assert notched_strip(2, b, radius, rim, 4 - max(centre, 0) / 3) == approx(-1, abs=1e-5)
    assert notched_strip(2, b, radius, 1e4, [0, 1, 2, 4]) == approx([1, 0.5, 0, -1])


def test_a_notch_deeper_than_the_strip_is_refused():
    with pytest.raises(DomainError, match="radius"):
        notched_strip(2, 1, 1.5, 0, 1)
