"""Answers by other means: the L-shaped resistor's squares, unless something else is given.

python benchmarks/peers.py pyamg|fipy STEP
python benchmarks/peers.py taufactor SCAN
"""

import json
import sys

import numpy as np


def by_pyamg(step: float) -> float:
    """The same network, with no checks: Ruge-Stuben, one sweep each way, and CG to 1e-10."""
    import pyamg
    from scipy import sparse

    n = round(1 / step)
    cells = np.zeros((5 * n + 2, 5 * n + 2))
    cells[1 : 3 * n + 1, 1:-1] = cells[1:-1, 1 : 2 * n + 1] = 0.5
    across, up = cells[1:-1, :-1] + cells[1:-1, 1:], cells[:-1, 1:-1] + cells[1:, 1:-1]
    degree = np.pad(across, ((0, 1), (0, 0))) + np.pad(across, ((1, 0), (0, 0)))
    degree += np.pad(up, ((0, 0), (0, 1))) + np.pad(up, ((0, 0), (1, 0)))
    free = degree > 0
    free[-1] = free[:, -1] = False
    number = np.cumsum(free, dtype=np.int32).reshape(free.shape) - 1
    x, y = free[:-1] & free[1:], free[:, :-1] & free[:, 1:]
    first = np.concatenate([number[:-1][x], number[:, :-1][y]])
    second = np.concatenate([number[1:][x], number[:, 1:][y]])
    links = sparse.csr_array((np.append(across[x], up[y]), (first, second)), (free.sum(),) * 2)
    matrix = sparse.csr_array(sparse.diags_array(degree[free]) - links - links.T)
    fed = np.zeros(free.shape)
    fed[:, -2] = up[:, -1]
    voltages = pyamg.ruge_stuben_solver(
        matrix,
        interpolation="direct",
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        max_coarse=500,
        coarse_solver="splu",
    ).solve(fed[free], tol=1e-10, accel="cg")
    return float(1 / (fed[free] @ (1 - voltages)))


def by_fipy(step: float) -> float:
    """Finite volumes with the default solver. This is the network of our upper bound."""
    import fipy

    n = round(1 / step)
    foot = fipy.Grid2D(dx=step, dy=step, nx=5 * n, ny=2 * n)
    mesh = foot + (fipy.Grid2D(dx=step, dy=step, nx=3 * n, ny=3 * n) + np.array([[0.0], [2.0]]))
    voltage = fipy.CellVariable(mesh=mesh)
    x, y = mesh.faceCenters.value
    voltage.constrain(1.0, y > 5 - step / 4)
    voltage.constrain(0.0, x > 5 - step / 4)
    fipy.DiffusionTerm(coeff=1.0).solve(var=voltage)
    return float(1 / (2 * voltage.value[mesh.cellCenters.value[0] > 5 - step].sum()))


def by_adaptive_scikit_fem(corners: list, first: list, second: list, tol: float) -> tuple:
    """Bounds for a polygon between two of its edges, by quartic triangles.

    It solves for a potential and a stream function, and bisects the cells that hold 70% of the gap.
    """
    import shapely
    import skfem
    from skfem.models.poisson import laplace

    triangles = shapely.constrained_delaunay_triangles(shapely.Polygon(corners))
    points = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    points, which = np.unique(points, axis=0, return_inverse=True)
    mesh = skfem.MeshTri(points.T.copy(), which.reshape(-1, 3).T.copy())
    start, end = corners.index(first[1]), corners.index(second[0])
    wall = [corners[i % len(corners)] for i in range(start, end + 1 + len(corners) * (end < start))]
    lines = [shapely.LineString(line) for line in (first, second, wall)]
    while True:
        basis, rim = skfem.Basis(mesh, skfem.ElementTriP4()), mesh.boundary_facets()
        matrix, ends = laplace.assemble(basis), mesh.p[:, mesh.facets[:, rim]]
        middles, lengths = shapely.points(ends.mean(axis=1).T), np.hypot(*np.diff(ends, axis=1))[0]
        high, low, left = (
            shapely.dwithin(line, middles, 1e-3 * np.minimum(lengths, 1e-4)) for line in lines
        )
        fields = []
        for one, zero in ((high, low), (left, ~(high | low | left))):
            values = basis.zeros()
            values[basis.get_dofs(rim[one]).all()] = 1
            held = basis.get_dofs(rim[one | zero]).all()
            fields.append(
                basis.interpolate(skfem.solve(*skfem.condense(matrix, x=values, D=held))).grad
            )
        conductance, upper = ((field**2 * basis.dx).sum() for field in fields)
        if upper * conductance - 1 <= 2 * tol:
            return 1 / conductance, upper
        turned = np.array([-fields[1][1], fields[1][0]]) / upper
        turned *= np.sign((turned * fields[0] * basis.dx).sum())
        gaps = (((fields[0] - turned) ** 2).sum(axis=0) * basis.dx).sum(axis=1)
        order = np.argsort(-gaps)
        mesh = mesh.refined(order[: np.searchsorted(gaps[order].cumsum(), 0.7 * gaps.sum()) + 1])


def by_klayout(largest_area: float) -> float:
    """Its tesselation extractor, with a pad beyond each end."""
    from klayout import db, pex

    nm = 1000
    padded = [(0, 0), (5.1, 0), (5.1, 2), (3, 2), (3, 5.1), (0, 5.1)]
    body = db.Polygon([db.Point(round(x * nm), round(y * nm)) for x, y in padded])
    pads = [
        db.Polygon(db.Box(0, 5 * nm, 3 * nm, 5100)),
        db.Polygon(db.Box(5 * nm, 0, 5100, 2 * nm)),
    ]
    network = pex.RExtractor.tesselation_extractor(1 / nm, 0.5, largest_area).extract(
        body, [], pads
    )
    return 1 / sum(1 / element.resistance() for element in network.each_element())


def by_taufactor(path: str) -> str:
    """Label 0 from the first slice to the last, with the default settings, as JSON."""
    import taufactor
    import tifffile

    solver = taufactor.Solver((tifffile.imread(path) == 0).astype(np.uint8), device="cpu")
    solver.solve(verbose=False)
    found = {
        "effective_conductivity": solver.D_rel,
        "conducting_fraction": solver.VF,
        "tortuosity_factor": solver.tau,
    }
    return json.dumps({key: value.item() for key, value in found.items()})


if __name__ == "__main__":
    peer, argument = sys.argv[1:]
    if peer == "taufactor":
        print(by_taufactor(argument))
    else:
        print({"pyamg": by_pyamg, "fipy": by_fipy}[peer](float(argument)))
