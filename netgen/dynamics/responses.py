"""The time and frequency responses at a model's terminals and probes, by modal superposition.

The voltages are v = Σ u·φ + Σ a·y, where each Dirichlet terminal has the voltage u and the lift φ,
and y are the modes of `krylov`. The amplitude a of a mode with time constant τ obeys

    τ·da/dt + a = yᵀi − Σ (yᵀCφ)·du/dt,

which is solved in closed form for a sine wave, and in `signals` for a step or a waveform. A
floating piece adds the integral of its current.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgen.dynamics.equations import Model, Numbers, RCSystem, weights_of
from netgen.dynamics.indicators import LoadCases
from netgen.dynamics.krylov import SOLVE_MARGIN, KrylovSpace, shifts_for, slowest_time_constant
from netgen.dynamics.signals import Signal, sample_times
from netgen.model.physics import PHYSICS
from netgen.model.waveform import Pairs
from netgen.network.network import Port
from netgen.solvers.drive import BALANCE_TOLERANCE
from netgen.support.arrays import Bools, Floats, Ints
from netgen.support.errors import InputError, unknown

# The shift that best serves a time t is about this over t.
RATE_BY_TIME = 8.0
# Of a waveform. Fewer may miss its peak, which only makes a tolerance stricter.
_MOST_EARLIER_TIMES = 300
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


class _DrivePatterns(NamedTuple):
    """The drive, as patterns that each follow one signal. The arrays have a row for each.

    Attributes
    ----------
    steps : the voltage at each Dirichlet terminal.
    currents : into each terminal.
    """

    signals: list[Signal]
    steps: Floats
    currents: Floats


class _Expansion(NamedTuple):
    """The modes, as the terminals and probes see them.

    Attributes
    ----------
    readings : (modes, readings) the voltage at each terminal and probe.
    charges : (modes, Dirichlet terminals) yᵀCφ.
    forced, coupled : (patterns, modes) the excitation by currents, yᵀi, and by voltages, Σ yᵀCφ·u.
    """

    taus: Floats
    readings: Floats
    charges: Floats
    forced: Floats
    coupled: Floats


@dataclass(frozen=True, eq=False)
class DrivenNetwork:
    """A model at rest at the voltage `start`, until its terminals' drive is switched on.

    `accuracy` is the relative error that the projection aims for.
    """

    model: Model
    start: float
    solver: str
    accuracy: float

    @cached_property
    def equations(self) -> RCSystem:
        """The model's system. Raises InputError if the drive has no response to compute."""
        ports, words = self.model.terminals, PHYSICS[self.model.physics]
        dirichlet = [port for port in ports if port.voltage is not None]
        equations = RCSystem(self.model, dirichlet, self.solver)
        if not self._loads.signals:
            raise InputError(
                f"no terminal has a {words.flow}, or a {words.potential} other than the start of "
                f"{self.start:g} {words.potential_unit}, so nothing happens"
            )
        for port, currents in zip(ports, self._loads.currents.T, strict=True):
            if port.voltage is not None and not port.is_reciprocal:
                raise InputError(
                    f"terminal {port.name!r} is a uniform contact, which cannot be held at a "
                    f"{words.potential} in time unless it is read by its mean; drive it by its "
                    f'{words.flow}, or use reading = "mean" or contact = "ideal"'
                )
            if currents.any() and equations.is_undefined[port.node]:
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
        defined = self.equations.matrices.constant * ~self.equations.is_undefined
        return np.asarray(self._outputs @ defined > 0.5)

    @cached_property
    def waveforms(self) -> list[Pairs]:
        """Those of the terminals that have one."""
        return [port.waveform for port in self.model.terminals if port.waveform]

    @cached_property
    def delays(self) -> Floats:
        """The Elmore delay of each reading: the area between it and its final value, over its
        swing.

        It is NaN where a reading is prescribed, ends where it began, or never settles, and if the
        drive is no step. See W. C. Elmore, J. Appl. Phys. 19 (1948).
        """
        equations, accuracy = self.equations, self.accuracy / SOLVE_MARGIN
        none = np.full(self._outputs.shape[0], np.nan)
        if self.waveforms or len(none) == len(equations.dirichlet):
            return none
        final = self._lifted[0] + equations.solve(0.0, self._injected[0], accuracy)
        swing = self._outputs @ final
        area = equations.solve(0.0, equations.charges(final), accuracy)
        is_steady = self._outputs @ self._drifts[0] == 0
        settles = (np.abs(swing) > _LEAST_SWING * np.abs(swing).max()) & is_steady
        ports = self.model.terminals
        settles[: len(ports)] &= [port.voltage is None for port in ports]
        return np.asarray(np.divide(self._outputs @ area, swing, out=none, where=settles))

    def load_cases(self) -> LoadCases:
        """Return the drive's patterns and the readings, to adapt a mesh to."""
        is_read = [port.voltage is None for port in self.model.terminals]
        is_read += [True] * len(self.model.probes)
        readings = np.array(is_read, dtype=float) @ self._outputs
        return LoadCases(self.equations, self._loads.steps, self._injected, readings)

    def ages(self, times: Floats) -> Floats:
        """Return how long before each positive time the drive last jumped or changed its slope."""
        ages = [signal.ages(times[times > 0]) for signal in self._loads.signals]
        return np.asarray(np.min(ages, axis=0, initial=np.inf))

    def in_time(self, times: Floats) -> tuple[Trace, float]:
        """Return the readings at these times, and the relative error of the projection.

        Its voltages are rises above `start`. The readings at 0 s, or at any jump, are from just
        before it, since just after it a current may be infinite.
        """
        return self._in_time(times, self._outputs)

    def node_voltages(self, times: Floats) -> tuple[Floats, float]:
        """Return a network's voltages as (times, nodes), and the projection's relative error."""
        trace, error = self._in_time(times, sparse.eye_array(self.model.nodes, format="csr"))
        return self.start + trace.voltages, error

    def in_frequency(self, frequencies: Floats) -> tuple[Trace, float]:
        """Return the phasors at these frequencies, and the relative error of the projection.

        Each terminal's drive is the amplitude of a cosine.
        """
        s, outputs = 2j * np.pi * frequencies[:, None], self._outputs
        drift, lift_readings = outputs @ self._drifts[0], outputs @ self._lifted[0]
        if not s.all() and drift.any():
            raise InputError(
                "no terminal at a fixed potential takes the current, so at 0 Hz the impedance is "
                "infinite"
            )
        ramps = drift / np.where(s == 0, 1, s)

        def trace(modes: _Expansion) -> Trace:
            amplitudes = (modes.forced - s * modes.coupled) / (1 + s * modes.taus)
            voltages = lift_readings + ramps + amplitudes @ modes.readings
            charges = self._lift_charges + amplitudes @ modes.charges
            currents = self._currents(np.ones(s.shape), s * charges)
            return Trace(voltages, currents, _largest(voltages), _largest(currents), self.delays)

        return self._projected(2 * np.pi * frequencies, outputs, trace)

    def _in_time(self, times: Floats, outputs: sparse.csr_array) -> tuple[Trace, float]:
        is_on = times[:, None] > 0
        # Any positive time stands in for 0 s, whose row is cleared afterwards.
        asked = np.where(times > 0, times, times.max() or 1.0)
        # A reading may pass through 0, so earlier times of the waveforms set the errors' scale too.
        earlier = sample_times(self.waveforms)[1:] if self.waveforms else np.empty(0)
        earlier = earlier[:: 1 + len(earlier) // _MOST_EARLIER_TIMES]
        earlier = earlier[earlier < asked.max()]
        t, past = np.append(earlier, asked), np.searchsorted(earlier, asked)
        signals, count = self._loads.signals, len(earlier)
        levels = np.column_stack([signal.at(t) for signal in signals])
        slopes = np.column_stack([signal.slope(t) for signal in signals])
        integrals = np.column_stack([signal.integral(t) for signal in signals])
        quasistatic = (
            levels @ (outputs @ self._lifted.T).T + integrals @ (outputs @ self._drifts.T).T
        )

        def trace(modes: _Expansion) -> Trace:
            taus = modes.taus.clip(min=1e-30 * t.min())
            amplitudes, rates = np.zeros((2, len(t), len(taus)))
            for signal, forced, coupled in zip(signals, modes.forced, modes.coupled, strict=True):
                lagged = signal.lagged(t, taus)
                amplitudes += forced * lagged.value - coupled * lagged.rate
                rates += forced * lagged.rate - coupled * lagged.acceleration
            rise = quasistatic + amplitudes @ modes.readings
            peaks = np.maximum.accumulate(np.vstack([[0.0], _largest(rise[:count])]))
            voltage_scale = np.maximum(_largest(rise[count:]), peaks[past])
            currents = self._currents(levels, slopes @ self._lift_charges + rates @ modes.charges)
            # A current may die away, so its error is set against its mean size so far too.
            stored = levels @ self._lift_charges + amplitudes @ modes.charges
            passed = self._currents(integrals, stored)
            means = _total_variation(passed[:count], passed[count:], past) / asked[:, None]
            current_scale = np.maximum(_largest(currents[count:]), _largest(means))
            found = rise[count:], currents[count:], voltage_scale, current_scale
            rise, currents, voltage_scale, current_scale = (np.where(is_on, a, 0.0) for a in found)
            return Trace(rise, currents, voltage_scale, current_scale, self.delays)

        rates = RATE_BY_TIME / self.ages(asked)
        if self.waveforms:  # each reading has parts of all ages, back to 0 s
            slowest = RATE_BY_TIME / asked.max()
            decades = int(np.log10(rates.max() / slowest))
            rates = np.geomspace(slowest, rates.max(), 2 * decades + 2)
        return self._projected(rates, outputs, trace)

    def _projected(
        self, rates: Floats, outputs: sparse.csr_array, trace: Callable[[_Expansion], Trace]
    ) -> tuple[Trace, float]:
        """Grow a Krylov space for these rates until `trace` of its modes has converged."""
        equations = self.equations
        space = KrylovSpace(equations, equations.statics[0], float(rates.max()))
        read_nodes = np.unique(outputs.indices)
        read_weights = outputs[:, read_nodes]

        def measure() -> Trace:
            taus, mixing, charges = space.modes()
            readings = (read_weights @ space.vectors[:, read_nodes].T @ mixing).T
            forced = self._injected @ space.vectors.T @ mixing
            return trace(_Expansion(taus, readings, charges, forced, self._loads.steps @ charges.T))

        sources = np.vstack([self._injected, equations.charges(self._lifted)])
        shifts = shifts_for(rates, self.time_constant)
        return space.settle(sources, shifts, measure, Trace.distance, self.accuracy)

    def _currents(self, levels: Floats, charging: Numbers) -> Numbers:
        """Return the terminals' currents, from each signal's level and the capacitive part."""
        currents = (levels @ self._steady_currents).astype(charging.dtype)
        currents[:, [port.voltage is not None for port in self.model.terminals]] += charging
        return np.asarray(currents)

    @cached_property
    def _loads(self) -> _DrivePatterns:
        """One pattern for all the steps, and one for each waveform; but none that is all 0."""
        ports, signals, patterns = self.model.terminals, [], []
        is_held = np.array([port.voltage is not None for port in ports])
        rest = np.where(is_held, self.start, 0.0)
        steps = np.array([port.voltage or port.current or 0.0 for port in ports]) - rest
        steps[[port.waveform is not None for port in ports]] = 0.0
        if steps.any():
            signals, patterns = [Signal.step()], [steps]
        for port, offset, unit in zip(ports, rest, np.eye(len(ports)), strict=True):
            if port.waveform and (signal := Signal.of(port.waveform, offset)).values.any():
                signals.append(signal)
                patterns.append(unit)
        table = np.reshape(patterns, (-1, len(ports)))
        return _DrivePatterns(signals, table[:, is_held], table * ~is_held)

    @cached_property
    def _inputs(self) -> sparse.csr_array:
        """The matrix that spreads each terminal's current over the nodes, as a row."""
        stencils = [port.spread or port.centre for port in self.model.terminals]
        return weights_of(stencils, self.model.nodes)

    @cached_property
    def _injected(self) -> Floats:
        """The current into each node, for each pattern."""
        return np.asarray(self._loads.currents @ self._inputs)

    @cached_property
    def _lifted(self) -> Floats:
        """The DC voltage at each node that each pattern's steps give."""
        return np.asarray(self._loads.steps @ self.equations.statics[0])

    @cached_property
    def _drifts(self) -> Floats:
        """The rate at which each pattern ramps each node; 0 where its piece's currents balance."""
        gross = np.abs(self._loads.currents) @ self._inputs
        net, most = (np.array([*map(self.equations.drift, one)]) for one in (self._injected, gross))
        return np.where(np.abs(net) <= BALANCE_TOLERANCE * most, 0.0, net)

    @cached_property
    def _lift_charges(self) -> Floats:
        return np.asarray(self.equations.charges(self._lifted) @ self.equations.statics[0].T)

    @cached_property
    def _steady_currents(self) -> Floats:
        """The DC current into each terminal, for each pattern."""
        (lifts, couplings), steps = self.equations.statics, self._loads.steps
        between = (couplings * (steps[:, :, None] - steps[:, None])).sum(axis=2)
        currents = self._loads.currents.copy()
        is_held = [port.voltage is not None for port in self.model.terminals]
        currents[:, is_held] = between - self._injected @ lifts.T
        return currents

    @cached_property
    def _outputs(self) -> sparse.csr_array:
        """The matrix that gives the terminals' and probes' voltages from those of the nodes."""
        model = self.model
        stencils = [*(port.centre for port in model.terminals), *model.probes.values()]
        return weights_of(stencils, model.nodes)


def _total_variation(earlier: Floats, final: Floats, counts: Ints) -> Floats:
    """Return how far each column moves from 0, through so many `earlier` rows, to a `final` one."""
    path = np.vstack([np.zeros(final.shape[1]), earlier])
    travelled = np.cumsum(np.abs(np.diff(path, axis=0, prepend=0)), axis=0)
    return np.asarray(travelled[counts] + np.abs(final - path[counts]))


def first_driven(model: Model, name: str | None = None) -> Port:
    """Return the terminal that an AC analysis excites: the one named, or else the first source.

    A prescribed temperature is rarely a signal, so in a thermal network a heat source comes first.
    """
    ports: Sequence[Port] = model.terminals
    if name is not None:
        names = [port.name for port in ports]
        if name not in names:
            raise unknown("terminal", name, names)
        return ports[names.index(name)]
    prefers_flow = PHYSICS[model.physics].prefers_flow_drive
    sources = [port for port in ports if is_fed(port) and prefers_flow]
    sources += [port for port in ports if port.voltage or port.current or port.waveform]
    sources += [port for port in ports if port.voltage is not None]
    if not sources:
        words = PHYSICS[model.physics]
        raise InputError(
            f"no terminal has a {words.potential} or a {words.flow}; name one to drive with --drive"
        )
    return sources[0]


def is_fed(port: Port) -> bool:
    """Whether a terminal is given a current other than 0, or a waveform of current."""
    return port.voltage is None and bool(port.current or port.waveform)


def with_unit_drive(model: Model, name: str) -> Model:
    """Return the model with 1 V or 1 A at this terminal, and every other source at 0."""
    ports = []
    for port in model.terminals:
        port, value = replace(port, waveform=None), 1.0 if port.name == name else 0.0
        is_neumann = port.voltage is None
        ports.append(replace(port, current=value) if is_neumann else replace(port, voltage=value))
    return replace(model, terminals=ports)


def _largest(values: Numbers) -> Floats:
    return np.asarray(np.abs(values).max(axis=1, keepdims=True))
