"""The records of a response in time and of one in frequency, and their forms as data."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netgen.dynamics.equations import Numbers
from netgen.exchange.edge_list import as_plain_text
from netgen.model.physics import PHYSICS, Physics
from netgen.network.network import Network
from netgen.support.arrays import Floats
from netgen.support.atomic import StrPath, atomic_path
from netgen.support.outputs import RESPONSE_TABLE, require_writable

Delays = Mapping[str, Mapping[str, float | None]]
NOT_PROVED = "The result is an estimate because bounds are proved only at DC."


@dataclass(frozen=True, eq=False)
class Waveform:
    """A terminal's voltages (None if nothing fixes them) and the currents into the conductor."""

    voltage: Numbers | None
    current: Numbers

    @property
    def temperature(self) -> Numbers | None:
        """The same as `voltage`, in a thermal network."""
        return self.voltage

    @property
    def heat(self) -> Numbers:
        """The same as `current`, in a thermal network."""
        return self.current


class Column(NamedTuple):
    """One series of a response, for a table or a plot.

    Attributes
    ----------
    key : its path in the JSON.
    name : of its terminal or probe.
    is_flow : whether it is a current, and not a voltage.
    is_given : whether the drive prescribes it.
    is_steady : whether that is to one value, so that there is nothing to show.
    """

    key: str
    name: str
    is_flow: bool
    is_given: bool
    is_steady: bool
    values: Numbers


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Response:
    """What a transient and a frequency response share. `netgen.api.dynamics` documents it."""

    network: Network
    terminals: Mapping[str, Waveform]
    probes: Mapping[str, Numbers | None]
    time_constant: float
    elmore_delays: Delays
    integration_error: float
    method: str
    warnings: tuple[str, ...]
    relative_error: float | None
    voltage_error: Floats | None
    current_error: Floats | None
    time_constant_error: float | None
    elmore_errors: Delays | None
    _is_network_solved: bool
    _own_errors: tuple[Floats, Floats]

    def __repr__(self) -> str:
        size = f"{len(self._axis[1])} points, {self.network.nodes} nodes"
        return f"<{type(self).__name__}: {size}, warnings: {len(self.warnings)}>"

    @property
    def _words(self) -> Physics:
        return PHYSICS[self.network.physics]

    @property
    def _axis(self) -> tuple[str, Floats]:
        """The name and values of the first column."""
        raise NotImplementedError

    def _own(self) -> dict[str, Any]:
        """The data that only this kind of response has."""
        raise NotImplementedError

    def _noise(self, is_flow: bool) -> Floats:
        """Return each point's error in current or voltage: the projection's, if none is stated."""
        own_voltage_error, own_current_error = self._own_errors
        if is_flow:
            return own_current_error if self.current_error is None else self.current_error
        return own_voltage_error if self.voltage_error is None else self.voltage_error

    def _columns(self) -> Iterator[Column]:
        """Yield each terminal's voltage and current, then each probe's voltage, where defined."""
        for port, (name, wave) in zip(self.network.terminals, self.terminals.items(), strict=True):
            for word, is_flow, values in (
                (self._words.potential, False, wave.voltage),
                (self._words.flow, True, wave.current),
            ):
                is_given = is_flow == (port.voltage is None)
                is_steady = is_given and not port.waveform
                if values is not None:
                    key = f"terminals.{name}.{word}"
                    yield Column(key, name, is_flow, is_given, is_steady, values)
        for name, values in self.probes.items():
            if values is not None:
                yield Column(f"probes.{name}", name, False, False, False, values)

    def to_dict(self) -> dict[str, Any]:
        """Give the results as plain data, as `--json` prints them.

        Returns
        -------
        dict
            With a list in place of each array, and `real` and `imag` lists for a complex one. A
            thermal network has the keys `temperature` and `heat`.
        """
        potential, flow = self._words.potential, self._words.flow
        return {
            **self._own(),
            "terminals": {
                name: {potential: _plain(wave.voltage), flow: _plain(wave.current)}
                for name, wave in self.terminals.items()
            },
            "probes": {name: _plain(values) for name, values in self.probes.items()},
            "time_constant": self.time_constant,
            "time_constant_error": self.time_constant_error,
            "elmore_delays": self.elmore_delays,
            "elmore_errors": self.elmore_errors,
            "relative_error": self.relative_error,
            "proved": False,
            "not_proved_because": NOT_PROVED,
            f"{potential}_error": _plain(self.voltage_error),
            f"{flow}_error": _plain(self.current_error),
            "integration_error": self.integration_error,
            "physics": self.network.physics,
            "nodes": self.network.nodes,
            "resistors": self.network.resistors,
            "step": self.network.step,
            "units": self.network.units,
            "method": self.method,
            "warnings": list(self.warnings),
        }

    def to_csv(self, path: StrPath) -> None:
        """Write a table with a header, and a row for each time or frequency.

        Parameters
        ----------
        path : path
            The CSV file to write. Its columns are named as in `to_dict`, and are in SI units.
        """
        require_writable(path, RESPONSE_TABLE)
        table = dict[str, Numbers]([self._axis])
        potential, flow = self._words.potential, self._words.flow
        errors = {f"{potential}_error": self.voltage_error, f"{flow}_error": self.current_error}
        for key, values in (self._series() | errors).items():
            if values is not None and np.iscomplexobj(values):
                table |= {f"{key}.real": values.real, f"{key}.imag": values.imag}
            elif values is not None:
                table[key] = values
        with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(as_plain_text, table))
            writer.writerows(np.column_stack(list(table.values())).tolist())

    def _series(self) -> dict[str, Numbers]:
        return {column.key: column.values for column in self._columns()}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Transient(Response):
    """The data of a response in time. `netgen.api.dynamics` documents it."""

    times: Floats
    start: float

    @property
    def _axis(self) -> tuple[str, Floats]:
        return "time", self.times

    def _own(self) -> dict[str, Any]:
        return {"times": self.times.tolist(), "start": self.start}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FrequencyResponse(Response):
    """The data of a frequency response. `netgen.api.dynamics` documents it."""

    frequencies: Floats
    driven: str
    impedance: Numbers
    impedance_error: Floats | None

    @property
    def _axis(self) -> tuple[str, Floats]:
        return "frequency", self.frequencies

    def _series(self) -> dict[str, Numbers]:
        return {"impedance": self.impedance} | super()._series()

    def _own(self) -> dict[str, Any]:
        return {
            "frequencies": self.frequencies.tolist(),
            "driven": self.driven,
            "impedance": _plain(self.impedance),
            "impedance_error": _plain(self.impedance_error),
        }


def _plain(values: Numbers | None) -> Any:
    """Turn an array into lists for JSON, with -0.0 as 0.0."""
    if values is not None and np.iscomplexobj(values):
        return {"real": _plain(values.real), "imag": _plain(values.imag)}
    return None if values is None else (values + 0.0).tolist()
