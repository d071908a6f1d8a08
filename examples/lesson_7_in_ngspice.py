# %% [markdown]
# # A part in an ngspice circuit
#
# Seen from its terminals, a network of thousands of resistors is exactly a few. So a shaped film
# can be a part in any circuit. This one has a tap, and so is three resistors. It needs ngspice.

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

from netgen import Line, Polygon, Problem, Region, Side, Terminal, plot
from spice_decks import operating_point

outline = Polygon([[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]])
film = Problem(
    [Region(outline, sheet_resistance=100)],
    [
        Terminal("top", Side("top"), voltage=1),
        Terminal("tap", Line([[0, 0], [1, 0]])),
        Terminal("right", Side("right"), voltage=0),
    ],
)
part = film.network(tol=1e-3).reduce()
plot.circuit(part)
plt.show()

with tempfile.TemporaryDirectory() as folder:
    part.to_spice(library := Path(folder, "film.lib"), subckt="film")
    subcircuit = library.read_text(encoding="utf-8")
print(subcircuit)

# %% [markdown]
# The pins are in the order of the terminals. Feed the film from 5 V, and load its tap with a diode.

# %%
deck = f"""A tapped film, loaded by a diode
{subcircuit}
Vsupply rail 0 5
Xfilm rail tap 0 film
Dload tap 0 plain
.model plain D(IS=1e-14)
.op
.end
"""
point = operating_point([deck], time_limit=60)
loaded = point["v(tap)"]
unloaded = part.driven(voltages={"top": 5, "right": 0}).solve().terminals["tap"].voltage
print(f"the tap is at {unloaded:.3f} V alone, and at {loaded:.3f} V under the diode")

# %% [markdown]
# **Try it.** Find the tap's Thevenin resistance from `part.conductance_matrix()`, and check the
# diode's current against it.
