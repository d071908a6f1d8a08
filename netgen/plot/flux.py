"""The curvilinear-squares map: equipotentials, and tubes that carry equal current."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from netgen.geometry.layout import Layout
from netgen.model.checks import count
from netgen.model.physics import PHYSICS
from netgen.model.problem import distinct_terminals
from netgen.network.potential import outflow
from netgen.network.solution import Solution
from netgen.plot.fields import CONDUCTOR, triangulation
from netgen.plot.frame import draw_segments, fill_polygons
from netgen.plot.marks import finish
from netgen.plot.panels import Panels, Window
from netgen.plot.section import Section, require_corner_nodes, section_of
from netgen.support.arrays import NONE, Bools, Floats, Ints, expand, xy
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError
from netgen.support.units import engineering
from netgen.support.wording import counted

MOST_LINES = 400
_MOST_NODES = 4_000_000  # tubes are traced through every cell, so the grid cannot be thinned
_SIDES = np.array([[0, 1], [1, 2], [2, 0]])


def squares(solution: Solution, axes: Axes | None = None, *, tubes: int | None = None) -> Axes:
    """Draw the map of curvilinear squares that equipotentials and flux tubes make.

    Parameters
    ----------
    solution : Solution
        A solved flat problem of one layer, with two terminals that have no contact resistance, and
        with nodes at corners.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    tubes : int, optional
        How many tubes share the current, up to 400; by default it is chosen. The voltage is shared
        among as many drops as make the cells nearly square.

    Returns
    -------
    matplotlib.axes.Axes
    """
    solution = solution._on_network
    found = SquaresMap.of(solution, tubes)
    window = Window.of(found.section, may_stretch=False)
    return draw_squares(solution, found, Panels(found.section, window, axes))


def draw_squares(solution: Solution, found: "SquaresMap", panels: Panels) -> Axes:
    section, resistive, axes = found.section, found.resistive, panels.first
    panels.set_title(found.title)
    fill_polygons(axes, section.corners, color=CONDUCTOR)
    sigma = section.conductivity[resistive]
    is_better = resistive & (section.conductivity > 1.01 * sigma.min())
    if len(np.unique(sigma)) == 2:
        fill_polygons(axes, section.corners[is_better], color="#dcc9a0")
    if len(found.levels):
        values = np.nan_to_num(section.at_points(solution.voltages))
        style = {"colors": "0.3", "linewidths": 0.8, "linestyles": "dashed"}
        axes.tricontour(triangulation(section, resistive), values, found.levels, **style)
    walls = {"color": "black", "lw": 1.1, "solid_capstyle": "round"}
    levels = solution._words.contours
    key = [
        Line2D([], [], color="0.3", lw=0.8, ls="--", label=f"{found.drop} between {levels}"),
        draw_segments(axes, found.lines, label=f"{found.current} in each tube", **walls),
    ]
    return finish(panels, solution.network, key, blank=~resistive)


def require_tubes(layout: Layout) -> None:
    """Tubes run from one terminal to the other only where nothing enters or leaves between."""
    flow, owners = PHYSICS[layout.problem.physics].flow, layout.owner[layout.owner != NONE]
    reasons = {
        "a map of squares needs a flat problem, not a solid": layout.dimensions == 3,
        "a map of squares needs two terminals": len(distinct_terminals(layout.problem)) != 2,
        f"a map of squares needs one layer, since {flow} leaves its tubes at each via": (
            layout.layers.names
        ),
        "a map of squares needs ideal contacts, since squares do not count a contact resistance "
        "and the conductor beside one is not an equipotential": layout.robin_contacts,
        f"{flow} enters over the area of a uniform contact, so it has no flux tubes": (
            not layout.is_ideal[owners].all()
        ),
    }
    if found := [reason for reason, holds in reasons.items() if holds]:
        raise InputError(f"{found[0]}; use --view current instead")


@dataclass(frozen=True, eq=False)
class SquaresMap:
    """The voltages of the equipotentials as `levels`, and the tubes' walls as segments."""

    section: Section
    resistive: Bools
    levels: Floats
    lines: Floats
    title: str
    drop: str  # between two equipotentials
    current: str  # in each tube

    @classmethod
    def of(cls, solution: Solution, tubes: int | None = None) -> "SquaresMap":
        network, resistance = solution.network, solution.resistance
        require_corner_nodes(network, "a map of squares")
        if network.nodes > _MOST_NODES:
            raise InputError(f"a map of squares can have {_MOST_NODES:,} nodes; use a larger step")
        section = section_of(network, may_thin=False)
        layout, words = section.layout, PHYSICS[network.physics]
        require_tubes(layout)
        if resistance is None:
            raise InputError("a map of squares needs a path between its two terminals")
        first, second = solution.terminals.values()
        if not first.current or first.voltage is None or second.voltage is None:
            raise InputError(
                f"no {words.flow} flows; give the terminals different {words.potential}s"
            )
        values = section.at_points(solution.voltages)
        resistive = np.isfinite(values[section.polygons[:, 0]]) & np.isfinite(section.conductivity)
        sigma = section.conductivity[resistive]
        is_sheet = layout.problem.kind == "planar" and np.ptp(sigma) <= 1e-9 * sigma.max()
        is_sheet &= not layout.is_anisotropic
        true_count = resistance * sigma.max() if is_sheet else 1.0
        tubes = _tubes_for(true_count) if tubes is None else count("tubes", tubes, MOST_LINES)
        drops = max(1, round(tubes * true_count))
        if drops > MOST_LINES:
            raise InputError(f"{drops:,} squares in a row are too many to draw")
        computed = f"computed: {engineering(resistance, words.resistance_unit, 4)}"
        title = (
            f"{counted(drops, 'drop')} / {counted(tubes, 'tube')} = "
            f"{drops / tubes:.3g} squares\n"
            f"{computed}, which is {true_count:.4g} squares"
            if is_sheet
            else f"Flux tubes; only a uniform, isotropic sheet has squares\n{computed}"
        )
        return cls(
            section,
            resistive,
            np.sort(np.linspace(first.voltage, second.voltage, drops + 1)[1:-1]),
            flux_lines(solution, section, resistive, tubes),
            title,
            engineering(abs(first.voltage - second.voltage) / drops, words.difference_unit, 3),
            engineering(abs(first.current) / tubes, words.flow_unit, 3),
        )


