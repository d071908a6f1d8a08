"""What the board viewer can ask for: the artwork, the solution, a resistance and the netlist."""

import json
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from netgen.api.problem import Problem as PublicProblem
from netgen.api.promotion import promoted
from netgen.circuit.reduction import terminal_names
from netgen.circuit.results import CircuitSolution
from netgen.circuit.solve import solve_circuit
from netgen.lab import board_scenes
from netgen.lab.board_sources import BoardSource, GivenBoard, from_problem_file, from_upload
from netgen.lab.sliders import sliders
from netgen.lab.sources import example_named
from netgen.model.circuit import Limits, is_passive
from netgen.model.options import Options
from netgen.model.problem import Problem
from netgen.pages import tables
from netgen.pages.circuit_tables import check_row, circuit_summary, circuit_tables, ranked_checks
from netgen.readers.boards.board import TOLERANCE, pad_problem
from netgen.readers.boards.connections import series_resistors
from netgen.readers.keys import Table
from netgen.support.errors import InputError
from netgen.support.lazy import changed

_TEST_CURRENT = 1.0  # amperes, between two pads that have no drive
_MOST_CHECKS = 200
_STEP_UNUSED = (
    "the viewer shows the accurate solution, to a tolerance of {:g}, and not the grid of [grid]"
)


class BoardJobs:
    """A request's `source` has `given` or an `example` unless it is uploaded, and `parameters`.

    The last source stays read. The page puts the time of its loading in it too, so that reloading
    the page reads the command's FILE again.
    """

    def __init__(self, given: GivenBoard | None) -> None:
        self.given = given
        self._read = lru_cache(1)(self._new_source)

    def check(self, request: Table, uploaded: bytes) -> Table:
        """Read the board, only to refuse one that cannot be shown."""
        self._source(request, uploaded).board()
        return {}

    def artwork(self, request: Table, uploaded: bytes) -> Table:
        """The board as its files draw it, and the parameters of any problem on it."""
        source = self._source(request, uploaded)
        board = source.board()
        scene = board_scenes.artwork_scene(board._artwork)
        rows = [
            (one["file"], one["role"], one["layer"] or "", one["reason"]) for one in board.files
        ]
        files = {
            "caption": "How each file was read",
            "rows": [("file", "role", "layer", "reason"), *rows],
        }
        return scene | {
            "tables": [files] if rows else [],
            "name": source.name,
            "description": source.description,
            "sliders": sliders(source.parameters),
            "warnings": [*board.warnings, *scene["warnings"]],
        }

    def solution(self, request: Table, uploaded: bytes) -> Table:
        """The results and the fields of the problem on the board. It is empty if there is none."""
        if (read := self._source(request, uploaded).problem) is None:
            return {}
        problem = _to_tolerance(read())
        if not problem.heating:
            return _shown(problem)
        from netgen.heating.requests import solve_heated

        solution = solve_heated(_as_circuit(problem), Options(pairwise=False))
        assert isinstance(solution, CircuitSolution)
        return _results(problem, solution) | {
            "nets": board_scenes.heated_net_scenes(problem, solution),
            "temperature": board_scenes.temperature_scene(solution),
        }

    def resistance(self, request: Table, uploaded: bytes) -> Table:
        """That between two `pads`, through the copper and any parts in `through`, at 20 °C.

        Where there is no path, it lists the parts that would make one.
        """
        board, (first, second) = self._source(request, uploaded).board(), request["pads"]
        resistors = series_resistors(board._artwork, request.get("through", {}))
        problem = pad_problem(board, [first, second], None, {}, {}, elements=resistors)
        assert problem._nets
        found = _shown(problem)
        return found | {"joining": problem._nets.parts_joining([first], [second])}

    def netlist(self, request: Table, uploaded: bytes) -> Table:
        """The deck that `export` writes, with the copper reduced unless the board is heated."""
        if (read := self._source(request, uploaded).problem) is None:
            raise InputError("this board has no problem file, and so no circuit")
        problem = promoted(PublicProblem, _to_tolerance(read()))
        with tempfile.TemporaryDirectory() as folder:
            deck = Path(folder, "board.cir")
            warnings = problem.to_spice(deck, reduced=not problem.heating)
            return {"text": deck.read_text("utf-8"), "warnings": warnings}

    def _source(self, request: Table, uploaded: bytes) -> BoardSource:
        return self._read(json.dumps(request["source"]), uploaded)

    def _new_source(self, written: str, uploaded: bytes) -> BoardSource:
        source = json.loads(written)
        values = source.get("parameters", {})
        if uploaded:
            return from_upload(uploaded, values)
        if "example" in source:
            return from_problem_file(example_named(source["example"]), values)
        if self.given is None:
            raise InputError("the lab was not started on a board; choose Open, or an example")
        return self.given.read(values)


