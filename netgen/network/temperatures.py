"""What self-heating adds to a solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from netgen.network.network import Network
from netgen.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class TemperatureMap:
    """The temperature of one layer of a board, on the cells of its thermal grid.

    Attributes
    ----------
    x, y : ndarray
        The grid's lines, in mm, rising. They are not evenly spaced.
    values : ndarray, (len(y) - 1, len(x) - 1)
        In °C: that of the hottest copper in each cell, or else of the laminate. NaN is off the
        board.
    """

    x: Floats
    y: Floats
    values: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Temperatures:
    """The thermal results of a problem with `Heating`. Their errors are always estimates.

    Attributes
    ----------
    highest : float
        The temperature of the hottest point, in °C.
    error : float or None
        With `tol`, the numerical error of `highest` and of `probes`, in kelvin.
    point : tuple of float
        Where the hottest point is, in the problem's units.
    layer : str or None
        The layer that it lies on.
    ambient, heat_transfer : float
        As in the problem.
    sensitivity : mapping of float to float or None
        The highest temperature under the same drive, at half and at twice the heat transfer
        coefficient. None stands for thermal runaway.
    cold_resistance, cold_error : float or None
        The resistance at the ambient temperature, in ohms, and with `tol` its error.
    heat_out : mapping of str to float
        The watts that leave through the surfaces, under "ambient", and through each terminal that
        is held at a temperature.
    probes : mapping of str to float or None
        The temperature at each probe, in °C.
    drive_scale, current_for_rise : float or None
        With a `rise`: the factor by which the drive was scaled, and the greatest current at any
        terminal, in amperes. Its error is the solution's `current_error`.
    layers : mapping of str to TemperatureMap
        On a board, the temperature of each layer, from the top down.
    network, values : Network, ndarray
        The thermal network, and the temperature at each of its nodes in °C.
    """

    highest: float
    error: float | None = None
    point: tuple[float, ...]
    layer: str | None
    ambient: float
    heat_transfer: float
    sensitivity: Mapping[float, float | None] = field(default_factory=dict)
    cold_resistance: float | None
    cold_error: float | None = None
    heat_out: Mapping[str, float]
    probes: Mapping[str, float | None] = field(default_factory=dict)
    drive_scale: float | None = None
    current_for_rise: float | None = None
    layers: Mapping[str, TemperatureMap] = field(default_factory=dict, repr=False)
    network: Network = field(repr=False)
    values: Floats = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the keys that `Solution.to_dict` gains with self-heating.

        Returns
        -------
        dict
        """
        return {
            "max_temperature": self.highest,
            "temperature_error": self.error,
            "hottest_point": list(self.point),
            "hottest_layer": self.layer,
            "cold_resistance": self.cold_resistance,
            "cold_resistance_error": self.cold_error,
            "ambient": self.ambient,
            "heat_transfer": self.heat_transfer,
            "sensitivity": [
                {"heat_transfer": coefficient, "max_temperature": temperature}
                for coefficient, temperature in self.sensitivity.items()
            ],
            "heat_out": dict(self.heat_out),
            "probe_temperatures": dict(self.probes),
            "drive_scale": self.drive_scale,
            "current_for_rise": self.current_for_rise,
            "thermal_nodes": self.network.nodes,
        }
