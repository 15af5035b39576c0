"""Controls among the hardware's states, by a search from the continuous optimum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mainlobe.beamformer.network import Beamformer
from mainlobe.model.numeric import ComplexArray
from mainlobe.solvers.tabu import Codes
from mainlobe.synthesis.optimal.codes import descent, tabu
from mainlobe.synthesis.optimal.codes.states import Rounding, rounding_of
from mainlobe.synthesis.optimal.sampling.true_limits import true_outcome
from mainlobe.synthesis.optimal.statement.answers import Answer
from mainlobe.synthesis.optimal.statement.problem import Problem

_MEASURED = 4  # the best few by their samples are measured in full


class _CodeSolver(NamedTuple):
    takes: Callable[[Problem], bool]
    search: Callable[[Problem, Rounding], list[tuple[float, Codes]]]


_SOLVERS = (_CodeSolver(tabu.takes, tabu.search), _CodeSolver(descent.takes, descent.search))


def on_states(problem: Problem, ideal: Answer, relaxed: Answer, beamformer: Beamformer) -> Answer:
    """The best states that are found from the `ideal` controls. They are never worse than rounding.

    They keep the bound of `relaxed`, which answers a problem that all states are a part of.
    """
    if ideal.is_margin:
        problem = problem.for_margin()
    controls = ideal.outcome.controls
    controls = controls * np.exp(-1j * np.angle(problem.own.beam_row @ controls))
    rounding = rounding_of(controls, problem, beamformer)
    candidates = [rounding.nearest, *_searched(problem, rounding)]
    outcomes = [true_outcome(problem, each) for each in candidates]
    if problem.masked and not problem.seeks_margin and not any(each.met for each in outcomes):
        problem = problem.for_margin()
        outcomes = [true_outcome(problem, each) for each in candidates]
    best = min(outcomes, key=lambda each: (not each.met, each.cost))
    if relaxed.is_margin == problem.seeks_margin and best.cost >= relaxed.outcome.bound:
        best = best.with_bound_of(relaxed.outcome)
    return Answer(
        best,
        problem.seeks_margin,
        convex=False,
        assumes=relaxed.assumes,
        rounded_cost=outcomes[0].cost,
    )


def _searched(problem: Problem, rounding: Rounding) -> list[ComplexArray]:
    if not problem.constraints or not rounding.states.steps.size:
        return []
    solver = next(each for each in _SOLVERS if each.takes(problem))
    problem.clock.stage = "Searching the hardware's states"
    found = sorted(solver.search(problem, rounding), key=lambda each: each[0])
    return [rounding.controls(codes) for _, codes in found[:_MEASURED]]
