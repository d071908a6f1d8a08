"""What a network's terminals and probes read after a step, or under a sine wave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from netgen.dynamics.equations import Equations, Numbers
from netgen.dynamics.krylov import SOLVE_MARGIN, Space, shifts_for, slowest_time_constant
from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port
from netgen.solvers.terminals import injection
from netgen.support.arrays import Floats
from netgen.support.errors import InputError, unknown

# The shift that best serves a time t is about this over t.
_RATE_BY_TIME = 8.0
# A reading that moves by less than this share of the most that any does has no delay.
_LEAST_SWING = 1e-6
_BALANCE = 1e-12


class Trace(NamedTuple):
    """A row for each time or frequency. `voltages` has the terminals' columns, then the probes'.

    Errors are judged against `voltage_scale` and `current_scale`, which are columns.
    """

    voltages: Numbers
    currents: Numbers
    voltage_scale: Floats
    current_scale: Floats
    delays: Floats

    def relative(self, voltage_error: Floats, current_error: Floats) -> float:
        pairs = (voltage_error, self.voltage_scale), (current_error, self.current_scale)
        shares = (error / np.where(scale > 0, scale, np.inf) for error, scale in pairs)
        return float(max(share.max() for share in shares))

    def distance(self, other: "Trace") -> float:
        return self.relative(
            np.abs(self.voltages - other.voltages), np.abs(self.currents - other.currents)
        )


class _Expansion(NamedTuple):
    """Each mode's time constant, its readings and its charge at each held terminal; then how
    strongly the currents and the held voltages drive it.
    """

    taus: Floats
    readings: Floats
    charges: Floats
    fed: Floats
    pulled: Floats


@dataclass(frozen=True, eq=False)
class Driven:
    """A network at rest at the voltage `start`, until its terminals' drive is switched on."""

    network: Network
    start: float
    solver: str
    accuracy: float

    @cached_property
    def equations(self) -> Equations:
        ports, words = self.network.terminals, PHYSICS[self.network.physics]
        equations = Equations(
            self.network, [p for p in ports if p.voltage is not None], self.solver
        )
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
            if port.current and equations.is_loose[port.node]:
                raise InputError(
                    f"terminal {port.name!r} is on a piece with no {words.storage} and no held "
                    f"terminal, so nothing fixes its {words.potential}"
                )
        return equations

    @cached_property
    def time_constant(self) -> float:
        return slowest_time_constant(self.equations, self.accuracy)

    @cached_property
    def is_defined(self) -> NDArray[np.bool_]:
        """For each terminal and probe, whether anything fixes its voltage."""
        return np.asarray(self._reader @ ~self.equations.is_loose > 0.5)

    @cached_property
    def delays(self) -> Floats:
        """Elmore's: the area between each reading and its final value, over its whole change.

        It is NaN where a reading is held, ends where it began, or never settles.
        """
        equations = self.equations
        fed = equations.solve(0.0, self._injected, self.accuracy / SOLVE_MARGIN)
        final = self._steps @ equations.statics[0] + fed
        swing = self._reader @ final
        if len(swing) == len(equations.held):
            return np.full(len(swing), np.nan)
        area = equations.solve(
            0.0, equations.capacitors.charges(final), self.accuracy / SOLVE_MARGIN
        )
        settles = (np.abs(swing) > _LEAST_SWING * np.abs(swing).max()) & (self._drift == 0)
        settles[: len(self.network.terminals)] &= [
            p.voltage is None for p in self.network.terminals
        ]
        none = np.full(len(swing), np.nan)
        return np.asarray(np.divide(self._reader @ area, swing, out=none, where=settles))

    def in_time(self, times: Floats) -> tuple[Trace, float]:
        """The readings at these times, and the relative error of the projection.

        Those at 0 s are from just before the switch, since just after it a current may be infinite.
        """
        is_on = times[:, None] > 0
        t = np.where(is_on, times[:, None], times.max() or 1.0)

        def trace(modes: _Expansion) -> Trace:
            taus = modes.taus.clip(min=1e-30 * t.min())
            decay, risen = np.exp(-t / taus), -np.expm1(-t / taus)
            amounts = modes.fed * risen - modes.pulled / taus * decay
            rates = (modes.fed + modes.pulled / taus) / taus * decay
            rise = self._held_readings + t * self._drift + amounts @ modes.readings
            currents = self._currents(rates @ modes.charges)
            # A current may die away, so its error is set against its mean since the start too.
            means = self._currents((self._held_charges + amounts @ modes.charges) / t)
            scale = np.maximum(_largest(currents), _largest(means))
            rise, currents, scale = rise * is_on, currents * is_on, scale * is_on
            return Trace(self.start + rise, currents, _largest(rise), scale, self.delays)

        return self._projected(_RATE_BY_TIME / t[:, 0], trace)

    def in_frequency(self, frequencies: Floats) -> tuple[Trace, float]:
        """The phasors, where each terminal's drive is the amplitude of a cosine."""
        s = 2j * np.pi * frequencies[:, None]
        if not s.all() and self._drift.any():
            raise InputError(
                "no terminal at a fixed potential takes the current, so at 0 Hz the impedance is "
                "infinite"
            )
        ramps = self._drift / np.where(s == 0, 1, s)

        def trace(modes: _Expansion) -> Trace:
            amounts = (modes.fed - s * modes.pulled) / (1 + s * modes.taus)
            voltages = self._held_readings + ramps + amounts @ modes.readings
            currents = self._currents(s * (self._held_charges + amounts @ modes.charges))
            scales = _largest(voltages), _largest(currents)
            return Trace(voltages, currents, *scales, self.delays)

        return self._projected(2 * np.pi * frequencies, trace)

    def _projected(
        self, rates: Floats, trace: Callable[[_Expansion], Trace]
    ) -> tuple[Trace, float]:
        equations, (lifts, _) = self.equations, self.equations.statics
        space = Space(equations, lifts, float(rates.max()))

        def measure() -> Trace:
            taus, mixing, charges = space.modes()
            readings = mixing.T @ (space.vectors[:, self._read_nodes] @ self._read_weights)
            fed = mixing.T @ (space.vectors @ self._injected)
            return trace(_Expansion(taus, readings, charges, fed, charges @ self._steps))

        sources = np.array([self._injected, equations.capacitors.charges(self._steps @ lifts)])
        shifts = shifts_for(rates, self.time_constant)
        return space.settle(sources, shifts, measure, Trace.distance, self.accuracy)

    def _currents(self, charging: Numbers) -> Numbers:
        """Into each terminal, given the held ones' shares of the current into the capacitors."""
        ports = self.network.terminals
        currents = np.zeros((len(charging), len(ports)), charging.dtype)
        currents += [port.current or 0.0 for port in ports]
        currents[:, [port.voltage is not None for port in ports]] = self._final_currents + charging
        return currents

    @cached_property
    def _steps(self) -> Floats:
        return np.array([(port.voltage or 0.0) - self.start for port in self.equations.held])

    @cached_property
    def _injected(self) -> Floats:
        return injection(self.network, [port.current or 0.0 for port in self.network.terminals])

    @cached_property
    def _drift(self) -> Floats:
        net, gross = (self.equations.drift(fed) for fed in (self._injected, np.abs(self._injected)))
        return np.asarray(self._reader @ (net * (np.abs(net) > _BALANCE * gross)))

    @cached_property
    def _held_readings(self) -> Floats:
        return np.asarray(self._reader @ (self._steps @ self.equations.statics[0]))

    @cached_property
    def _held_charges(self) -> Floats:
        lifts = self.equations.statics[0]
        return np.asarray(lifts @ self.equations.capacitors.charges(self._steps @ lifts))

    @cached_property
    def _final_currents(self) -> Floats:
        lifts, couplings = self.equations.statics
        between = (couplings * np.subtract.outer(self._steps, self._steps)).sum(axis=1)
        return np.asarray(between - lifts @ self._injected)

    @cached_property
    def _reader(self) -> sparse.csr_array:
        """(terminals and probes, nodes)."""
        network = self.network
        spots = [*(port.centre for port in network.terminals), *network.probes.values()]
        starts = np.cumsum([0, *(len(spot.nodes) if spot else 0 for spot in spots)])
        weights = np.concatenate([spot.weights for spot in spots if spot])
        nodes = np.concatenate([spot.nodes for spot in spots if spot])
        return sparse.csr_array((weights, nodes, starts), (len(spots), network.nodes))

    @cached_property
    def _read_nodes(self) -> NDArray[Any]:
        return np.unique(self._reader.indices)

    @cached_property
    def _read_weights(self) -> Floats:
        return np.asarray(self._reader[:, self._read_nodes].toarray().T)


def first_driven(network: Network, name: str | None = None) -> Port:
    """A held temperature is rarely a signal, so in a thermal network a heat source comes first."""
    ports: Sequence[Port] = network.terminals
    if name is not None:
        if name not in (names := [port.name for port in ports]):
            raise unknown("terminal", name, names)
        return ports[names.index(name)]
    sources = [port for port in ports if port.current and network.physics == "thermal"]
    sources += [port for port in ports if port.voltage or port.current]
    sources += [port for port in ports if port.voltage is not None]
    if not sources:
        words = PHYSICS[network.physics]
        raise InputError(
            f"no terminal has a {words.potential} or a {words.flow}; name one to drive with --drive"
        )
    return sources[0]


def with_unit_drive(network: Network, name: str) -> Network:
    """One volt or one ampere at this terminal, and every other source at 0."""
    ports = [
        replace(port, current=float(port.name == name))
        if port.voltage is None
        else replace(port, voltage=float(port.name == name))
        for port in network.terminals
    ]
    return replace(network, terminals=ports)


def _largest(values: Numbers) -> Floats:
    return np.asarray(np.abs(values).max(axis=1, keepdims=True))
