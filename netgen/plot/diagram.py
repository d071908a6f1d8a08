"""The circuit diagram of a network."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from netgen.grids.cells import LatticeCells
from netgen.grids.resistors import assemble
from netgen.network.network import Network, Place, Port
from netgen.network.solution import Solution
from netgen.plot.frame import (
    BLUE,
    MOST_VECTORS,
    VERMILION,
    Size,
    add_key,
    colour_bar,
    finish,
    frame,
    in_handy_unit,
    new_axes,
    shortened,
    size_for,
    terminal_label,
)
from netgen.plot.section import require_corner_nodes, section_of
from netgen.plot.symbols import Pen
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.connectivity import merge_parallel
from netgen.support.errors import InputError
from netgen.support.units import engineering

_MOST_LINES_ACROSS, _MOST_RING_NODES, _MOST_RESISTORS = 13, 6, 200_000
_INCHES_A_STEP = 0.9
_VOLTAGE = "#005a8c"


@dataclass(frozen=True, eq=False)
class Schematic:
    """Resistors between points. A terminal's node has many points, joined by `bars`."""

    points: np.ndarray
    node: Ints
    ends: Ints
    ohms: Floats
    bars: Ints
    is_grid: bool


def circuit(network: Network | Solution, axes: Axes | None = None) -> Axes:
    """Draw the network as a circuit.

    A small one has symbols and node voltages. In a large one, each resistor is a coloured line.

    Parameters
    ----------
    network : Network or Solution
        A small network is solved first, for its voltages.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
    """
    solution = network if isinstance(network, Solution) else None
    network = network.network if isinstance(network, Solution) else network
    schematic = _schematic(network)
    if schematic is None:
        return _as_lines(network, axes)
    solution = solution or solve_network(network)
    low, high = _extent(schematic, network)
    axes = axes or new_axes(diagram_size(network))
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    axes.set_axis_off()
    room = (
        np.multiply(axes.get_position(original=True).size, axes.figure.bbox.size)
        * 72
        / axes.figure.dpi
    )
    pen = Pen(axes, float(min(room / [(high - low).real, (high - low).imag])) * 1.1)
    key = _draw_resistors(pen, schematic, network)
    voltages, unit = in_handy_unit(solution.voltages, "V")
    _draw_nodes(pen, schematic, network, voltages)
    for port in network.terminals:
        _draw_terminal(pen, schematic, port, solution)
    if schematic.node.max() >= len(network.terminals):
        key.append(
            Line2D([], [], color=_VOLTAGE, marker="o", ms=4, ls="", label=f"node, in {unit}")
        )
    if key:
        add_key(axes, key, below=0)
    return axes


def has_symbols(network: Network) -> bool:
    return _schematic(network) is not None


def diagram_size(network: Network) -> Size:
    if (schematic := _schematic(network)) is None:
        return size_for(network.positions) if network.positions.shape[1] == 2 else (6.4, 5.0)
    low, high = _extent(schematic, network)
    return max((high - low).real * _INCHES_A_STEP, 4.5), (high - low).imag * _INCHES_A_STEP + 0.4


def _schematic(network: Network) -> Schematic | None:
    cells = network.cells
    if isinstance(cells, LatticeCells) and cells.layout.dimensions == 2:
        return _on_grid(cells) if max(cells.lattice.shape) < _MOST_LINES_ACROSS else None
    if network.nodes > _MOST_RING_NODES:
        return None
    ends, conductances = merge_parallel(network.ends, network.conductances)
    node = np.arange(network.nodes)
    ring = -(0.6 * network.nodes) * np.exp(-2j * np.pi * node / network.nodes)
    return Schematic(ring, node, ends, 1 / conductances, ends[:0], is_grid=False)


