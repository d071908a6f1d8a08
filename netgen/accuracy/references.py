"""The true values that a study's errors are measured against.

A formula's value comes first. The rest are the adaptive elements' results, whose own errors are
known, if they can be had at a small cost.
"""

import math
from dataclasses import replace

from netgen.accuracy.proved import best_step, proved_solution
from netgen.accuracy.quantities import exact_values, quantities_of
from netgen.accuracy.stopping import cause_of
from netgen.accuracy.study import Reference, Study, name_of, sequences, unit_of
from netgen.discretise.adapted import sheet_of
from netgen.geometry.layout import Layout
from netgen.model.exact import Exact
from netgen.model.options import Options
from netgen.network.comparison import FORMULA_ACCURACY
from netgen.network.solution import Solution
from netgen.support.errors import GridError, SolveError, TooManyNodes
from netgen.support.intervals import bounds_text

# The proof aims at this fraction of the finest grids' difference, so that three digits of their
# errors are right; but it stays between these two tolerances.
_AIM, _TIGHTEST, _LOOSEST = 1e-3, 1e-8, 1e-4
_CHEAP_UNKNOWNS = 60_000  # with one load case, these take a second or two


def cheap_proof(layout: Layout, tol: float, options: Options) -> Solution:
    """The proved solution within `tol`, or the best cheap one; else GridError or SolveError."""
    sheet = sheet_of(layout)
    most = int(_CHEAP_UNKNOWNS / (sheet.terminals - 1) ** 0.5)
    limited = Options(max_nodes=min(most, options.node_limit), progress=options.progress)
    return proved_solution(layout, best_step(sheet, tol, limited).result, tol)


def with_true_values(
    study: Study, layout: Layout, options: Options, known: Solution | None = None
) -> Study:
    """The study with a proved value for each quantity that has no exact one, or why it has none.

    A proved solution that is already `known` serves, unless a better one is needed and is cheap.
    """
    study = _with_exact_values(study, layout.problem.exact)
    settled = study._uninformative | set(study._exact_values)
    lacking = [key for key in study.rungs[0].values if key not in settled]
    if not lacking:
        return study
    tol = min(max(_AIM * _last_change(study, lacking[0]), _TIGHTEST), _LOOSEST)
    proofs, reason = [known] if known and known.proved else [], None
    if not proofs or _error(proofs[0]) > tol:
        options.tell("the true value")
        try:
            proofs.append(cheap_proof(layout, tol, options))
        except TooManyNodes:
            reason = "a proof would be slow; solve --tol gives the true value"
        except (GridError, SolveError) as failure:
            reason = cause_of(failure)
    if not proofs:
        return replace(study, _no_reference_because=reason)
    references = {
        one.key: Reference(one.value, one.error, one.is_proved)
        for one in quantities_of(layout, min(proofs, key=_error))
        if one.key in lacking and one.error is not None and math.isfinite(one.error)
    }
    return replace(study, _references=references)


def _error(proof: Solution) -> float:
    return proof.relative_error or 0.0


def _last_change(study: Study, key: str) -> float:
    """A quantity's relative change between the finest two grids, in the best sequence."""
    ends = [[level.values[key] for level in one[-2:]] for one in sequences(study, key).values()]
    changes = [abs(1 - pair[0] / pair[1]) for pair in ends if len(pair) == 2 and pair[1]]
    return min(changes, default=1.0)


def _with_exact_values(study: Study, formula: Exact | None) -> Study:
    """Add the formula's values, and warn of one that the grids' bounds disprove.

    A resistance that the caller gave takes the place of the formula's.
    """
    values, warnings = exact_values(formula), list(study.warnings)
    if study.exact is not None:
        values["resistance"] = study.exact
    elif formula:
        study = replace(study, exact=formula.resistance, _formula=formula)
    for key, exact in values.items():
        bounds = [level.bounds[key] for level in study.rungs if key in level.bounds]
        lower = max((low for low, _ in bounds), default=-math.inf)
        upper = min((high for _, high in bounds), default=math.inf)
        if max(lower - exact, exact - upper) > FORMULA_ACCURACY * abs(exact):
            proved = " and ".join(bounds_text(lower, upper, unit_of(study, key)))
            warnings.append(
                f"the exact value cannot be the true {name_of(key)}, which is proved to lie "
                f"between {proved}; so the true errors are only differences from it"
            )
    return replace(study, warnings=tuple(warnings), _exact_values=values)
