"""The L-shaped resistor as a part in a PySpice circuit, under a diode and a series resistor."""

from PySpice.Spice.Netlist import Circuit

import netgen
from netgen import Polygon, Problem, Region, Side, Terminal

outline = Polygon([[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]])
film = Problem(
    [Region(outline, sheet_resistance=100)],
    [Terminal("top", Side("top")), Terminal("right", Side("right"))],
)
part = film.network(tol=1e-4).reduce()

circuit = Circuit("A film resistor under a diode")
circuit.subcircuit(part.to_pyspice("film"))
circuit.model("plain", "D", IS=1e-14)
circuit.V("supply", "rail", circuit.gnd, 5)
circuit.R("series", "rail", "anode", 470)
circuit.D(1, "anode", "out", model="plain")
circuit.X(1, "film", "out", circuit.gnd)

point = netgen.simulate_pyspice(circuit)
current = -point["i(vsupply)"]
resistance = point["v(out)"] / current
print(f"{current * 1e3:.3f} mA through the film, which measures {resistance:.1f} ohms")