def _on_grid(cells: LatticeCells) -> Schematic:
    """The network has merged each terminal's points, so the resistors are assembled again."""
    wiring, tiles, node = assemble(cells.raster, cells.corners), cells.tiles(), cells.node
    points = cells.places @ np.array([1, 1j])
    # Where a grid point is split, each part moves a little toward its own cells.
    pull = np.zeros(len(points), dtype=complex)
    np.add.at(
        pull, tiles.corners, points[tiles.corners].mean(axis=1)[:, None] - points[tiles.corners]
    )
    points += 0.25 * pull * (cells.corners.count.ravel().repeat(cells.corners.count.ravel()) > 1)
    sides = np.unique(tiles.corners[:, tiles.edges].reshape(-1, 2), axis=0)
    bars = sides[(node[sides[:, 0]] == node[sides[:, 1]]) & (node[sides[:, 0]] != NONE)]
    kept = node[wiring.ends[:, 0]] != node[wiring.ends[:, 1]]
    return Schematic(points, node, wiring.ends[kept], 1 / wiring.conductances[kept], bars, True)


def _lead(schematic: Schematic, port: Port) -> tuple[complex, complex] | None:
    """Where a terminal's lead starts, and its way out of the drawing; None if it is shut in."""
    shown = schematic.points[schematic.node != NONE]
    own = schematic.points[np.isin(schematic.node, (port.spread or port.centre).nodes)]
    away = own.mean() - shown.mean()
    if not schematic.is_grid:
        return own[0], away / abs(away)
    ways = [1j, 1, -1, -1j]
    # Best is a way that is square to the electrode.
    ways.sort(key=lambda w: (np.ptp((own / w).real) > np.ptp((own / w).imag), -(away / w).real))
    for way in ways:
        front = own[(own / way).real > (own / way).real.max() - 0.5]
        start = front[np.abs(front - front.mean()).argmin()]
        if np.isclose(np.abs(front - front.mean()), 0.5).sum() == 2:
            start = front.mean()
        ahead = (shown - start) / way
        if not ((ahead.real > 0.5) & (ahead.real < 2.5) & (np.abs(ahead.imag) < 1.6)).any():
            return start, way
    return None


def _extent(schematic: Schematic, network: Network) -> tuple[complex, complex]:
    reached = list(schematic.points[schematic.node != NONE])
    for port in network.terminals:
        if lead := _lead(schematic, port):
            (start, way), width = lead, 0.075 * max(len(terminal_label(port)), 16)
            label = 0.65 * way + width if abs(way.imag) > 0.7 else np.sign(way.real) * width + 0.4j
            reached += [start + 0.9 * way, start + label]
    x, y = np.real(reached), np.imag(reached)
    return complex(x.min() - 0.7, y.min() - 0.45), complex(x.max() + 0.6, y.max() + 0.45)


def _draw_resistors(pen: Pen, schematic: Schematic, network: Network) -> list[Line2D]:
    """Those of the usual material are R and 2R; any other shows its value."""
    unit = np.nan
    if network.places is not None and schematic.is_grid:
        plain = network.places <= Place.EDGE
        ohms = 1 / network.conductances[plain] / (1 + network.places[plain])
        distinct, uses = np.unique(ohms, return_counts=True)
        unit = distinct[uses.argmax()] if len(distinct) else unit
    styles = {"R": "black", "2R": VERMILION}
    key = {}
    for (start, end), value in zip(schematic.points[schematic.ends], schematic.ohms, strict=True):
        name = {1: "R", 2: "2R"}.get(round(value / unit, 9), "")
        crosses = not schematic.is_grid and abs(end - start) > 1.1 * abs(
            np.diff(schematic.points[:2])[0]
        )
        toward = -1 - 2j if schematic.is_grid or abs(start + end) < 0.1 else start + end
        label = name or engineering(value, "Ω", 3 if schematic.is_grid else 4)
        pen.resistor(start, end, label, styles.get(name, "black"), 0.3 if crosses else 0.5, toward)
        if name:
            key[name] = Line2D(
                [], [], color=styles[name], label=f"{name} = {engineering(value, 'Ω', 4)}"
            )
    return [key[name] for name in styles if name in key]


