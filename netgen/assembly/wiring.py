"""From resistors between grid points to a network: terminals joined, floating pieces dropped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from netgen.assembly.misfits import LostTerminal, Misfit
from netgen.geometry.layout import Layout
from netgen.geometry.storage import missing_storage_warnings
from netgen.geometry.touching import may_touch
from netgen.model.physics import PHYSICS
from netgen.model.problem import distinct_terminals
from netgen.network.network import Network, Place, Port, Stencil
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.connectivity import connected_components, merge_parallel
from netgen.support.errors import InputError
from netgen.support.threads import selected, taken


@dataclass(eq=False)
class Wiring:
    """Resistors between points, before any two points are made one node.

    Attributes
    ----------
    positions : in the problem's units.
    shorts : pairs of points that a perfect conductor joins.
    held : the points of each ideal terminal entry.
    uniform : for each uniform terminal, where it is read and how its current spreads.
    probes : where each is read; None for one on a floating piece.
    films : for each terminal entry with a contact resistance, the siemens to its points.
    vias : (vias, 2) a point at each end. capacitances : of each point.
    """

    positions: Floats
    ends: Ints
    conductances: Floats
    shorts: Ints
    held: dict[int, Ints] = field(default_factory=dict)
    uniform: dict[str, tuple[Stencil, Stencil]] = field(default_factory=dict)
    probes: dict[str, Stencil | None] = field(default_factory=dict)
    places: Ints | None = None
    films: dict[int, Stencil] = field(default_factory=dict)
    vias: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int32))
    capacitances: Floats | None = None


def connect(layout: Layout, wiring: Wiring) -> tuple[Network, Ints]:
    """The network, and each point's node in it (NONE where it was dropped)."""
    terminals, points = distinct_terminals(layout.problem), len(wiring.positions)
    within = len(wiring.ends)
    wiring, layers = _with_lumps(layout, wiring), layout.layers
    warnings = [*layout.problem.warnings, *layout.warnings]
    holder, touching = _holders(layout, wiring)
    warnings += [
        f"terminals {other!r} and {name!r} touch; {name!r} takes the shared node, and "
        f"the {PHYSICS[layout.problem.physics].flow} between them grows without limit "
        "as the step shrinks"
        for other, name in touching
    ]
    group, anchors = _join(layout, wiring, holder)
    ends = taken(group, wiring.ends)
    spots = [Stencil.at(point) for point in anchors.values()] + [
        s for _, s in wiring.uniform.values()
    ]
    piece = connected_components(ends, len(group))
    for other, name in touching:
        if piece[group[anchors[other]]] != piece[group[anchors[name]]]:
            raise InputError(
                f"terminals {other!r} and {name!r} touch, with nothing resistive between them, "
                "so they are shorted; move them apart, or give them one name"
            )
    is_live = np.zeros(len(group), dtype=bool)
    is_live[piece[group[np.concatenate([spot.nodes for spot in spots])]]] = True
    is_node = group == np.arange(len(group), dtype=np.int32)
    floating = np.flatnonzero(is_node & ~taken(is_live, piece))
    first = floating[np.sort(np.unique(piece[floating], return_index=True)[1])]
    warnings += _dropped(layout, [*layout.floating.points, *wiring.positions[first]])
    is_node[floating] = False
    node = taken(np.cumsum(is_node, dtype=np.int32) * is_node - 1, group)  # NONE where dropped
    ends = taken(node, ends)
    kept = ends[:, 0] != ends[:, 1]
    ends = selected(ends, kept)
    positions = _mean_positions(layers.stacked(wiring.positions), node, is_node)
    positions *= layout.metres
    ports = []
    for terminal in terminals:
        centre, spread = wiring.uniform.get(terminal.name) or (
            Stencil.at(anchors[terminal.name]),
            None,
        )
        if spread is not None and np.ptp(piece[group[np.append(spread.nodes, centre.nodes)]]):
            raise InputError(f"terminal {terminal.name!r}: a uniform contact must lie on one piece")
        spread = _renumbered(spread, node) if spread else None
        ports.append(
            Port(
                terminal.name, _renumbered(centre, node), spread, terminal.voltage, terminal.current
            )
        )
    probes: dict[str, Stencil | None] = {
        name: _renumbered(spot, node) if spot and node[spot.nearest] != NONE else None
        for name, spot in wiring.probes.items()
    }
    warnings += _stranded(name for name, stencil in probes.items() if not stencil)
    capacitances: np.ndarray | None = None
    if wiring.capacitances is not None:
        capacitances = np.bincount(node[:points] + 1, wiring.capacitances, is_node.sum() + 1)[1:]
    first_via = len(kept) - np.count_nonzero(layout.vias.ohms)
    network = Network(
        ends,
        selected(wiring.conductances, kept),
        positions,
        ports,
        probes=probes,
        warnings=warnings,
        title=layout.problem.title,
        units=layout.problem.units,
        places=None if wiring.places is None else wiring.places[kept],
        capacitances=capacitances,
        _storage_warnings=missing_storage_warnings(layout),
        physics=layout.problem.physics,
        layers=layers.names,
        node_layers=layers.at(wiring.positions[is_node]) if layers.names else None,
        _via_resistors=_via_resistors(layout.vias.ohms, kept) if layers.names else None,
        _contact_resistors=range(-kept[within:].sum(), -kept[first_via:].sum()),
    )
    return network, node[:points]


