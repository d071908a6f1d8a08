"""Draw the picture of the L-shaped resistor, docs/l_bend.png."""

from pathlib import Path

from matplotlib.figure import Figure

import netgen
from netgen import plot

root = Path(__file__).parents[1]
problem = netgen.load(root / "examples" / "l_bend.toml")
figure = Figure((11, 6), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(1.25, 1))
plot.circuit(problem.network(step=1), left)
plot.squares(problem.solve(tol=1e-6), right, tubes=5)
figure.savefig(root / "docs" / "l_bend.png", dpi=110)
