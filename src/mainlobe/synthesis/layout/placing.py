"""One start of the search for positions: a density taper, then descent on the smoothed peak.

The least spacing is a penalty that stiffens stage by stage, so that elements can at first pass
through each other. The last overlaps are then taken out exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.engine.moving_sum import MovingSum
from mainlobe.model.numeric import FloatArray, squared
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.descent import descend, soft_max
from mainlobe.synthesis.layout.crowding import Crowding, spaced
from mainlobe.synthesis.layout.main_beam import outside_main_lobe
from mainlobe.synthesis.layout.offsets import Sampled
from mainlobe.synthesis.layout.rooms import Room
from mainlobe.synthesis.layout.starts import Candidate, ranks

PER_LOBE = {1: (8.0, 32.0), 2: (5.0, 12.0)}
"""By rank: the grid's cells to a lobe for the first stages, and for the last."""


class _Stage(NamedTuple):
    sharp: float
    stiffness: float  # of the spacing, for each element
    steps: int


_COARSE = (
    _Stage(2, 2, 80),
    _Stage(4, 5, 110),
    _Stage(8, 15, 150),
    _Stage(16, 50, 180),
    _Stage(48, 200, 200),
)
_FINE = (
    _Stage(64, 200, 350),
    _Stage(128, 400, 350),
    _Stage(256, 1e3, 300),
    _Stage(1024, 3e3, 300),
    _Stage(4096, 3e4, 100),
    _Stage(4096, 3e4, 50),
)
_FINE_SECONDS, _MOST_LONGER = 12.0, 4.0  # a small layout is finished with more steps
_MOST_SECONDS = (14.0, 40.0)  # and a large one takes fewer, to start and to finish
_FEWEST_STEPS = 12
_CARRIED_FROM = 16  # sharpness: before it, contacts come and go too fast to carry their forces
_FOLDS = (2, 3, 5, 7)
_SYMMETRIC_EVERY = 4  # starts: a symmetric layout is found sooner, but a free one mostly wins
_FIRST_STAGES = 3  # starts take turns to begin at these: the bluntest may bunch the elements
_TAPERS = (1.0, 3.5)  # the range of the density's fall to the edge, in nepers
_JITTER, _PACKED = 0.3, 0.9  # of the step between places; and of the fullest, in a plane
_SHAKES = (0.3, 1.5)  # strides: the range of the noise on a layout that is built on
_MOST_MOVED = 4  # elements of it that are put elsewhere
_WIDTH_STIFFNESS = 100.0  # times the root of the sharpness
_INSIDE = 1e-4  # nepers of power under half: more than the last stage gives way
_MOST_FINISHES, _REPEATED = 4, 3  # tries at the width, and the last stages that each repeats
_GOLDEN = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class Placing:
    """All that a worker needs. `samples` are the coarse ones and the fine ones."""

    count: int
    room: Room
    samples: tuple[Sampled, Sampled]
    free_beam: bool

    @property
    def folds(self) -> list[int]:
        """The orders of rotation to try. 1 is a free layout, and on a line 2 is a mirror."""
        orders = (1, *_FOLDS) if self.room.round else (1, 2)
        return [k for k in orders if self.count % k < 2 and (k == 1 or self.count >= 4 * k)]

    def _step_seconds(self, *, fine: bool) -> float:
        cells = math.prod(self.samples[fine].offsets.shape)
        return 5e-4 + cells * 4e-8 * (1 + self.room.rank) + self.count * 2e-6

    def _stages(self, *, fine: bool) -> list[_Stage]:
        stages = _FINE if fine else _COARSE
        usual = sum(stage.steps for stage in stages) * self._step_seconds(fine=fine)
        longer = min(_FINE_SECONDS / usual, _MOST_LONGER, 1 + self.count / 40) if fine else 1
        share = min(max(longer, 1), _MOST_SECONDS[fine] / usual)
        return [each._replace(steps=max(int(share * each.steps), _FEWEST_STEPS)) for each in stages]

    @property
    def seconds(self) -> tuple[float, float]:
        return (
            sum(stage.steps for stage in self._stages(fine=False)) * self._step_seconds(fine=False),
            sum(stage.steps for stage in self._stages(fine=True)) * self._step_seconds(fine=True),
        )

    def start(
        self, number: int, random: np.random.Generator, parent: Candidate | None, clock: Clock
    ) -> Candidate:
        """The coarse stages. The level is a smoothed one."""
        turn, place = divmod(number, _SYMMETRIC_EVERY)
        fold = self.folds[-1 - turn % len(self.folds)] if place == 1 else 1
        orbits = _Orbits(self, fold if parent is None else parent.fold)
        free = self._tapered(orbits, random)
        free = free if parent is None else self._shaken(parent.state, free, random)
        stages = self._stages(fine=False)[number % _FIRST_STAGES :]
        value, free = _Descent(self, orbits, fine=False).through(stages, free, clock)
        return Candidate(
            1.0, math.exp(min(value, 100)), orbits.places(free), free, len(orbits.turns)
        )

    def finish(self, candidate: Candidate, clock: Clock) -> Candidate:
        """The fine stages, with no symmetry.

        Taking out the last overlaps may widen the beam. The last stages then aim that much inside.
        """
        orbits, stages, tried = _Orbits(self, 1), self._stages(fine=True), []
        free, descent = candidate.layout[: orbits.free], _Descent(self, orbits, fine=True)
        for _ in range(_MOST_FINISHES):
            free = descent.through(stages, free, clock)[1]
            found = spaced(self.room, orbits.places(free))
            power = squared(descent.factor(found)) * self.gain(found, fine=True)
            tried.append(Candidate(*ranks(power, self.samples[1].hard), found, free, 1))
            if tried[-1].excess <= 1:
                break
            descent.inside += _INSIDE + math.log(tried[-1].excess)
            stages = stages[-_REPEATED:]
        return min(tried, key=lambda each: each[:2])

    def gain(self, places: FloatArray, *, fine: bool) -> FloatArray:
        """What the factor's power is multiplied by."""
        offsets, gain, hard = self.samples[fine]
        if self.free_beam:
            gain = gain * outside_main_lobe(places, offsets.vectors, hard)
        return np.asarray((gain / self.count) ** 2)

    def _tapered(self, orbits: "_Orbits", random: np.random.Generator) -> FloatArray:
        """Places whose density falls toward the edge by a random amount, as room allows."""
        room, count, fold = self.room, orbits.free, len(orbits.turns)
        radius = np.linspace(0, 1, 400)
        density = np.exp(-random.uniform(*_TAPERS) * radius**2)
        shells = radius ** (room.rank - 1) / (radius ** (room.rank - 1)).sum()
        most = len(room.packed) / self.count * (1 if room.rank == 1 else _PACKED)
        for _ in range(50):
            density = np.minimum(density / (density @ shells), max(most, 1))
        share = np.cumsum(density * shells)
        quantiles = (np.arange(count) + random.uniform(0.5 - _JITTER, 0.5 + _JITTER, count)) / (
            count + 0.5
        )
        sizes = np.interp(quantiles, share / share[-1], radius)[:, None]
        if room.rank == 1:
            return np.asarray(sizes * room.half * (-1) ** np.arange(count)[:, None])
        turns = (np.arange(count) * _GOLDEN + random.normal(0, 0.3, count)) / (
            fold if room.round else 1
        )
        ways = np.column_stack([np.cos(turns), np.sin(turns)])
        ways /= 1 if room.round else np.abs(ways).max(axis=1, keepdims=True)
        return np.asarray(sizes * ways * room.half)

    def _shaken(
        self, free: FloatArray, fresh: FloatArray, random: np.random.Generator
    ) -> FloatArray:
        """A parent with noise, and with a few elements put where a new start would have them."""
        free = free + random.normal(0, random.uniform(*_SHAKES) * self.room.stride, free.shape)
        moved = random.integers(
            0, len(free), (2, random.integers(_MOST_MOVED + 1) if len(free) else 0)
        )
        free[moved[0]] = fresh[moved[1]]
        return free


