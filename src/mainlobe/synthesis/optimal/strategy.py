"""Choosing a solver for a problem, and first finding out whether its mask can be met."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.extrema.zones import EVERYWHERE
from mainlobe.model.errors import InputError, notice
from mainlobe.solvers.spectral_factorization import lowest_dynamic_range
from mainlobe.synthesis.optimal import shaped_beam
from mainlobe.synthesis.optimal.inspection import Inspection
from mainlobe.synthesis.optimal.local_search import LocalSolver
from mainlobe.synthesis.optimal.pencil_beam import PencilSolver
from mainlobe.synthesis.optimal.problem import INSIDE_DB, Band, Cost, Origin, Outcome, Problem
from mainlobe.synthesis.optimal.shaped_peak import best_anywhere, strongest_on_cone
from mainlobe.synthesis.steering import line_lattice

_COMFORTABLE = 0.9  # a ratio to the mask that is far enough inside it to start from
_SHAPED_COMFORTABLE = 0.998  # less is asked there, since each gain costs a search for the peak
_NO_INTERIOR = 1 - 1e-5  # a mask that is met only this narrowly leaves nothing else to optimise
_UNDER_THE_CAP = 0.98  # a ratio to max_amplitude that is far enough inside it to start from
_OVER_THE_CAP = 1 + 1e-6  # beyond the solver's own error
_CEILING = 1.012  # field, or 0.1 dB: room for the beam's own top, which may lie beside the look
_RUNAWAY = 2.0  # a power this many times the beam's is another beam


@dataclass(frozen=True, eq=False)
class Answer:
    """An outcome. With `margin` its cost is the worst ratio to the mask, whatever was asked."""

    outcome: Outcome
    margin: bool
    convex: bool


def as_margin(problem: Problem) -> Problem:
    """The problem of the greatest margin against the mask."""
    bands = [replace(band, soft=band.required) for band in problem.bands if not band.soft]
    return replace(problem, bands=bands, cost=Cost.LEVEL)


def answer(problem: Problem, *, margin: bool) -> Answer:
    """The best weights for the objective; or for the margin, if asked or the mask is not met."""
    convex, line = None, _is_plain_line(problem)
    if not problem.shaped:
        convex = _pencil(problem, margin)
    elif line:
        convex = _shaped(problem, margin)
    restricted = problem.dynamic_range_db is not None or (
        problem.shaped and problem.cap is not None
    )
    if convex is not None and (not restricted or _within(convex.outcome, problem)):
        return convex
    margin = margin or (convex is not None and convex.margin)
    starts = [] if convex is None else [convex.outcome.weights]
    outcome = LocalSolver(as_margin(problem) if margin else problem).run(starts)
    if problem.masked and not margin and not outcome.met:
        outcome = LocalSolver(as_margin(problem)).run([outcome.weights])
        margin = True
    if convex is not None and convex.margin == margin:
        # What no weights at all can do, these restricted ones cannot do either.
        outcome = replace(outcome, bound=convex.outcome.bound, shares=convex.outcome.shares)
    return Answer(outcome, margin, convex=False)


def _within(outcome: Outcome, problem: Problem) -> bool:
    size, dynamic_range_db = np.abs(outcome.weights), problem.dynamic_range_db
    narrow = dynamic_range_db is None or size.min() >= size.max() * 10 ** (-dynamic_range_db / 20)
    return narrow and Inspection(problem, outcome.weights).amplitude_ratio() <= 1


def _is_plain_line(problem: Problem) -> bool:
    manifold = problem.manifold
    whole = manifold.scalar and manifold.size == len(manifold.array) <= shaped_beam.MOST_ELEMENTS
    lattice = manifold.lattice
    return whole and lattice is not None and lattice.shape == (manifold.size,)


def _pencil(problem: Problem, margin: bool) -> Answer:
    result = _pencil_once(problem, margin)
    manifold, inspection = problem.manifold, Inspection(problem, result.outcome.weights)
    if inspection.beam.power < _RUNAWAY * inspection.look_power or problem.clock.expired:
        return result
    # The elements may be stronger elsewhere on the beam, whatever the weights.
    plain = Inspection(problem, manifold.copolar(manifold.look[None])[0].conj())
    natural = plain.beam.power / plain.look_power
    if inspection.beam.power < _RUNAWAY * natural * inspection.look_power:
        return result
    notice(
        "Where the mask is silent the optimum outgrew the beam, so it is held to the beam's level "
        "there."
    )
    ceiling = Band(
        "the level of the beam", Origin.SOLVER, EVERYWHERE, _CEILING * math.sqrt(natural)
    )
    return _pencil_once(replace(problem, bands=[*problem.bands, ceiling]), margin)


def _pencil_once(problem: Problem, margin: bool) -> Answer:
    start, inside_db = None, INSIDE_DB
    if problem.cap is not None:
        capped = PencilSolver(replace(problem, bands=[], cost=Cost.AMPLITUDE), 0).run(
            enough=_UNDER_THE_CAP
        )
        if capped.cost > _OVER_THE_CAP:
            raise InputError(
                "max_amplitude is too small for this beam and its nulls: it needs "
                f"{capped.cost:.4g} "
                "times as much. Raise it."
            )
        start = capped.weights
    if margin or problem.masked:
        first = PencilSolver(as_margin(problem), INSIDE_DB, start).run(
            0 if margin else _COMFORTABLE, decide=True
        )
        if margin or first.cost > _NO_INTERIOR:
            return Answer(first, margin=True, convex=True)
        start, inside_db = first.weights, min(INSIDE_DB, -10 * math.log10(first.cost))
    return Answer(PencilSolver(problem, inside_db, start).run(), margin=False, convex=True)


def _shaped(problem: Problem, margin: bool) -> Answer:
    free = replace(problem, cap=None)
    outcome = best_anywhere(
        shaped_beam.ShapedSolver(as_margin(free), 0), None, 0 if margin else _SHAPED_COMFORTABLE
    )
    if not margin and outcome.cost < 1:
        inside_db = min(INSIDE_DB / 4, -10 * math.log10(outcome.cost))
        first = Inspection(free, outcome.weights)
        solver, start = shaped_beam.ShapedSolver(free, inside_db), first.outcome()
        if problem.cost is Cost.LEVEL:
            best = best_anywhere(solver, start)
        else:
            # Directivity and gain are those of the peak, so it must be known where that is.
            look = problem.manifold.look
            allowed = any(b.lower and b.zone.contains(look) for b in problem.bands)
            allowed &= not any(b.upper and b.zone.contains(look) for b in problem.bands)
            aim = strongest_on_cone(problem.manifold, look) if allowed else first.beam.direction
            best = solver.pinned(aim).run(start.cost)
        outcome = (
            best if best.better_than(start) else replace(start, bound=min(best.bound, start.cost))
        )
    else:
        margin = True
    order = line_lattice(problem.manifold.array, "A shaped beam").index[0]
    even = lowest_dynamic_range(outcome.weights[np.argsort(order)], problem.seed)[order]
    return Answer(replace(outcome, weights=even), margin, convex=True)
