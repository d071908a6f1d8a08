"""The step and frequency responses at a network's terminals and probes, by modal superposition.

The voltages are v = Σ u·φ + Σ a·y, where each Dirichlet terminal has the voltage u and the lift φ,
and y are the modes of `krylov`. The amplitude a of a mode with time constant τ obeys

    τ·da/dt + a = yᵀi − Σ (yᵀCφ)·du/dt,

which is solved in closed form for a step and for a sine wave. A floating piece adds a ramp.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgen.dynamics.equations import Numbers, RCSystem
from netgen.dynamics.krylov import SOLVE_MARGIN, KrylovSpace, shifts_for, slowest_time_constant
from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port
from netgen.solvers.drive import BALANCE_TOLERANCE
from netgen.solvers.terminals import injection
from netgen.support.arrays import Bools, Floats
from netgen.support.errors import InputError, unknown

# The shift that best serves a time t is about this over t.
_RATE_BY_TIME = 8.0
# A reading that moves by less than this fraction of the most that any does is given no delay,
# which would be a ratio of two errors.
_LEAST_SWING = 1e-6


class Trace(NamedTuple):
    """The readings of a response, with a row for each time or frequency.

    Attributes
    ----------
    voltages : a column for each terminal, and then for each probe.
    currents : into each terminal.
    voltage_scale, current_scale : one column each, to which errors are relative.
    delays : the Elmore delay of each column of `voltages`.
    """

    voltages: Numbers
    currents: Numbers
    voltage_scale: Floats
    current_scale: Floats
    delays: Floats

    def relative(self, voltage_error: Floats, current_error: Floats) -> float:
        """Return the greatest of these absolute errors, relative to the scale of its row."""
        voltage = voltage_error / np.where(self.voltage_scale > 0, self.voltage_scale, np.inf)
        current = current_error / np.where(self.current_scale > 0, self.current_scale, np.inf)
        return float(max(voltage.max(), current.max()))

    def distance(self, other: "Trace") -> float:
        """Return the greatest relative difference from another trace."""
        voltages, currents = self.voltages - other.voltages, self.currents - other.currents
        return self.relative(np.abs(voltages), np.abs(currents))


class _Expansion(NamedTuple):
    """The modes, as the terminals and probes see them. Each array has a row for each mode.

    Attributes
    ----------
    readings : its voltage at each terminal and probe.
    charges : yᵀCφ, for each Dirichlet terminal.
    forced, coupled : its excitation by the currents, yᵀi, and by the voltages, Σ (yᵀCφ)·u.
    """

    taus: Floats
    readings: Floats
    charges: Floats
    forced: Floats
    coupled: Floats


@dataclass(frozen=True, eq=False)
class DrivenNetwork:
    """A network at rest at the voltage `start`, until its terminals' drive is switched on.

    `accuracy` is the relative error that the projection aims for.
    """

    network: Network
    start: float
    solver: str
    accuracy: float

    @cached_property
    def equations(self) -> RCSystem:
        """The network's system. Raises InputError if the drive has no response to compute."""
        ports, words = self.network.terminals, PHYSICS[self.network.physics]
        dirichlet = [port for port in ports if port.voltage is not None]
        equations = RCSystem(self.network, dirichlet, self.solver)
        if all(port.voltage in (None, self.start) and not port.current for port in ports):
            raise InputError(
                f"no terminal has a {words.flow}, or a {words.potential} other than the start of "
                f"{self.start:g} {words.potential_unit}, so nothing happens"
            )
        for port in ports:
            if port.spread and port.voltage is not None:
                raise InputError(
                    f"terminal {port.name!r} is a uniform contact, which cannot be held at a "
                    f"{words.potential} in time; drive it by its {words.flow}, "
                    'or use contact = "ideal"'
                )
            if port.current and equations.is_undefined[port.node]:
                raise InputError(
                    f"terminal {port.name!r} is on a piece with no {words.storage} and no held "
                    f"terminal, so nothing fixes its {words.potential}"
                )
        return equations

    @cached_property
    def time_constant(self) -> float:
        """The slowest time constant, in seconds."""
        return slowest_time_constant(self.equations, self.accuracy)

    @cached_property
    def is_defined(self) -> Bools:
        """For each terminal and probe, whether anything fixes its voltage."""
        return np.asarray(self._output_matrix @ ~self.equations.is_undefined > 0.5)

    @cached_property
    def delays(self) -> Floats:
        """The Elmore delay of each reading: the area between it and its final value, over its
        swing.

        It is NaN where a reading is prescribed, ends where it began, or never settles. See W. C.
        Elmore, J. Appl. Phys. 19 (1948).
        """
        equations, accuracy = self.equations, self.accuracy / SOLVE_MARGIN
        final = self._steps @ equations.statics[0] + equations.solve(0.0, self._injected, accuracy)
        swing = self._output_matrix @ final
        none = np.full(len(swing), np.nan)
        if len(swing) == len(equations.dirichlet):
            return none
        area = equations.solve(0.0, equations.capacitors.charges(final), accuracy)
        settles = (np.abs(swing) > _LEAST_SWING * np.abs(swing).max()) & (self._drift == 0)
        ports = self.network.terminals
        settles[: len(ports)] &= [port.voltage is None for port in ports]
        return np.asarray(np.divide(self._output_matrix @ area, swing, out=none, where=settles))

    def in_time(self, times: Floats) -> tuple[Trace, float]:
        """Return the readings at these times, and the relative error of the projection.

        Those at 0 s are from just before the switch, since just after it a current may be infinite.
        """
        is_on = times[:, None] > 0
        # Any positive time stands in for 0 s, whose row is cleared afterwards.
        t = np.where(is_on, times[:, None], times.max() or 1.0)

        def trace(modes: _Expansion) -> Trace:
            taus = modes.taus.clip(min=1e-30 * t.min())
            decay, risen = np.exp(-t / taus), -np.expm1(-t / taus)
            amplitudes = modes.forced * risen - modes.coupled / taus * decay
            rates = (modes.forced + modes.coupled / taus) / taus * decay
            rise = self._lift_readings + t * self._drift + amplitudes @ modes.readings
            currents = self._currents(rates @ modes.charges)
            # A current may die away, so its error is set against its mean since the start too.
            means = self._currents((self._lift_charges + amplitudes @ modes.charges) / t)
            scale = np.maximum(_largest(currents), _largest(means))
            rise, currents, scale = (np.where(is_on, one, 0.0) for one in (rise, currents, scale))
            return Trace(self.start + rise, currents, _largest(rise), scale, self.delays)

        return self._projected(_RATE_BY_TIME / t[:, 0], trace)

    def in_frequency(self, frequencies: Floats) -> tuple[Trace, float]:
        """Return the phasors at these frequencies, and the relative error of the projection.

        Each terminal's drive is the amplitude of a cosine.
        """
        s = 2j * np.pi * frequencies[:, None]
        if not s.all() and self._drift.any():
            raise InputError(
                "no terminal at a fixed potential takes the current, so at 0 Hz the impedance is "
                "infinite"
            )
        ramps = self._drift / np.where(s == 0, 1, s)

        def trace(modes: _Expansion) -> Trace:
            amplitudes = (modes.forced - s * modes.coupled) / (1 + s * modes.taus)
            voltages = self._lift_readings + ramps + amplitudes @ modes.readings
            currents = self._currents(s * (self._lift_charges + amplitudes @ modes.charges))
            scales = _largest(voltages), _largest(currents)
            return Trace(voltages, currents, *scales, self.delays)

        return self._projected(2 * np.pi * frequencies, trace)

    def _projected(
        self, rates: Floats, trace: Callable[[_Expansion], Trace]
    ) -> tuple[Trace, float]:
        """Grow a Krylov space for these rates until `trace` of its modes has converged."""
        equations, lifts = self.equations, self.equations.statics[0]
        space = KrylovSpace(equations, lifts, float(rates.max()))
        read_nodes = np.unique(self._output_matrix.indices)
        read_weights = self._output_matrix[:, read_nodes].toarray().T

        def measure() -> Trace:
            taus, mixing, charges = space.modes()
            readings = mixing.T @ (space.vectors[:, read_nodes] @ read_weights)
            forced = mixing.T @ (space.vectors @ self._injected)
            return trace(_Expansion(taus, readings, charges, forced, charges @ self._steps))

        sources = np.array([self._injected, equations.capacitors.charges(self._steps @ lifts)])
        shifts = shifts_for(rates, self.time_constant)
        return space.settle(sources, shifts, measure, Trace.distance, self.accuracy)

    def _currents(self, charging: Numbers) -> Numbers:
        """Return the terminals' currents, given the capacitive part at the Dirichlet ones."""
        ports = self.network.terminals
        currents = np.zeros((len(charging), len(ports)), charging.dtype)
        currents += [port.current or 0.0 for port in ports]
        currents[:, [port.voltage is not None for port in ports]] = self._final_currents + charging
        return currents

    @cached_property
    def _steps(self) -> Floats:
        """The step in voltage at each Dirichlet terminal."""
        return np.array([(port.voltage or 0.0) - self.start for port in self.equations.dirichlet])

    @cached_property
    def _injected(self) -> Floats:
        return injection(self.network, [port.current or 0.0 for port in self.network.terminals])

    @cached_property
    def _drift(self) -> Floats:
        """The rate at which each reading ramps; 0 where the currents into its piece balance."""
        net = self.equations.drift(self._injected)
        is_balanced = np.abs(net) <= BALANCE_TOLERANCE * self.equations.drift(abs(self._injected))
        return np.asarray(self._output_matrix @ np.where(is_balanced, 0.0, net))

    @cached_property
    def _lift_readings(self) -> Floats:
        return np.asarray(self._output_matrix @ (self._steps @ self.equations.statics[0]))

    @cached_property
    def _lift_charges(self) -> Floats:
        lifts = self.equations.statics[0]
        return np.asarray(lifts @ self.equations.capacitors.charges(self._steps @ lifts))

    @cached_property
    def _final_currents(self) -> Floats:
        """The steady current into each Dirichlet terminal."""
        lifts, couplings = self.equations.statics
        between = (couplings * np.subtract.outer(self._steps, self._steps)).sum(axis=1)
        return np.asarray(between - lifts @ self._injected)

    @cached_property
    def _output_matrix(self) -> sparse.csr_array:
        """The matrix that gives the terminals' and probes' voltages from those of the nodes."""
        network = self.network
        stencils = [*(port.centre for port in network.terminals), *network.probes.values()]
        starts = np.cumsum([0, *(len(stencil.nodes) if stencil else 0 for stencil in stencils)])
        weights = np.concatenate([stencil.weights for stencil in stencils if stencil])
        nodes = np.concatenate([stencil.nodes for stencil in stencils if stencil])
        return sparse.csr_array((weights, nodes, starts), (len(stencils), network.nodes))


