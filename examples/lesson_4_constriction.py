# %% [markdown]
# # Constriction resistance
#
# Two metal rods touch in one small spot, of radius b. The current must crowd through it, which adds
# to the resistance of the rods. Between very wide rods it adds ρ/(2b), by Maxwell's formula.

# %%
import matplotlib.pyplot as plt
import numpy as np

import analytic
from netgen import Line, Problem, Rectangle, Region, Side, Terminal, plot

RADIUS, LENGTH = 1.0, 4.0


def one_rod(spot):
    """By symmetry the spot is an equipotential, so one rod is enough."""
    return Problem(
        [Region(Rectangle(0, 0, RADIUS, LENGTH), resistivity=1)],
        [Terminal("far end", Side("top")), Terminal("spot", Line([[0, 0], [spot, 0]]))],
        kind="axisymmetric",
    )


plot.squares(one_rod(0.3).solve(step=0.02), tubes=8)
plt.show()

# %% [markdown]
# Take away the plain rod, double what is left, and divide by ρ/(2b).

# %%
ratios = [0.1, 0.3, 0.5, 0.7, 0.9]
plain = LENGTH / (np.pi * RADIUS**2)
factors = [
    2 * (one_rod(ratio * RADIUS).solve(tol=1e-5).resistance - plain) * 2 * ratio * RADIUS
    for ratio in ratios
]
curve = np.linspace(0.02, 0.96, 30)
plt.figure()
plt.plot(curve, [analytic.cylinder_spreading(r) for r in curve], label="Rosenfeld and Timsit")
plt.plot(ratios, factors, "o", label="networks")
plt.xlabel("spot radius / rod radius")
plt.ylabel("added resistance / (ρ/2b)")
plt.legend()
plt.show()

# %% [markdown]
# The added resistance goes as 1/b, not as one over the spot's area.
#
# **Try it.** Draw `plot.current_density`. Where in the spot would the metal melt first?
