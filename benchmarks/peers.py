"""The L-shaped resistor by other means. Each function gives its resistance in squares.

python benchmarks/peers.py pyamg|fipy STEP
"""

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


def by_scikit_fem(cells: int, grading: float) -> float:
    """Quadratic triangles, on lines that crowd toward the inner corner as a power."""
    import skfem
    from skfem.models.poisson import laplace

    away = np.linspace(0, 1, cells + 1) ** grading
    xs, ys = np.union1d(3 - 3 * away, 3 + 2 * away), np.union1d(2 - 2 * away, 2 + 3 * away)
    mesh = skfem.MeshTri.init_tensor(xs, ys)
    mesh = mesh.remove_elements(mesh.elements_satisfying(lambda p: (p[0] > 3) & (p[1] > 2)))
    basis = skfem.Basis(mesh, skfem.ElementTriP2(), intorder=2)
    matrix, voltages = laplace.assemble(basis), basis.zeros()
    top, right = (basis.get_dofs(lambda p, axis=axis: p[axis] == 5).all() for axis in (1, 0))
    voltages[top] = 1
    voltages = skfem.solve(*skfem.condense(matrix, x=voltages, D=np.append(top, right)))
    return float(1 / (voltages @ (matrix @ voltages)))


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


if __name__ == "__main__":
    print({"pyamg": by_pyamg, "fipy": by_fipy}[sys.argv[1]](float(sys.argv[2])))
