"""NGSolve's side of against_ngsolve.py. It runs in NGSolve's own environment.

python -I benchmarks/ngsolve_peer.py CASE TRUE TOLERANCE

NGSolve states no error here, so it is told the true resistance. It tries several orders, mesh sizes
and depths of geometric refinement, and prints the quickest that is within the tolerance.
"""

import json
import sys
import time
from collections.abc import Callable
from itertools import product

import ngsolve as ng
from netgen.geom2d import SplineGeometry  # NGSolve's mesher, and not this project
from netgen.occ import Box, Glue, OCCGeometry, Rectangle, Z

# The geometry; and the terms that its contacts add to the bilinear form and to the load.
Case = tuple[SplineGeometry, Callable, Callable]
_ORDERS, _LEVELS, _SIZES, _GRADING = range(3, 11), range(0, 9, 2), (1, 0.35), 0.2
_SOLID_ORDERS, _SOLID_LEVELS = range(2, 5), range(1, 3)


def _polygon(shape: SplineGeometry, corners: list, names: str, singular: set, inside: int) -> None:
    """Add an anticlockwise polygon. Each letter of `names` is the boundary of one edge."""
    points = [shape.AppendPoint(*at, hpref=int(k in singular)) for k, at in enumerate(corners)]
    for start, end, name in zip(points, points[1:] + points[:1], names, strict=True):
        shape.Append(["line", start, end], bc=name, leftdomain=inside, rightdomain=inside - 1)


def fin() -> Case:
    _polygon(shape := SplineGeometry(), [(0, 0), (2, 0), (2, 1), (0, 1)], "iirg", {3}, 1)
    return shape, lambda u, v: 100 * u * v * ng.ds("r"), lambda v: 100 * v * ng.ds("r")


def round_contact() -> Case:
    shape = SplineGeometry()
    shape.AddCircle((0, 0), 1, bc="g", leftdomain=1, rightdomain=0)
    shape.AddCircle((0, 0), 0.3, bc="i", leftdomain=2, rightdomain=1, hpref=1)
    shape.SetMaterial(2, "pad")
    return shape, lambda u, v: u * v / 9e-6 * ng.dx("pad"), lambda v: v / 9e-6 * ng.dx("pad")


def square_contact() -> Case:
    _polygon(shape := SplineGeometry(), [(0, 0), (4, 0), (4, 2), (0, 2)], "iiig", set(), 1)
    _polygon(shape, [(2.5, 0.5), (3.5, 0.5), (3.5, 1.5), (2.5, 1.5)], "iiii", {0, 1, 2, 3}, 2)
    shape.SetMaterial(2, "pad")
    return shape, lambda u, v: 25 * u * v * ng.dx("pad"), lambda v: 25 * v * ng.dx("pad")


def uniform_contact() -> Case:
    corners = [(0, 0), (1, 0), (1, 1), (0.5, 1), (0.2, 1), (0, 1)]
    _polygon(shape := SplineGeometry(), corners, "giiuii", {3, 4}, 1)
    return shape, lambda u, v: 0 * u * v * ng.ds("u"), lambda v: v / 0.3 * ng.ds("u")


def resistance(case: Callable[[], Case], order: int, levels: int, size: float) -> float:
    """Mesh and solve, with 0 V on the boundary g, and 1 V or 1 A at the other contact."""
    shape, robin, load = case()
    mesh = ng.Mesh(shape.GenerateMesh(maxh=size))
    if levels:
        mesh.RefineHP(levels, _GRADING)
    if case is round_contact:
        mesh.Curve(order)
    space = ng.H1(mesh, order=order, dirichlet="g")
    u, v = space.TnT()
    form = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx + robin(u, v), symmetric=True).Assemble()
    loads, found = ng.LinearForm(load(v)).Assemble(), ng.GridFunction(space)
    found.vec.data = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * loads.vec
    work = ng.InnerProduct(loads.vec, found.vec)
    if case is uniform_contact:
        return work
    ones = ng.GridFunction(space)
    ones.vec.FV().NumPy()[: mesh.nv] = 1  # the vertex functions add up to 1
    return 1 / (ng.InnerProduct(loads.vec, ones.vec) - work)


