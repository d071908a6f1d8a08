"""How a problem is to be turned into a network and solved."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from netgen.model.checks import assign, choice, positive
from netgen.model.problem import BOUNDARIES, Problem, distinct_terminals
from netgen.support.errors import InputError, TooManyNodes
from netgen.support.wording import setting

SOLVERS = ("auto", "direct", "amg", "networkx", "ngspice")
MAX_NODES, TOLERANCE_NODES = 16_000_000, 1_500_000
# Ten times what each solve is checked to.
_LEAST_TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `Problem.solve`, checked. None leaves the choice to the library."""

    step: float | None = None
    boundary: str | None = None
    nodes_at: str = "corners"
    tol: float | None = None
    bounds: bool | None = None
    pairwise: bool = True
    solver: str = "auto"
    max_nodes: int | None = None
    time_limit: float = 600.0
    longest_edge: float | None = None  # of an adapted network, on which the temperature varies
    progress: Callable[[str], None] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name in ("step", "tol", "max_nodes", "time_limit"):
            if (value := getattr(self, name)) is not None:
                assign(self, **{name: positive(setting(name), value)})
        if self.boundary is not None:
            assign(self, boundary=choice(setting("boundary"), self.boundary, BOUNDARIES))
        spelt = str(self.nodes_at).lower().replace("centers", "centres")
        assign(self, nodes_at=choice(setting("nodes_at"), spelt, ("corners", "centres")))
        assign(self, solver=choice(setting("solver"), self.solver, SOLVERS))
        if self.max_nodes is not None and self.max_nodes >= 2**30:
            raise InputError(f"{setting('max_nodes')} must be under {2**30:,}")
        if self.tol is not None:
            self._check_tolerance(self.tol)
        if self.is_cell_centred and self.boundary == "fitted":
            raise InputError("nodes at centres are for the staircase grid, not a fitted boundary")

    def _check_tolerance(self, tol: float) -> None:
        if not _LEAST_TOLERANCE <= tol < 1:
            raise InputError(
                f"{setting('tol')} is a relative error, from {_LEAST_TOLERANCE:g} to under 1, "
                f"not {tol:g}"
            )
        for name, clashes in (
            ("step", self.step is not None),
            ("solver", self.solver == "ngspice"),
            ("nodes_at", self.is_cell_centred),
        ):
            if clashes:
                raise InputError(
                    f"{setting('tol')} chooses its own grids, so it does not go with "
                    + setting(name, str(getattr(self, name)))
                )

    @property
    def is_cell_centred(self) -> bool:
        return self.nodes_at == "centres"

    @property
    def node_limit(self) -> int:
        return int(self.max_nodes or (MAX_NODES if self.tol is None else TOLERANCE_NODES))

    def is_for_one_drive(self, problem: Problem) -> bool:
        """Whether only the problem's own drive is wanted. Two terminals have no other."""
        return not self.pairwise and len(distinct_terminals(problem)) > 2

    def require_within_limit(self, nodes: float) -> None:
        if nodes > self.node_limit:
            raise TooManyNodes(
                f"this grid has about {nodes:.3g} nodes, past the limit of {self.node_limit:,}; "
                "raise the limit with --max-nodes"
            )

    def within(self, nodes: int) -> "Options":
        """With a node limit of at most this."""
        return replace(self, max_nodes=max(1, min(nodes, self.node_limit)))

    def tell(self, news: str) -> None:
        if self.progress:
            self.progress(news)

    def for_problem(self, problem: Problem) -> "Options":
        """With the problem's own step, tolerance and boundary, unless the caller overrules them."""
        is_free = not (self.step or self.is_cell_centred or self.solver == "ngspice")
        return replace(
            self,
            step=self.step or (problem.step if self.tol is None else None),
            tol=self.tol or (problem.tol if is_free and self.boundary is None else None),
            boundary=self.boundary or ("staircase" if self.is_cell_centred else problem.boundary),
        )