def first_driven(network: Network, name: str | None = None) -> Port:
    """Return the terminal that an AC analysis excites: the one named, or else the first source.

    A prescribed temperature is rarely a signal, so in a thermal network a heat source comes first.
    """
    ports: Sequence[Port] = network.terminals
    if name is not None:
        names = [port.name for port in ports]
        if name not in names:
            raise unknown("terminal", name, names)
        return ports[names.index(name)]
    prefers_flow = PHYSICS[network.physics].prefers_flow_drive
    sources = [port for port in ports if port.current and prefers_flow]
    sources += [port for port in ports if port.voltage or port.current]
    sources += [port for port in ports if port.voltage is not None]
    if not sources:
        words = PHYSICS[network.physics]
        raise InputError(
            f"no terminal has a {words.potential} or a {words.flow}; name one to drive with --drive"
        )
    return sources[0]


def with_unit_drive(network: Network, name: str) -> Network:
    """Return the network with 1 V or 1 A at this terminal, and every other source at 0."""
    ports = []
    for port in network.terminals:
        value = 1.0 if port.name == name else 0.0
        is_neumann = port.voltage is None
        ports.append(replace(port, current=value) if is_neumann else replace(port, voltage=value))
    return replace(network, terminals=ports)


def _largest(values: Numbers) -> Floats:
    return np.asarray(np.abs(values).max(axis=1, keepdims=True))
