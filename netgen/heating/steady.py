"""The steady state of coupled electrical and thermal networks, and thermal runaway.

One pass solves the electrical network at the present temperatures, and then the thermal network
with that heat. The steady state is the fixed point of this map. Picard iteration stalls near
runaway, where the map's slope tends to 1, so the passes are combined by Anderson acceleration.

The same iteration can hold the highest rise and adjust the drive. That has a solution at every
rise, so it follows the curve of drive against rise (a continuation method). The curve's maximum (a
turning point) or its asymptote is the largest drive that has a steady state.

References
----------
H. F. Walker and P. Ni, Anderson acceleration for fixed-point iterations, SIAM J. Numer. Anal. 49
(2011).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.heating.coupling import CoupledNetworks
from netgen.heating.drive import conductor_of, solve_scaled
from netgen.network.potential import Potential
from netgen.network.solution import Solution
from netgen.solvers.nodal import NodalSystem
from netgen.support.arrays import Floats
from netgen.support.errors import InputError, SolveError
from netgen.support.units import engineering

PRECISION = 1e-9  # relative, of the temperature rise
# The heat that leaves must equal the power to this fraction, or to the precision if that is looser.
_BALANCE = 1e-6
_ROUNDING = 1e-11  # relative: passes differ by this much through the linear solves alone
_MOST_PASSES, _ANDERSON_DEPTH = 100, 8
# Once α times the rise is this large, the drive is within about its inverse of the asymptote.
_ASYMPTOTIC = 1e7
_LIMIT_PRECISION = 1e-2  # the last stride's relative gain; the next would be a hundredth of it
# The factor between the rises in continuation. Only a negative α has a turning point to overshoot.
_LONG_STRIDE, _SHORT_STRIDE = 100.0, 1.5


class ThermalRunaway(InputError):
    """There is no steady state. At most `scale` times the drive has one, with this `current`."""

    def __init__(self, scale: float, current: float) -> None:
        super().__init__(scale, current)
        self.scale, self.current = scale, current
        self.args = (
            "thermal runaway: the heat grows faster with the temperature than the cooling does, so "
            f"there is no steady state. The largest current that has one is about "
            f"{engineering(current, 'A', 3)}, at {scale:.2%} of this drive; lower the drive, or "
            "cool it better",
        )

    def __reduce__(self) -> tuple[object, ...]:
        return ThermalRunaway, (self.scale, self.current)


class _NoResistivity(InputError):
    """A temperature at which the linear law gives a resistivity of 0 or less."""

    def __init__(self, *_: object) -> None:
        super().__init__(
            "the temperature reaches a value at which tempco makes the resistivity 0 or less, "
            "so its linear law does not hold there; check tempco, ambient and the drive"
        )


@dataclass(frozen=True, eq=False)
class SteadyState:
    """The result of one pass, which at the fixed point is the steady state.

    Attributes
    ----------
    solution : the electrical one, with the drive multiplied by `scale`.
    ratios : each branch's resistance over that at 20 °C.
    heat, rises : at each thermal node, the watts put in and the kelvin above the ambient.
    """

    solution: Solution
    scale: float
    ratios: Floats
    heat: Floats
    rises: Floats

    @property
    def current(self) -> float:
        """The greatest current at any terminal."""
        return max(abs(one.current) for one in conductor_of(self.solution).terminals.values())


class CoupledSolver:
    """Finds steady states of a pair of networks. The thermal one is set up only once."""

    def __init__(
        self,
        coupled: CoupledNetworks,
        solver: str = "auto",
        precision: float = PRECISION,
    ) -> None:
        self.coupled, self._solver, self._precision = coupled, solver, precision
        self._balance, thermal = max(_BALANCE, precision), coupled.thermal
        self._fixed = np.array([port.node for port in thermal.terminals])
        self._system = NodalSystem(thermal, self._fixed, solver)
        held = np.array([port.voltage for port in thermal.terminals]) - coupled.heating.ambient
        self._sources = np.zeros(thermal.nodes) + coupled.sources
        # The rises with no current, and those that the current added in the last pass.
        self._base_rises = self._system.solve(held, self._sources).voltages()
        self._joule_rises = np.zeros(thermal.nodes)
        self._start, self._first_scale = coupled.weights @ self._base_rises, 1.0

    def start_from(self, branch_rises: Floats, scale: float) -> None:
        """Take a first guess at each branch's rise, and at the drive that `at_rise` will find."""
        self._start, self._first_scale = branch_rises, scale

    @cached_property
    def cold_resistance(self) -> float | None:
        """The resistance between two terminals, with everything at the ambient temperature."""
        return self._electrical(self._ratios(np.zeros(len(self._start))), 1.0).resistance

    def under_drive(self, scale: float = 1.0) -> SteadyState:
        """The steady state with the drive multiplied by `scale`. Raises ThermalRunaway if none."""
        # With a negative α there is also a hotter, unstable state, which iteration could find.
        if (self.coupled.branches.tempcos >= 0).all() and (state := self._iterate(scale)):
            return state
        return self._by_continuation(scale)

    def at_rise(self, rise: float) -> SteadyState:
        """The steady state whose hottest point is `rise` above the ambient."""
        if (base := self._base_rises.max()) >= rise:
            raise InputError(
                f"with no current it is already {base:.4g} K above the ambient, so no current "
                f"gives a rise of {rise:g} K; ask for a greater rise"
            )
        return self._at_max_rises(rise - self._base_rises, self._first_scale)

    def heat_out(self, state: SteadyState) -> dict[str, float]:
        """The watts that leave by each thermal terminal, which are checked against the power."""
        thermal = self.coupled.thermal
        leaving = (state.heat - self._outflow(state.rises))[self._fixed]
        put_in = conductor_of(state.solution).power + self._sources.sum()
        put_in += self.coupled.heat_of_parts(state.solution).sum()
        if not abs(leaving.sum() - put_in) <= self._balance * np.abs(leaving).sum():
            raise SolveError(
                f"the heat that leaves, {leaving.sum():.7g} W, is not the {put_in:.7g} W that is "
                "put in, so the temperatures are wrong; try --solver direct"
            )
        return {p.name: float(out) for p, out in zip(thermal.terminals, leaving, strict=True)}

    def _outflow(self, rises: Floats) -> Floats:
        thermal = self.coupled.thermal
        return Potential((rises,)).outflow(thermal.ends, thermal.conductances)

    def _ratios(self, branch_rises: Floats) -> Floats:
        ratios = self.coupled.resistance_ratios(branch_rises)
        if (ratios <= 0).any():
            raise _NoResistivity
        return ratios

    def _electrical(self, ratios: Floats, scale: float) -> Solution:
        coupled = self.coupled
        return solve_scaled(coupled.electrical_at(ratios), coupled.circuit, scale, self._solver)

    def _one_pass(self, branch_rises: Floats, scale: float) -> SteadyState:
        """One Picard step: solve for the currents at these rises, and then for the new rises."""
        coupled, ratios = self.coupled, self._ratios(branch_rises)
        solution, branches = self._electrical(ratios, scale), coupled.branches
        drops = solution._potential.drops(solution.network.ends)[branches.resistor]
        heat = coupled.weights.T @ (branches.conductances / ratios * drops**2)
        heat += coupled.heat_of_parts(solution)
        residual = heat - self._outflow(self._joule_rises)
        if np.abs(residual).sum() > 2 * heat.sum():  # the last pass is a worse guess than none
            self._joule_rises, residual = np.zeros(len(heat)), heat
        # Each solve corrects the last, so two of them reach the precision.
        self._joule_rises = self._joule_rises + self._system.approximate(
            residual, self._precision**0.5
        )
        return SteadyState(
            solution, scale, ratios, heat + self._sources, self._base_rises + self._joule_rises
        )

    def _iterate(self, scale: float, max_rises: Floats | None = None) -> SteadyState | None:
        """Find the fixed point, or give None if the iteration fails.

        With `max_rises`, the drive is adjusted until the current adds that rise at some node, and
        no more at any. The logarithm of the scale is then one more unknown.
        """
        weights, history = self.coupled.weights, _Anderson()
        base = weights @ self._base_rises
        unknowns = np.append(self._start, 0.0)
        # This weights the logarithm like a rise.
        unit = 1.0 if max_rises is None else float(max_rises.max())
        for _ in range(_MOST_PASSES):
            state = self._one_pass(unknowns[:-1], scale * math.exp(unknowns[-1] / unit))
            rise_ratio = 1.0 if max_rises is None else float((self._joule_rises / max_rises).max())
            if rise_ratio <= 0:
                raise InputError("no current flows, so none gives a rise; check the drive")
            rises = base + weights @ self._joule_rises / rise_ratio
            # The logarithm is halved, since the heat goes as the square of the scale.
            mapped = np.append(rises, unknowns[-1] - unit * math.log(rise_ratio) / 2)
            # Near runaway an error is the change in a pass times about the greatest ratio.
            gain = state.ratios.max(initial=1.0) if max_rises is None else 1.0
            allowed = max(self._precision / gain, _ROUNDING) * np.abs(state.rises).max()
            if np.abs(mapped - unknowns).max() <= allowed and self._is_thermally_solved(state):
                self._start = rises
                return state
            if abs(mapped[-1]) > _ASYMPTOTIC**0.25 * unit:
                return None
            unknowns = history.next(unknowns, mapped)
            is_physical = (self.coupled.resistance_ratios(unknowns[:-1]) > 0).all()
            if max_rises is None and (not is_physical or (unknowns[:-1] - base).sum() < 0):
                return None
            if not is_physical or abs(unknowns[-1] - mapped[-1]) > unit:
                unknowns, history = mapped, _Anderson()
        return None

    def _is_thermally_solved(self, state: SteadyState) -> bool:
        """Whether the thermal residual is well within what the check of the balance allows."""
        residual = state.heat - self._outflow(state.rises)
        through = np.abs(residual[self._fixed]).sum()
        residual[self._fixed] = 0.0
        return bool(abs(residual.sum()) <= self._balance / 2 * through)

    def _at_max_rises(self, max_rises: Floats, scale: float) -> SteadyState:
        """Find the drive that just adds these rises, starting from the guess `scale`."""
        if (state := self._iterate(scale, max_rises)) is None:
            raise SolveError(
                f"no scale of the drive was found that adds a rise of {max_rises.max():.4g} K; "
                "if voltages drive a current as well, they may add more than that alone"
            )
        return state

    def _by_continuation(self, scale: float) -> SteadyState:
        """Raise the rise that the current adds, until the drive reaches `scale` or stops rising."""
        from scipy.optimize import brentq, minimize_scalar

        tempcos, states = self.coupled.branches.tempcos, dict[float, SteadyState]()

        def scale_at(log_rise: float) -> float:
            """The scale of the drive at which the current adds a peak rise of exp(log_rise)."""
            if log_rise not in states:
                nearest = min(states, key=lambda known: abs(known - log_rise), default=None)
                max_rises = np.full(len(self._base_rises), math.exp(log_rise))
                guess = scale if nearest is None else states[nearest].scale
                states[log_rise] = self._at_max_rises(max_rises, guess)
            return states[log_rise].scale

        self._start = self.coupled.weights @ self._base_rises
        first, steepest = self._one_pass(self._start, scale), np.abs(tempcos).max(initial=0.0)
        if not (self._joule_rises.any() and steepest):
            return self._iterate(scale) or first
        stride = math.log(_LONG_STRIDE if (tempcos >= 0).all() else _SHORT_STRIDE)
        low = math.log(min(self._joule_rises.max() / 2, 0.1 / steepest))
        while scale_at(low) >= scale:
            low -= stride
        while True:
            high = low + stride
            try:
                gain = scale_at(high) - scale_at(low)
            except _NoResistivity:
                if (stride := stride / 2) < self._precision:
                    raise
                continue
            if gain < 0:
                low -= math.log(_SHORT_STRIDE)
                high = minimize_scalar(lambda at: -scale_at(at), bounds=(low, high)).x
            if scale_at(high) >= scale:
                scale_at(root := brentq(lambda at: scale_at(at) - scale, low, high, xtol=1e-9))
                rises = self.coupled.weights @ states[root].rises
                return self._exactly_at(rises, scale)
            # What is still to gain is about the last gain over the stride. It must neither reach
            # the drive, nor change the digits of the limit that are printed.
            margin = min((scale - scale_at(high)) / 100, _LIMIT_PRECISION * scale_at(high))
            has_levelled = (tempcos >= 0).all() and gain < margin
            if gain < 0 or has_levelled or steepest * math.exp(high) > _ASYMPTOTIC:
                raise ThermalRunaway(scale_at(high) / scale, states[high].current)
            low = high

    def _exactly_at(self, branch_rises: Floats, scale: float) -> SteadyState:
        """Repeat a converged pass, so that the drive is the given one to the last digit."""
        self._one_pass(branch_rises, scale)
        return self._one_pass(branch_rises, scale)


class _Anderson:
    """Anderson acceleration: combine the last few iterates so that their residual is least."""

    def __init__(self) -> None:
        self._values: list[Floats] = []
        self._residuals: list[Floats] = []

    def next(self, argument: Floats, value: Floats) -> Floats:
        self._values = [*self._values[-_ANDERSON_DEPTH:], value]
        self._residuals = [*self._residuals[-_ANDERSON_DEPTH:], value - argument]
        if len(self._values) == 1:
            return value
        changes = np.diff(self._residuals, axis=0).T
        mixing = np.linalg.lstsq(changes, self._residuals[-1], rcond=1e-12)[0]
        return np.asarray(value - mixing @ np.diff(self._values, axis=0))
