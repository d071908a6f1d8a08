# %% [markdown]
# # How many lumps an RC line needs
#
# A resistive track over a ground plane has its resistance R and its capacitance C spread all along
# it. A circuit must gather them into lumps. The grid does that by the rule that doubles its edge
# resistors: each cell shares its capacitance equally among its corners. So either end has half as
# much as each column of nodes between them, and each lump is a π section.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import analytic
from netgen import Problem, Rectangle, Region, Side, Terminal, plot

R, C = 1e3, 1e-9


def line_of(lumps):
    """One square for each lump, with the far end open."""
    track = Region(
        Rectangle(0, 0, lumps, 1), sheet_resistance=R / lumps, capacitance=C / lumps / 1e-6
    )
    ends = [Terminal("in", Side("left"), voltage=1), Terminal("out", Side("right"))]
    return Problem([track], ends, units="mm").network(step=1)


plot.circuit(line_of(3))
plt.show()

# %% [markdown]
# Switch on 1 V, and watch the far end. The exact answer is a Fourier series.

# %%
times = np.linspace(0, 2 * R * C, 401)
exact = analytic.rc_line_step(times, R, C)


def far_end(network):
    return network.transient(times).terminals["out"].voltage


plt.figure()
for lumps in (1, 2, 4):
    plt.plot(times / (R * C), far_end(line_of(lumps)), label=f"{lumps} π")
plt.plot(times / (R * C), exact, "k:", label="exact")
plt.xlabel("time / RC")
plt.ylabel("voltage at the far end (V)")
plt.legend()
plt.show()

# %% [markdown]
# The simpler ladder of L sections puts each lump's whole capacitor after its resistor. Compare the
# two by their largest error, and by the Elmore delay, which for the true line is RC/2.


# %%
def with_l_sections(network, lumps):
    near, far = (port.node for port in network.terminals)
    capacitances = network.capacitances.copy()
    capacitances[[near, far]] = 0, C / lumps
    return replace(network, capacitances=capacitances)


errors, delays = {"pi": {}, "L": {}}, {"pi": {}, "L": {}}
for lumps in (1, 2, 4, 8, 16, 32):
    line = line_of(lumps)
    for kind, network in (("pi", line), ("L", with_l_sections(line, lumps))):
        found = network.transient(times)
        errors[kind][lumps] = np.abs(found.terminals["out"].voltage - exact).max()
        delays[kind][lumps] = found.elmore_delays["terminals"]["out"] / (R * C)
        print(
            f"{lumps:2} {kind:2} sections: error {errors[kind][lumps]:6.2%}, "
            f"Elmore delay {delays[kind][lumps]:.4f} RC"
        )

# %% [markdown]
# Twice the π sections have a quarter of the error, and even one has the right delay. Twice the L
# sections have only half of it. For 1% at the far end, five π sections do the work of about fifty
# L sections.
#
# At the near end it depends on the frequency. A sine wave dies away within a depth that goes as
# 1/√f, and each lump must be shorter than that. So a hundred times the frequency needs ten times
# the lumps. A compact model is not bound to equal lumps, and needs only a few more nodes.

# %%
needed = {}
for frequency in (1e6, 1e7, 1e8):
    true = analytic.rc_line_impedance(frequency, R, C)
    lumps = 1
    while True:
        shorted = line_of(lumps).driven(voltages={"in": 1, "out": 0})
        if abs(shorted.ac([frequency]).impedance[0] / true - 1) < 0.01:
            break
        lumps += 1 + lumps // 10
    needed[frequency] = lumps, line_of(1000).compact_model(frequency, tol=0.01).inner_nodes
    print(f"1% at {frequency:.0e} Hz: {lumps} lumps, or {needed[frequency][1]} inner nodes")

# %% [markdown]
# **Try it.** Find the delay to half the voltage, in units of RC. The rule of thumb is 0.38. How
# many π sections give it within 1%?
