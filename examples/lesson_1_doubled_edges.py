# %% [markdown]
# # Why the resistors along an edge are doubled
#
# A sheet of 1 Ω per square, 4 long and 2 wide, has a resistance of 4/2 = 2 Ω. Cut it into unit
# squares, and put a node on each corner. A resistor inside stands for the half square on either
# side of it. One along an edge has a half square on one side only, so it is 2R.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

from netgen import Problem, Rectangle, Region, Side, Terminal, plot

strip = Problem(
    [Region(Rectangle(0, 0, 4, 2), sheet_resistance=1)],
    [Terminal("left", Side("left")), Terminal("right", Side("right"))],
)
plot.circuit(strip.network(step=1))
plt.show()

# %% [markdown]
# Now make every resistor R. Each row of nodes then carries a full square's current, and there is
# one more row of nodes than of squares: the strip acts one step too wide.

# %%
doubled, plain = {}, {}
for step in (1, 0.5, 0.25, 0.125):
    network = strip.network(step)
    all_equal = replace(network, conductances=np.ones(network.resistors))
    doubled[step], plain[step] = network.solve().resistance, all_equal.solve().resistance
    print(
        f"step {step:<5}  doubled edges {doubled[step]:.4f} ohms   all equal {plain[step]:.4f} ohms"
    )

# %% [markdown]
# With doubled edges the strip is exact on any grid. Without, it gives 4/(2 + step).
#
# **Try it.** In a solid bar, what should a resistor on a face be? And one along an edge?
