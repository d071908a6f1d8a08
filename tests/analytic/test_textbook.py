import numpy as np
from pytest import approx

import analytic


def test_rod_and_coaxes():
    assert analytic.rod([3, 6], 2, 5) == approx([0.3, 0.6])
    assert analytic.coax(1, np.e, 1, 1) == approx(1 / (2 * np.pi))
    assert analytic.coax_series(0.01, 0.02, 0.05, 0.02, 1e3, 2e3) == approx(0.009161694985993)
    halves = analytic.coax(1, 2, 0.5, np.array([3, 7]))
    assert analytic.coax_parallel(1, 2, 1, 3, 7) == approx(1 / (1 / halves).sum())


def test_the_square():
    top_row = analytic.square_potential([0.25, 0.5, 0.75], 0.75, top=100, right=50)
    assert top_row == approx([46.60, 63.15, 64.80], abs=5e-3)
    assert analytic.square_potential([0, 0.3, 0.999], [0.5, 1, 0.001], 7, 7, 7, 7) == approx(7)


def test_van_der_pauw():
    assert analytic.van_der_pauw(2, 2) == approx(2 * np.pi / np.log(2))
    for other in (1e-6, 0.3, 50):
        sheet = analytic.van_der_pauw(1, other)
        assert np.exp(-np.pi / sheet) == approx(-np.expm1(-np.pi * other / sheet), rel=1e-9)
