# %% [markdown]
# # How hot is a constriction? Ask the voltmeter
#
# A current that squeezes through a contact spot heats it, and the spot is too small and too well
# hidden for a thermometer. Kohlrausch showed that none is needed. If the heat can leave only
# through the two terminals, which are at 20 °C and a voltage U apart, then the greatest rise θ is
# given by
#
#     k ρ (θ + α θ²/2) = U²/8,
#
# where k is the thermal conductivity, ρ the resistivity at 20 °C, and α its rise per kelvin.
# Nothing about the shape or the size appears. Here are three copper conductors at 0.1 V.

# %%
import math

import matplotlib.pyplot as plt
import numpy as np

from netgen import Heating, Line, Polygon, Problem, Rectangle, Region, Side, Terminal, plot

K, RHO, ALPHA = 401, 1 / 58e6, 0.00393


def between(shape, first, second, volts, kind="planar"):
    foil = {"thickness": 0.035} if kind == "planar" else {}
    terminals = [
        Terminal("plus", first, voltage=volts, temperature=20),
        Terminal("minus", second, voltage=0, temperature=20),
    ]
    regions = [Region(shape, material="copper", **foil)]
    return Problem(regions, terminals, kind=kind, units="mm", heating=Heating(20, heat_transfer=0))


def kohlrausch(volts):
    return 20 + (math.sqrt(1 + ALPHA * volts**2 / (4 * K * RHO)) - 1) / ALPHA


ell = Polygon([(0, 0), (5, 0), (5, 2), (3, 2), (3, 5), (0, 5)])
spot = Line([(0, 0), (0.5, 0)])
problems = {
    "a long strip": between(Rectangle(0, 0, 40, 1), Side("left"), Side("right"), 0.1),
    "a bend": between(ell, Side("top"), Side("right"), 0.1),
    "a spot on a rod": between(Rectangle(0, 0, 2, 3), spot, Side("top"), 0.1, "axisymmetric"),
}
solutions = {name: problem.solve(tol=2e-3) for name, problem in problems.items()}
for name, solution in solutions.items():
    amperes = solution.terminals["plus"].current
    print(f"{name:16} {amperes:7.1f} A {solution.max_temperature:7.1f} °C")
print(f"{'Kohlrausch':26} {kohlrausch(0.1):7.1f} °C")

# %% [markdown]
# The currents differ a thousandfold, and the temperatures not at all. The reason is that heat and
# charge take the same paths. A shape with more resistance makes less heat at the same voltage, and
# holds it in better by the same factor. So every isotherm is an equipotential, and the hottest one
# is at half of the voltage.

# %%
bend = solutions["a bend"]
_, (left, right) = plt.subplots(1, 2, figsize=(10, 4.5), layout="constrained")
plot.potential(bend, left)
plot.temperature(bend, right)
plt.show()

# %% [markdown]
# The temperature at any point therefore follows from the voltage V there:
# k ρ (θ + α θ²/2) = V (U − V)/2. Points from all over the bend fall on that one curve.

# %%
points = np.random.default_rng(1).uniform((0, 0), (3, 5), (200, 2))
volts, temperatures = bend.at(points).voltage, bend.temperature_at(points)
by_formula = [kohlrausch(2 * math.sqrt(v * (0.1 - v))) for v in volts]
plt.plot(volts, temperatures, "o", mfc="none", label="points of the bend")
plt.plot(volts, by_formula, "k.", ms=2, label="formula")
plt.xlabel("voltage (V)")
plt.ylabel("temperature (°C)")
plt.legend()
plt.show()

# %% [markdown]
# So each metal has a *melting voltage*, at which any contact made of it melts.

# %%
rise = 1085 - 20
melting_voltage = math.sqrt(8 * K * RHO * (rise + ALPHA * rise**2 / 2))
print(f"copper melts at {melting_voltage:.2f} V")

# %% [markdown]
# **Try it.** Give the long strip `heat_transfer=10`. Heat now leaves by a path that the current
# does not take. Does the relation overestimate its temperature, or underestimate it? Why does the
# spot hardly notice the same change?
