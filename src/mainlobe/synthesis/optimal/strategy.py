"""Choosing a solver for a problem, and first finding out whether its mask can be met."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.model.errors import InputError, notice
from mainlobe.solvers.spectral_factorization import lowest_dynamic_range
from mainlobe.synthesis.optimal import shaped_beam
from mainlobe.synthesis.optimal.inspection import Inspection
from mainlobe.synthesis.optimal.local_search import LocalSolver
from mainlobe.synthesis.optimal.pencil_beam import PencilSolver
from mainlobe.synthesis.optimal.problem import EVERYWHERE, INSIDE_DB, Band, Outcome, Problem
from mainlobe.synthesis.optimal.shaped_peak import best_anywhere, strongest_on_cone
from mainlobe.synthesis.steering import line_lattice

_COMFORTABLE = 0.9  # a ratio to the mask that is far enough inside it to start from
_RUNAWAY = 2.0  # a power this many times the beam's is another beam


@dataclass(frozen=True, eq=False)
class Answer:
    """An outcome. With `margin` its cost is the worst ratio to the mask, whatever was asked."""

    outcome: Outcome
    margin: bool
    convex: bool


def as_margin(problem: Problem) -> Problem:
    """The problem of the greatest margin against the mask."""
    bands = [replace(band, soft=band.number is not None) for band in problem.bands if not band.soft]
    return replace(problem, bands=bands, cost="level")


def answer(problem: Problem, *, margin: bool, dynamic_range_db: float | None, seed: int) -> Answer:
    """The best weights for the objective; or for the margin, if asked or the mask is not met."""
    convex, line = None, _is_plain_line(problem)
    if not problem.shaped:
        convex = _pencil(problem, margin)
    elif line:
        convex = _shaped(problem, margin, seed)
    restricted = dynamic_range_db is not None or (problem.shaped and problem.cap is not None)
    if convex is not None and (
        not restricted or _within(convex.outcome, problem, dynamic_range_db)
    ):
        return convex
    margin = margin or (convex is not None and convex.margin)
    starts = [] if convex is None else [convex.outcome.weights]
    masked = any(band.number for band in problem.bands)
    outcome = LocalSolver(as_margin(problem) if margin else problem, dynamic_range_db, seed).run(
        starts
    )
    if masked and not margin and not outcome.met:
        outcome = LocalSolver(as_margin(problem), dynamic_range_db, seed).run([outcome.weights])
        margin = True
    if convex is not None and convex.margin == margin:
        # What no weights at all can do, these restricted ones cannot do either.
        outcome = replace(outcome, bound=convex.outcome.bound, shares=convex.outcome.shares)
    return Answer(outcome, margin, convex=False)


def _within(outcome: Outcome, problem: Problem, dynamic_range_db: float | None) -> bool:
    size = np.abs(outcome.weights)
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
    ceiling = Band("the level of the beam", EVERYWHERE, 1.012 * math.sqrt(natural))
    return _pencil_once(replace(problem, bands=[*problem.bands, ceiling]), margin)


def _pencil_once(problem: Problem, margin: bool) -> Answer:
    start, inside_db = None, INSIDE_DB
    if problem.cap is not None:
        capped = PencilSolver(replace(problem, bands=[], cost="amplitude"), 0).run(enough=0.98)
        if capped.cost > 1 + 1e-6:
            raise InputError(
                "max_amplitude is too small for this beam and its nulls: it needs "
                f"{capped.cost:.4g} "
                "times as much. Raise it."
            )
        start = capped.weights
    if margin or any(band.number for band in problem.bands):
        first = PencilSolver(as_margin(problem), INSIDE_DB, start).run(
            0 if margin else _COMFORTABLE, decide=True
        )
        if margin or first.cost > 1 - 1e-5:
            return Answer(first, margin=True, convex=True)
        start, inside_db = first.weights, min(INSIDE_DB, -10 * math.log10(first.cost))
    return Answer(PencilSolver(problem, inside_db, start).run(), margin=False, convex=True)


def _shaped(problem: Problem, margin: bool, seed: int) -> Answer:
    free = replace(problem, cap=None)
    outcome = best_anywhere(
        shaped_beam.ShapedSolver(as_margin(free), 0), None, 0 if margin else 0.998
    )
    if not margin and outcome.cost < 1:
        inside_db = min(INSIDE_DB / 4, -10 * math.log10(outcome.cost))
        first = Inspection(free, outcome.weights)
        solver, start = shaped_beam.ShapedSolver(free, inside_db), first.outcome()
        if problem.cost == "level":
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
    even = lowest_dynamic_range(outcome.weights[np.argsort(order)], seed)[order]
    return Answer(replace(outcome, weights=even), margin, convex=True)
