"""Many local searches, of which the later ones build on the best of the earlier.

1. The first `_AHEAD` starts are new. After them, most perturb one of the best layouts so far.
2. The best two are polished, which takes longer than a start does.

Start k has its own random numbers, and knows only the results up to k - `_AHEAD`. So the outcome
is the same however the work is split.
"""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from typing import NamedTuple, Protocol

import numpy as np

from mainlobe.engine.parallel import cores
from mainlobe.model import checks
from mainlobe.model.numeric import AnyArray, FloatArray
from mainlobe.solvers.clock import Clock
from mainlobe.tasks.execution import Task, results

MOST_STARTS = 100_000
_AHEAD = 8  # starts that can run at once
_NEW_EVERY = 4  # after those, one in so many builds on no other
_PARENTS = 4  # the best few, of which one is picked
_SAME_LEVEL = 5e-4  # relative power: two starts this alike have found one layout
_POLISHED = 2  # the best before polishing is not always the best after it
_DEFAULT_SECONDS = 14.0  # of one core: about what a user will wait for
_DEFAULT_STARTS = (2, 32)  # the fewest and the most
_MOST_FOR_POLISHING = 0.6  # of a time limit
_SPARE = 1.25  # times the estimate, for polishing and then measuring


class Candidate(NamedTuple):
    """A layout, as its samples judge it.

    `width_excess` is the greatest power over its limit where the beam must be under half power, or
    1 if that is met. `level` is the same ratio for the sidelobes. `state` and the order of
    `symmetry` are what another start needs to build on it.
    """

    width_excess: float
    level: float
    layout: AnyArray
    state: AnyArray
    symmetry: int

    def rank(self) -> tuple[float, float]:
        """The lower is the better: the width decides first."""
        return self.width_excess, self.level


def excess_and_level(power: FloatArray, on_width: int) -> tuple[float, float]:
    """A candidate's two figures, from each sample's power over its limit."""
    sidelobes, width = np.split(power, [len(power) - on_width])
    return float(width.max(initial=1)), float(sidelobes.max(initial=0))


class LocalSearch(Protocol):
    """A search for positions, for the elements to keep, or for subarrays."""

    @property
    def seconds(self) -> tuple[float, float]:
        """About what a start takes, and polishing one. They come from counts, not from a clock."""

    def start(
        self, number: int, random: np.random.Generator, parent: Candidate | None, clock: Clock
    ) -> Candidate:
        """A new layout, or one that is built on a parent."""

    def polish(self, candidate: Candidate, clock: Clock) -> Candidate:
        """The layout as it is delivered."""

    def resume(self, candidate: Candidate, clock: Clock) -> Candidate:
        """A finished layout, taken further on these samples, which are not those that it had."""


class Budget(NamedTuple):
    """How long a search goes on, and where."""

    seed: int
    starts: int | None
    time_limit_s: float | None
    executor: Executor | None

    @staticmethod
    def checked(
        seed: int, starts: int | None, seconds: float | None, executor: Executor | None
    ) -> "Budget":
        """From a user's values."""
        return Budget(
            checks.count("seed", seed, least=0, most=2**63),
            None if starts is None else checks.count("starts", starts, most=MOST_STARTS),
            None if seconds is None else checks.positive("time_limit_s", seconds),
            executor,
        )

    def start_count(self, seconds_each: float) -> int:
        """With a time limit and no number of starts, the search goes on until that limit."""
        if self.starts is not None:
            return self.starts
        if self.time_limit_s is not None:
            return MOST_STARTS
        return int(np.clip(_DEFAULT_SECONDS / seconds_each, *_DEFAULT_STARTS))


class Outcome(NamedTuple):
    """The polished candidates, best first, and the starts that they are the best of."""

    best: list[Candidate]
    starts: int
    timed_out: bool  # whether the time limit stopped work that was asked for


def multistart(search: LocalSearch, budget: Budget) -> Outcome:
    """The best layouts that the budget allows."""
    allowed = math.inf if budget.time_limit_s is None else budget.time_limit_s
    deadline = time.time() + allowed  # by the wall clock, which other machines share
    best, completed = _run_starts(search, budget, allowed, deadline)
    _, polish_seconds = search.seconds
    polished = list(
        results(
            "Finishing the layout",
            len(best),
            lambda k: (_polish, (search, best[k], deadline)),
            budget.executor if polish_seconds > 0 else None,
            seconds=len(best) * polish_seconds,
        )
    )
    required = 1 if budget.starts is None else budget.starts
    timed_out = completed < required or any(expired for _, expired in polished)
    candidates = sorted((candidate for candidate, _ in polished), key=Candidate.rank)
    return Outcome(candidates, completed, timed_out)


def _run_starts(
    search: LocalSearch, budget: Budget, allowed: float, deadline: float
) -> tuple[list[Candidate], int]:
    """The candidates to polish, and the number of starts that were completed."""
    start_seconds, polish_seconds = search.seconds
    count = budget.start_count(start_seconds)
    polish_rounds = math.ceil(_POLISHED / cores())
    best_after: list[list[Candidate]] = [[]]  # entry k has the best of the first k results
    spent = 0.0

    def starts_deadline() -> float:
        """It leaves time to polish, and more if the starts have been slower than expected."""
        slowness = 1.0
        if spent > 0:
            slowness = max(spent / (start_seconds * (len(best_after) - 1)), 1)
        reserve = _SPARE * polish_rounds * slowness * polish_seconds
        return deadline - min(reserve, _MOST_FOR_POLISHING * allowed)

    def task(number: int) -> Task:
        is_new = number < _AHEAD or number % _NEW_EVERY == 0
        parents = [] if is_new else best_after[number - _AHEAD + 1]
        return _start, (search, budget.seed, number, parents, starts_deadline())

    work = min(count * start_seconds, allowed)
    outcomes = results(
        "Searching for a layout", count, task, budget.executor, most_ahead=_AHEAD, seconds=work
    )
    with closing(outcomes):
        for candidate, expired, seconds in outcomes:
            if expired:  # only whole starts count, so that their number gives the same layout
                break
            best_after.append(_best_distinct([*best_after[-1], candidate]))
            spent += seconds
    completed = len(best_after) - 1
    if completed == 0:
        return [candidate], 0
    return best_after[-1][:_POLISHED], completed


def _start(
    search: LocalSearch, seed: int, number: int, parents: Sequence[Candidate], deadline: float
) -> tuple[Candidate, bool, float]:
    """One start's candidate, whether it was stopped, and its seconds."""
    random = np.random.default_rng([seed, number])
    began = time.time()
    clock = Clock(deadline - began)
    parent = None
    if parents:  # the square favours the better ones
        parent = parents[int(len(parents) * random.random() ** 2)]
    # The number picks a variant of the start. The new ones among the later starts count on by one.
    variant = number if number < _AHEAD else number // _NEW_EVERY
    candidate = search.start(variant, random, parent, clock)
    return candidate, clock.expired, time.time() - began


def _polish(search: LocalSearch, candidate: Candidate, deadline: float) -> tuple[Candidate, bool]:
    clock = Clock(deadline - time.time())
    polished = search.polish(candidate, clock)
    return polished, clock.expired


def _best_distinct(candidates: Sequence[Candidate]) -> list[Candidate]:
    kept: list[Candidate] = []
    for each in sorted(candidates, key=Candidate.rank):
        if not kept or abs(each.level - kept[-1].level) > _SAME_LEVEL * each.level:
            kept.append(each)
    return kept[:_PARENTS]
