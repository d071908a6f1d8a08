"""The results of a circuit: its elements' readings, its losses, and the checks of its limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, cast

from netgen.circuit.field import NetField
from netgen.model.physics import PHYSICS, Physics
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.support.lazy import changed, may_be_lazy
from netgen.support.wording import counted


@dataclass(frozen=True)
class ElementReading:
    """An element's voltage, current and power, each with its error or None.

    Attributes
    ----------
    kind : "resistor", "supply", "load" or "regulator".
    voltage, current : a regulator's are its output's. A supply that delivers and a load that draws
        have positive currents.
    power : what a supply delivers, what a load takes, and the heat in a resistor or a regulator.
    input_voltage, input_current : of a regulator; None for the others.
    """

    kind: str
    voltage: float
    current: float
    power: float
    voltage_error: float | None
    current_error: float | None
    power_error: float | None
    input_voltage: float | None = None
    input_current: float | None = None
    input_voltage_error: float | None = None
    input_current_error: float | None = None


@dataclass(frozen=True)
class Loss:
    """The Joule heat in a net, or in its part on one layer, in watts.

    Where a net has an accurate field, `layers` holds its parts by name, and `vias` that in vias.
    """

    power: float
    error: float | None
    layers: Mapping[str, "Loss"] = field(default_factory=dict)
    vias: "Loss | None" = None


@dataclass(frozen=True)
class PeakDensity:
    """The highest current density in A/mm², as the mean over the copper within a disc.

    Its `error` is an estimate. The disc's diameter `width` and its centre `point` are in the
    problem's units.
    """

    value: float
    error: float
    width: float
    point: tuple[float, float]
    layer: str | None
    net: str


@dataclass(frozen=True)
class LimitCheck:
    """A value against its limit.

    Attributes
    ----------
    quantity : the limit's key, such as "min_voltage" or "via_current".
    subject : the load, regulator, via or net that it is about.
    value, error : either is None if it is not known.
    is_minimum : whether the value must be at least the limit, and not at most.
    proved : whether `error` follows from bounds.
    point, layer : its place, in the problem's units, if it has one.
    net : the one net whose error decides it, if there is one.
    """

    quantity: str
    subject: str
    value: float | None
    error: float | None
    limit: float
    unit: str
    is_minimum: bool = False
    proved: bool = False
    point: tuple[float, float] | None = None
    layer: str | None = None
    net: str | None = None

    @property
    def _margin(self) -> float:
        """How far the value is within its limit. It is negative past it, and 0 with no value."""
        if self.value is None:
            return 0.0
        return self.value - self.limit if self.is_minimum else self.limit - self.value

    @property
    def verdict(self) -> str:
        """It is "pass" or "fail" only if every value within the error agrees; else "undecided"."""
        if self.value is None or self.error is None:
            return "undecided"
        if self._margin >= self.error:
            return "pass"
        return "fail" if -self._margin > self.error else "undecided"


def verdict_of(checks: Iterable[LimitCheck]) -> str | None:
    """The worst of some checks' verdicts; None if there are no checks."""
    found = {check.verdict for check in checks}
    return next((verdict for verdict in ("fail", "undecided", "pass") if verdict in found), None)


def known(error: float) -> float | None:
    """An error as results hold it, which is None if there is no finite one."""
    return float(error) if math.isfinite(error) else None


@may_be_lazy("conductor")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CircuitSolution(Solution):
    """The record; `netgen.api.circuit_solution` documents it."""

    conductor: Solution
    elements: Mapping[str, ElementReading]
    losses: Mapping[str, Loss]
    peak_density: PeakDensity | None
    checks: Sequence[LimitCheck]
    # The ports and the size of what was solved, which unlike `network` costs nothing to find.
    _solved: Network
    # The greatest error of the voltages that drive `conductor`.
    _drive_error: float
    # The accurate solution on each net that has one.
    _fields: Sequence[NetField]

    def __repr__(self) -> str:
        verdict = f"verdict {self.verdict}, " if self.verdict else ""
        elements = counted(len(self.elements), "element")
        return f"<CircuitSolution: {verdict}{elements}, warnings: {len(self.warnings)}>"

    @property
    def verdict(self) -> str | None:
        """The text "pass", "fail" or "undecided"; or None if there are no limits."""
        return verdict_of(self.checks)

    @property
    def _words(self) -> Physics:
        return PHYSICS[self._solved.physics]

    @property
    def _on_network(self) -> Solution:
        return self.conductor

    @property
    def _has_sources(self) -> bool:
        return any(reading.kind != "resistor" for reading in self.elements.values())

    def _at_ports(self) -> Solution:
        """The values at the ports, for tables that would otherwise build `network`."""
        return cast(Solution, changed(self, network=self._solved))

    def to_dict(self) -> dict[str, Any]:
        """Give the results as plain data, as `rnetgen solve --json` prints them.

        Returns
        -------
        dict
            The keys of any solution, and `elements`, `losses`, `peak_density`, `checks` and
            `verdict`. A thermal problem has only the first of those.
        """
        ports = self._at_ports()
        if self._has_sources:  # the resistances between its ports would say little
            ports = changed(ports, _transfer=None, _matrix_bounds=None)
        found, words = Solution.to_dict(ports), self._words
        found["elements"] = {name: _plain(one, words) for name, one in self.elements.items()}
        if not words.has_power:
            return found
        return found | {
            "losses": {name: _plain_loss(loss) for name, loss in self.losses.items()},
            "peak_density": self.peak_density and asdict(self.peak_density),
            "checks": [asdict(check) | {"verdict": check.verdict} for check in self.checks],
            "verdict": self.verdict,
        }


def _plain(reading: ElementReading, words: Physics) -> dict[str, Any]:
    """With only the keys that apply, in the words of the physics."""
    unused: tuple[str, ...] = ("input",) if reading.input_voltage is None else ()
    if not words.has_power:
        unused = ("input", "power")
    return {
        key.replace("voltage", words.potential).replace("current", words.flow): value
        for key, value in asdict(reading).items()
        if not key.startswith(unused)
    }


def _plain_loss(loss: Loss) -> dict[str, Any]:
    def own(part: Loss) -> dict[str, Any]:
        return {"power": part.power, "error": part.error}

    layers = {name: own(part) for name, part in loss.layers.items()}
    return own(loss) | {"layers": layers, "vias": loss.vias and own(loss.vias)}
