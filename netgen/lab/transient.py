"""A network's step response at every node, for the time slider."""

import numpy as np

from netgen.dynamics.refinement import coarse_grid_warnings
from netgen.dynamics.responses import DrivenNetwork
from netgen.lab.rounding import round_up
from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Stencil
from netgen.readers.keys import Table
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

INSTANTS = 101
_TIME_CONSTANTS = 4  # at least; under 2% of the slowest mode is then left
_ACCURACY = 1e-6  # the page shows six digits at most


def has_storage(network: Network) -> bool:
    """Tell whether a network has any capacitance or heat capacity."""
    return network.capacitances is not None and bool(network.capacitances.any())


def step_response(network: Network) -> Table:
    """Switch the drive on, and give the voltages and readings at evenly spaced round times."""
    start = _start(network)
    driven = DrivenNetwork(network, start, "auto", _ACCURACY)
    if not driven.time_constant:
        raise InputError("it has no time constant, so there is no response to follow in time")
    interval = round_up(_TIME_CONSTANTS * driven.time_constant / (INSTANTS - 1))
    times = np.linspace(0.0, interval * (INSTANTS - 1), INSTANTS)
    voltages, currents = driven.node_voltages(times)[0], driven.in_time(times)[0].currents

    def read(stencil: Stencil) -> Floats:
        return np.asarray(voltages[:, stencil.nodes] @ stencil.weights)

    return {
        "start": start,
        "time_constant": driven.time_constant,
        "times": times,
        "voltages": voltages,
        "extremes": np.array([voltages.min(), voltages.max()]),
        "terminals": [
            {"name": port.name, "voltages": read(port.centre), "currents": current}
            for port, current in zip(network.terminals, currents.T, strict=True)
        ],
        "probes": [
            {"name": name, "voltages": read(stencil)}
            for name, stencil in network.probes.items()
            if stencil
        ],
        "warnings": [*network._storage_warnings, *coarse_grid_warnings(network, 1 / interval)],
    }


def _start(network: Network) -> float:
    """0 V; or, for heat, the lowest temperature that is held, which is taken as the ambient one."""
    held = [port.voltage for port in network.terminals if port.voltage is not None]
    has_drive = len(set(held)) > 1 or any(port.current for port in network.terminals)
    is_thermal = not PHYSICS[network.physics].has_power
    return min(held) if is_thermal and held and has_drive else 0.0
