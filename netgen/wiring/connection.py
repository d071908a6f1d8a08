"""Building a `Network` from resistors between the points of a grid or mesh.

Points that an ideal terminal or a perfect conductor joins become one node, and the resistors
between them vanish. Connected pieces that reach no terminal are dropped, since they would make the
conductance matrix singular. The resistors keep this order: those of the cells, those of the contact
resistances, and those of the vias.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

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
from netgen.wiring.misfits import LostTerminal, Misfit


@dataclass(eq=False)
class Wiring:
    """Resistors between points, before any two points are merged into one node.

    Attributes
    ----------
    positions : of the points, in the problem's units.
    ends, conductances : the two points of each resistor, and its value in siemens.
    shorts : pairs of points that a perfect conductor joins.
    dirichlet : the Dirichlet points of each ideal terminal entry.
    uniform : for each uniform terminal, where its voltage is read and how its current is spread.
    probes : where each is read; None for one on a floating piece.
    places : the `Place` of each resistor, on an equal-resistor grid.
    robin : for each terminal entry with a contact resistance, the conductance to each point.
    vias : (vias, 2) the point at each end.
    capacitances : from each point to ground.
    """

    positions: Floats
    ends: Ints
    conductances: Floats
    shorts: Ints
    dirichlet: dict[int, Ints] = field(default_factory=dict)
    uniform: dict[str, tuple[Stencil, Stencil]] = field(default_factory=dict)
    probes: dict[str, Stencil | None] = field(default_factory=dict)
    places: Ints | None = None
    robin: dict[int, Stencil] = field(default_factory=dict)
    vias: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int32))
    capacitances: Floats | None = None


def connect(layout: Layout, wiring: Wiring) -> tuple[Network, Ints]:
    """Build the network, and return it with each point's node (NONE where it was dropped).

    Raises InputError if terminals are shorted, and Misfit if the grid joins or loses them.
    """
    terminals, points = distinct_terminals(layout.problem), len(wiring.positions)
    cell_resistors = len(wiring.ends)
    wiring, layers = _with_lumped_resistors(layout, wiring), layout.layers
    warnings = [*layout.problem.warnings, *layout.warnings]
    entry_at, touching = _terminal_entries(layout, wiring)
    warnings += [
        f"terminals {other!r} and {name!r} touch; {name!r} takes the shared node, and "
        f"the {PHYSICS[layout.problem.physics].flow} between them grows without limit "
        "as the step shrinks"
        for other, name in touching
    ]
    leader, anchors = _join(layout, wiring, entry_at)
    ends = taken(leader, wiring.ends)
    contacts = [Stencil.at(point) for point in anchors.values()]
    contacts += [spread for _, spread in wiring.uniform.values()]
    piece = connected_components(ends, len(leader))
    for other, name in touching:
        if piece[leader[anchors[other]]] != piece[leader[anchors[name]]]:
            raise InputError(
                f"terminals {other!r} and {name!r} touch, with nothing resistive between them, "
                "so they are shorted; move them apart, or give them one name"
            )
    # Drop the pieces that touch no terminal, and number the nodes that are left.
    is_live = np.zeros(len(leader), dtype=bool)
    is_live[piece[leader[np.concatenate([stencil.nodes for stencil in contacts])]]] = True
    is_node = leader == np.arange(len(leader), dtype=np.int32)
    floating = np.flatnonzero(is_node & ~taken(is_live, piece))
    first = floating[np.sort(np.unique(piece[floating], return_index=True)[1])]
    warnings += _floating_warnings(layout, [*layout.floating.points, *wiring.positions[first]])
    is_node[floating] = False
    node = taken(np.where(is_node, np.cumsum(is_node, dtype=np.int32) - 1, NONE), leader)
    ends = taken(node, ends)
    kept = ends[:, 0] != ends[:, 1]
    ends = selected(ends, kept)
    positions = _mean_positions(layers.stacked(wiring.positions), node, is_node)
    positions *= layout.metres
    ports = []
    for terminal in terminals:
        name, spread = terminal.name, None
        if name in wiring.uniform:
            centre, spread = wiring.uniform[name]
            if np.ptp(piece[leader[np.append(spread.nodes, centre.nodes)]]):
                raise InputError(f"terminal {name!r}: a uniform contact must lie on one piece")
            centre, spread = _renumbered(centre, node), _renumbered(spread, node)
        else:
            centre = Stencil.at(int(node[anchors[name]]))
        drive = terminal.voltage, terminal.current, terminal.waveform
        ports.append(Port(name, centre, spread, *drive))
    probes: dict[str, Stencil | None] = {
        name: _renumbered(stencil, node) if stencil and node[stencil.nearest] != NONE else None
        for name, stencil in wiring.probes.items()
    }
    warnings += _probe_warnings(name for name, stencil in probes.items() if not stencil)
    capacitances: np.ndarray | None = None
    if wiring.capacitances is not None:
        # Bin 0 takes the dropped points.
        capacitances = np.bincount(node[:points] + 1, wiring.capacitances, is_node.sum() + 1)[1:]
    first_via = len(kept) - np.count_nonzero(layout.vias.resistances)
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
        _via_resistors=_via_resistors(layout.vias.resistances, kept) if layers.names else None,
        _contact_resistors=range(-kept[cell_resistors:].sum(), -kept[first_via:].sum()),
    )
    return network, node[:points]


def _with_lumped_resistors(layout: Layout, wiring: Wiring) -> Wiring:
    """Add the resistors of each contact resistance, to a new point, and then those of the vias."""
    if not (wiring.robin or len(wiring.vias)):
        return wiring
    positions, held = [wiring.positions], dict(wiring.dirichlet)
    ends, parts = [wiring.ends], [wiring.conductances]
    for point, (index, contact) in enumerate(wiring.robin.items(), len(wiring.positions)):
        held[index] = np.array([point])
        positions.append(wiring.positions[contact.nodes].mean(axis=0, keepdims=True))
        pairs = np.column_stack([contact.nodes, np.full(len(contact.nodes), point)])
        pairs, merged = merge_parallel(pairs, contact.weights)
        ends.append(pairs[merged > 0])
        parts.append(merged[merged > 0])
    ohms = layout.vias.resistances
    conductances, places = np.concatenate([*parts, 1 / ohms[ohms > 0]]), wiring.places
    if places is not None:
        places = np.pad(places, (0, len(conductances) - len(places)), constant_values=Place.LUMPED)
    return replace(
        wiring,
        positions=np.concatenate(positions),
        ends=np.concatenate([*ends, wiring.vias[ohms > 0]], dtype=wiring.ends.dtype),
        conductances=conductances,
        shorts=np.concatenate([wiring.shorts, wiring.vias[ohms == 0]]),
        dirichlet=held,
        places=places,
    )


def _via_resistors(ohms: Floats, kept: Bools) -> Ints:
    """Index each via's resistor back from the network's last, at -1; 0 if it has none."""
    has_one = np.zeros(len(ohms), dtype=bool)
    has_one[ohms > 0] = kept[len(kept) - np.count_nonzero(ohms) :]
    return np.where(has_one, np.cumsum(has_one) - 1 - has_one.sum(), 0)


def bare_terminals(layout: Layout) -> Network:
    """Make a network of the terminals alone, with the layout's warnings and no resistors.

    Terminal k is node k. It carries a result that was found without a grid.
    """
    terminals, floating = distinct_terminals(layout.problem), layout.floating
    ports = [
        Port(t.name, Stencil.at(i), None, t.voltage, t.current, t.waveform)
        for i, t in enumerate(terminals)
    ]
    warnings = [*layout.problem.warnings, *layout.warnings]
    warnings += _floating_warnings(layout, floating.points) + _probe_warnings(floating.probes)
    return Network(
        np.empty((0, 2), dtype=int),
        np.empty(0),
        np.empty((len(ports), 0)),
        ports,
        warnings=warnings,
        title=layout.problem.title,
        units=layout.problem.units,
        physics=layout.problem.physics,
    )


def _floating_warnings(layout: Layout, points: Sequence[Floats]) -> list[str]:
    if len(points) == 0:
        return []
    pieces = "piece" if len(points) == 1 else "pieces"
    return [
        f"dropped {len(points)} floating {pieces} with no path to a terminal, "
        f"the first near {layout.layers.place(points[0])}"
    ]


def _probe_warnings(probes: Iterable[str]) -> list[str]:
    return [f"probe {name!r} is on a floating piece, which no terminal reaches" for name in probes]


def _renumbered(stencil: Stencil, node: Ints) -> Stencil:
    """Move a stencil from points to nodes, and scale its weights to sum to 1."""
    if len(stencil.nodes) == 1:
        return Stencil.at(int(node[stencil.nodes[0]]))
    nodes, which = np.unique(node[stencil.nodes], return_inverse=True)
    weights = np.bincount(which, stencil.weights) / stencil.weights.sum()
    used = weights > 1e-12  # less is the rounding of a point that lies on a node or an edge
    return Stencil(nodes[used], weights[used] / weights[used].sum())


def _mean_positions(positions: Floats, node: Ints, is_node: Bools) -> Floats:
    """Place each node at the mean of the points that were merged into it."""
    joined = np.flatnonzero(~is_node & (node != NONE))
    leaders, which, counts = np.unique(node[joined], return_inverse=True, return_counts=True)
    result = selected(positions, is_node)
    for axis in range(positions.shape[1]):
        result[leaders, axis] += np.bincount(which, positions[joined, axis], len(leaders))
    result[leaders] /= counts[:, None] + 1
    return result


def _terminal_entries(layout: Layout, wiring: Wiring) -> tuple[Ints, list[tuple[str, str]]]:
    """Return the ideal terminal entry at each point, and the pairs of terminals that share one.

    The later entry takes a shared point.
    """
    entries, touching = layout.problem.terminals, []
    entry_at = np.full(len(wiring.positions), NONE, dtype=np.int32)
    for index, points in sorted(wiring.dirichlet.items()):
        name = entries[index].name
        for earlier in np.unique(entry_at[points]):
            if earlier == NONE or entries[earlier].name == name:
                continue
            other = entries[earlier].name
            if not may_touch(layout, other, name):
                shared = points[entry_at[points] == earlier]
                where = layout.layers.place(wiring.positions[shared[0]])
                raise Misfit(f"join the separate terminals {other!r} and {name!r} near {where}")
            touching.append((other, name))
        entry_at[points] = index
    return entry_at, list(dict.fromkeys(touching))


def _join(layout: Layout, wiring: Wiring, entry_at: Ints) -> tuple[Ints, dict[str, int]]:
    """Merge the points that are at one voltage.

    Returns the leader that stands for each point, and one point of each ideal terminal.
    """
    names = np.array([entry.name for entry in layout.problem.terminals], dtype=object)
    dirichlet = np.flatnonzero(entry_at != NONE)
    anchors, links = {}, [wiring.shorts]
    for terminal in distinct_terminals(layout.problem):
        if terminal.contact == "ideal":
            points = dirichlet[(names == terminal.name)[entry_at[dirichlet]]]

            if not len(points):
                raise LostTerminal(terminal.name)
            anchors[terminal.name] = int(points[0])
            links.append(np.column_stack([points, np.full(len(points), points[0])]))
    leader, pairs = np.arange(len(entry_at), dtype=np.int32), np.concatenate(links)
    if len(wiring.shorts):
        joined, pairs = np.unique(pairs, return_inverse=True)
        cluster = connected_components(pairs.reshape(-1, 2), len(joined))
        leader[joined] = joined[np.unique(cluster, return_index=True)[1]][cluster]
    else:
        leader[pairs[:, 0]] = pairs[:, 1]
    owners: dict[int, str] = {}
    for name, point in anchors.items():
        other = owners.setdefault(int(leader[point]), name)
        if other != name and layout.notches:  # a tip on the axis is no short, but its node is
            raise Misfit(f"join terminals {other!r} and {name!r} through a point on the axis")
        if other != name:
            raise InputError(
                f"a perfect conductor shorts terminals {other!r} and {name!r}; "
                "give them one name, or give the conductor a resistance"
            )
    return leader, anchors
