"""All that the page can ask for. A job takes one JSON object and gives another."""

import base64
import json
import tempfile
from collections.abc import Callable
from functools import lru_cache
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from netgen.accuracy.quantities import MOST_PAIRED, exact_values
from netgen.exchange.spice import write_spice
from netgen.geometry.build import lay_out
from netgen.lab import scenes
from netgen.lab.bench import Bench
from netgen.lab.board_jobs import BOARD_JOBS, BoardJobs
from netgen.lab.board_sources import GivenBoard
from netgen.lab.drawings import document_of
from netgen.lab.gallery import GALLERY
from netgen.lab.kept import kept
from netgen.lab.quantities import quantities
from netgen.lab.refusals import refusal, without_flags
from netgen.lab.resistors import ResistorChange
from netgen.lab.sources import Given, examples, opened, problem_of
from netgen.lab.transient import INSTANTS, has_storage
from netgen.lab.trial import Trial
from netgen.model.checks import choice
from netgen.model.materials import MATERIALS, Material
from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution
from netgen.pages import markup, tables
from netgen.plot import figures
from netgen.readers.exact import exact_at
from netgen.readers.keys import Table
from netgen.readers.parameters import evaluated
from netgen.readers.problem_file import origin_of
from netgen.support.bundled import summary
from netgen.support.errors import InputError, NetgenError
from netgen.support.memory import OUT_OF_MEMORY, is_out_of_memory
from netgen.support.units import METRES_PER, engineering
from netgen.teaching.relaxation import METHODS, relax

_MOST_SWEEPS, _MOST_VOLTAGES, _SETTLED = 2_000, 3_000_000, 1e-5
_QUICKLY_BOUNDED_NODES = 1_000


