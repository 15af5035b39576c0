"""One local search for groups of any shape.

1. Draw groups by k-means, or move a few elements of a parent's.
2. For each element, take the other groups that would suit it best. Estimate what a move to each
   does to the cost of `levels.py`, from its gradient and its mean curvature.
3. Try the best moves together, then fewer, and then one at a time. Keep the first try that lowers
   the true cost, and go back to step 2.

If the controls are free, they are fitted anew for each try. The factor at the beam's peak, at its
mirror image and in the steering direction is then held, so that a difference beam stays one.
Most starts move opposite elements together, where the layout allows it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.engine.phasor import phasor
from mainlobe.model.feed import summed_by
from mainlobe.model.layout import Layout, matching
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, squared
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.minimax_fit import minimax_fit
from mainlobe.synthesis.layout.multistart import Candidate
from mainlobe.synthesis.layout.requirements import Requirements
from mainlobe.synthesis.layout.subarrays.clusters import Clusters
from mainlobe.synthesis.layout.subarrays.levels import Levels
from mainlobe.synthesis.layout.subarrays.sampling import (
    Resolution,
    Sampled,
    ScatteredTransforms,
    over_the_view,
)
from mainlobe.synthesis.layout.subarrays.sharing import Sharing

_RESOLUTION = {1: Resolution(12, 400, 0.01), 2: Resolution(4, 32, 0.05)}  # by rank
_DOUBLINGS, _FITTED_DOUBLINGS = 3, 6  # fitted controls leave many lobes level with each other
_ORDERS, _POLISHING_ORDERS = (16, 128), (16, 128, 1024)  # of the fit's norms
_MOST_FITTED = 2**22  # samples times groups: past this, the controls are means
_OTHER_GROUPS = 2  # that are estimated for each element
_MOST_SINGLES = 24  # tries of one move, after which a search is at its end
_TRIES_PER_ELEMENT, _TRIES = 4, (60, 600)  # in all, within this range
_MOST_SECONDS = 4.0  # of a start, by the estimate
_UNPAIRED_EVERY = 4  # starts
_MOST_SHUFFLED = 0.15  # of a parent's elements
_BROKEN_HOLD = 100.0  # what the cost gains, for a miss of the whole peak in a factor that is held
_BETTER = 1e-6  # of the cost
_PER_TRY, _PER_SAMPLE, _PER_FIT, _PER_ENTRY = 4e-4, 1.5e-7, 1.5e-3, 2e-7  # seconds


class _Try(NamedTuple):
    """Groups, the taper a that each element then has, and what they give."""

    groups: IntArray
    taper: ComplexArray
    drives: ComplexArray
    levels: Levels
    cost: float


@dataclass(frozen=True, eq=False)
class Regrouping:
    """The search for `count` groups. It is all that a worker needs."""

    sharing: Sharing
    count: int
    sampled: Sampled
    offsets: FloatArray
    fits: bool

    @staticmethod
    def of(requirements: Requirements, sharing: Sharing, count: int, *, free: bool) -> "Regrouping":
        """`free` says that the controls may be any, and need not be the means of the taper."""
        sampled, offsets = over_the_view(requirements, sharing, _RESOLUTION[len(requirements.axes)])
        fits = free and "amplitude" in sharing.shares and sampled.gain.size * count <= _MOST_FITTED
        return Regrouping(sharing, count, sampled, offsets, fits)

    @property
    def try_seconds(self) -> float:
        samples = self.sampled.gain.size
        fitting = _PER_FIT + _PER_ENTRY * samples * (self.count + 8) if self.fits else 0
        return _PER_TRY + _PER_SAMPLE * samples + fitting

    @property
    def tries(self) -> int:
        wanted = min(_TRIES_PER_ELEMENT * len(self.sharing.fixed), _MOST_SECONDS / self.try_seconds)
        return int(np.clip(wanted, *_TRIES))

    @property
    def seconds(self) -> tuple[float, float]:
        return self.tries * self.try_seconds, 0.0

    def start(
        self, number: int, random: np.random.Generator, parent: Candidate | None, clock: Clock
    ) -> Candidate:
        """New groups, or some that are built on a parent."""
        is_paired = (number + 1) % _UNPAIRED_EVERY > 0 if parent is None else parent.symmetry == 2
        descent = _Descent(self, paired=is_paired)
        if parent is None:
            groups = descent.clusters.drawn(random, descent.partners)
        else:
            groups = descent.shuffled(parent.layout, random)
        return descent.candidate(descent.lowest(groups, random, clock))

    def polish(self, candidate: Candidate, clock: Clock) -> Candidate:
        """With its controls fitted more closely."""
        descent = _Descent(self, paired=candidate.symmetry == 2)
        return descent.candidate(descent.tried(candidate.layout, _POLISHING_ORDERS))

    def resume(self, candidate: Candidate, clock: Clock) -> Candidate:
        """The descent from it, on these samples."""
        descent = _Descent(self, paired=candidate.symmetry == 2)
        found = descent.lowest(candidate.layout, np.random.default_rng(0), clock)
        return self.polish(descent.candidate(found), clock)


class _Descent:
    def __init__(self, search: Regrouping, *, paired: bool) -> None:
        self.search, self.sharing, self.slopes = search, search.sharing, search.sampled.slopes
        layout = Layout(self.sharing.positions)
        self.transforms = ScatteredTransforms(layout, search.offsets)
        self.clusters = Clusters(self.sharing, self.slopes, search.count)
        self.elements = np.arange(layout.count)
        centred = layout.coordinates - layout.centre[:, None]
        self.partners = matching(-centred, centred) if paired else None
        self.held_rows = phasor(np.outer([1, 0, -1], search.offsets[0, -1] @ centred))
        self.held = self.held_rows @ self.sharing.ideal

    def candidate(self, found: _Try) -> Candidate:
        """Its level counts any miss of what is held."""
        level = found.levels.peak * math.exp(found.cost - found.levels.cost)
        return Candidate(1.0, level, found.groups, found.taper, 1 if self.partners is None else 2)

    def lowest(self, groups: IntArray, random: np.random.Generator, clock: Clock) -> _Try:
        """The end of the descent from some groups."""
        current = self.tried(groups)
        size = max(len(groups) // 16, 1)
        proposals = self._proposals(current, size, random)
        for _ in range(self.search.tries):
            if not clock.tick() or (proposal := next(proposals, None)) is None:
                break
            if (new := self.tried(proposal[0])).cost < current.cost - _BETTER:
                current, size = new, proposal[1] + 1 + proposal[1] // 2
                proposals = self._proposals(current, size, random)
        return current

    def shuffled(self, groups: IntArray, random: np.random.Generator) -> IntArray:
        """With a few elements in the group that suits them next best."""
        moved = random.permutation(len(groups))[
            : 1 + int(random.uniform(0, _MOST_SHUFFLED) * len(groups))
        ]
        return self._moved(groups, moved, self._other_groups(groups)[moved, 0])

    def tried(self, groups: IntArray, orders: tuple[int, ...] = _ORDERS) -> _Try:
        """What some groups give."""
        search = self.search
        behind = self.sharing.behind(self.elements, groups, self.slopes)
        taper, penalty = self.sharing.taper(self.elements, groups), 0.0
        if search.fits:
            taper, miss = self._fitted(groups, behind, taper, orders)
            penalty = _BROKEN_HOLD * min(miss, 1)
        doublings = _FITTED_DOUBLINGS if search.fits else _DOUBLINGS
        levels = Levels(self.transforms(behind * taper), search.sampled.gain, doublings)
        return _Try(groups, taper, behind * taper, levels, levels.cost + penalty)

    def _fitted(
        self, groups: IntArray, behind: ComplexArray, means: ComplexArray, orders: tuple[int, ...]
    ) -> tuple[ComplexArray, float]:
        """The taper of the best controls, and by what part of the peak it misses what is held."""
        sharing, is_member = self.sharing, groups == np.arange(self.search.count)[:, None]
        phase = (
            sharing.wanted[np.abs(sharing.wanted).argmax()] if "phase" in sharing.shares else means
        )
        tapers = is_member * np.exp(1j * np.angle(phase))  # the taper of each real unknown
        columns = np.array([self.transforms(behind * each) for each in tapers])
        if "phase" in sharing.shares and not sharing.is_real:
            tapers, columns = np.vstack([tapers, 1j * tapers]), np.vstack([columns, 1j * columns])
        gain = self.search.sampled.gain
        rows = columns[:, gain > 0].T * np.sqrt(gain[gain > 0])[:, None]
        held_rows = self.held_rows @ (tapers * sharing.fixed).T
        equations = np.vstack([held_rows.real, held_rows.imag])
        first = (tapers.conj() @ means).real / squared(tapers).sum(axis=1)
        z = minimax_fit(rows, equations, np.append(self.held.real, self.held.imag), first, orders)
        miss = np.abs(held_rows @ z - self.held).max() / np.abs(self.held).max()
        return z @ tapers, float(miss)

    def _other_groups(self, groups: IntArray) -> IntArray:
        """Shape (N, some): those that would suit each element best, in order."""
        errors, nearest = self.clusters.errors(self.clusters.centres(groups)), [groups]
        for _ in range(_OTHER_GROUPS):
            errors[self.elements, nearest[-1]] = np.inf
            nearest.append(errors.argmin(axis=1))
        return np.column_stack(nearest[1:])

    def _proposals(
        self, current: _Try, size: int, random: np.random.Generator
    ) -> Iterator[tuple[IntArray, int]]:
        """New groups, each with the number of moves that made it."""
        groups = current.groups
        others = self._other_groups(groups)
        elements, targets = self.elements.repeat(others.shape[1]), others.ravel()
        allowed = (targets != groups[elements]) & (np.bincount(groups)[groups[elements]] > 1)
        if self.partners is not None:
            allowed &= elements <= self.partners[elements]
        elements, targets = elements[allowed], targets[allowed]
        order = self._estimates(current, elements, targets, random).argsort(kind="stable")
        batches = [order[: size >> k] for k in range(size.bit_length() - 1)]
        for batch in batches + list(order[:_MOST_SINGLES, None]):
            moved = self._moved(groups, elements[batch], targets[batch])
            if (moved != groups).any():
                yield moved, len(batch)

    def _estimates(
        self, current: _Try, elements: IntArray, targets: IntArray, random: np.random.Generator
    ) -> FloatArray:
        """What each move adds to the cost, if the groups keep their centres and their controls."""
        sharing, groups, levels = self.sharing, current.groups, current.levels
        members = np.bincount(groups)
        centres = np.array([summed_by(groups, x, 0) / members for x in sharing.positions.T])
        taper = current.taper[elements]
        if "amplitude" in sharing.shares:
            control = current.taper[np.unique(groups, return_index=True)[1][targets]]
            taper = (
                control
                if "phase" in sharing.shares
                else abs(control) * np.exp(1j * np.angle(taper))
            )
        turns = self.slopes @ (sharing.positions[elements].T - centres[:, targets])
        steps = sharing.fixed[elements] * taper * phasor(turns) - current.drives[:, elements]
        slopes = (levels.gradient(self.transforms)[:, elements] * steps).real.sum(axis=0)
        curvatures = levels.order * levels.by_power.sum(axis=1) @ squared(steps)
        return np.asarray(slopes + curvatures * random.uniform(0.5, 1, len(elements)))

    def _moved(self, groups: IntArray, elements: IntArray, targets: IntArray) -> IntArray:
        """With any opposite elements in the opposite groups. No group is left empty."""
        moved = groups.copy()
        if self.partners is not None:
            opposite = np.empty(self.search.count, np.intp)
            opposite[groups] = groups[self.partners]
            moved[self.partners[elements]] = opposite[targets]
        moved[elements] = targets
        while len(emptied := np.flatnonzero(np.bincount(moved, minlength=self.search.count) == 0)):
            moved = np.where(np.isin(groups, emptied), groups, moved)
        return moved
