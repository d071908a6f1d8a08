"""What the field's quantities are called, in the physics of a solution."""

from netgen.geometry.layout import Layout
from netgen.network.solution import Solution
from netgen.support.errors import place


def density_of(solution: Solution) -> tuple[str, str]:
    """Give the name and the unit of a solution's `current_density`."""
    words = solution._words
    return words.density, solution.current_density_unit.replace("A", words.flow_unit)


def own_values(solution: Solution, noun: str = "values") -> str:
    """Say that numbers read from the network come with no estimate of their error."""
    return (
        f"the network's own {noun}, on {solution.network.nodes:,} nodes, with no estimate of error"
    )


def axis_names(layout: Layout) -> str:
    """Give a letter for each coordinate."""
    return "rz" if layout.problem.kind == "axisymmetric" else "xyz"[: layout.dimensions]


def span(layout: Layout) -> str:
    """Describe the conductor's bounding box, for a message."""
    return f"{' to '.join(map(place, layout.box))}, in {layout.problem.units}"
