"""The circuit diagram of a network."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Place, Port
from netgen.network.solution import Solution
from netgen.plot.frame import (
    BLUE,
    GREEN,
    MOST_VECTORS,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Size,
    add_key,
    in_handy_unit,
    new_axes,
    quantity,
    shortened,
    terminal_label,
)
from netgen.plot.marks import finish
from netgen.plot.panels import Panels, Window
from netgen.plot.schematic import MOST_RING_NODES, MOST_STEPS, Schematic, schematic_of
from netgen.plot.section import require_corner_nodes, section_of
from netgen.plot.symbols import SchematicPen
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import NONE, Floats
from netgen.support.connectivity import merge_parallel
from netgen.support.errors import InputError

_MOST_RESISTORS = 200_000
_INCHES_A_STEP = 0.9
_VOLTAGE, _VIA = "#005a8c", "#6a3d9a"
_CONTACTS = ("#a06a00", PURPLE, SKY, ORANGE)
_SLANT = (1 + 1j) / 2**0.5


def circuit(network: Network | Solution, axes: Axes | None = None) -> Axes:
    """Draw the network as a circuit.

    A small one has symbols, capacitors and node voltages.
    In a large one, each resistor is a coloured line.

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
    solution = network._on_network if isinstance(network, Solution) else None
    network = network.network if isinstance(network, Solution) else network
    schematic = schematic_of(network)
    if schematic is None:
        return _as_lines(network, axes)
    solution = solution or solve_network(network)
    low, high = _extent(schematic, network)
    axes = axes or new_axes(diagram_size(network))
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    axes.set_axis_off()
    inches = (
        np.multiply(axes.get_position(original=True).size, axes.figure.bbox.size) / axes.figure.dpi
    )
    pen = SchematicPen(axes, 72 * float(min(inches / [(high - low).real, (high - low).imag])) * 1.1)
    key = _draw_resistors(pen, schematic, network)
    key += _draw_capacitors(pen, schematic, network) + _draw_contacts(pen, schematic, network)
    key += _draw_layers(pen, schematic, network)
    voltages, unit = in_handy_unit(solution.voltages, PHYSICS[network.physics].potential_unit)
    _draw_nodes(pen, schematic, network, voltages)
    for port in network.terminals:
        _draw_terminal(pen, schematic, port, solution)
    if schematic.node.max() >= len(network.terminals):
        key.append(
            Line2D([], [], color=_VOLTAGE, marker="o", ms=4, ls="", label=f"node, in {unit}")
        )
    if key:
        add_key(axes, key, below=0, letters=int(12 * inches[0]) + 20)
    return axes


def diagram_size(network: Network) -> Size:
    if (schematic := schematic_of(network)) is None:
        _require_lines(network)
        return Window.of(section_of(network)).size
    low, high = _extent(schematic, network)
    return max((high - low).real * _INCHES_A_STEP, 4.5), (high - low).imag * _INCHES_A_STEP + 0.4


def _points_of(schematic: Schematic, port: Port) -> np.ndarray:
    return schematic.points[np.isin(schematic.node, (port.spread or port.centre).nodes)]


def _contacted(schematic: Schematic, network: Network) -> list[Port]:
    """The terminals that have a contact resistance. In a ring, it is a resistor like any other."""
    nodes = network.ends[network._contact_resistors, 1] if schematic.is_grid else ()
    return [port for port in network.terminals if port.node in nodes]


def _lead(schematic: Schematic, network: Network, port: Port) -> tuple[complex, complex] | None:
    """Where a terminal's lead starts, and its way out of the drawing; None if it is shut in."""
    shown, own, pitch = schematic.shown, _points_of(schematic, port), schematic.pitch
    if not len(own):  # all of it is behind a contact resistance, so it goes under the grid
        place = _contacted(schematic, network).index(port)
        return complex(shown.real.min() + 3.2 * place, shown.imag.min() - 1.3), -1j
    away = own.mean() - shown.mean()
    if not schematic.is_grid:
        return own[0], away / abs(away) if abs(away) else -1
    ways = [1j, 1, -1, -1j]
    # Best is a way that is square to the electrode.
    ways.sort(key=lambda w: (np.ptp((own / w).real) > np.ptp((own / w).imag), -(away / w).real))
    for way in ways:
        front = own[(own / way).real > (own / way).real.max() - 0.5]
        start = front[np.abs(front - front.mean()).argmin()]
        if np.isclose(np.abs(front - front.mean()), pitch / 2).sum() == 2:
            start = front.mean()
        ahead = (shown - start) / way
        if not ((ahead.real > 0.5) & (ahead.real < 2.5) & (np.abs(ahead.imag) < 1.6)).any():
            return start, way
    return None