class Jobs:
    """A request has its `problem`, as `sources` takes it.

    It may have a `step`, `undoubled`, and the `changes` of single resistors.
    """

    def __init__(self, given: Given | GivenBoard | None) -> None:
        self._given = given if isinstance(given, Given) else None
        self._boards = BoardJobs(given if isinstance(given, GivenBoard) else None)
        # A change of view, or a hover, asks again about the network that was just solved.
        self._bench = lru_cache(1)(self._new_bench)
        self._at = lru_cache(1)(_trial_at)
        self._altered = lru_cache(1)(Trial.altered)

    def reply(self, name: str, body: bytes, uploaded: bytes = b"") -> tuple[int, bytes]:
        """An HTTP status, and JSON."""
        try:
            request = json.loads(body)
            try:
                if name in BOARD_JOBS:
                    return 200, _encoded(BOARD_JOBS[name](self._boards, request, uploaded))
                return 200, _encoded(JOBS[name](self, request))
            except NetgenError as error:
                if name in BOARD_JOBS:  # a board's flags are the only cure, so they stay
                    return 422, _encoded({"message": str(error)})
                return 422, _encoded(refusal(error, request.get("problem", {}).get("drawing")))
        except Exception as error:
            if is_out_of_memory(error):
                return 422, _encoded({"message": without_flags(OUT_OF_MEMORY)})
            # It is a request of another form than the page's, or a fault.
            message = f"the lab could not answer this request ({type(error).__name__}: {error})"
            return 400, _encoded({"message": message})

    def start(self, _: Table) -> Table:
        return {
            "given": self._given and self._given.name,
            "is_given_a_board": self._boards.given is not None,
            "examples": {name: summary(path) for name, path in examples().items()},
            "physics": {
                name: words._asdict() | {"materials": _conductors(name)}
                for name, words in PHYSICS.items()
            },
            "units": list(METRES_PER),
            "methods": METHODS,
            "gallery": [exhibit._asdict() for exhibit in GALLERY],
            "instants": INSTANTS,
        }

    def open(self, request: Table) -> Table:
        return opened(request, self._given)

    def kept(self, _: Table) -> Table:
        """The drawings of this and earlier runs, newest first. `open` gives the text of one."""
        return {"drawings": [record | {"text": None} for record in kept()]}

    def thumbnail(self, request: Table) -> Table:
        """What `open` gives, with a small scene: of an early instant if it is `in_time`."""
        file = opened(request, self._given)
        if "drawing" not in file:
            return file
        try:
            problem = problem_of({"text": file["text"]}, None)
            trial = Bench(lay_out(problem), is_drawn=True).for_thumbnail()
            scene = scenes.scene(trial, "potential")
            if request.get("in_time"):
                scene["voltages"] = trial.step_response["voltages"][INSTANTS // 10]
        except NetgenError:  # a drawing that is unfinished has its outline alone
            return file
        return file | {"scene": scene}

    def netlist(self, request: Table) -> Table:
        with tempfile.TemporaryDirectory() as folder:
            network = self._trial(request).network
            warnings = write_spice(network, deck := Path(folder, "network.cir"))
            return {"text": deck.read_text("utf-8"), "warnings": list(map(without_flags, warnings))}

    def solve(self, request: Table) -> Table:
        """The quick answer: one grid's values and picture, and its bounds if they cost little."""
        bench, trial = self._bench_of(request), self._trial(request)
        solution = trial.solution
        is_small = bench.is_drawn and solution.network.nodes <= _QUICKLY_BOUNDED_NODES
        has_cheap_bounds = is_small and trial.found.fits and trial.found.bounding
        shown = bench.bounded(trial) if has_cheap_bounds else solution
        problem = bench.layout.problem
        found: Table = {
            "step": trial.options.step,
            "steps": bench.steps,
            "units": solution.network.units,
            "is_open": len(solution.terminals) == 2 and solution.resistance is None,
            "has_doubled_edges": bench.is_drawn and trial.has_doubled_edges,
            "size": f"{solution.network.nodes:,} nodes, {solution.network.resistors:,} resistors",
            "quantities": quantities(bench.layout, shown),
            "tables": _tables(solution),
            "warnings": list(map(without_flags, solution.warnings)),
        }
        if problem.exact:
            found["formula"] = {"text": problem.exact.formula, "source": problem.exact.source}
        if request.get("step") not in (None, trial.options.step):
            found["warnings"].insert(
                0, f"a step of {request['step']:g} cannot hold this shape, so a finer one is used"
            )
        if not bench.is_drawn:
            return found | _figure(solution, request)
        view = choice("view", request["view"], scenes.VIEWS)
        found |= {"scene": scenes.scene(trial, view), "has_storage": has_storage(trial.network)}
        if problem.parameters:
            document = document_of(request["problem"]["drawing"])
            found["numbers"] = evaluated(document, request["problem"].get("parameters"))
        if found["has_storage"] and request.get("in_time"):
            try:
                found["transient"] = trial.step_response
                found["warnings"] += map(without_flags, trial.step_response["warnings"])
            except InputError as reason:
                found["warnings"].append(f"there is no step response: {without_flags(str(reason))}")
        return found

    def point(self, request: Table) -> Table:
        """One value's place in the plot against a parameter."""
        trial = self._trial(request)
        return {"quantities": quantities(trial.layout, trial.solution), "step": trial.options.step}

    def formula(self, request: Table) -> Table:
        """The formula's values at each of the `values` of the parameter `name`, by quantity."""
        origin, found = origin_of(self._bench_of(request).layout.problem), []
        for value in request["values"]:
            try:
                found.append(exact_values(exact_at(origin, {request["name"]: value})))
            except InputError:  # a derived parameter has no value there, so the curve has a gap
                found.append({})
        return {"exact": found}

    def rung(self, request: Table) -> Table:
        """One step's place in the convergence plot."""
        bench, trial = self._bench_of(request), self._bench_of(request).at(request["step"])
        solution = bench.bounded(trial)
        found = {
            "doubled": quantities(bench.layout, solution),
            "notes": list(map(without_flags, solution.warnings)),
        }
        if bench.is_drawn and trial.has_doubled_edges:
            found["undoubled"] = quantities(bench.layout, trial.altered(True).solution)
        return found

    def truth(self, request: Table) -> Table:
        bench = self._bench_of(request)
        solution = bench.sharp_truth if request.get("sharp") else bench.rough_truth
        found = quantities(bench.layout, solution)
        known = {label: one for label, one in found.items() if "error" in one}
        because = solution.not_proved_because
        return {"quantities": known, "proved": solution.proved, "not_proved_because": because}

    def equation(self, request: Table) -> Table:
        """Kirchhoff's current law at a node, in symbols and then in numbers."""
        trial, node = self._trial(request), request["node"]
        equations, words = trial.equations, PHYSICS[trial.layout.problem.physics]
        if node not in equations.numbers:
            return {"lines": [], "names": {}}
        letter = words.potential[0].upper()
        names = {
            one: f"{letter}{equations.numbers[one]}"
            for one in (node, *equations.neighbours(node)[0].tolist())
            if one in equations.numbers
        }
        lines = [
            f"{names[node]} = {equations.weighted_mean(node).replace('V', letter)}",
            f"= {equations.weighted_mean(node, solved=True)}",
            f"= {engineering(equations.exact.item(node), words.potential_unit, 6)}",
        ]
        return {"lines": lines, "names": names}

    def relaxation(self, request: Table) -> Table:
        network = self._trial(request).network
        sweeps = min(_MOST_SWEEPS, _MOST_VOLTAGES // network.nodes)
        run = relax(network, request["method"], sweeps, _SETTLED, None, 0.0)
        unit = PHYSICS[network.physics].difference_unit
        return {
            "omega": run.omega,
            "converged": run.converged,
            "voltages": run.voltages,
            "errors": [engineering(error, unit, 2) for error in run.errors.tolist()],
        }

    def _new_bench(self, source: str) -> Bench:
        found = json.loads(source)
        return Bench(lay_out(problem_of(found, self._given)), is_drawn="drawing" in found)

    def _bench_of(self, request: Table) -> Bench:
        return self._bench(json.dumps(request["problem"]))

    def _trial(self, request: Table) -> Trial:
        trial = self._at(self._bench_of(request), request.get("step"))
        changes = tuple(map(ResistorChange.of, request.get("changes", ())))
        return self._altered(trial, bool(request.get("undoubled")), changes)


JOBS: dict[str, Callable[[Jobs, Table], Table]] = {
    name: job for name, job in vars(Jobs).items() if name != "reply" and not name.startswith("_")
}


def _trial_at(bench: Bench, step: float | None) -> Trial:
    """A slider may narrow a neck past what the step can hold, and should not stop there."""
    return bench.at_or_finer(step) if bench.layout.problem.parameters else bench.at(step)


def _conductors(physics: str) -> list[str]:
    """The named materials that conduct, each under one spelling."""
    found: dict[Material, str] = {}
    for name, material in MATERIALS.items():
        if 0 < (getattr(material, physics) or 0) < np.inf:
            found.setdefault(material, name)
    return list(found.values())


def _tables(solution: Solution) -> list[Table]:
    found: list[Table] = [{"rows": rows} for rows in tables.readings(solution)]
    if len(solution.terminals) > MOST_PAIRED:
        return found
    # The panel is too narrow for a square table, so each pair has a row.
    for caption, (names, *rows) in tables.pairwise_tables(solution):
        pairs = [
            (f"{names[first]} to {names[second]}", rows[first - 1][second])
            for first, second in combinations(range(1, len(names)), 2)
        ]
        found.append({"caption": caption, "rows": [("terminals", "resistance"), *pairs]})
    return found


def _figure(solution: Solution, request: Table) -> Table:
    """The library's own picture, or why there is none."""
    cut = tuple(request["cut"]) if request.get("cut") else None
    try:
        figure = figures.solution_figure(solution, [request["view"]], cut)
    except InputError as reason:
        return {"missing": without_flags(str(reason))}
    return {"figure": markup.data_address("image/png", figures.as_png(figure, 240))}


def _encoded(reply: Table) -> bytes:
    return json.dumps(reply, default=_packed, allow_nan=False).encode()


def _packed(array: Any) -> Table:
    """Flat, as a typed array of JavaScript. This is many times quicker than a list of numbers."""
    name, kind = ("Float64Array", "<f8") if array.dtype.kind == "f" else ("Int32Array", "<i4")
    if array.dtype == np.float32:
        name, kind = "Float32Array", "<f4"
    return {"typed": name, "base64": base64.b64encode(array.astype(kind).tobytes()).decode()}