class _Orbits:
    """A layout as `free` places with their images under `turns`, and some that never move."""

    def __init__(self, job: Placing, fold: int) -> None:
        room, angles = job.room, 2 * np.pi * np.arange(fold) / fold
        cosine, sine = np.cos(angles), np.sin(angles)
        self.turns = np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
        self.turns = self.turns[:, : room.rank, : room.rank]
        self.free, central = divmod(job.count - len(room.fixed), fold)
        self.fixed = np.vstack([np.zeros((central, room.rank)), room.fixed])

    def places(self, free: FloatArray) -> FloatArray:
        return np.concatenate([*(free @ self.turns), self.fixed])

    def gathered(self, pull: FloatArray) -> FloatArray:
        """The gradient by the free places, flat, from that by all of them."""
        images = pull[: len(pull) - len(self.fixed)].reshape(len(self.turns), self.free, -1)
        return np.asarray((images @ self.turns.swapaxes(1, 2)).sum(axis=0).ravel())


class _Descent:
    """Stages on one grid, which hand their multipliers on."""

    def __init__(self, job: Placing, orbits: _Orbits, *, fine: bool) -> None:
        self.job, self.orbits, self.fine = job, orbits, fine
        self.factor = MovingSum(job.samples[fine].offsets)
        self.crowding, self.stiffness, self.inside = Crowding(job.room), 0.0, _INSIDE
        self.width_forces: FloatArray = np.zeros(job.samples[0].hard)

    def through(
        self, stages: Sequence[_Stage], free: FloatArray, clock: Clock
    ) -> tuple[float, FloatArray]:
        """The smoothed level after the last stage that there is time for, and the free places."""
        value = math.inf
        for stage in stages if free.size else ():
            if clock.tick():
                value, free = self._stage(stage, free, clock)
        return value, free

    def _stage(self, stage: _Stage, free: FloatArray, clock: Clock) -> tuple[float, FloatArray]:
        job, orbits, factor = self.job, self.orbits, self.factor
        gain, hard = job.gain(orbits.places(free), fine=self.fine), len(self.width_forces)
        soft, weight = len(gain) - hard, _WIDTH_STIFFNESS * math.sqrt(stage.sharp) / max(hard, 1)
        if stage.sharp >= _CARRIED_FROM:
            self.crowding.tighten(orbits.places(free), self.stiffness / stage.stiffness)
        self.stiffness, shift = stage.stiffness, self.inside + self.width_forces / (2 * weight)

        def objective(x: FloatArray, sharp: float) -> tuple[float, FloatArray]:
            field = factor(places := orbits.places(x.reshape(free.shape)))
            power = squared(field) + 1e-12
            level = np.log(power * gain + 1e-30)
            value, shares = soft_max(level[:soft], sharp)
            excess = np.maximum(level[soft:] + shift, 0)
            self.width_forces = 2 * weight * excess
            pull = factor.gradient(field * (2 * np.append(shares, self.width_forces) / power))
            crowding, push = (each * stage.stiffness / job.count for each in self.crowding(places))
            return value + weight * excess @ excess + crowding, orbits.gathered(pull + push)

        value, found = descend(objective, free.ravel(), [stage.sharp], clock, steps=stage.steps)
        objective(found, stage.sharp)  # for its forces, since the last trial may have been refused
        return value, found.reshape(free.shape)