def _draw_nodes(pen: Pen, schematic: Schematic, network: Network, voltages: Floats) -> None:
    for bar in schematic.points[schematic.bars]:
        pen.line(bar, weight=3.5)
    pen.dots(schematic.points[schematic.node != NONE])
    held = {port.node for port in network.terminals if port.spread is None}
    digits = 3 - int(np.log10(np.nanmax(np.abs(voltages), initial=1.0)))
    for node, first in zip(*np.unique(schematic.node, return_index=True), strict=True):
        if node != NONE and node not in held and np.isfinite(voltages[node]):
            at = schematic.points[first]
            toward = 1 + 1j if schematic.is_grid else at / abs(at)
            if schematic.is_grid and (moved := at - np.round(at)):
                toward = 1j * complex(np.sign(moved.real), np.sign(moved.imag))
            name = "" if schematic.is_grid else f"{shortened(network.node_names()[node])}: "
            text = f"{name}{voltages[node] + 0.0:.{digits}f}"
            pen.text(at + 0.05 * toward.real + 0.08j * toward.imag, text, toward, color=_VOLTAGE)


def _draw_terminal(pen: Pen, schematic: Schematic, port: Port, solution: Solution) -> None:
    reading = solution.terminals[port.name]
    found = "undefined" if reading.voltage is None else engineering(reading.voltage, "V", 4)
    if port.voltage is not None:
        found = (
            f"{engineering(abs(reading.current), 'A', 4)} {'in' if reading.current >= 0 else 'out'}"
        )
    own = schematic.points[np.isin(schematic.node, (port.spread or port.centre).nodes)]
    if port.spread:
        pen.axes.plot(own.real, own.imag, "o", ms=0.14 * pen.points, mfc="none", mec=BLUE)
    if lead := _lead(schematic, port):
        kind = "\nuniform contact" * bool(port.spread)
        pen.source(*lead, port, f"{terminal_label(port)}\n{found}{kind}")
    else:
        box = {"boxstyle": "round", "fc": "white", "ec": "black", "lw": 0.8}
        at = own[np.abs(own - own.mean()).argmin()]
        pen.text(at, terminal_label(port).replace(": ", "\n"), 0, bbox=box, zorder=5)


def _as_lines(network: Network, axes: Axes | None) -> Axes:
    if network.positions.shape[1] != 2 or not network.cells or network.resistors > _MOST_RESISTORS:
        raise InputError(
            f"a circuit of {network.resistors:,} resistors like this cannot be drawn; use a flat "
            f"grid of under {_MOST_RESISTORS:,}, or reduce it to {_MOST_RING_NODES} nodes or fewer"
        )
    require_corner_nodes(network, "a circuit diagram of this size")
    section = section_of(network)
    title = f"{network.resistors:,} resistors; symbols need {_MOST_LINES_ACROSS - 1} steps or fewer"
    axes = frame(section, axes, title)
    ends, conductances = merge_parallel(network.ends, network.conductances)
    sides = section.edges[0]
    keys, wanted = (
        np.sort(e, axis=1).astype(np.int64) @ [network.nodes, 1]
        for e in (ends, section.nodes[sides, 0])
    )
    found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    is_resistor = keys[found] == wanted
    sides, found = sides[is_resistor], found[is_resistor]
    ohms = np.bincount(found)[found] / conductances[found]
    is_wide = ohms.max() > 30 * ohms.min()
    ohms, unit = (ohms, "Ω") if is_wide else in_handy_unit(ohms, "Ω")
    lines = LineCollection(
        list(section.positions[sides]),
        array=ohms,
        cmap="copper",
        norm=LogNorm() if is_wide else Normalize(),
        linewidths=float(np.clip(50 / len(sides) ** 0.5, 0.15, 1.5)),
        rasterized=len(sides) > MOST_VECTORS,
    )
    axes.add_collection(lines)
    colour_bar(axes, lines, f"resistor ({unit})")
    return finish(axes, section, network, outline=False)
