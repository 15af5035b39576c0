"""One local search for a tiling.

1. Lay a random cover, or take a parent's.
2. Anneal it on coarse samples, on which a step is quick.
3. The lobes have then learnt to stand between those samples. So anneal it again, colder, on finer.

Polishing is the last step once more, on the finest samples.
"""

from dataclasses import dataclass

import numpy as np

from mainlobe.engine.period_transform import PeriodTransform
from mainlobe.model.numeric import IntArray
from mainlobe.solvers.clock import Clock
from mainlobe.synthesis.layout.multistart import Candidate
from mainlobe.synthesis.layout.requirements import Requirements
from mainlobe.synthesis.layout.subarrays.annealing import Annealed, Annealing, Schedule
from mainlobe.synthesis.layout.subarrays.board import Board
from mainlobe.synthesis.layout.subarrays.covering import random_cover
from mainlobe.synthesis.layout.subarrays.sampling import Resolution, Sampled, over_a_period
from mainlobe.synthesis.layout.subarrays.sharing import Sharing

_RESOLUTIONS = (Resolution(3, 64, 0.1), Resolution(4.5, 160, 0.02), Resolution(6, 256, 0.006))
_STEPS_PER_ELEMENT, _STEPS = 8, (100, 2500)  # of the first annealing, within this range
_HOT = (0.04, 0.2)  # the range of a start's first temperature
_COLD = 0.004
_SETTLING = Schedule(0, 2, 0.008, 0.002)
_POLISHING = Schedule(0, 3, 0.004, 0.001)
_SETTLING_PART, _POLISHING_PART = 0.2, 0.15  # of the steps of the first annealing
_PER_STEP, _PER_SAMPLE, _PER_ELEMENT = 2.5e-4, 1.7e-8, 2e-7  # a step's seconds
_MOST_SAMPLES = 2**22  # in all the slopes: finer samples than this are left out


@dataclass(frozen=True, eq=False)
class Tiling:
    """The search on a board, of which `known` is one cover. It is all that a worker needs."""

    board: Board
    sharing: Sharing
    known: IntArray
    stages: tuple[tuple[Sampled, PeriodTransform], ...]

    @staticmethod
    def of(requirements: Requirements, sharing: Sharing, board: Board, known: IntArray) -> "Tiling":
        """With its coarse, fine and finest samples."""
        stages: list[tuple[Sampled, PeriodTransform]] = []
        for resolution in _RESOLUTIONS:
            if stages and stages[-1][0].gain.size > _MOST_SAMPLES / 4:
                stages.append(stages[-1])
            else:
                stages.append(over_a_period(requirements, sharing, board.index, resolution))
        return Tiling(board, sharing, known, tuple(stages))

    @property
    def steps(self) -> int:
        return int(np.clip(_STEPS_PER_ELEMENT * len(self.board), *_STEPS))

    @property
    def seconds(self) -> tuple[float, float]:
        coarse, fine, finest = (
            self.steps * (_PER_STEP + _PER_SAMPLE * x.gain.size + _PER_ELEMENT * len(self.board))
            for x, _ in self.stages
        )
        return coarse + _SETTLING_PART * fine, _POLISHING_PART * finest

    def start(
        self, number: int, random: np.random.Generator, parent: Candidate | None, clock: Clock
    ) -> Candidate:
        """A new tiling, or one that is built on a parent."""
        if parent is None:
            cover = random_cover(self.board, random)
            found, hot = Annealed(self.known if cover is None else cover), random.uniform(*_HOT)
        else:
            found, hot = _state_of(parent), random.uniform(_COLD, _HOT[0])
        first = Schedule(self.steps, 2, hot, _COLD)
        settling = _SETTLING._replace(steps=round(_SETTLING_PART * self.steps))
        for stage, schedule in zip(self.stages, (first, settling), strict=False):
            found = Annealing(self.board, self.sharing, *stage).best(found, schedule, random, clock)
        return self._candidate(found)

    def polish(self, candidate: Candidate, clock: Clock) -> Candidate:
        """On the finest samples."""
        schedule = _POLISHING._replace(steps=round(_POLISHING_PART * self.steps))
        annealing = Annealing(self.board, self.sharing, *self.stages[-1])
        random = np.random.default_rng(0)
        return self._candidate(annealing.best(_state_of(candidate), schedule, random, clock))

    def resume(self, candidate: Candidate, clock: Clock) -> Candidate:
        """Polished again."""
        return self.polish(candidate, clock)

    def _candidate(self, found: Annealed) -> Candidate:
        """Its state is the cover, and then the emphasis on the edges."""
        state = np.append(found.cover, round(found.on_edges))
        return Candidate(1.0, found.peak, self.board.groups_of(found.cover), state, 1)


def _state_of(candidate: Candidate) -> Annealed:
    return Annealed(candidate.state[:-1], on_edges=float(candidate.state[-1]))
