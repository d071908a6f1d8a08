import math

import numpy as np
import pytest
from pytest import approx

from netgen import InputError


def test_first_sweeps_are_those_worked_by_hand(example):
    network = example("square").network(0.25)
    top_rows = {"jacobi": [25, 25, 37.5], "gauss-seidel": [25, 31.25, 45.3125]}
    for method, row in top_rows.items():
        run = network.relax(method)
        assert run.voltages[1, run.unknowns[:3]] == approx(row)
        assert run.voltages[-1, run.unknowns[:3]] == approx([46.43, 62.05, 64.29], abs=0.005)


def test_rates_are_youngs(example):
    network, jacobi = example("square").network(1 / 12), math.cos(math.pi / 12)
    for method, rate in (("jacobi", jacobi), ("gauss-seidel", jacobi**2)):
        errors = network.relax(method).errors
        assert (errors[-1] / errors[-11]) ** 0.1 == approx(rate, rel=1e-4)
    assert network.relax("sor").omega == approx(2 / (1 + math.sin(math.pi / 12)))


@pytest.mark.parametrize(("name", "step"), [("cross", 1), ("disk_uniform", 0.125), ("block", 1)])
def test_any_drive_settles_on_the_direct_answer(example, name, step):
    network = example(name).network(step)
    run = network.relax("sor", tol=1e-10, sweeps=5000)
    assert run.converged and run.voltages[-1] == approx(network.solve().voltages, abs=1e-7)


def test_the_equations_are_the_textbooks(example):
    run = example("l_bend").network(1).relax()
    assert run.equations()[11] == "V12 = (V8 + 2·V11 + V13 + 2·V17) / 6"
    matrix, sources = run.system()
    assert np.linalg.solve(matrix.toarray(), sources)[12::5] == approx([0.218, 0.198, 0.189], 1e-3)


def test_a_run_that_is_cut_short_says_so(example):
    network = example("l_bend").network(1)
    assert "not settled in 3 sweeps" in network.relax(sweeps=3).warnings[0]
    with pytest.raises(InputError, match="between 0 and 2"):
        network.relax("sor", omega=2)
