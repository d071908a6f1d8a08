"""The graph of a circuit: its nodes, what fixes their voltages, and the faults that it can have.

The nodes are the conductor's terminals, and then those that are not on it. The ideal ground is the
node None. Nothing here depends on the value of a resistance, so faults are found before any solve.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netgen.geometry.nets import open_circuit_hints
from netgen.model.circuit import (
    CircuitNode,
    Limits,
    Load,
    Part,
    Regulator,
    Resistor,
    Supply,
    called,
    connections,
    is_passive,
    parts_of,
)
from netgen.model.problem import Problem, distinct_terminals
from netgen.network.network import Port, Stencil
from netgen.solvers.drive import by_piece, drive_warnings, reference_of
from netgen.support.arrays import Floats, Ints
from netgen.support.errors import InputError

NodeName = str | None
Groups = Sequence[Sequence[str]]

_NO_CURRENT = "no current flows, so the limits mean nothing"


class _Source(NamedTuple):
    """An edge whose voltage is fixed, whatever its current."""

    name: str
    plus: NodeName
    minus: NodeName
    voltage: float


class _Components:
    """The connected components of a graph that grows, as a disjoint-set forest."""

    def __init__(self, groups: Iterable[Sequence[NodeName]] = ()) -> None:
        self._parents: dict[NodeName, NodeName] = {}
        for group in groups:
            self.join(*group)

    def __getitem__(self, node: NodeName) -> NodeName:
        while node in self._parents:
            node = self._parents[node]
        return node

    def join(self, first: NodeName, *others: NodeName) -> None:
        for other in others:
            if self[other] != self[first]:
                self._parents[self[other]] = self[first]


@dataclass(frozen=True, eq=False)
class Topology:
    """A circuit that has been checked, so that its equations have one solution.

    Attributes
    ----------
    nodes : each with the drive that acts on it. Its `node` is its index.
    ports : the nodes that the results report, with the drives that they were given.
    references : the nodes that are taken as 0 V, one for each piece that nothing holds.
    floating : the nodes whose voltages are defined only against each other.
    passive_pieces : the sets of nodes that the conductor and the resistors join.
    """

    parts: Sequence[Part]
    nodes: Sequence[Port]
    ports: Sequence[Port]
    references: Sequence[str]
    floating: frozenset[str]
    passive_pieces: Groups
    warnings: Sequence[str]

    @classmethod
    def of(cls, problem: Problem, nets: Groups) -> "Topology":
        """Check a problem's circuit. `nets` are the sets of terminals that the conductor joins."""
        parts, (nodes, ports) = parts_of(problem.elements), _nodes(problem)
        resistors = [connections(part) for part in parts if isinstance(part, Resistor)]
        joined = _Components([*nets, *resistors])
        names = [node.name for node in nodes]
        piece = np.array([names.index(joined[name] or "") for name in names])
        pieces = [[node.name for node in group] for group in by_piece(nodes, piece)]
        _require_no_conflict(problem, nodes, nets)
        limits = problem.limits or Limits()
        is_limited = limits.via_current or limits.current_density
        if not is_passive(parts):
            # This must be found before the sources are joined in.
            draws_no_current = _draws_no_current(parts, nodes, joined)
            references, warnings = _join_sources(problem, nodes, joined, pieces)
            if is_limited and draws_no_current:
                raise InputError(f"{_NO_CURRENT}; add a load")
        else:
            warnings = drive_warnings(ports, piece, problem.physics)
            chosen = [reference_of(group) for group in by_piece(nodes, piece)]
            references = [node.name for node in chosen if node and node.voltage is None]
            for node in filter(None, chosen):
                joined.join(None, node.name)
            reported = {port.name for port in ports}
            own = [names for names in pieces if not reported.isdisjoint(names)]
            hints = open_circuit_hints(problem, own)
            if is_limited:
                _require_currents(ports, piece, hints)
            warnings += hints
        floating = [name for name in names if joined[name] != joined[None]]
        references += list({joined[name]: name for name in floating}.values())
        # No current can enter a piece that has no return.
        nodes = [replace(node, current=None) if node.name in floating else node for node in nodes]
        return cls(parts, nodes, ports, references, frozenset(floating), pieces, warnings)

    def feed(self, names: Sequence[str], voltages: Floats) -> int:
        """The index of the terminal that feeds a net, from which its IR drop is measured.

        It is a supply's if there is one, else a regulator's output, else a resistor's end. Of
        several, it is the furthest from 0 V.
        """
        ranks = {node.name: 3 for node in self.nodes if node.voltage is not None}
        for part in self.parts:
            rank = {Supply: 3, Regulator: 2, Resistor: 1}.get(type(part), 0)
            for name in connections(part)[-2:]:
                ranks[name] = max(ranks.get(name, 0), rank)
        return max(range(len(names)), key=lambda k: (ranks.get(names[k], 0), abs(voltages[k])))

    def without_sources(self) -> "Topology":
        """The conductor and the resistors alone, with one node of each piece at 0 V."""
        return replace(
            self,
            parts=[part for part in self.parts if isinstance(part, Resistor)],
            nodes=[replace(node, voltage=None, current=None) for node in self.nodes],
            references=[piece[0] for piece in self.passive_pieces],
        )