def _tubes_for(squares: float) -> int:
    """Of a readable number of tubes, the one that a whole number of drops suits best."""
    middle = np.clip(8 / np.sqrt(squares), 1, 60)
    fewest = max(2 if 2 * squares < MOST_LINES else 1, int(0.75 * middle))
    options = np.arange(fewest, int(1.25 * middle) + 2)
    return int(options[np.abs(np.round(options * squares) / options - squares).round(3).argmin()])


def flux_lines(solution: Solution, section: Section, resistive: Bools, tubes: int) -> Floats:
    """(n, 2, 2) segments of the lines between the tubes."""
    triangles, whose = section.triangles
    is_held = np.zeros(len(triangles), dtype=bool)
    on_terminal = np.zeros(triangles.shape, dtype=bool)
    for port in solution.network.terminals:
        on = section.on(port)
        on_terminal |= on[triangles[:, _SIDES]].all(axis=2)
        is_held |= on[triangles].all(axis=1) & (port.spread is None)
    # The rim of a perfect conductor is no wall: current crosses it, as it does a terminal. A corner
    # with a resistance of its own is left out likewise, since no cell carries that current.
    is_crossed = np.isinf(section.conductivity)
    if calibrated := solution.network._corner_cells:
        is_crossed |= np.isin(section.cell, calibrated.cells)
    kept = (resistive & ~is_crossed)[whose] & ~is_held
    triangles, whose, on_terminal = triangles[kept], whose[kept], on_terminal[kept]
    corners = (section.positions @ [1, 1j])[triangles]
    volts = section.at_points(solution.voltages)[triangles]
    # The stream function has the potential's gradient, turned a quarter and times the conductance.
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    doubled_area = (opposite[:, 0].conj() * opposite[:, 1]).imag
    weight = section.layout.in_siemens(section.conductivity[whose], np.full(len(whose), NONE))
    if section.layout.problem.kind == "axisymmetric":
        weight *= 2 * np.pi * corners.real.mean(axis=1)
    # The network's own current: that of the terminals may have been extrapolated.
    network, port = solution.network, solution.network.terminals[0]
    leaving = outflow(network.ends, solution.currents, network.nodes)
    current = abs(leaving[(port.spread or port.centre).nodes].sum())
    slope = ((volts - volts[:, :1]) * opposite).sum(axis=1) / doubled_area * weight / current
    along = section.in_polygons(section.layout.anisotropy[section.cells.regions])[whose]
    slope = slope.real * along[:, 1] + 1j * slope.imag * along[:, 0]
    stream = (slope.conj()[:, None] * (corners - corners[:, :1])).real
    on_crossed = np.isin(triangles, section.polygons[is_crossed])
    stream, on_wall = _continuous(
        triangles, stream, on_terminal | on_crossed[:, _SIDES].all(axis=2), corners
    )
    return _contours(corners, stream * tubes, on_wall)


