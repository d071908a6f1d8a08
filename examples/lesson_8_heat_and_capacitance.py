# %% [markdown]
# # The same network as heat flow and as capacitance
#
# Steady current, steady heat and static charge all obey Laplace's equation. One solve gives the
# shape factor S, a pure number for a long body, and S serves for all three:
#
# | | drive | response | material | for each metre of length |
# |---|---|---|---|---|
# | conduction | voltage | current | σ | G = σS |
# | heat | temperature | heat flow | k | 1/Rth = kS |
# | electrostatics | voltage | charge | ε | C = εS |

# %%
import matplotlib.pyplot as plt
from scipy.constants import epsilon_0

from netgen import Arc, Circle, Problem, Region, Terminal, plot

off_centre = Problem(
    [Region(Circle((0, 0), 50), sheet_resistance=1)],
    [Terminal("core", Circle((15, 0), 15)), Terminal("jacket", Arc((0, 0), 50, 0, 360))],
    units="mm",
)
solution = off_centre.solve(tol=1e-4)
shape_factor = 1 / solution.resistance
plot.squares(solution)
plt.show()

# %% [markdown]
# As a hot pipe that has sagged in its lagging, the dashed lines are isotherms, and each tube
# carries the same heat.

# %%
heat_loss = 0.04 * shape_factor * (90 - 20)
print(f"S = {shape_factor:.4f}; at k = 0.04 W/(m·K) and 70 K, it loses {heat_loss:.2f} W a metre")

# %% [markdown]
# As a cable in polyethylene, each tube ends on the same charge.

# %%
capacitance = 2.25 * epsilon_0 * shape_factor
print(f"C = {capacitance * 1e12:.1f} pF a metre")

# %% [markdown]
# The analogy needs the same boundaries. An insulated edge stops current, but air does not stop an
# electric field: an open capacitor must be drawn with the space around it.
#
# **Try it.** Centre the core. Does the loss rise or fall? Check it against S = 2π / ln(50/15).