def iron_bar() -> tuple[OCCGeometry, dict[str, float], dict[str, float]]:
    """A solid, the conductivity of each material, and the conductance of each Robin face."""
    wall, bar = Box((0, 0, 0), (1, 0.2, 1)), Box((0.45, 0, 0.475), (0.55, 0.6, 0.525))
    within = wall * bar
    within.edges.hpref = 1
    parts = Glue([(wall - bar).mat("wall"), within.mat("bar"), (bar - wall).mat("bar")])
    for face in parts.faces:
        is_across_bar = abs(face.center.y - 0.2) < 1e-9 and face.mass < 0.01
        if face.center.y > 0.2 - 1e-9 and not is_across_bar:
            face.name = "source"
        if face.center.y < 1e-9:
            face.name = "base"
    return OCCGeometry(parts), {"wall": 0.1, "bar": 50}, {"source": 10, "base": 10}


def stack() -> tuple[OCCGeometry, dict[str, float], dict[str, float]]:
    """Likewise. Its source has no conductance, so it takes a uniform current."""
    heights = 0, 0.3, 0.35, 0.5
    layers = [Box((0, 0, heights[n]), (2, 1.5, heights[n + 1])).mat(f"m{n}") for n in range(3)]
    source = Rectangle(0.5, 0.4).Face().Move((0.5, 0.4, 0.5))
    source.name, source.edges.hpref = "source", 1
    layers[0].faces.Min(Z).name = "base"
    return OCCGeometry(Glue([*layers, source])), {"m0": 4, "m1": 0.1, "m2": 1.5}, {"base": 2}


def solid_resistance(case: Callable, order: int, levels: int, size: float) -> float:
    """Mesh with tetrahedra, and solve by conjugate gradients with BDDC, as NGSolve advises."""
    shape, conductivities, films = case()
    mesh = ng.Mesh(shape.GenerateMesh(maxh=size))
    if levels:
        mesh.RefineHP(levels, _GRADING)
    space = ng.H1(mesh, order=order)
    u, v = space.TnT()
    form = ng.BilinearForm(mesh.MaterialCF(conductivities) * ng.grad(u) * ng.grad(v) * ng.dx)
    for name, conductance in films.items():
        form += conductance * u * v * ng.ds(name)
    preconditioner = ng.Preconditioner(form, "bddc")
    form.Assemble()
    loads, found = ng.LinearForm(v * ng.ds("source")).Assemble(), ng.GridFunction(space)
    found.vec.data = ng.CGSolver(form.mat, preconditioner.mat, tol=1e-5) * loads.vec
    area = ng.Integrate(1, mesh, definedon=mesh.Boundaries("source"))
    ohms = ng.InnerProduct(loads.vec, found.vec) / area**2
    if "source" not in films:
        return ohms
    film = films["source"] * area  # the loads were a current of `area` into the terminal behind it
    return 1 / (film - film**2 * ohms)


def main() -> None:
    flat, solids = (fin, round_contact, square_contact, uniform_contact), (iron_bar, stack)
    case = {case.__name__: case for case in (*flat, *solids)}[sys.argv[1]]
    true, tol = map(float, sys.argv[2:])
    solve, trials = resistance, product(_ORDERS, _LEVELS, _SIZES)
    if case in solids:
        solve, trials = solid_resistance, product(_SOLID_ORDERS, _SOLID_LEVELS, _SIZES[:1])
    ng.SetNumThreads(1)

    def timed(settings: tuple[int, int, float]) -> tuple[float, float, tuple[int, int, float]]:
        start, error = time.process_time(), abs(solve(case, *settings) / true - 1)
        return time.process_time() - start, error, settings

    within = [trial for trial in map(timed, trials) if trial[1] <= tol]
    if not within:
        raise SystemExit(f"NGSolve does not come within {tol} of {true}")
    seconds, _, (order, *_) = min(timed(min(within)[2]) for _ in range(5))
    print(json.dumps({"seconds": seconds, "order": order}))


if __name__ == "__main__":
    main()