def _continuous(
    triangles: Ints, stream: Floats, on_terminal: Bools, corners: np.ndarray
) -> tuple[Floats, Bools]:
    """Shift each triangle's stream function, in units of the whole current, to meet the next.

    Kirchhoff's law makes them meet at the middles of their sides. Once round an inner terminal
    they are 1 apart, which moves no line. Also returns which corners are on an insulated wall.
    """
    ends = triangles[:, _SIDES].reshape(-1, 2).astype(np.int64)
    keys = np.sort(ends, axis=1) @ [triangles.max() + 1, 1]
    order = np.argsort(keys, kind="stable")
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    pairs = np.column_stack([order[shared], order[shared + 1]])
    is_wall = ~on_terminal.ravel()
    is_wall[pairs] = False
    pairs = pairs[~on_terminal.ravel()[pairs[:, 0]]]
    middles = stream[:, _SIDES].mean(axis=2).ravel()
    # Each piece starts from 0 on its leftmost insulated side.
    piece = connected_components(pairs // 3, len(triangles))
    ranked = np.lexsort((corners[:, _SIDES].real.mean(axis=2).ravel(), ~is_wall))
    starts = ranked[np.unique(piece[ranked // 3], return_index=True)[1]]
    root = np.full(len(starts), len(triangles))
    links = np.concatenate([pairs // 3, pairs[:, ::-1] // 3, np.column_stack([root, starts // 3])])
    rises = -np.diff(middles[pairs])[:, 0]
    shift = _summed_from_root(links, np.concatenate([rises, -rises, -middles[starts]]))
    middles, stream = middles + shift.repeat(3), stream + shift[:, None]
    # A point takes the mean of its triangles' values or, on a wall, of the wall's.
    points = np.concatenate([triangles.ravel(), ends[is_wall].ravel()])
    turns = np.exp(2j * np.pi * np.concatenate([stream.ravel(), middles[is_wall].repeat(2)]))
    turns[triangles.size :] *= 1e9
    mean = np.bincount(points, turns.real) + 1j * np.bincount(points, turns.imag)
    nudge = np.angle(mean[triangles] * np.exp(-2j * np.pi * stream)) / (2 * np.pi)
    return stream + nudge, np.isin(triangles, ends[is_wall])


def _summed_from_root(links: Ints, rises: Floats) -> Floats:
    """The total rise from the last node to each other one, along a tree of directed links."""
    root = links.max()
    numbered = sparse.csr_array((np.arange(1.0, len(links) + 1), tuple(links.T)), (root + 1,) * 2)
    parent = np.append(breadth_first_order(numbered, root)[1][:-1], root)
    total = np.append(rises[np.asarray(numbered[parent[:-1], np.arange(root)]).astype(int) - 1], 0)
    while (parent != root).any():
        total, parent = total + total[parent], parent[parent]
    return np.asarray(total[:-1])


def _contours(corners: np.ndarray, values: Floats, on_wall: Bools) -> Floats:
    """Where values that are linear over each triangle are whole numbers; a wall is not redrawn."""
    walls = np.where(on_wall, values, np.inf)
    order = np.argsort(values, axis=1)
    values, corners = (np.take_along_axis(table, order, axis=1) for table in (values, corners))
    values = np.where(np.abs(values - values.round()) < 1e-6, values.round(), values)
    lowest = np.floor(values[:, 0]).astype(int) + 1
    triangle, offset = expand(np.floor(values[:, 2]).astype(int) - lowest + 1)
    level, values, corners = lowest[triangle] + offset, values[triangle], corners[triangle]

    def along(start: Ints | int, end: Ints | int) -> np.ndarray:
        row = np.arange(len(level))
        share = (level - values[row, start]) / (values[row, end] - values[row, start])
        return np.asarray(corners[row, start] + share * (corners[row, end] - corners[row, start]))

    side = np.where(level > values[:, 1], 1, 0)  # the other one that the level crosses
    ends = np.column_stack([along(0, 2), along(side, side + 1)])
    ends = ends[np.abs(walls[triangle] - level[:, None]).min(axis=1) > 1e-3]
    return xy(ends)
