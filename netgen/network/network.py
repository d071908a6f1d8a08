"""The resistor network: all that solvers and exporters need to know."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import IntEnum
from pathlib import Path
from typing import Self

import numpy as np

from netgen.model.checks import assign
from netgen.model.parts import checked_drive
from netgen.model.waveform import Pairs
from netgen.network.cells import CornerCells, NetworkCells
from netgen.support.arrays import Floats, Ints, read_only
from netgen.support.errors import InputError, unknown


class Place(IntEnum):
    """Where a resistor of an equal-resistor grid lies, which sets its value."""

    INNER = 0  # R
    EDGE = 1  # 2R: along an insulated edge or, in a solid, on a face
    OUTER_CORNER = 2  # 4R: along a solid's convex edge
    INNER_CORNER = 3  # 4R/3: along a solid's concave edge
    INTERFACE = 4  # between materials: the mean conductance
    LUMPED = 5  # a via, or one node's part of a contact resistance


@dataclass(frozen=True, eq=False)
class Stencil:
    """Weights on a few nodes, which interpolate a voltage or distribute a current.

    In a network they sum to 1. Before one is built, they may be areas or conductances.
    """

    nodes: Ints
    weights: Floats

    @classmethod
    def at(cls, node: int) -> Stencil:
        """Make the stencil of a single node."""
        return cls(np.array([node]), np.ones(1))

    @classmethod
    def merged(cls, parts: Sequence[Stencil]) -> Stencil:
        """Concatenate stencils. Repeated nodes are kept, and the weights are not rescaled."""
        nodes = np.concatenate([part.nodes for part in parts])
        return cls(nodes, np.concatenate([part.weights for part in parts]))

    @property
    def nearest(self) -> int:
        """The node with the greatest weight."""
        return int(self.nodes[np.argmax(self.weights)])


@dataclass(frozen=True, eq=False)
class Port:
    """A terminal of a network, with its prescribed voltage or current. With neither, it is open.
    In time, a `waveform` takes the place of that value.

    An ideal contact is the one node `centre`. A uniform contact distributes its current over the
    nodes of `spread`, and its voltage is read with the weights of `centre`. For a mean reading
    those are the weights of `spread`.
    """

    name: str
    centre: Stencil
    spread: Stencil | None = None
    voltage: float | None = None
    current: float | None = None
    waveform: Pairs | None = field(default=None, repr=False)

    @property
    def node(self) -> int:
        """The node of an ideal contact, or the one nearest a uniform contact's centre."""
        return self.centre.nearest

    @property
    def reads_mean(self) -> bool:
        """Whether it is a uniform contact whose voltage is the mean over it."""
        return (
            self.spread is not None
            and np.array_equal(self.centre.nodes, self.spread.nodes)
            and np.array_equal(self.centre.weights, self.spread.weights)
        )

    @property
    def is_reciprocal(self) -> bool:
        """Whether its voltage times its current is the power that enters, as at a pin."""
        return self.spread is None or self.reads_mean


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The arrays of a network. `netgen.api.network` documents them and adds the analyses."""

    ends: Ints
    conductances: Floats
    positions: Floats
    terminals: Sequence[Port]
    _: KW_ONLY
    probes: Mapping[str, Stencil | None] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    title: str = ""
    step: float | None = None
    units: str = "m"
    names: Sequence[str] | None = None
    places: Ints | None = None
    cells: NetworkCells | None = None
    method: str = "a given network of resistors"
    relative_error: float | None = None
    proved: bool = False
    not_proved_because: str | None = None
    capacitances: Floats | None = None
    couplings: tuple[Ints, Floats] | None = None
    physics: str = "electrical"
    layers: Sequence[str] = ()
    node_layers: Ints | None = None
    # The index of each via's resistor, counted back from the last at -1; 0 if it has none.
    _via_resistors: Ints | None = None
    # Those of the contact resistances, counted likewise. The second end of each is the terminal.
    _contact_resistors: range = range(0)
    # Between pins that stood for uniform contacts, a conductance may be negative.
    _is_reduced: bool = False
    _corner_cells: CornerCells | None = None
    _storage_warnings: Sequence[str] = ()  # they matter only where the capacitors are used
    _source_files: Sequence[Path] = ()  # that it was read from, which no export may replace

    def __post_init__(self) -> None:
        ends, conductances = np.asarray(self.ends), np.asarray(self.conductances, dtype=float)
        if ends.shape != (len(conductances), 2) or ends.dtype.kind != "i":
            raise InputError("ends must hold two node numbers for each conductance")
        if ends.size and not 0 <= ends.min() <= ends.max() < len(self.positions):
            raise InputError("ends holds a node that has no position")
        sizes = np.abs(conductances) if self._is_reduced else conductances
        if not (np.isfinite(sizes) & (sizes > 0)).all():
            raise InputError("every conductance must be positive and finite")
        assign(self, ends=read_only(ends), conductances=read_only(conductances))
        assign(self, positions=read_only(np.asarray(self.positions, dtype=float)))
        if self.capacitances is not None:
            farads = np.asarray(self.capacitances, dtype=float)
            if farads.shape != (self.nodes,) or not np.isfinite(farads).all():
                raise InputError("capacitances must hold a finite value for each node")
            assign(self, capacitances=read_only(farads))
        assign(self, terminals=_with_default_drive(self.terminals))
        assign(self, warnings=tuple(self.warnings))

    @property
    def nodes(self) -> int:
        """How many nodes there are; an ideal terminal counts as one."""
        return len(self.positions)

    @property
    def resistors(self) -> int:
        """How many resistors there are."""
        return len(self.conductances)

    def __repr__(self) -> str:
        grid = "" if self.step is None else f", step {self.step:g} {self.units}"
        names = ", ".join(repr(port.name) for port in self.terminals)
        return f"<Network: {self.nodes} nodes, {self.resistors} resistors{grid}; terminals {names}>"

    def node_names(self) -> list[str]:
        """Give each node a distinct name.

        Returns
        -------
        list of str
            In the nodes' order. An ideal terminal has its own name. Another node has the name that
            it came with, or n<column>_<row> on a grid, or else n<number>.
        """
        on_grid = self.cells.node_names(self.positions, self.node_layers) if self.cells else None
        names = list(self.names or on_grid or map("n{}".format, range(self.nodes)))
        ideal = {port.name: port.node for port in self.terminals if port.spread is None}
        for clash in ideal.keys() & names:
            spare = f"{clash}_"
            while spare in ideal or spare in names:
                spare += "_"
            names[names.index(clash)] = spare
        for name, node in ideal.items():
            names[node] = name
        return names

    def driven(
        self,
        voltages: Mapping[str, float] | None = None,
        currents: Mapping[str, float] | None = None,
    ) -> Self:
        """Make the same network under another drive.

        Terminals that are not named are open. If there are just two and neither is named, they are
        held at 1 V and 0 V. No terminal keeps its waveform.

        Parameters
        ----------
        voltages : mapping of str to float, optional
            By terminal, in volts.
        currents : mapping of str to float, optional
            By terminal, in amperes into the conductor.

        Returns
        -------
        Network
        """
        voltages, currents = voltages or {}, currents or {}
        known = [port.name for port in self.terminals]
        for name in (*voltages, *currents):
            if name not in known:
                raise unknown("terminal", name, known)
        ports = []
        for port in self.terminals:
            drive = checked_drive(voltages.get(port.name), currents.get(port.name))
            voltage, current = drive.get("voltage"), drive.get("current")
            ports.append(replace(port, voltage=voltage, current=current, waveform=None))
        return replace(self, terminals=ports)


def _with_default_drive(ports: Sequence[Port]) -> tuple[Port, ...]:
    """Put two terminals at 1 V and 0 V if neither has a voltage or a current."""
    if len(ports) == 2 and all(port.voltage is None and port.current is None for port in ports):
        return replace(ports[0], voltage=1.0), replace(ports[1], voltage=0.0)
    return tuple(ports)
