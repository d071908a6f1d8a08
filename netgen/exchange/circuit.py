"""A SPICE deck of resistors and sources, solved in-process or reduced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from netgen.exchange.branches import COMMON_PIN
from netgen.exchange.deck_sources import source_trees, without_loops
from netgen.network.network import Network, Port, Stencil
from netgen.network.potential import outflow
from netgen.readers.text import read_text
from netgen.solvers.nodal import NodalSystem
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import Floats, Ints
from netgen.support.atomic import StrPath
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError, error_prefix, unknown
from spice_decks.cards import DeckError
from spice_decks.reader import GROUND, Element, Netlist, Omission, read_netlist

_MOST_NAMED = 20


@dataclass(frozen=True)
class OperatingPoint:
    """The DC operating point of a deck, from `Circuit.solve`.

    Attributes
    ----------
    resistance : float or None
        In ohms. It is given where the sources meet the resistors at exactly two nodes.
    power : float
        The watts dissipated in the resistors.
    nodes : int
        How many nodes there are, not counting ground.
    resistors : int
        How many resistors there are.
    voltages : mapping
        By the node's lower-case name, in volts.
    currents : mapping
        By lower-case name, the amperes into the + node of each voltage source. Inductors have
        currents too, unless they form a loop with each other or with 0 ohms.
    warnings : tuple of str
    """

    resistance: float | None
    power: float
    nodes: int
    resistors: int
    voltages: Mapping[str, float]
    currents: Mapping[str, float]
    warnings: Sequence[str]


def read_deck(path: StrPath) -> "Circuit":
    files: list[Path] = []

    def read_named(file: Path) -> str:
        files.append(file.absolute())
        with error_prefix(file):
            return read_text(file)

    with error_prefix(path):
        try:
            return Circuit(read_netlist(Path(path), read_named), Path(path).name, files)
        except DeckError as error:
            raise InputError(str(error)) from None


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """A deck that has been read."""

    _netlist: Netlist
    title: str
    _files: Sequence[Path] = ()  # the deck, and all that it includes

    def __repr__(self) -> str:
        return (
            f"<Circuit: {len(self._netlist.nodes)} nodes, {len(self._netlist.resistors)} resistors>"
        )

    @property
    def pins(self) -> tuple[str, ...]:
        """The names of the pins, if the deck is one bare subcircuit; otherwise it is empty."""
        return tuple(self._netlist.pins)

    @cached_property
    def _resistors(self) -> tuple[Ints, Floats]:
        ends, ohms = element_arrays(self._netlist.resistors)
        return ends, 1 / ohms

    @cached_property
    def _common(self) -> int:
        """Where capacitors lead: ground, or a last pin that only they join to the others."""
        netlist = self._netlist
        pins = [netlist.nodes["0" if pin == "gnd" else pin] for pin in netlist.pins]
        if len(pins) > 1 and pins[-1] in element_arrays(netlist.capacitors)[0]:
            links = element_arrays([*netlist.resistors, *netlist.shorts, *netlist.voltage_sources])[
                0
            ]
            piece = connected_components(links, len(netlist.nodes))
            if piece[pins[-1]] not in piece[pins[:-1]]:
                return pins[-1]
        return GROUND

    @cached_property
    def _zero_sources(self) -> list[Element]:
        netlist = self._netlist
        return [s for s in netlist.voltage_sources if not s.value and s not in netlist.signals]

    @cached_property
    def _wires(self) -> list[Element]:
        """Shorts, and sources of 0 V that do not hold a node at ground."""
        links = [s for s in self._zero_sources if GROUND not in (s.plus, s.minus)]
        return [*self._netlist.shorts, *links]

    @cached_property
    def _driven_nodes(self) -> list[str]:
        """Where sources meet the resistors, directly or through wires."""
        netlist, names, wires = self._netlist, list(self._netlist.nodes), set(self._wires)
        drivers = [s for s in netlist.voltage_sources if s not in wires]
        sources = sorted([*drivers, *netlist.current_sources], key=lambda s: s.card.line)
        joined = connected_components(element_arrays(self._wires)[0], len(names))
        ends = element_arrays(sources)[0].ravel()
        ends = ends[np.isin(joined[ends], joined[self._resistors[0]])]
        firsts = np.sort(np.unique(joined[ends], return_index=True)[1])
        return [names[node] for node in ends[firsts].tolist()]

    def solve(self, solver: str = "auto", *, time_limit: float = 600.0) -> OperatingPoint:
        """Find the DC operating point under the deck's own sources.

        Parameters
        ----------
        solver : {"auto", "direct", "amg", "networkx", "ngspice"}
            How the nodal equations are solved.
        time_limit : float
            The seconds allowed to ngspice.

        Returns
        -------
        OperatingPoint

        Raises
        ------
        InputError
            If the deck has devices, lacks a library, or has a node with no DC path to ground.
        """
        netlist, count = self._netlist, len(self._netlist.nodes)
        ends, conductances = self._resistors
        self._require_complete()
        self._require_paths_to_ground()
        shorts = without_loops(netlist.shorts)
        root, offset, branches = source_trees([*shorts, *netlist.voltage_sources], count)
        # A loop of shorts may share its current in any way.
        metered = "vl" if len(shorts) == len(netlist.shorts) else "v"
        # A tree on ground is a set of fixed nodes. A floating one is a single node, with each
        # resistor's share of the sources' voltage as a current beside it.
        fixed = np.flatnonzero(root == GROUND)
        node = np.where(root == GROUND, np.arange(count), root)
        rise = np.where(root == GROUND, 0.0, offset)
        fed_ends, amperes = element_arrays(netlist.current_sources)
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
            if source.card.words[0][0] in metered:
                sign = 1 if child == source.plus else -1
                currents[source.name] = float(sign * surplus[child])
            surplus[parent] += surplus[child]
        voltages = dict(zip(netlist.nodes, (potential.voltages(node) + rise).tolist(), strict=True))
        del voltages["0"]
        power = float(flows**2 @ (1 / conductances))
        resistance = None
        if len(self._driven_nodes) == 2:
            pair = np.array([[netlist.nodes[name] for name in self._driven_nodes]])
            drop = (potential.drops(node[pair]) - np.diff(rise[pair])).item()
            is_resolved = abs(drop) > 1e-3 * np.abs(rise[pair]).max()
            resistance = self._resistance(drop if is_resolved else 0.0, power)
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
        if not terminals:
            self._require_complete()
        netlist = self._netlist
        has_common = netlist.pins[-1:] == [COMMON_PIN] and self._common != GROUND
        pins = netlist.pins[:-1] if has_common else netlist.pins
        wanted = [name.lower() for name in terminals] or pins or self._driven_nodes
        network, _ = self._between(wanted, fewest=2)
        if not (count := len(netlist.capacitors)):
            return network
        said = f"the network is the resistors alone: {count} capacitors are left out"
        return replace(network, warnings=[*network.warnings, said])

    def _between(
        self, wanted: Sequence[str], fewest: int, others: Sequence[int] = ()
    ) -> tuple[Network, Ints]:
        """The resistors and these `others` among the nodes; and each deck node's number, or -1."""
        netlist, count = self._netlist, len(self._netlist.nodes)
        for name in wanted:
            if name != "gnd" and name not in netlist.nodes:
                raise unknown("node", name, list(netlist.nodes)[:2000])
        kept = [netlist.nodes["0" if name == "gnd" else name] for name in wanted]
        grounding = [{GROUND, pin} for pin in kept]
        wires = [s for s in self._zero_sources if {s.plus, s.minus} not in grounding]
        node = connected_components(element_arrays([*netlist.shorts, *wires])[0], count)
        if len(set(node[kept])) < max(len(kept), fewest):
            raise InputError(
                "name two or more nodes that are distinct, and not joined by 0 V, 0 ohms "
                "or an inductor"
            )
        ends, conductances = self._resistors
        warnings = [
            *netlist.notes,
            *_left_out(
                "these libraries were not found, and are left out", netlist.missing_libraries
            ),
            *_left_out("these devices are left out, as open circuits", netlist.devices),
        ]
        if left_out := len(netlist.voltage_sources) + len(netlist.current_sources) - len(wires):
            warnings.append(f"the network is the resistors alone: {left_out} sources are left out")
        if node[GROUND] not in node[kept] and (node[ends] == node[GROUND]).any():
            warnings.append("ground is not a terminal, so it floats; name node 0 to keep it")
        used = np.unique(np.append(node[[*kept, *others]], node[ends]))
        place = np.where(np.isin(node, used), np.searchsorted(used, node), -1)
        ports = [
            Port(name, Stencil.at(at))
            for name, at in zip(wanted, place[kept].tolist(), strict=True)
        ]
        apart = place[ends[:, 0]] != place[ends[:, 1]]
        names = np.array(list(netlist.nodes))[np.unique(node, return_index=True)[1][used]].tolist()
        network = Network(
            place[ends[apart]],
            conductances[apart],
            np.empty((len(used), 0)),
            ports,
            warnings=warnings,
            title=self.title,
            names=names,
            _source_files=self._files,
        )
        return network, place

    def _resistance(self, drop: float, power: float) -> float | None:
        """Between the two driven nodes, given the voltage across them; 0 if rounding blurs it."""
        netlist = self._netlist
        piece = connected_components(self._resistors[0], len(netlist.nodes))
        is_joined = len({piece[netlist.nodes[name]] for name in self._driven_nodes}) == 1
        if drop and power and is_joined and not self._wires:
            return drop**2 / power  # all the current passes between them, so one solve serves
        try:
            return solve_network(self.network()).resistance
        except InputError:  # a wire joins the two
            return None

    def _require_complete(self) -> None:
        if omissions := [*self._netlist.missing_libraries, *self._netlist.devices]:
            cure = "to solve its resistors alone, name two or more nodes with --terminal"
            raise InputError(omissions[0].card.about(f"{omissions[0].fault}; {cure}"))

    def _require_paths_to_ground(self) -> None:
        netlist = self._netlist
        ties = [*netlist.voltage_sources, *netlist.shorts]
        links = np.concatenate([self._resistors[0], element_arrays(ties)[0]])
        piece = connected_components(links, len(netlist.nodes))
        if (adrift := piece != piece[GROUND]).any():
            lost = int(adrift.argmax())
            fault = f"node {list(netlist.nodes)[lost]!r} has no DC path to ground (node 0)"
            elements = (*netlist.resistors, *ties, *netlist.current_sources)
            cards = [element.card for element in elements if lost in (element.plus, element.minus)]
            raise InputError(cards[0].about(fault) if cards else fault)


def _left_out(heading: str, omissions: Sequence[Omission]) -> list[str]:
    names = ", ".join(omission.name for omission in omissions[:_MOST_NAMED])
    if len(omissions) > _MOST_NAMED:
        names += f" and {len(omissions) - _MOST_NAMED:,} more"
    return [f"{heading}: {names}"] if omissions else []


def element_arrays(elements: Sequence[Element]) -> tuple[Ints, Floats]:
    ends = np.array([[e.plus for e in elements], [e.minus for e in elements]], dtype=np.int32)
    return ends.T.copy(), np.array([e.value for e in elements], dtype=float)