def _extent(schematic: Schematic, network: Network) -> tuple[complex, complex]:
    margin = 0.5 * (schematic.pitch - 1) * (1 + 1j) + (0.3j if network.layers else 0)
    if network.capacitances is not None and not schematic.is_grid:
        margin += 0.6 * (1 + 1j)
    reached = [*(schematic.shown + margin), *(schematic.shown - margin)]
    for port in network.terminals:
        if lead := _lead(schematic, network, port):
            letters = len(terminal_label(port, PHYSICS[network.physics]))
            (start, way), width = lead, 0.075 * max(letters, 16) + 0.5 * (schematic.pitch - 1)
            label = 0.65 * way + width if abs(way.imag) > 0.7 else np.sign(way.real) * width + 0.4j
            reached += [start + (0.9 + _clearance(schematic)) * way, start + label]
    x, y = np.real(reached), np.imag(reached)
    return complex(x.min() - 0.7, y.min() - 0.45), complex(x.max() + 0.6, y.max() + 0.45)


def _clearance(schematic: Schematic) -> float:
    """How much longer a lead is, so that its source clears what slants from the nodes."""
    return 0.7 if schematic.pitch > 1 else 0.0


def _draw_resistors(pen: SchematicPen, schematic: Schematic, network: Network) -> list[Line2D]:
    """Those of the usual material are R and 2R; any other shows its value."""
    usual, unit = np.nan, PHYSICS[network.physics].resistance_unit
    if network.places is not None and schematic.is_grid:
        plain = network.places <= Place.EDGE
        ohms = 1 / network.conductances[plain] / (1 + network.places[plain])
        distinct, uses = np.unique(ohms, return_counts=True)
        usual = distinct[uses.argmax()] if len(distinct) else usual
    styles = {"R": "black", "2R": VERMILION}
    key = {}
    for (start, end), value in zip(schematic.points[schematic.ends], schematic.ohms, strict=True):
        name = {1: "R", 2: "2R"}.get(round(value / usual, 9), "")
        crosses = not schematic.is_grid and abs(end - start) > 1.1 * abs(
            np.diff(schematic.points[:2])[0]
        )
        toward = -1 - 2j if schematic.is_grid or abs(start + end) < 0.1 else start + end
        label = name or quantity(value, unit, 3 if schematic.is_grid else 4)
        pen.resistor(start, end, label, styles.get(name, "black"), 0.3 if crosses else 0.5, toward)
        if name:
            key[name] = Line2D(
                [], [], color=styles[name], label=f"{name} = {quantity(value, unit)}"
            )
    return [key[name] for name in styles if name in key]


def _draw_capacitors(pen: SchematicPen, schematic: Schematic, network: Network) -> list[Line2D]:
    if network.capacitances is None or not network.capacitances.any():
        return []
    words = PHYSICS[network.physics]
    for node in np.flatnonzero(network.capacitances).tolist():
        at = schematic.point_of(node)
        heading = -1j * _SLANT if schematic.is_grid else at / abs(at) * 1j * _SLANT**0.5
        pen.capacitor(at, heading, quantity(network.capacitances[node], words.storage_unit, 3))
    return [Line2D([], [], color=GREEN, label=words.storage)]


def _draw_contacts(pen: SchematicPen, schematic: Schematic, network: Network) -> list[Line2D]:
    """Each node's share of a contact resistance ends in a tag, which its terminal has too."""
    ends, key = network.ends[network._contact_resistors], []
    siemens = network.conductances[network._contact_resistors]
    unit, used = PHYSICS[network.physics].resistance_unit, np.zeros(network.nodes, dtype=int)
    for index, port in enumerate(_contacted(schematic, network)):
        colour, own = _CONTACTS[index % len(_CONTACTS)], ends[:, 1] == port.node
        shares = np.bincount(ends[own, 0], siemens[own])
        for node in np.flatnonzero(shares).tolist():
            # A node's second contact slants another way, and any more fall between.
            heading = 1j * _SLANT * 1j ** (2.0 ** (1 - used[node]) if used[node] else 0)
            pen.branch(
                schematic.point_of(node), heading, quantity(1 / shares[node], unit, 3), colour
            )
            used[node] += 1
        lead = _lead(schematic, network, port)
        pen.tag(lead[0] if lead else schematic.point_of(port.node), colour)
        label = f"contact resistance to {shortened(port.name)}"
        key.append(Line2D([], [], color=colour, marker="D", ms=4, label=label))
    return key


def _draw_layers(pen: SchematicPen, schematic: Schematic, network: Network) -> list[Line2D]:
    """Their names, and each via as a resistor on one layer and a named tag on both."""
    if not (network.layers and network.cells and schematic.is_grid):
        return []
    for layer in np.unique(schematic.layer[schematic.node != NONE]).tolist():
        own = schematic.points[(schematic.layer == layer) & (schematic.node != NONE)]
        corner = complex(own.real.min(), own.imag.max() + 0.7)
        pen.text(corner, f"Layer {shortened(network.layers[layer])}", 1 + 1j, weight="bold")
    vias, unit = network.cells.layout.vias, PHYSICS[network.physics].resistance_unit
    used = np.zeros(len(schematic.points), dtype=int)
    for points, name, ohms in zip(schematic.vias, vias.names, vias.resistances, strict=True):
        for is_far, point in enumerate(points):
            label = shortened(name) + ("" if is_far else f": {quantity(ohms, unit, 3)}")
            heading, is_wire = -_SLANT * 1j ** -int(used[point]), bool(is_far or not ohms)
            pen.branch(schematic.points[point], heading, label, _VIA, is_wire=is_wire)
            used[point] += 1
    return [Line2D([], [], color=_VIA, marker="D", ms=4, label="via")] if vias else []


