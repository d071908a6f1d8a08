"""A SPICE deck of resistors and sources, solved in-process or reduced."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from netgen.arrays import Floats, Ints
from netgen.atomic import StrPath
from netgen.connectivity import pieces
from netgen.errors import InputError, blame, unknown
from netgen.network import Network, Port, Spot
from netgen.readers.text import read_text
from netgen.solvers.nodal import NodalSystem
from netgen.solvers.potential import outflow
from spice_decks.cards import DeckError
from spice_decks.reader import GROUND, Element, Netlist, read_netlist


@dataclass(frozen=True)
class OperatingPoint:
    """By lower-case name: volts at nodes, and amperes into each voltage source's + node.

    `resistance` is given where the sources meet the resistors at exactly two nodes.
    """

    resistance: float | None
    power: float
    nodes: int
    resistors: int
    voltages: Mapping[str, float]
    currents: Mapping[str, float]
    warnings: Sequence[str]


def read_deck(path: StrPath) -> "Circuit":
    """Read a linear DC deck as ngspice does. What could change the answer is refused."""

    def read_named(file: Path) -> str:
        with blame(file):
            return read_text(file)

    with blame(path):
        try:
            return Circuit(read_netlist(Path(path), read_named), Path(path).name)
        except DeckError as error:
            raise InputError(str(error)) from None


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """A deck that has been read."""

    _netlist: Netlist
    title: str

    def __repr__(self) -> str:
        return (
            f"<Circuit: {len(self._netlist.nodes)} nodes, {len(self._netlist.resistors)} resistors>"
        )

    @property
    def pins(self) -> tuple[str, ...]:
        """Of a deck that is one bare subcircuit; else none."""
        return tuple(self._netlist.pins)

    @cached_property
    def _resistors(self) -> tuple[Ints, Floats]:
        ends, ohms = _arrays(self._netlist.resistors)
        return ends, 1 / ohms

    @cached_property
    def _driven_nodes(self) -> list[str]:
        """Where sources, other than wires between two nodes, meet the resistors."""
        netlist, names = self._netlist, list(self._netlist.nodes)
        drivers = [s for s in netlist.voltage_sources if not _is_wire(s)]
        sources = sorted([*drivers, *netlist.current_sources], key=lambda s: s.card.line)
        ends = _arrays(sources)[0].ravel()
        return [names[n] for n in dict.fromkeys(ends[np.isin(ends, self._resistors[0])].tolist())]

    def solve(self, solver: str = "auto", *, time_limit: float = 600.0) -> OperatingPoint:
        netlist, count = self._netlist, len(self._netlist.nodes)
        ends, conductances = self._resistors
        self._require_paths_to_ground()
        root, offset, branches = _source_trees(netlist.voltage_sources, count)
        # A tree on ground is a set of fixed nodes. A floating one is a single node, with each
        # resistor's share of the sources' voltage as a current beside it.
        fixed = np.flatnonzero(root == GROUND)
        node, rise = np.where(root == GROUND, np.arange(count), root), offset * (root != GROUND)
        fed_ends, amperes = _arrays(netlist.current_sources)
        fed = -outflow(fed_ends, amperes, count)
        pushed = conductances * (rise[ends[:, 0]] - rise[ends[:, 1]])
        apart = node[ends[:, 0]] != node[ends[:, 1]]
        injected = np.bincount(node, fed, count) - outflow(node[ends[apart]], pushed[apart], count)
        network = Network(node[ends[apart]], conductances[apart], np.empty((count, 0)), [])
        held = np.append(fixed, np.flatnonzero(node != np.arange(count)))
        system = NodalSystem(network, held, solver, time_limit=time_limit)
        potential = system.solve(offset[held], injected)
        flows = conductances * potential.drops(node[ends]) + pushed
        surplus, currents = fed - outflow(ends, flows, count), {}
        for child, parent, source in reversed(branches):
            currents[source.name] = float(
                surplus[child] if child == source.plus else -surplus[child]
            )
            surplus[parent] += surplus[child]
        voltages = dict(zip(netlist.nodes, (potential.voltages(node) + rise).tolist(), strict=True))
        del voltages["0"]
        power = float(flows**2 @ (1 / conductances))
        resistance = None
        if len(self._driven_nodes) == 2:
            pair = np.array([[netlist.nodes[name] for name in self._driven_nodes]])
            drop = (potential.drops(node[pair]) - np.diff(rise[pair])).item()
            is_resolved = abs(drop) > 1e-3 * np.abs(rise[pair]).max()
            resistance = self._resistance(drop * is_resolved, power)
        return OperatingPoint(
            resistance,
            power,
            count - 1,
            len(ends),
            voltages,
            currents,
            tuple(netlist.notes),
        )

    def network(self, terminals: Sequence[str] = ()) -> Network:
        """The resistors alone, between named nodes: by default its pins, or where it is driven.

        Sources of 0 V stay as wires, unless they tie a terminal to ground. The rest are left out.
        """
        netlist, count = self._netlist, len(self._netlist.nodes)
        wanted = [name.lower() for name in terminals] or netlist.pins or self._driven_nodes
        for name in wanted:
            if name != "gnd" and name not in netlist.nodes:
                raise unknown("node", name, list(netlist.nodes)[:2000])
        kept = [netlist.nodes["0" if name == "gnd" else name] for name in wanted]
        grounding = [{GROUND, pin} for pin in kept]
        wires = [
            s for s in netlist.voltage_sources if not s.value and {s.plus, s.minus} not in grounding
        ]
        node = pieces(_arrays(wires)[0], count)
        if len(set(node[kept])) < max(len(kept), 2):
            raise InputError("name two or more nodes that are distinct, and not joined by 0 V")
        ends, conductances = self._resistors
        warnings = list(netlist.notes)
        if left_out := len(netlist.voltage_sources) + len(netlist.current_sources) - len(wires):
            warnings.append(f"the network is the resistors alone: {left_out} sources are left out")
        if node[GROUND] not in node[kept] and (node[ends] == node[GROUND]).any():
            warnings.append("ground is not a terminal, so it floats; name node 0 to keep it")
        used, index = np.unique(np.append(node[kept], node[ends]), return_inverse=True)
        ports = [Port(name, Spot.at(at)) for name, at in zip(wanted, index.tolist(), strict=False)]
        ends = index[len(kept) :].reshape(-1, 2)
        apart = ends[:, 0] != ends[:, 1]
        names = np.array(list(netlist.nodes))[np.unique(node, return_index=True)[1][used]].tolist()
        positions = np.empty((len(used), 0))
        return Network(
            ends[apart],
            conductances[apart],
            positions,
            ports,
            warnings=warnings,
            title=self.title,
            names=names,
        )

    def _resistance(self, drop: float, power: float) -> float | None:
        """Between the two driven nodes, given the voltage across them; 0 if rounding blurs it."""
        netlist = self._netlist
        has_wires = any(map(_is_wire, netlist.voltage_sources))
        piece = pieces(self._resistors[0], len(netlist.nodes))
        is_joined = len({piece[netlist.nodes[name]] for name in self._driven_nodes}) == 1
        if drop and power and is_joined and not has_wires:
            return drop**2 / power  # all the current passes between them, so one solve serves
        try:
            return self.network().solve().resistance
        except InputError:  # a wire joins the two
            return None

    def _require_paths_to_ground(self) -> None:
        netlist = self._netlist
        links = np.concatenate([self._resistors[0], _arrays(netlist.voltage_sources)[0]])
        piece = pieces(links, len(netlist.nodes))
        if (adrift := piece != piece[GROUND]).any():
            lost = int(adrift.argmax())
            fault = f"node {list(netlist.nodes)[lost]!r} has no DC path to ground (node 0)"
            elements = (*netlist.resistors, *netlist.voltage_sources, *netlist.current_sources)
            cards = [element.card for element in elements if lost in (element.plus, element.minus)]
            raise InputError(str(cards[0].error(fault)) if cards else fault)


def _is_wire(source: Element) -> bool:
    return not source.value and GROUND not in (source.plus, source.minus)


def _arrays(elements: Sequence[Element]) -> tuple[Ints, Floats]:
    ends = np.array([[e.plus for e in elements], [e.minus for e in elements]], dtype=np.int32)
    return ends.T.copy(), np.array([e.value for e in elements], dtype=float)


def _source_trees(
    sources: Sequence[Element], count: int
) -> tuple[Ints, Floats, list[tuple[int, int, Element]]]:
    """Each node's root and its voltage above it; and (child, parent, source), parents first."""
    touching: dict[int, list[Element]] = defaultdict(list)
    for source in sources:
        touching[source.plus].append(source)
        touching[source.minus].append(source)
    root, offset, branches = np.arange(count), np.zeros(count), []
    reached_by: dict[int, Element | None] = {}
    for start in sorted(touching):
        frontier = [] if start in reached_by else [start]
        reached_by.setdefault(start, None)
        for parent in frontier:
            for source in touching[parent]:
                if source is reached_by[parent]:
                    continue
                child = source.plus + source.minus - parent
                if child in reached_by:
                    raise InputError(str(source.card.error("it closes a loop of voltage sources")))
                reached_by[child], root[child] = source, start
                offset[child] = offset[parent] + (
                    source.value if child == source.plus else -source.value
                )
                branches.append((child, parent, source))
                frontier.append(child)
    return root, offset, branches
