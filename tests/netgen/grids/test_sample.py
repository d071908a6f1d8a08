import numpy as np
import pytest
from pytest import approx

import netgen
from netgen import Box, Mask, Problem, Rectangle, Region, Side, Terminal
from netgen.pages.tables import summary


def between(first, second, *regions, contact=None, **keywords):
    ends = [Terminal(side, Side(side), **(contact or {})) for side in (first, second)]
    return Problem(regions, ends, **keywords)


def values(solution):
    return solution.effective_conductivity, solution.conducting_fraction, solution.tortuosity_factor


@pytest.mark.parametrize("options", [{}, {"nodes_at": "centres"}, {"step": 1}, {"tol": 1e-3}])
def test_a_straight_pore_has_no_tortuosity_but_a_closed_one_adds_some(options):
    pores = np.zeros((5, 4, 6), dtype=bool)
    pores[:, 1, 1:3] = True
    straight, pores[2, 3, 5] = pores.copy(), True
    found = [
        between(
            "back", "front", Region(Mask(cells, 2), conductivity=3), kind="solid", units="um"
        ).solve(**options)
        for cells in (straight, pores)
    ]
    assert values(found[0]) == approx((3 * 10 / 120, 10 / 120, 1))
    assert values(found[1]) == approx((3 * 10 / 120, 11 / 120, 1.1))


@pytest.mark.parametrize(
    ("sides", "effective"), [(("left", "right"), 1 / np.mean([1, 1 / 4])), (("top", "bottom"), 2.5)]
)
def test_layers_give_the_harmonic_and_the_arithmetic_mean(sides, effective):
    film = Region(Rectangle(0, 0, 2, 3), conductivity=np.tile([1.0, 4.0], (3, 1)), thickness=0.1)
    found = between(*sides, film, units="mm").solve()
    assert values(found) == approx((effective, 1, 2.5 / effective))
    assert found.to_dict()["effective_conductivity_unit"] == "S/m"


def test_the_mean_is_taken_along_the_current_and_over_a_background():
    matrix = Region(Box(0, 0, 0, 2, 2, 2), conductivity=[1, 2, 5])
    fibre = Region(Mask(np.ones((2, 1, 1), dtype=bool)), conductivity=[7, 7, 9])
    assert values(between("back", "front", matrix, fibre, kind="solid").solve()) == approx(
        (6, 1, 1)
    )


def test_a_winding_path_of_single_cells_gives_the_square_of_its_length():
    path = np.array([[1, 1, 0, 1, 1], [0, 1, 0, 1, 0], [0, 1, 1, 1, 0]], dtype=bool)
    found = between("left", "right", Region(Mask(path), sheet_resistance=2)).solve(
        nodes_at="centres"
    )
    assert values(found) == approx((5 / 3 / 18, 9 / 15, (9 / 5) ** 2))
    rows = dict(summary(found))
    assert rows["effective conductivity"].startswith("92.59259 mS, with bounds 92.59259 mS to ")
    assert rows["tortuosity factor"].endswith((" to 3.24", " to 3.240001"))  # it is rounded up


def test_no_path_and_a_perfect_conductor_have_no_tortuosity():
    cut, shorted = (
        between("left", "right", Region(Rectangle(0, 0, 3, 1), sheet_resistance=np.array([row])))
        for row in ([1, np.nan, 1], [1.0, 0, 1])
    )
    assert values(cut.solve()) == approx((0, 2 / 3, None))
    assert values(shorted.solve()) == approx((1.5, 1, None))


SQUARE = Region(Mask(np.ones((3, 3), dtype=bool)), sheet_resistance=1, thickness=1)
WITH_MARGIN = Region(Mask(np.array([[False, True, True]])), sheet_resistance=1)


@pytest.mark.parametrize(
    "problem",
    [
        between("left", "top", SQUARE),
        between("left", "right", WITH_MARGIN),
        between("left", "right", SQUARE, contact={"contact_resistance": 1}),
        between("left", "right", Region(Rectangle(0, 0, 1, 1), sheet_resistance=1)),
    ],
)
def test_they_are_left_out_where_the_resistance_is_not_that_of_a_map(problem):
    found = problem.solve(1)
    assert values(found) == (None, None, None)
    assert "tortuosity_factor" not in found.to_dict()


@pytest.mark.parametrize(("phase", "share"), [(0, 1 / 4), (85, 1 / 2)])
def test_one_phase_of_a_segmented_scan_conducts(tmp_path, phase, share):
    import tifffile

    labels = np.broadcast_to(np.array([0, 85, 85, 170], dtype=np.uint8), (5, 6, 4))
    tifffile.imwrite(path := tmp_path / "scan.tif", labels, photometric="minisblack")
    for source in (path, labels):
        regions = netgen.read_map(source, cell=1, phase=phase).regions(conductivity=1)
        found = between("back", "front", *regions, kind="solid").solve(1)
        assert values(found) == approx((share, share, 1))
    with pytest.raises(netgen.InputError, match="no cell holds the phase 1; it has 0, 85, 170"):
        netgen.read_map(path, phase=1)
    with pytest.raises(netgen.InputError, match="does not go with"):
        netgen.read_map(path, phase=0, values="conductivity")
