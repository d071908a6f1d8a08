"""Turn a conducting region into a resistor network; solve it, bound it, or export it.

Names load on first use, so that `rnetgen --help` imports no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netgen import plot
    from netgen.api.board import Board, read_board
    from netgen.api.circuit_solution import CircuitSolution
    from netgen.api.circuits import Circuit, from_networkx, read_deck, read_edge_list
    from netgen.api.dynamics import CompactModel, FrequencyResponse, Ladders, Transient
    from netgen.api.network import Network, Relaxation, Solution
    from netgen.api.problem import Problem, example, load
    from netgen.api.study import Study
    from netgen.api.sweep import Sweep
    from netgen.batch.run import solve_many
    from netgen.batch.sweep import sweep
    from netgen.exchange.circuit import OperatingPoint
    from netgen.exchange.pyspice import simulate_pyspice
    from netgen.fields.cuts import CutCurrent
    from netgen.fields.samples import Samples
    from netgen.model.circuit import CircuitNode, Limits, Load, Regulator, Resistor, Supply
    from netgen.model.exact import Exact
    from netgen.model.heating import Heating
    from netgen.model.parts import Probe, Region, Terminal, Via
    from netgen.model.shapes import (
        Arc,
        Box,
        Circle,
        Extrusion,
        Line,
        Mask,
        Path,
        Point,
        Polygon,
        Rectangle,
        Side,
        Sphere,
    )
    from netgen.network.temperatures import TemperatureMap, Temperatures
    from netgen.readers.drawings.drawing import Drawing, read_drawing
    from netgen.readers.maps.map import Map, read_map
    from netgen.readers.waveform_file import read_waveform
    from netgen.support.errors import GridError, InputError, NetgenError, SolveError

    __version__: str

__all__ = [
    "Arc",
    "Board",
    "Box",
    "Circle",
    "Circuit",
    "CircuitNode",
    "CircuitSolution",
    "CompactModel",
    "CutCurrent",
    "Drawing",
    "Exact",
    "Extrusion",
    "FrequencyResponse",
    "GridError",
    "Heating",
    "InputError",
    "Ladders",
    "Limits",
    "Line",
    "Load",
    "Map",
    "Mask",
    "NetgenError",
    "Network",
    "OperatingPoint",
    "Path",
    "Point",
    "Polygon",
    "Probe",
    "Problem",
    "Rectangle",
    "Region",
    "Regulator",
    "Relaxation",
    "Resistor",
    "Samples",
    "Side",
    "Solution",
    "SolveError",
    "Sphere",
    "Study",
    "Supply",
    "Sweep",
    "TemperatureMap",
    "Temperatures",
    "Terminal",
    "Transient",
    "Via",
    "example",
    "from_networkx",
    "load",
    "plot",
    "read_board",
    "read_deck",
    "read_drawing",
    "read_edge_list",
    "read_map",
    "read_waveform",
    "simulate_pyspice",
    "solve_many",
    "sweep",
]

_HOMES = {
    "api.board": "Board read_board",
    "api.circuit_solution": "CircuitSolution",
    "api.circuits": "Circuit from_networkx read_deck read_edge_list",
    "api.dynamics": "CompactModel FrequencyResponse Ladders Transient",
    "api.network": "Network Relaxation Solution",
    "api.problem": "Problem example load",
    "api.study": "Study",
    "api.sweep": "Sweep",
    "batch.run": "solve_many",
    "batch.sweep": "sweep",
    "exchange.circuit": "OperatingPoint",
    "exchange.pyspice": "simulate_pyspice",
    "fields.cuts": "CutCurrent",
    "fields.samples": "Samples",
    "model.circuit": "CircuitNode Limits Load Regulator Resistor Supply",
    "model.exact": "Exact",
    "model.heating": "Heating",
    "model.parts": "Probe Region Terminal Via",
    "model.shapes": "Arc Box Circle Extrusion Line Mask Path Point Polygon Rectangle Side Sphere",
    "network.temperatures": "TemperatureMap Temperatures",
    "readers.drawings.drawing": "Drawing read_drawing",
    "readers.maps.map": "Map read_map",
    "readers.waveform_file": "read_waveform",
    "support.errors": "GridError InputError NetgenError SolveError",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "plot":
            return import_module("netgen.plot")
        if name == "__version__":
            return import_module("importlib.metadata").version("resistor-netgen")
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"netgen.{module}"), name)
        raise AttributeError(f"module 'netgen' has no attribute {name!r}")
