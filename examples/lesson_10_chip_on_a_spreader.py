# %% [markdown]
# # A chip on a heat spreader, from a drawing to a pulsed load in ngspice
#
# Heat flows as current does. Read degrees for volts, watts for amperes and J/K for farads, and a
# circuit simulator finds how hot a chip gets. This needs ngspice, and the `drawings` extra.
#
# The drawing is a view from above. Each of its layers is given a height and a material.

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import netgen
from netgen import Problem, Side, Terminal, plot
from spice_decks import waveforms

DRAWING = """<svg width="20mm" height="12mm" viewBox="0 0 20 12">
  <path id="spreader" d="M0 0h12v2h8v8h-8v2h-12z" fill="peru"/>
  <rect id="chip" x="4" y="4" width="4" height="4" fill="black"/>
</svg>"""
WATER, WATTS = 25.0, 30.0

with tempfile.TemporaryDirectory() as folder:
    (picture := Path(folder, "package.svg")).write_text(DRAWING, encoding="utf-8")
    drawing = netgen.read_drawing(picture, units="mm")
    package = Problem(
        [
            drawing.region("spreader", z=(0, 2), material="copper"),
            drawing.region("chip", z=(2, 2.5), material="silicon"),
        ],
        [
            Terminal("junction", Side("front"), heat=WATTS),
            Terminal("water", Side("back"), heat_transfer=5000, temperature=WATER),
        ],
        kind="solid",
        physics="thermal",
        units="mm",
    )
steady = package.solve(step=0.25)
print(f"steady, the junction is at {steady.terminals['junction'].temperature:.1f} degrees")
plot.potential(steady)
plt.show()

# %% [markdown]
# Switch the heat on, with everything as warm as the water. The silicon warms in milliseconds, the
# copper under it in tens of them, and the whole spreader in seconds.

# %%
warming = package.transient(np.geomspace(1e-3, 10, 41), start=WATER, tol=0.02)
warming.plot()
plt.show()

# %% [markdown]
# The rise for each watt is the curve that a data sheet calls Zth. It lists it as a Foster ladder,
# Zth(t) = Σ R·(1 − exp(−t/τ)). The Cauer ladder has the same curve, and capacitors that lead to
# ground as real heat capacities do.

# %%
ladders = package.ladders(fmax=300, tol=0.02)
resistances, taus = ladders.foster[:, 0], ladders.foster.prod(axis=1)
for resistance, tau in zip(resistances, taus, strict=True):
    print(f"R = {resistance:.4f} K/W   tau = {tau:.3g} s")

with tempfile.TemporaryDirectory() as folder:
    ladders.to_spice(library := Path(folder, "package.lib"), "cauer", subckt="package")
    subcircuit = library.read_text(encoding="utf-8")

# %% [markdown]
# In ngspice, the load is a current source and the water a voltage source. The part's last pin is
# for its capacitors. The load is on for 50 ms in every 250 ms.

# %%
ON, PERIOD = 0.05, 0.25
deck = f"""A chip under a pulsed load
{subcircuit}
Xchip junction water 0 package
Vwater water 0 {WATER}
Iload 0 junction pulse(0 {WATTS} 0 1u 1u {ON} {PERIOD})
.tran 1m 10 0 1m
.end
"""
run = waveforms([deck], time_limit=60)
peak = run["v(junction)"].max()
plt.figure()
plt.plot(run["time"], run["v(junction)"], linewidth=0.8)
plt.xlabel("time (s)")
plt.ylabel("junction temperature (°C)")
plt.show()

# %% [markdown]
# Each Foster stage is one lag, so the last peaks can be found by hand too. The mean power alone
# would promise a far cooler chip.

# %%
by_hand = WATER + WATTS * resistances @ (np.expm1(-ON / taus) / np.expm1(-PERIOD / taus))
by_mean = WATER + WATTS * ON / PERIOD * resistances.sum()
print(f"peak {peak:.1f} degrees; by hand {by_hand:.1f}; from the mean power {by_mean:.1f}")

# %% [markdown]
# **Try it.** Make the spreader twice as thick. Which falls more, the peak or the mean? Then keep
# the duty at a fifth, and find the period at which the peak is only 5 K above the mean.
