import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from PIL import Image
from pytest import approx

from netgen import (
    Arc,
    Box,
    Circle,
    Extrusion,
    InputError,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
    plot,
)
from netgen.plot.figures import VIEWS, as_png, solution_figure


@pytest.fixture
def axes():
    return Figure(layout="constrained").subplots()


def flux_points(axes):
    (line,) = (line for line in axes.lines if line.get_label().endswith("in each tube"))
    points = line.get_xydata()
    return points[np.isfinite(points[:, 0])]


def colour_bar_label(axes):
    return axes.figure.axes[-1].get_ylabel()


def test_equipotentials_of_a_bar_lie_where_they_should(bar, axes):
    problem = bar(Region(Rectangle(0, 0, 10, 2), sheet_resistance=1), units="um")
    assert plot.potential(problem.solve(0.5), axes) is axes
    lines = next(c for c in axes.collections if isinstance(c, ContourSet) and not c.filled)
    for level, path in list(zip(lines.levels, lines.get_paths(), strict=True))[1:-1]:
        assert path.vertices[:, 0] == approx(10 * (1 - level))
    assert (axes.get_xlabel(), colour_bar_label(axes)) == ("x (µm)", "potential (V)")
    assert axes.get_aspect() == 1


@pytest.mark.parametrize(
    ("draw", "value", "unit"),
    [(plot.current_density, 500, "A/m²"), (plot.power_density, 125, "kW/m³")],
)
@pytest.mark.parametrize("cut", [None, "x", ("z", 1)])
def test_densities_in_a_slice_carry_their_unit(bar, axes, draw, value, unit, cut):
    block = bar(Region(Box(0, 0, 0, 4, 2, 1), conductivity=2), kind="solid", units="mm")
    draw(block.solve(0.5), axes, cut=cut)
    assert np.asarray(axes.collections[0].get_array()) == approx(value)
    assert colour_bar_label(axes).endswith(f"({unit})")


def test_a_slice_through_prisms_is_interpolated(axes):
    post = Region(Extrusion(Circle((0, 0), 1), 0, 2), conductivity=1)
    ends = [Terminal(side, Side(side)) for side in ("front", "back")]
    solution = Problem([post], ends, kind="solid").solve(boundary="fitted")
    plot.potential(solution, axes, cut=("x", 0.6))
    lines = next(c for c in axes.collections if isinstance(c, ContourSet) and not c.filled)
    y, z = lines.get_paths()[3].vertices.T
    assert z == approx(2 * lines.levels[3], abs=1e-5) and np.ptp(y) == approx(1.6, abs=0.02)
    with pytest.raises(InputError, match="spans z = 0 to 2"):
        plot.potential(solution, axes, cut=("z", 3))


def test_tubes_share_the_current_between_unlike_layers(bar, axes):
    layers = [Region(Rectangle(0, y, 4, y + 1), sheet_resistance=r) for y, r in ((0, 1), (1, 4))]
    plot.squares(bar(*layers).solve(0.1), axes, tubes=4)
    assert np.unique(flux_points(axes)[:, 1].round(6)) == approx([0.3125, 0.625, 0.9375])


def test_tubes_in_a_rod_have_equal_areas(axes):
    rod = Region(Rectangle(0, 0, 1, 2), conductivity=1)
    ends = [Terminal(side, Side(side)) for side in ("top", "bottom")]
    plot.squares(Problem([rod], ends, kind="axisymmetric").solve(0.02), axes, tubes=4)
    areas = 4 * flux_points(axes)[:, 0] ** 2
    assert areas == approx(areas.round(), abs=0.01) and set(areas.round()) == {1, 2, 3}


def test_tubes_go_evenly_round_an_inner_terminal(axes):
    terminals = [Terminal("in", Circle((0, 0), 0.3)), Terminal("out", Arc((0, 0), 1, 0, 360))]
    coax = Problem([Region(Circle((0, 0), 1), sheet_resistance=1)], terminals)
    plot.squares(coax.solve(0.1, boundary="fitted"), axes, tubes=21)
    turns = np.exp(21j * np.angle(flux_points(axes) @ [1, 1j]))
    assert np.abs(np.angle(turns / turns[0])).max() < 0.05 * 2 * np.pi
    assert axes.get_title().startswith("4 drops / 21 tubes")


def test_the_textbooks_circuit(example):
    figure = solution_figure(example("l_bend").solve(1), ["circuit"])
    as_png(figure)
    texts = figure.axes[0].texts
    words = [text.get_text() for text in texts]
    assert (words.count("R"), words.count("2R")) == (28, 15)
    assert {"0.218", "0.198", "0.189", "top: 1 V\n401.4 mA in"} <= set(words)
    boxes = [text.get_window_extent() for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("view", VIEWS)
def test_nothing_is_cut_off(example, view):
    problem = example("cylinder")
    pixels = np.asarray(
        Image.open(io.BytesIO(as_png(solution_figure(problem.solve(0.25), [view]))))
    )
    assert (pixels[[0, -1]] == 255).all() and (pixels[:, [0, -1]] == 255).all()


def test_names_are_not_taken_as_markup(axes):
    names = [r"$\nonsense{$", "_hidden"]
    terminals = [Terminal(n, Side(s)) for n, s in zip(names, ("left", "right"), strict=True)]
    plot.shape(
        Problem([Region(Rectangle(0, 0, 2, 1), sheet_resistance=1)], terminals).network(1), axes
    )
    axes.figure.savefig(io.BytesIO())
    shown = [text.get_text().strip() for text in axes.get_legend().texts]
    assert shown == [f"{names[0]}: 1 V", "_hidden: 0 V"]


def test_what_cannot_be_drawn_says_why(example, axes):
    with pytest.raises(InputError, match="reduce it"):
        plot.circuit(example("block").network(), axes)
    with pytest.raises(InputError, match="two terminals"):
        plot.squares(example("cross").solve(1), axes)
    with pytest.raises(InputError, match="only its circuit"):
        plot.potential(example("cross").network(1).reduce().solve(), axes)
