"""What a solved circuit says about its elements, ports, nets and vias, with their errors.

Every error here follows from the enclosure of the circuit and the bounds of the nets. One that is
not known, as on a single grid, is None.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.accuracy.proved import proved_solution
from netgen.circuit.equations import CircuitEquations, Enclosure
from netgen.circuit.field import NetField
from netgen.circuit.reduction import ReducedNet
from netgen.circuit.results import ElementReading, Loss, known
from netgen.circuit.topology import Topology
from netgen.model.circuit import KINDS, Load, Part, Regulator, Resistor, connections
from netgen.network.vias import ViaReading
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class SolvedCircuit:
    """A circuit on some reduced nets, at its operating point."""

    topology: Topology
    nets: Sequence[ReducedNet]
    enclosure: Enclosure

    @classmethod
    def of(cls, topology: Topology, nets: Sequence[ReducedNet]) -> "SolvedCircuit":
        """Solve the circuit. Raises InputError if it has no operating point."""
        return cls(topology, nets, CircuitEquations(topology, [n.matrix for n in nets]).solve())

    @property
    def has_errors(self) -> bool:
        """Whether the nets' errors are known, which on a single grid they are not."""
        return all(net.error is not None for net in self.nets)

    @property
    def proved(self) -> bool:
        """Whether those errors follow from bounds."""
        return self.has_errors and all(net.solution.proved for net in self.nets)

    @property
    def _equations(self) -> CircuitEquations:
        return self.enclosure.equations

    def _read(self, readings: Floats | Sequence[Floats]) -> tuple[Floats, Floats]:
        if not self.has_errors:
            return np.asarray(readings) @ self.enclosure.z, np.full(len(readings), np.inf)
        return self.enclosure.read(readings)

    def voltages(self, names: Sequence[str]) -> tuple[Floats, Floats]:
        """The voltages of some nodes, and their errors."""
        return self._read([self._equations.across(name, None) for name in names])

    def currents_into(
        self, names: Sequence[str], *, with_resistors: bool = False
    ) -> tuple[Floats, Floats]:
        """The currents from some nodes into the conductor, and their errors."""
        rows = [row for own in self._equations.net_rows for row in own]
        if with_resistors:
            resistors = [part for part in self.topology.parts if isinstance(part, Resistor)]
            rows += [self._equations.part_rows[resistor.name] for resistor in resistors]
        return self._read(self._equations.leaving(names, rows))

    @cached_property
    def elements(self) -> dict[str, ElementReading]:
        """Each part's reading, by name."""
        return {part.name: self._element(part) for part in self.topology.parts}

    def _element(self, part: Part) -> ElementReading:
        equations, row = self._equations, self._equations.part_rows[part.name]
        *_, plus, minus = ends = connections(part)
        (volts, amperes), (off_volts, off_amperes) = self._read(
            [equations.across(plus, minus), equations.current(row)]
        )
        if isinstance(part, Load):
            amperes, off_amperes = part.current, 0.0
        elif isinstance(part, Resistor):
            volts = part.resistance * amperes
            off_volts = part.resistance * off_amperes if part.resistance else 0.0
        else:
            volts, off_volts = part.voltage, 0.0
        heating, off_heating, inputs = volts, off_volts, []
        if isinstance(part, Regulator):
            drawn = equations.current(row if part.efficiency is None else row + 1)
            values, errors = self._read([equations.across(ends[0], minus), drawn])
            inputs = [*values.tolist(), *map(known, errors)]
            if part.efficiency is None:
                (heating,), (off_heating,) = self._read([equations.across(ends[0], plus)])
            else:
                heating = volts * (1 / part.efficiency - 1)
        off_power = np.inf
        if np.isfinite([off_heating, off_amperes]).all():
            off_power = abs(heating) * off_amperes + off_heating * (abs(amperes) + off_amperes)
        return ElementReading(
            KINDS[type(part)],
            *(float(value) + 0.0 for value in (volts, amperes, heating * amperes)),
            *map(known, (off_volts, off_amperes, off_power)),
            *inputs,
        )

    def _link_currents(self, net: ReducedNet) -> tuple[Floats, Floats]:
        rows = self._equations.net_rows[self.nets.index(net)]
        if not rows:
            return np.zeros(0), np.zeros(0)
        return self._read([self._equations.current(row) for row in rows])

    def net_power(self, net: ReducedNet) -> tuple[float, float]:
        """The Joule heat in a net, and its error, by the triangle inequality in the energy norm."""
        (currents, errors), (_, transfer, half_gap) = self._link_currents(net), net.matrix
        power = float(currents @ transfer.resistance_matrix @ currents)
        if half_gap is None or not np.isfinite(errors).all():
            return power, np.inf
        upper = transfer.resistance_matrix + half_gap
        most = np.sqrt(currents @ upper @ currents) + np.sqrt(errors @ np.abs(upper) @ errors)
        return power, float(most**2 - power)

    def drive_error(self, net: ReducedNet) -> float:
        """The error of a net's currents, relative to them in the energy norm."""
        (currents, errors), ohms = self._link_currents(net), net.matrix.transfer.resistance_matrix
        if not np.isfinite(errors).all():
            return np.inf
        # A net that carries nothing but rounding error has no density for that error to scale.
        return float(np.sqrt(errors @ np.abs(ohms) @ errors / (currents @ ohms @ currents or 1.0)))

    def loss(self, net: ReducedNet, field: NetField | None) -> Loss:
        """A net's Joule heat and, if it has a field, that of each layer and of its vias.

        The root of a layer's heat is a seminorm, so it is off by no more than the whole field is in
        the energy norm: by the gap between the bounds, and by the error of the terminals' voltages.
        """
        power, error = self.net_power(net)
        if field is None or net.step is None or net.bounds is None:
            return Loss(power, known(error))
        links = net.matrix.transfer.drives.links
        readings = [self._equations.across(name, None) for name in net.matrix.terminals]
        volts, errors = self._read(links @ readings)
        most, least = net.bounds.lower.conductance_matrix, net.bounds.upper.conductance_matrix
        distance = np.inf
        if np.isfinite(errors).all():
            distance = math.sqrt(abs(volts @ (most - least) @ volts))
            distance += math.sqrt(errors @ np.abs(most) @ errors)

        def part(watts: float) -> Loss:
            return Loss(watts, known(distance * (2 * math.sqrt(watts) + distance)))

        conductor = field.elements.conductor
        ohms = conductor.sheet.layout.vias.resistances[conductor.live_vias]
        vias = part(float((volts @ net.step.via_currents[0]) ** 2 @ ohms)) if len(ohms) else None
        layers = {layer: part(watts) for layer, watts in field.layer_losses().items()}
        return Loss(power, known(error), layers, vias)

    def field(self, net: ReducedNet) -> NetField | None:
        """A net's accurate field, if the adaptive elements gave one."""
        if net.step is None:
            return None
        names = net.matrix.terminals
        voltages = self.voltages(names)[0]
        reference = float(voltages[self.topology.feed(names, voltages)])
        return NetField.of(net.name, net.step, voltages, reference)

    def vias(self, net: ReducedNet) -> Sequence[ViaReading]:
        """The currents in a net's vias.

        A unit current between two terminals puts at most 1 A through any via. So the errors of the
        terminals' currents add at most half of their sum.
        """
        names, matrix = net.matrix.terminals, net.matrix.transfer
        if net.step:
            across = matrix.resistance_matrix @ self._link_currents(net)[0]
            step = replace(net.step, readings=replace(net.step.readings, across=across))
            vias = proved_solution(step.hp_mesh.conductor.sheet.layout, step, step.error).vias
        elif net.solution.vias:
            voltages = dict(zip(names, self.voltages(names)[0].tolist(), strict=True))
            vias = solve_network(net.solution.network.driven(voltages)).vias
            if net.solution.network.proved:  # no current spreads, so the network is exact
                error = (net.error or 0.0) * float(np.abs(self.currents_into(names)[0]).sum())
                vias = [replace(via, error=error) for via in vias]
        else:
            return ()
        added = self.currents_into(names)[1].sum() / 2
        return [replace(v, error=None if v.error is None else known(v.error + added)) for v in vias]
