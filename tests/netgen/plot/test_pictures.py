import io
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
import shapely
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
    Polygon,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
    plot,
)
from netgen.plot import thinning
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


def words_on(axes):
    return [text.get_text() for text in axes.texts]


def key_of(figure):
    (key,) = (axes.get_legend() for axes in figure.axes if axes.get_legend())
    return [text.get_text() for text in key.texts]


def arrows_on(axes):
    """(arrows, corners, 2)."""
    (drawn,) = (one for one in axes.collections if one.get_gid() == "arrows")
    return np.array([path.vertices for path in drawn.get_paths()])


def isolines(axes):
    lines = next(c for c in axes.collections if isinstance(c, ContourSet) and not c.filled)
    return {round(v, 6): p.vertices for v, p in zip(lines.levels, lines.get_paths(), strict=True)}


@pytest.mark.parametrize(
    "way", [{"step": 0.5}, {"step": 0.5, "nodes_at": "centres"}, {"tol": 1e-3}]
)
def test_each_layer_has_a_panel_in_its_true_place(strap, axes, way):
    assert plot.potential(strap.solve(**way), axes) is axes
    top, bottom = (one for one in axes.figure.axes if "Layer" in one.get_title())
    assert bottom.get_title() == "Layer bottom" and top.get_ylim() == bottom.get_ylim()
    assert isolines(top).keys() == isolines(bottom).keys()
    # From x = 3 to 7, the bottom layer falls from 4/6.4 to 2.4/6.4 V.
    x, y = isolines(bottom)[0.6].T
    assert x == approx(3.4) and (y.min(), y.max()) == approx((0, 1))
    for panel in (top, bottom):
        (vias,) = (line for line in panel.lines if line.get_label() == "via")
        assert vias.get_xydata().tolist() == [[2.5, 0.5], [7.5, 0.5]]
    assert (words_on(top), words_on(bottom)) == (["left", "right"], [])


def test_one_layer_alone_keeps_the_colours_of_all(strap, axes):
    plot.current_density(strap.solve(0.5), axes, on="bottom")
    cells = axes.collections[0]
    assert np.asarray(cells.get_array()) == approx(62.5) and cells.norm.vmax == approx(156.25)
    assert words_on(axes) == ["62.5 mA"] * 2 and "left: 1 V (not on this layer)" in key_of(
        axes.figure
    )
    with pytest.raises(InputError, match="botom"):
        plot.shape(strap.network(1), axes, on="botom")


