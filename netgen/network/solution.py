"""The solution: what a solved network says about its terminals, nodes and cells."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netgen.model.exact import Exact
from netgen.model.physics import PHYSICS, Physics
from netgen.network.cells import NetworkCells
from netgen.network.comparison import FormulaComparison
from netgen.network.network import Network
from netgen.network.potential import Potential
from netgen.network.sample import Sample
from netgen.network.temperatures import Temperatures
from netgen.network.transfer import Bounds, Transfer
from netgen.network.vias import ViaReading
from netgen.support.arrays import Floats, Ints, read_only
from netgen.support.errors import InputError
from netgen.support.intervals import with_error
from netgen.support.lazy import may_be_lazy
from netgen.support.units import engineering


@dataclass(frozen=True)
class Reading:
    """A terminal's voltage (None if nothing fixes it) and the current into the conductor."""

    voltage: float | None
    current: float

    @property
    def temperature(self) -> float | None:
        """In a thermal problem, the voltage is a temperature in °C."""
        return self.voltage

    @property
    def heat(self) -> float:
        """In a thermal problem, the current is a flow of heat in watts."""
        return self.current


@may_be_lazy("network", "_potential")
@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The record; `netgen.api.network` documents it."""

    network: Network
    _potential: Potential
    solver: str
    resistance: float | None
    power: float
    terminals: Mapping[str, Reading]
    probes: Mapping[str, float | None]
    warnings: tuple[str, ...]
    lower: float | None = None
    upper: float | None = None
    error: float | None = None
    voltage_error: float | None = None
    current_error: float | None = None
    method: str = ""
    proved: bool = False
    probe_error: float | None = None
    terminal_bounds: Mapping[str, tuple[Reading, Reading]] | None = None
    relative_error: float | None = None
    vias: Sequence[ViaReading] = ()
    not_proved_because: str | None = None
    heating: Temperatures | None = None
    _transfer: Transfer | None = None  # with a tolerance, the best value of the resistance matrix
    _matrix_bounds: Bounds | None = None
    _is_for_one_drive: bool = False  # the pairwise resistances were not asked for
    _sample: Sample | None = None
    _exact: Exact | None = None
    _supplies: Mapping[str, float] | None = None  # the voltages that `drops` are taken from

    def __repr__(self) -> str:
        unit = self._words.resistance_unit
        value = "none" if self.resistance is None else with_error(self.resistance, self.error, unit)
        power = f"power {engineering(self.power, 'W')}, " if self._words.has_power else ""
        return (
            f"<Solution: resistance {value}, {power}"
            f"{self.network.nodes} nodes, warnings: {len(self.warnings)}>"
        )

    @property
    def _words(self) -> Physics:
        return PHYSICS[self.network.physics]

    @property
    def max_temperature(self) -> float | None:
        """With self-heating, the temperature of the hottest point in °C."""
        return self.heating.highest if self.heating else None

    @property
    def cold_resistance(self) -> float | None:
        """With self-heating, the resistance at the ambient temperature; `resistance` is hot."""
        return self.heating.cold_resistance if self.heating else None

    @property
    def _on_network(self) -> "Solution":
        """The solution whose terminals and resistance are those of `network` alone."""
        return self

    @property
    def drops(self) -> dict[str, float]:
        """The IR drop, in volts, from its supply to each terminal of a conductor that has loads.

        It is negative where the voltage rises, as on a ground net. `voltage_error` holds for it.
        """
        return {
            name: supply - voltage
            for name, supply in (self._supplies or {}).items()
            if (voltage := self.terminals[name].voltage) is not None
        }

    @property
    def exact(self) -> float | None:
        """The resistance by the problem's formula, or None if it has none that holds."""
        return self._exact.resistance if self._exact else None

    @property
    def true_error(self) -> float | None:
        """The resistance that was found, less `exact`."""
        found = self._compared_resistance()
        return found.true_error if found else None

    @property
    def _comparisons(self) -> list[FormulaComparison]:
        """Each quantity that the problem has a formula for, with the resistance first."""
        resistance = self._compared_resistance()
        found = [resistance] if resistance else []
        for name, exact in self._exact.probes.items() if self._exact else ():
            if (value := self.probes[name]) is not None:
                quantity, unit = f"{self._words.potential} at {name}", self._words.potential_unit
                found.append(FormulaComparison(quantity, unit, value, self.voltage_error, exact))
        return found

    def _sensed(self, plus: str, minus: str) -> tuple[float, float | None] | None:
        """The voltage between two terminals over the drive's current, and its error."""
        high, low = self.terminals[plus].voltage, self.terminals[minus].voltage
        current = sum(max(reading.current, 0.0) for reading in self.terminals.values())
        current_error = self.current_error or 0.0
        if high is None or low is None or current <= current_error:
            return None
        value = (high - low) / current
        if self.voltage_error is None:
            return value, None
        spread = 2 * self.voltage_error + abs(value) * current_error
        return value, spread / (current - current_error)

    def _compared_resistance(self) -> FormulaComparison | None:
        if self._exact is None or self.exact is None:
            return None
        unit = self._words.resistance_unit
        if self._exact.sense:
            found = self._sensed(*self._exact.sense)
            return found and FormulaComparison("four-terminal resistance", unit, *found, self.exact)
        if self.resistance is None:
            return None
        return FormulaComparison("resistance", unit, self.resistance, self.error, self.exact)

    @property
    def effective_conductivity(self) -> float | None:
        """For a map between opposite sides: that of a uniform block of its size and resistance.

        It is in S/m, or in siemens for a sheet of unknown thickness; 0 if there is no path.
        """
        return self._sample.effective_conductivity(self.resistance) if self._sample else None

    @property
    def conducting_fraction(self) -> float | None:
        """For such a map: the fraction of its cells that conduct, reached or not."""
        return self._sample.conducting_fraction if self._sample else None

    @property
    def tortuosity_factor(self) -> float | None:
        """For such a map: its mean conductivity by volume, over the effective one."""
        return self._sample.tortuosity_factor(self.resistance) if self._sample else None

    @cached_property
    def voltages(self) -> Floats:
        """The voltage at each node, in volts; NaN where nothing fixes it."""
        return read_only(self._potential.voltages())

    @cached_property
    def currents(self) -> Floats:
        """The current through each resistor, in amperes from its first end to its second."""
        return read_only(self._potential.drops(self.network.ends) * self.network.conductances)

    @property
    def cell_centres(self) -> Floats:
        """Where `field` and the densities are given, (cells, dimensions), in metres."""
        layout = self._cells.layout
        return (
            layout.layers.stacked(self._cells.centres / layout.metres) * layout.metres
            if layout.layers.names
            else self._cells.centres
        )

    @property
    def cell_layers(self) -> Ints:
        """The layer of each cell, by its place in the network's `layers`; 0 if there are none."""
        layout = self._cells.layout
        return layout.layers.at(self._cells.centres / layout.metres)

    @cached_property
    def field(self) -> Floats:
        """The electric field in each conducting cell, (cells, dimensions), in V/m."""
        gradients = [self._cells.gradient(term) for term in self._potential.terms]
        field = -np.sum(gradients, axis=0)
        if corners := self.network._corner_cells:
            field[corners.cells] *= corners.drop_fractions[:, None]
        return read_only(field)

    @property
    def current_density(self) -> Floats:
        """The current density in each cell, (cells, dimensions), in `current_density_unit`."""
        cells = self._cells
        along = cells.layout.anisotropy[cells.regions, : cells.layout.dimensions]
        return np.asarray(self.field * cells.conductivity[:, None] * along)

    @property
    def current_density_unit(self) -> str:
        """The text "A/m²", or "A/m" for a sheet whose thickness is not known."""
        return "A/m" if self._cells.layout.thickness is None else "A/m²"

    @property
    def power_density(self) -> Floats:
        """The heat made in each cell, in W/m³, or W/m² for a sheet of unknown thickness."""
        return np.asarray((self.field * self.current_density).sum(axis=1))

    @property
    def _cells(self) -> NetworkCells:
        if self.network.cells is None:
            raise InputError("this network has no cells, so it has no field or densities")
        return self.network.cells

    def to_dict(self) -> dict[str, Any]:
        """Give the results as plain data, as `rnetgen solve --json` prints them.

        Returns
        -------
        dict
            In ohms, volts, amperes and watts, with `step` in `units`. It has no node voltages or
            fields. A thermal problem's keys say temperature and heat for voltage and current.
        """
        level, flow = self._words.potential, self._words.flow
        return {
            "resistance": self.resistance,
            "lower": self.lower,
            "upper": self.upper,
            "error": self.error,
            "relative_error": self.relative_error,
            "exact": self.exact,
            "true_error": self.true_error,
            **self._formula_values(),
            "proved": self.proved,
            "not_proved_because": self.not_proved_because,
            f"{level}_error": self.voltage_error,
            f"{flow}_error": self.current_error,
            "probe_error": self.probe_error,
            **({"power": self.power} if self._words.has_power else {}),
            "nodes": self.network.nodes,
            "resistors": self.network.resistors,
            "step": self.network.step,
            "units": self.network.units,
            "solver": self.solver,
            "method": self.method,
            "terminals": {
                name: {level: reading.voltage, flow: reading.current}
                for name, reading in self.terminals.items()
            },
            "terminal_bounds": self.terminal_bounds
            and {
                name: {
                    level: None if low.voltage is None else [low.voltage, high.voltage],
                    flow: [low.current, high.current],
                }
                for name, (low, high) in self.terminal_bounds.items()
            },
            "probes": dict(self.probes),
            **({"vias": [_worded(via, flow) for via in self.vias]} if self.vias else {}),
            **({"drops": self.drops} if self._supplies and self._words.has_power else {}),
            **(self.heating.to_dict() if self.heating else {}),
            "warnings": list(self.warnings),
            **self._pairwise_tables(),
            **self._effective_values(),
        }

    def _formula_values(self) -> dict[str, Any]:
        if self._exact is None:
            return {}
        rows = [vars(found) | {"true_error": found.true_error} for found in self._comparisons]
        return {"formula": self._exact.formula, "source": self._exact.source, "comparisons": rows}

    def _effective_values(self) -> dict[str, Any]:
        if self._sample is None:
            return {}
        return {
            "effective_conductivity": self.effective_conductivity,
            "effective_conductivity_unit": self._sample.unit,
            "conducting_fraction": self.conducting_fraction,
            "tortuosity_factor": self.tortuosity_factor,
        }

    def _pairwise_tables(self) -> dict[str, Any]:
        """The pairwise resistances and their bounds, if they are known with no further solve."""
        known = {"pairwise": self._transfer}
        if self._matrix_bounds:
            known |= {
                "pairwise_lower": self._matrix_bounds.lower,
                "pairwise_upper": self._matrix_bounds.upper,
            }
        names = list(self.terminals)
        return {
            key: by_name(names, one.pairwise())
            for key, one in known.items()
            if one and len(names) > 2 and not self._is_for_one_drive
        }


def _worded(via: ViaReading, flow: str) -> dict[str, Any]:
    return {flow if key == "current" else key: value for key, value in vars(via).items()}


def by_name(names: Sequence[str], table: Floats) -> dict[str, dict[str, float | None]]:
    """A table of resistances as plain data, with None for an open circuit."""
    return {
        name: {other: r if math.isfinite(r) else None for other, r in zip(names, row, strict=True)}
        for name, row in zip(names, table.tolist(), strict=True)
    }