def _nodes(problem: Problem) -> tuple[list[Port], list[Port]]:
    """All the nodes, and those to report. Two of those with no drive are put at 1 V and 0 V."""
    drives = [(t.name, t.voltage, t.current, t.waveform) for t in distinct_terminals(problem)]
    for node in problem.elements:
        if isinstance(node, CircuitNode) and problem.physics == "thermal":
            drives.append((node.name, node.temperature, node.heat, None))
        elif isinstance(node, CircuitNode):
            drives.append((node.name, node.voltage, node.current, None))
    nodes = [
        Port(name, Stencil.at(index), None, voltage, current, waveform)
        for index, (name, voltage, current, waveform) in enumerate(drives)
    ]
    if not is_passive(problem.elements):
        return nodes, nodes
    inner = problem._nets.inner if problem._nets else ()
    ports = [node for node in nodes if node.name not in inner]
    if len(ports) == 2 and all(port.voltage is None and port.current is None for port in ports):
        ports = [replace(ports[0], voltage=1.0), replace(ports[1], voltage=0.0)]
        for port in ports:
            nodes[port.node] = port
    return nodes, ports


def _require_currents(ports: Sequence[Port], piece: Ints, hints: Sequence[str]) -> None:
    """Refuse limits on a conductor in which no current flows, since they would always pass."""
    groups = by_piece(ports, piece)
    stranded = [p.name for own in groups if reference_of(own) is None for p in own if p.current]
    if stranded:
        raise InputError("; ".join([f"terminal {stranded[0]!r} has no path to a supply", *hints]))
    has_two_voltages = any(len({port.voltage for port in own} - {None}) > 1 for own in groups)
    if not (has_two_voltages or any(port.current is not None for port in ports)):
        raise InputError("; ".join([_NO_CURRENT, *(hints or ["add a supply and a load"])]))


def _draws_no_current(parts: Sequence[Part], nodes: Sequence[Port], joined: _Components) -> bool:
    """Whether nothing draws a current, and no source is in a loop with copper and resistors."""
    if any(isinstance(part, Load) for part in parts) or any(n.current is not None for n in nodes):
        return False
    ends = [connections(part)[-2:] for part in parts if isinstance(part, Supply | Regulator)]
    ends += [(node.name, None) for node in nodes if node.voltage is not None]
    return not any(_loops([_Source("", joined[plus], joined[minus], 0.0) for plus, minus in ends]))