BOARD_JOBS: dict[str, Callable[[BoardJobs, Table, bytes], Table]] = {
    f"board_{name}": job for name, job in vars(BoardJobs).items() if not name.startswith("_")
}


def _to_tolerance(problem: Problem) -> Problem:
    if problem.step is None and problem.boundary is None:
        return problem
    tol = problem.tol or TOLERANCE
    warnings = (*problem.warnings, _STEP_UNUSED.format(tol))
    return replace(problem, step=None, boundary=None, tol=tol, warnings=warnings)


def _as_circuit(problem: Problem) -> Problem:
    """Even with no elements, only a circuit's solution has the nets' accurate fields."""
    return replace(problem, limits=problem.limits or Limits())


def _shown(problem: Problem) -> Table:
    """Solve a problem with no heating. Two terminals with no drive get the test current."""
    inner = problem._nets.inner if problem._nets else ()
    ports = [name for name in terminal_names(problem) if name not in inner]
    is_driven = any(one.voltage is not None or one.current for one in problem.terminals)
    is_driven |= not is_passive(problem.elements)
    # A limit is checked under the drive that `solve` takes, so that the two agree.
    is_tested = len(ports) == 2 and not is_driven and problem.limits is None
    if is_tested:
        drives: dict[str, Table] = {
            ports[0]: {"voltage": 0.0},
            ports[1]: {"current": -_TEST_CURRENT},
        }
        terminals = [replace(one, **drives.get(one.name, {})) for one in problem.terminals]
        problem = replace(problem, terminals=terminals)
    solution = solve_circuit(_as_circuit(problem), Options(pairwise=not is_driven))
    nets = board_scenes.net_scenes(solution)
    if not nets:
        solution = changed(solution, peak_density=None)
    pictured = {field.net for field in solution._fields}
    unpictured = [
        f"{name} carries current, but has no accurate field to show"
        for name, loss in solution.losses.items()
        if loss.power > 0 and name not in pictured
    ]
    solution = changed(solution, warnings=(*solution.warnings, *unpictured))
    found = _results(problem, solution) | {"nets": nets}
    if is_tested and nets:
        found["drive"] = f"{_TEST_CURRENT:g} A from {ports[0]} to {ports[1]}"
    return found


def _results(problem: Problem, solution: CircuitSolution) -> Table:
    """The command's tables, with the checks apart so that each can lead to its place."""
    checks = [
        {
            "cells": check_row(check, problem.units),
            "verdict": check.verdict,
            "quantity": check.quantity,
            "point": check.point,
            "layer": check.layer,
        }
        for check in ranked_checks(solution)
    ]
    shown: list[Table] = [{"rows": rows} for rows in circuit_tables(solution)][bool(checks) :]
    if not solution._has_sources:
        pairs = tables.pairwise_tables(solution._at_ports())
        shown += [{"caption": caption, "rows": rows} for caption, rows in pairs]
    return {
        "summary": circuit_summary(solution),
        "proved": solution.proved,
        "checks": checks[:_MOST_CHECKS],
        "check_count": len(checks),
        "places": dict(_places(solution)),
        "tables": shown,
        "terminals": board_scenes.terminal_labels(problem),
        "warnings": solution.warnings,
    }


def _places(solution: CircuitSolution) -> Iterator[tuple[str, Table]]:
    """The rows of the summary that have a place, each with the view that shows it."""
    if peak := solution.peak_density:
        yield "highest density", {"point": peak.point, "layer": peak.layer, "view": "density"}
    if hot := solution.heating:
        yield "hottest", {"point": hot.point, "layer": hot.layer, "view": "temperature"}
