# %% [markdown]
# # One resistor by four methods
#
# An L-shaped film of 1 Ω per square has no simple formula. Here are four ways to its resistance,
# from a pencil to a computer.

# %%
import matplotlib.pyplot as plt

from netgen import Polygon, Problem, Region, Side, Terminal, plot

outline = Polygon([[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]])
bend = Problem(
    [Region(outline, sheet_resistance=1)],
    [Terminal("top", Side("top")), Terminal("right", Side("right"))],
)

# %% [markdown]
# ## 1. Curvilinear squares
#
# Sketch lines of flow, and equipotentials across them, until every patch is near a square. Squares
# along the flow are in series and those across it in parallel, so R = drops / tubes.

# %%
plot.squares(bend.solve(step=0.0625), tubes=5)
plt.show()
by_squares = 13 / 5

# %% [markdown]
# ## 2. Relaxation
#
# On a grid, each voltage is the mean of its neighbours'. Start from 0 V, and apply that rule over
# and over. The current then follows from the resistors next to a terminal.

# %%
network = bend.network(step=1)
_, axes = plt.subplots()
for method in ("jacobi", "gauss-seidel", "sor"):
    run = network.relax(method)
    run.plot(axes)
plt.show()
print("\n".join(run.equations()[:4]))
v1, v2, v3, v4 = run.voltages[-1, run.unknowns[:4]]
by_relaxation = 1 / ((1 - v1) / 2 + (1 - v2) + (1 - v3) + (1 - v4) / 2)

# %% [markdown]
# ## 3. A circuit
#
# The same rule is Kirchhoff's current law for a network of resistors, which is solved at once.

# %%
plot.circuit(network)
plt.show()
by_circuit = network.solve().resistance

# %% [markdown]
# ## 4. Ever finer grids
#
# Methods 2 and 3 agree because they solve the same coarse grid, and so are wrong alike, by 4%.

# %%
by_refining = bend.solve(tol=1e-6).resistance
print(f"squares {by_squares:.2f}, relaxation {by_relaxation:.4f}, circuit {by_circuit:.4f} ohms")
print(f"the film itself: {by_refining:.5f} ohms")

# %% [markdown]
# **Try it.** `network.export("bend.xlsx")` writes method 2 as a spreadsheet.