def _with_lumps(layout: Layout, wiring: Wiring) -> Wiring:
    """With a point and resistors for each contact resistance, and last the vias' resistors."""
    if not (wiring.films or len(wiring.vias)):
        return wiring
    positions, held = [wiring.positions], dict(wiring.held)
    ends, siemens = [wiring.ends], [wiring.conductances]
    for point, (index, film) in enumerate(wiring.films.items(), len(wiring.positions)):
        held[index] = np.array([point])
        positions.append(wiring.positions[film.nodes].mean(axis=0, keepdims=True))
        pairs = np.column_stack([film.nodes, np.full(len(film.nodes), point)])
        pairs, shares = merge_parallel(pairs, film.weights)
        ends.append(pairs[shares > 0])
        siemens.append(shares[shares > 0])
    ohms = layout.vias.ohms
    conductances, places = np.concatenate([*siemens, 1 / ohms[ohms > 0]]), wiring.places
    if places is not None:
        places = np.pad(places, (0, len(conductances) - len(places)), constant_values=Place.LUMPED)
    return replace(
        wiring,
        positions=np.concatenate(positions),
        ends=np.concatenate([*ends, wiring.vias[ohms > 0]], dtype=wiring.ends.dtype),
        conductances=conductances,
        shorts=np.concatenate([wiring.shorts, wiring.vias[ohms == 0]]),
        held=held,
        places=places,
    )


def _via_resistors(ohms: Floats, kept: Bools) -> Ints:
    """Counted from the network's last resistor, at -1; 0 for a via that has none."""
    has_one = np.zeros(len(ohms), dtype=bool)
    has_one[ohms > 0] = kept[len(kept) - np.count_nonzero(ohms) :]
    return np.where(has_one, np.cumsum(has_one) - 1 - has_one.sum(), 0)


def bare_terminals(layout: Layout) -> Network:
    """The terminals with no resistors, each on the node of its place, and the layout's notes."""
    terminals, floating = distinct_terminals(layout.problem), layout.floating
    ports = [
        Port(t.name, Stencil.at(i), None, t.voltage, t.current) for i, t in enumerate(terminals)
    ]
    notes = *layout.problem.warnings, *layout.warnings
    return Network(
        np.empty((0, 2), dtype=int),
        np.empty(0),
        np.empty((len(ports), 0)),
        ports,
        warnings=(*notes, *_dropped(layout, floating.points), *_stranded(floating.probes)),
        title=layout.problem.title,
        units=layout.problem.units,
        physics=layout.problem.physics,
    )


def _dropped(layout: Layout, points: Sequence[Floats]) -> list[str]:
    return [
        f"dropped {len(points)} floating piece{'s' * (len(points) > 1)} with no path to a "
        f"terminal, the first near {layout.layers.place(first)}"
        for first in points[:1]
    ]


def _stranded(probes: Iterable[str]) -> list[str]:
    return [f"probe {name!r} is on a floating piece, which no terminal reaches" for name in probes]


def _renumbered(spot: Stencil, node: Ints) -> Stencil:
    if len(spot.nodes) == 1:
        return Stencil.at(int(node[spot.nodes[0]]))
    nodes, which = np.unique(node[spot.nodes], return_inverse=True)
    weights = np.bincount(which, spot.weights) / spot.weights.sum()
    used = weights > 1e-12
    return Stencil(nodes[used], weights[used] / weights[used].sum())


def _mean_positions(positions: Floats, node: Ints, is_node: Bools) -> Floats:
    """Of each node's points."""
    joined = np.flatnonzero(~is_node & (node != NONE))
    leaders, which, counts = np.unique(node[joined], return_inverse=True, return_counts=True)
    result = selected(positions, is_node)
    for axis in range(positions.shape[1]):
        result[leaders, axis] += np.bincount(which, positions[joined, axis], len(leaders))
    result[leaders] /= counts[:, None] + 1
    return result


def _holders(layout: Layout, wiring: Wiring) -> tuple[Ints, list[tuple[str, str]]]:
    """The terminal entry at each point, and the names that share one; the later takes it."""
    entries, touching = layout.problem.terminals, []
    holder = np.full(len(wiring.positions), NONE, dtype=np.int32)
    for index, points in sorted(wiring.held.items()):
        name = entries[index].name
        for earlier in np.unique(holder[points]):
            if earlier == NONE or (other := entries[earlier].name) == name:
                continue
            if not may_touch(layout, other, name):
                where = layout.layers.place(
                    wiring.positions[points[np.argmax(holder[points] == earlier)]]
                )
                raise Misfit(f"join the separate terminals {other!r} and {name!r} near {where}")
            touching.append((other, name))
        holder[points] = index
    return holder, list(dict.fromkeys(touching))


def _join(layout: Layout, wiring: Wiring, holder: Ints) -> tuple[Ints, dict[str, int]]:
    """The point that stands for each point, and the one for each ideal terminal."""
    names = np.array([entry.name for entry in layout.problem.terminals], dtype=object)
    held = np.flatnonzero(holder != NONE)
    anchors, links = {}, [wiring.shorts]
    for terminal in distinct_terminals(layout.problem):
        if terminal.contact == "ideal":
            points = held[(names == terminal.name)[holder[held]]]
            if not len(points):
                raise LostTerminal(terminal.name)
            anchors[terminal.name] = int(points[0])
            links.append(np.column_stack([points, np.full(len(points), points[0])]))
    group, pairs = np.arange(len(holder), dtype=np.int32), np.concatenate(links)
    if len(wiring.shorts):
        joined, pairs = np.unique(pairs, return_inverse=True)
        cluster = connected_components(pairs.reshape(-1, 2), len(joined))
        group[joined] = joined[np.unique(cluster, return_index=True)[1]][cluster]
    else:
        group[pairs[:, 0]] = pairs[:, 1]
    owners: dict[int, str] = {}
    for name, point in anchors.items():
        if (other := owners.setdefault(int(group[point]), name)) != name:
            raise InputError(
                f"a perfect conductor shorts terminals {other!r} and {name!r}; "
                "give them one name, or give the conductor a resistance"
            )
    return group, anchors