def _join_sources(
    problem: Problem, nodes: Sequence[Port], joined: _Components, pieces: Groups
) -> tuple[list[str], list[str]]:
    """Join the sources into the graph, and require that they feed every regulator and load.

    Returns the nodes that are taken as 0 V, and any warnings.
    """
    parts = parts_of(problem.elements)
    supplies = [part for part in parts if isinstance(part, Supply)]
    fed = [node.name for node in nodes if node.voltage is not None]
    joined.join(None, *fed)
    for supply in supplies:
        joined.join(*connections(supply))
        fed.append(str(supply.plus))
    if not fed:
        raise InputError("nothing feeds the circuit; add a [[supply]]")
    references, warnings = [], []
    if all(joined[name] != joined[None] for name in fed):
        references.append(str(supplies[0].minus))
        joined.join(None, references[0])
        grounded = [called(part) for part in parts if None in connections(part)]
        grounded += [f"terminal {node.name!r}" for node in nodes if node.current]
        if grounded:
            warnings.append(
                f"the ideal ground is taken to be the minus of {called(supplies[0])}, so no copper "
                f"is in the return of {', '.join(grounded)}"
            )

    def fault(plus: str, minus: NodeName) -> str:
        """Why no current can flow from one node to another; empty if it can."""
        if all(joined[plus] != joined[name] for name in fed):
            return f"{plus!r} has no path to a supply{_hint(problem, pieces, plus, fed)}"
        if joined[plus] == joined[minus]:
            return ""
        if minus is None:
            return f"the supply of {plus!r} is not on the ideal ground; give this its own return"
        returns = [str(supply.minus) for supply in supplies if supply.minus is not None]
        cure = _hint(problem, pieces, minus, returns) if returns else "; give the supply a minus"
        return f"its return {minus!r} has no path to a supply{cure}"

    waiting = [part for part in parts if isinstance(part, Regulator)]
    while waiting:
        faults = [fault(*connections(regulator)[::2]) for regulator in waiting]
        if all(faults):
            raise InputError(f"{called(waiting[0])} cannot be fed: {faults[0]}")
        ready = waiting.pop(faults.index(""))
        joined.join(*connections(ready)[1:])
        fed.append(str(ready.output))
    drawing = [(called(part), *connections(part)) for part in parts if isinstance(part, Load)]
    drawing += [(f"terminal {node.name!r}", node.name, None) for node in nodes if node.current]
    for name, plus, minus in drawing:
        if why := fault(plus, minus):
            raise InputError(f"{name}: {why}")
    for supply in supplies:  # one that is isolated from the rest
        if joined[str(supply.plus)] != joined[None]:
            references.append(str(supply.minus))
            joined.join(None, references[-1])
    return references, warnings


def _hint(problem: Problem, pieces: Groups, start: str, goals: Sequence[str]) -> str:
    """A clause for an error message, naming the board's parts that would join start to goals."""
    if problem._nets is None:
        return ""
    first = [name for piece in pieces if start in piece for name in piece]
    second = [name for piece in pieces if not set(piece).isdisjoint(goals) for name in piece]
    hint = problem._nets.hint(first, second)
    return hint and f"; {hint}"


def _require_no_conflict(problem: Problem, nodes: Sequence[Port], nets: Groups) -> None:
    """Refuse a loop of sources that has no resistance, or on a board only that of the copper."""
    links: list[_Source] = []
    sources: list[_Source] = []
    for part in parts_of(problem.elements):
        *_, plus, minus = connections(part)
        if isinstance(part, Supply | Regulator):
            sources.append(_Source(called(part), plus, minus, part.voltage))
        elif isinstance(part, Resistor) and not part.resistance:
            links.append(_Source(called(part), plus, minus, 0.0))
    held = [
        _Source(f"terminal {node.name!r}", node.name, None, node.voltage)
        for node in nodes
        if node.voltage is not None
    ]
    for names, _ in _loops([*held, *sources, *links]):
        raise InputError(
            f"{_listed(names)} are in conflict: they form a loop with no resistance in it; "
            "remove one, or add a resistance"
        )
    if not problem._is_board:
        return
    copper = _Components([*nets, *((link.plus, link.minus) for link in links)])
    merged = [s._replace(plus=copper[s.plus], minus=copper[s.minus]) for s in (*held, *sources)]
    # One supply may lie across its own copper, as on a heater; and so may held terminals.
    for names, excess in _loops([source for source in merged if source.plus != source.minus]):
        if excess and not set(names) <= {terminal.name for terminal in held}:
            raise InputError(
                f"{_listed(names)} are in conflict: they differ by {abs(excess):g} V, with only "
                "copper between them; remove one, or put a resistor between them"
            )


def _loops(sources: Sequence[_Source]) -> Iterable[tuple[list[str], float]]:
    """Yield the names in each fundamental loop of some edges, and the voltage round it."""
    forest: dict[NodeName, list[tuple[NodeName, _Source, float]]] = {}
    for source in sources:
        reached: dict[NodeName, tuple[list[str], float]] = {source.minus: ([], 0.0)}
        waiting = [source.minus]
        for node in waiting:
            for other, edge, sign in forest.get(node, ()):
                if other not in reached:
                    names, rise = reached[node]
                    reached[other] = [*names, edge.name], rise + sign * edge.voltage
                    waiting.append(other)
        if source.plus in reached:
            names, rise = reached[source.plus]
            agrees = math.isclose(rise, source.voltage, rel_tol=1e-9)
            yield [*names, source.name], 0.0 if agrees else source.voltage - rise
        else:
            forest.setdefault(source.minus, []).append((source.plus, source, 1.0))
            forest.setdefault(source.plus, []).append((source.minus, source, -1.0))


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"
