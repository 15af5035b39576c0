"""Running the starts of a search, of which the later ones build on the best of the earlier.

Start k has its own random numbers, and knows only the results up to k - `_AHEAD`. So the outcome
is the same however the work is split. Only the best two are finished, which takes longer.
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
_FRESH_EVERY = 4  # after those, one in so many builds on no other
_PARENTS = 4  # the best few, of which one is picked
_SAME_LEVEL = 5e-4  # relative power: two starts this alike have found one layout
_FINISHED = 2
_INTERACTIVE_SECONDS = 14.0  # of one core
_USUAL_STARTS = (2, 32)
_MOST_FOR_FINISHING = 0.6  # of a time limit
_SPARE = 1.25  # times the estimate, for finishing and then measuring


class Candidate(NamedTuple):
    """A layout by its samples: how far its beam is too wide, and then its level as a power.

    `state` and `fold` are what another start needs to build on it.
    """

    excess: float
    level: float
    layout: AnyArray
    state: AnyArray
    fold: int


def ranks(power: FloatArray, hard: int) -> tuple[float, float]:
    """The excess and the level, from each sample's power over its limit. The last are hard."""
    soft, firm = np.split(power, [len(power) - hard])
    return float(firm.max(initial=1)), float(soft.max(initial=0))


class Job(Protocol):
    """A search for positions, or for the elements to keep."""

    @property
    def seconds(self) -> tuple[float, float]:
        """About what a start takes, and finishing one. They come from counts, not from a clock."""

    def start(
        self, number: int, random: np.random.Generator, parent: Candidate | None, clock: Clock
    ) -> Candidate:
        """A new layout, or one that is built on a parent."""

    def finish(self, candidate: Candidate, clock: Clock) -> Candidate:
        """The layout as it is delivered."""


class Effort(NamedTuple):
    """How long a search goes on, and where."""

    seed: int
    starts: int | None
    time_limit_s: float | None
    executor: Executor | None

    @staticmethod
    def checked(
        seed: int, starts: int | None, seconds: float | None, executor: Executor | None
    ) -> "Effort":
        """From a user's values."""
        return Effort(
            checks.count("seed", seed, least=0, most=2**63),
            None if starts is None else checks.count("starts", starts, most=MOST_STARTS),
            None if seconds is None else checks.positive("time_limit_s", seconds),
            executor,
        )


class Searched(NamedTuple):
    """The finished candidates, best first, and the starts that they are the best of."""

    best: list[Candidate]
    starts: int
    cut_short: bool  # whether the time limit stopped work that was asked for


def _start(
    job: Job, seed: int, number: int, parents: Sequence[Candidate], deadline: float
) -> tuple[Candidate, bool, float]:
    """With whether it was stopped, and its seconds. Other machines share the wall clock."""
    random, clock = np.random.default_rng([seed, number]), Clock(deadline - (began := time.time()))
    parent = parents[int(len(parents) * random.random() ** 2)] if parents else None
    found = job.start(number if number < _AHEAD else number // _FRESH_EVERY, random, parent, clock)
    return found, clock.expired, time.time() - began


def _finish(job: Job, candidate: Candidate, deadline: float) -> tuple[Candidate, bool]:
    return job.finish(candidate, clock := Clock(deadline - time.time())), clock.expired


def _with(leaders: Sequence[Candidate], new: Candidate) -> list[Candidate]:
    kept: list[Candidate] = []
    for each in sorted([*leaders, new], key=lambda each: each[:2]):
        if not kept or abs(each.level - kept[-1].level) > _SAME_LEVEL * each.level:
            kept.append(each)
    return kept[:_PARENTS]


def searched(job: Job, effort: Effort) -> Searched:
    """With a time limit and no number of starts, the search goes on until that limit."""
    seed, starts, seconds, executor = effort
    each, finishing = job.seconds
    usual = int(np.clip(_INTERACTIVE_SECONDS / each, *_USUAL_STARTS))
    count, allowed = starts or (MOST_STARTS if seconds else usual), seconds or math.inf
    deadline, spent, turns = time.time() + allowed, 0.0, -(-_FINISHED // cores())
    leaders: list[list[Candidate]] = [[]]  # the best after so many results

    def last_start() -> float:
        """It leaves time to finish, and more if the starts have been slower than expected."""
        pace = max(spent / (each * (len(leaders) - 1)), 1) if spent else 1.0
        return deadline - min(_SPARE * turns * pace * finishing, _MOST_FOR_FINISHING * allowed)

    def task(number: int) -> Task:
        builds = number >= _AHEAD and number % _FRESH_EVERY
        parents = leaders[number - _AHEAD + 1] if builds else []
        return _start, (job, seed, number, parents, last_start())

    stage, work = "Searching for a layout", min(count * each, allowed)
    with closing(results(stage, count, task, executor, most_ahead=_AHEAD, seconds=work)) as every:
        for found, expired, taken in every:
            if expired:  # only whole starts count, so that their number gives the same layout
                break
            leaders.append(_with(leaders[-1], found))
            spent += taken
    best, done = (leaders[-1] or [found])[:_FINISHED], len(leaders) - 1
    ends = list(
        results(
            "Finishing the layout",
            len(best),
            lambda k: (_finish, (job, best[k], deadline)),
            executor if finishing else None,
            seconds=len(best) * finishing,
        )
    )
    short = done < (starts or 1) or any(expired for _, expired in ends)
    return Searched(sorted((end for end, _ in ends), key=lambda end: end[:2]), done, short)