def _draw_nodes(
    pen: SchematicPen, schematic: Schematic, network: Network, voltages: Floats
) -> None:
    for bar in schematic.points[schematic.bars]:
        pen.line(bar, weight=3.5)
    pen.dots(schematic.shown)
    held = {port.node for port in network.terminals if port.spread is None}
    digits = 3 - int(np.log10(np.nanmax(np.abs(voltages), initial=1.0)))
    for node, first in zip(*np.unique(schematic.node, return_index=True), strict=True):
        if node != NONE and node not in held and np.isfinite(voltages[node]):
            at = schematic.points[first]
            toward = 1 + 1j if schematic.is_grid else at / abs(at)
            if moved := schematic.nudges[first]:
                toward = 1j * complex(np.sign(moved.real), np.sign(moved.imag))
            name = "" if schematic.is_grid else f"{shortened(network.node_names()[node])}: "
            text = f"{name}{voltages[node] + 0.0:.{max(digits, 0)}f}"
            pen.text(at + 0.05 * toward.real + 0.08j * toward.imag, text, toward, color=_VOLTAGE)


def _draw_terminal(pen: SchematicPen, schematic: Schematic, port: Port, solution: Solution) -> None:
    network, reading = solution.network, solution.terminals[port.name]
    words, own = PHYSICS[network.physics], _points_of(schematic, port)
    found = (
        "undefined" if reading.voltage is None else quantity(reading.voltage, words.potential_unit)
    )
    if port.voltage is not None:
        way = "in" if reading.current >= 0 else "out"
        found = f"{quantity(abs(reading.current), words.flow_unit)} {way}"
    if port.spread:
        pen.axes.plot(own.real, own.imag, "o", ms=0.14 * pen.points, mfc="none", mec=BLUE)
    label, named = terminal_label(port, words), []
    if lead := _lead(schematic, network, port):
        (start, heading), kind = lead, "\nuniform contact" if port.spread else ""
        if len(own) and _clearance(schematic) and not port.spread:
            pen.line([start, start := start + _clearance(schematic) * heading])
        pen.source(start, heading, port, f"{label}\n{found}{kind}")
        named = [schematic.layer[np.abs(schematic.points - lead[0]).argmin()]]
    layers = schematic.layer[np.isin(schematic.node, (port.spread or port.centre).nodes)]
    for layer in np.setdiff1d(layers, named):
        box = {"boxstyle": "round", "fc": "white", "ec": "black", "lw": 0.8}
        at = own[layers == layer][
            np.abs(own[layers == layer] - own[layers == layer].mean()).argmin()
        ]
        pen.text(at, label.replace(": ", "\n"), 0, bbox=box, zorder=5)


def _require_lines(network: Network) -> None:
    if network.positions.shape[1] != 2 or not network.cells or network.resistors > _MOST_RESISTORS:
        raise InputError(
            f"a circuit of {network.resistors:,} resistors like this cannot be drawn; use a flat "
            f"grid of under {_MOST_RESISTORS:,}, or reduce it to {MOST_RING_NODES} nodes or fewer"
        )
    require_corner_nodes(network, "a circuit diagram of this size")


def _as_lines(network: Network, axes: Axes | None) -> Axes:
    _require_lines(network)
    section, words = section_of(network), PHYSICS[network.physics]
    panels = Panels(section, Window.of(section), axes)
    title = f"{network.resistors:,} resistors"
    if network.capacitances is not None and network.capacitances.any():
        title += f" and {np.count_nonzero(network.capacitances):,} capacitors"
    panels.set_title(f"{title}\nsymbols need a grid of {MOST_STEPS} steps or fewer")
    ends, conductances = merge_parallel(network.ends, network.conductances)
    sides = section.edges[0]
    keys, wanted = (
        np.sort(e, axis=1).astype(np.int64) @ [network.nodes, 1]
        for e in (ends, section.nodes[sides, 0])
    )
    found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    is_resistor = keys[found] == wanted
    sides, found = sides[is_resistor], found[is_resistor]
    ohms, unit = np.bincount(found)[found] / conductances[found], words.resistance_unit
    is_wide = ohms.max() > 30 * ohms.min()
    ohms, unit = (ohms, unit) if is_wide else in_handy_unit(ohms, unit)
    norm, layer = (
        (LogNorm if is_wide else Normalize)(ohms.min(), ohms.max()),
        np.zeros(len(section.nodes)),
    )
    layer[section.polygons] = section.layer[:, None]
    for panel in panels:
        own = layer[sides[:, 0]] == panel.layer
        lines = LineCollection(
            list(section.positions[sides[own]]),
            array=ohms[own],
            cmap="copper",
            norm=norm,
            linewidths=float(np.clip(50 / len(sides) ** 0.5, 0.15, 1.5)),
            rasterized=len(sides) > MOST_VECTORS,
        )
        panel.axes.add_collection(lines)
    panels.colour_bar(lines, f"resistor ({unit})")
    return finish(panels, network, outline=False)
