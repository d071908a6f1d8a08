# %% [markdown]
# # Van der Pauw's measurement
#
# Put four small contacts on the rim of a film of any shape. Drive a current between two neighbours,
# and read the voltage across the other two; then turn by one contact. The two ratios give the sheet
# resistance Rs, with no need to know the shape:
#
# $$e^{-\pi R_1/R_s} + e^{-\pi R_2/R_s} = 1$$

# %%
import matplotlib.pyplot as plt

import analytic
from netgen import Circle, Polygon, Problem, Region, Terminal, plot

corners = {"a": (0, 0), "b": (5, 0.5), "c": (4, 3), "d": (0.5, 4)}
film = Region(Polygon(list(corners.values())), sheet_resistance=100)
contacts = [Terminal(name, Circle(corner, 0.1)) for name, corner in corners.items()]


def measure(*regions):
    network = Problem(regions, contacts).network(step=0.25, boundary="fitted")
    first = network.four_terminal_resistance("a", "b", "d", "c")
    second = network.four_terminal_resistance("b", "c", "a", "d")
    print(f"R1 = {first:.2f} ohms, R2 = {second:.2f} ohms")
    return network, analytic.van_der_pauw(first, second)


network, measured = measure(film)
print(f"measured {measured:.2f} ohms per square")
plot.potential(network.driven(voltages={"b": 0}, currents={"a": 1e-3}).solve())
plt.show()

# %% [markdown]
# The theorem asks for a film with no holes. With one, the same procedure gives a wrong answer, and
# nothing in the readings says so.

# %%
_, with_hole = measure(film, Region(Circle((2.3, 1.8), 0.8), material="insulator"))
print(f"with a hole, {with_hole:.2f} ohms per square")

# %% [markdown]
# **Try it.** How large can the contacts be before the result is 1% off?