def test_many_terminals_are_named_once_with_no_overlap():
    pads = [
        Terminal(f"U{n}.1", Rectangle(n % 6 * 2, n // 6, n % 6 * 2 + 0.5, n // 6 + 0.5), voltage=n)
        for n in range(24)
    ]
    solution = Problem([Region(Rectangle(0, 0, 12, 4), sheet_resistance=1)], pads).solve(0.5)
    as_png(figure := solution_figure(solution, ["potential"]))
    names = figure.axes[0].texts
    assert sorted(words_on(figure.axes[0])) == sorted(pad.name for pad in pads)
    boxes = [name.get_bbox_patch().get_window_extent() for name in names]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_heat_has_its_own_words_and_convection_hides_nothing(fin):
    solution = fin.solve(2)
    figure = solution_figure(solution, ["temperature", "heat"])
    assert [axes.get_ylabel() for axes in figure.axes[2:]] == [
        "temperature (°C)",
        "heat flux (kW/m²)",
    ]
    field = figure.axes[0]
    assert min(isolines(field)) > 50  # the air, at 25 °C, takes none of the scale
    assert all(isinstance(one, ContourSet) for one in field.collections)
    (air,) = field.patches
    assert air.get_hatch() and not air.get_fill()
    assert air.get_path().get_extents().bounds == (0, 0, 80, 20)
    with pytest.raises(InputError, match="no power density"):
        plot.power_density(solution)


def test_arrows_follow_the_density_and_keep_within_a_track(bar, axes):
    neck, pocket = Rectangle(4, 1.9, 8, 2.1), Rectangle(0, 4, 1, 9)
    regions = [Region(s, sheet_resistance=1) for s in (Rectangle(0, 0, 4, 4), neck, pocket)]
    plot.current_density(bar(*regions).solve(0.05), axes)
    arrows = arrows_on(axes)
    in_neck = arrows[arrows[..., 0].min(axis=1) > 4]
    assert len(in_neck) > 2 and np.abs(in_neck[..., 1] - 2).max() < 0.1
    assert (in_neck[:, 3, 0] > in_neck[:, 0, 0]).all()  # the tip is downstream
    assert arrows[..., 1].max() < 4  # along the left terminal's pocket, nothing flows


def test_current_and_tubes_in_an_anisotropic_sheet_are_those_of_a_stretched_one(example):
    bend = example("l_bend")
    stretched = Problem(
        [
            Region(
                Polygon([(0, 0), (10, 0), (10, 2), (6, 2), (6, 5), (0, 5)]),
                conductivity=[4, 1],
                thickness=1,
            )
        ],
        [Terminal(side, Side(side)) for side in ("top", "right")],
    )
    found = []
    for problem, scale in ((bend, 1), (stretched, 2)):
        axes = plot.squares(problem.solve(0.1), Figure().subplots(), tubes=4)
        found.append(shapely.multipoints(flux_points(axes) / [scale, 1]))
    assert found[0].hausdorff_distance(found[1]) < 0.06
    assert "isotropic" in axes.get_title()
    # Past the bend the field is along x, so the density is σx times it.
    solution = stretched.solve(0.25)
    cells = plot.current_density(solution, Figure().subplots()).collections[0]
    at_end = np.array([path.vertices[:, 0].min() > 9.7 for path in cells.get_paths()])
    assert cells.get_array()[at_end].mean() == approx(
        1e3 * solution.terminals["top"].current / 2, rel=1e-3
    )


def test_squares_are_refused_where_tubes_leak(strap, fin):
    for problem, reason in ((strap, "one layer"), (fin, "contact resistance")):
        with pytest.raises(InputError, match=reason):
            plot.squares(problem.solve())


def test_a_circuit_has_its_capacitors_contacts_and_vias(fin, strap):
    # A cell is 20 mm square and 1 mm thick, so it holds 0.96 J/K and has 50 K/W to the air.
    as_png(figure := solution_figure(fin.solve(20), ["circuit"]))
    words = Counter(words_on(figure.axes[0]))
    assert [words[w] for w in ("480 mJ/K", "240 mJ/K", "100 K/W", "200 K/W")] == [7, 2, 7, 2]
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert {"R = 5 K/W", "contact resistance to air", "node, in °C"} <= set(key_of(figure))
    words = words_on(solution_figure(strap.solve(1), ["circuit"]).axes[0])
    assert {"Layer top", "Layer bottom", "via 1: 1 Ω", "via 2: 1 Ω", "via 1", "via 2"} <= set(words)


def test_a_thin_track_fills_its_axes_and_says_so(bar, axes):
    plot.potential(bar(Region(Rectangle(0, 0, 500, 1), sheet_resistance=1)).solve(1), axes)
    assert np.ptp(axes.get_ylim()) < 1.5 and axes.get_ylabel() == "y (m)\nstretched 100 ×"


def test_the_axis_and_the_probes_are_shown(example):
    for name in ("cylinder", "coax"):
        figure = solution_figure(example(name).solve(), ["potential"])
        assert figure.axes[0].get_xlim()[0] == 0 and "axis" in key_of(figure)
    assert words_on(plot.shape(example("l_bend").network(1), Figure().subplots())) == [
        "v13",
        "v18",
        "v23",
    ]


@pytest.mark.parametrize("nodes_at", ["corners", "centres"])
@pytest.mark.parametrize("kind", ["planar", "solid"])
def test_a_large_grid_is_thinned_and_loses_no_track(bar, monkeypatch, nodes_at, kind):
    monkeypatch.setattr(thinning, "MOST_POLYGONS", 100)
    shapes = [Rectangle(0, 0, 50, 21), Rectangle(0, 30, 50, 31)]
    shapes = [Extrusion(shape, 0, 2) if kind == "solid" else shape for shape in shapes]
    material = {"conductivity": 1, "thickness": 1 if kind == "planar" else None}
    solution = bar(*(Region(shape, **material) for shape in shapes), kind=kind).solve(
        1, nodes_at=nodes_at
    )
    figure = solution_figure(solution, ["potential", "current"], "z" if kind == "solid" else None)
    potential, current = figure.axes[:2]
    x, y = isolines(potential)[0.5].T
    assert (
        x == approx(25, abs=1) and y.max() == approx(31) and "each 4 × 4" in potential.get_title()
    )
    assert np.asarray(current.collections[0].get_array()) == approx(20)
    marked = np.concatenate(
        [line.get_xydata() for line in potential.lines if line.get_path_effects()]
    )
    assert {(0, 0), (0, 31), (50, 0), (50, 31)} <= set(map(tuple, marked.tolist()))
