"""Simulated annealing of a cover, in which every move is judged at each step, and several are made.

A move changes the drives of a few elements by dw. To second order, and on average over the phase of
the field, it changes the cost of `levels.py` by

    Re sum(G dw) + dw^H R dw.

One transform gives G for all the elements. R depends only on the lag between two of them, and
changes slowly, so a move's second term, its curvature, is kept for some steps. A step then:

1. Gives each move a random waiting time, which is longer the more it raises the cost.
2. Takes those that are due, or else the first. So no step is lost to a rejection.
3. Stops at a total curvature, since moves that are made together do not allow for each other.

Temperatures and that total count in typical curvatures, so they suit every size and taper.

An element's slot says how its tile is turned, and which of the tile's cells it is: see `Board`. A
cover is a slot for each element, and the slot alone decides the element's drive.

The emphasis is the multiplier mu that `levels.py` puts on each sample's term of the cost. It grows
where the level stays near the peak, so that the search attends to those lobes.
"""

import math
from typing import NamedTuple

import numpy as np

from mainlobe.engine.period_transform import PeriodTransform
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.solvers.clock import Clock
from mainlobe.synthesis.layout.subarrays.board import Board
from mainlobe.synthesis.layout.subarrays.levels import Levels
from mainlobe.synthesis.layout.subarrays.retilings import Moves, Retilings
from mainlobe.synthesis.layout.subarrays.sampling import Sampled
from mainlobe.synthesis.layout.subarrays.sharing import Sharing

_CURVATURES_EVERY, _EMPHASIS_EVERY = 16, 4  # steps
_MEMORY = 0.8  # of the typical curvature, from one estimate to the next
_TOTAL_CURVATURE = 3.0  # of a step's moves, times the root of the temperature
_NEAR_THE_PEAK = 8  # a power of the norm's terms, which leaves the samples within about 0.2 dB
_UNKNOWN = -1.0
_NO_CURVATURE = 1e-12  # moves that have less change nothing but rounding


class Schedule(NamedTuple):
    """So many steps on a norm of order 2^doublings, while the temperature falls."""

    steps: int
    doublings: int
    hot: float
    cold: float


class Annealed(NamedTuple):
    """A cover, its greatest P, and how many times more emphasis the edges had than the mesh.

    If the main lobe's skirt sets the level, that emphasis is great, and takes long to build up.
    """

    cover: IntArray
    peak: float = math.inf
    on_edges: float = 1.0


class Annealing:
    """The covers of one board, on one set of samples."""

    def __init__(
        self, board: Board, sharing: Sharing, sampled: Sampled, transform: PeriodTransform
    ) -> None:
        self.board, self.gain, self.transform = board, sampled.gain, transform
        self.retilings = Retilings(board)
        members, slots = (each.ravel() for each in board.placements)
        # A row for each slot of each element, and rows of 0 for the element that stands for none.
        self.first_rows = np.arange(len(board) + 1) * board.slot_count
        self.drives = np.zeros(((len(board) + 1) * board.slot_count, len(self.gain)), np.complex64)
        tiles = np.arange(len(members)) // board.size
        self.drives[self.first_rows[members] + slots] = sharing.drives(
            members, tiles, sampled.slopes
        ).T
        lags = self.retilings.offsets[:, None] - self.retilings.offsets[:, :, None]
        self.reach = int(np.abs(lags).max())
        self.lags = (lags + self.reach) @ np.array([2 * self.reach + 1, 1])
        self.curvatures = np.full(self.retilings.number_count, _UNKNOWN, np.float32)
        self.kernel = np.zeros((len(self.gain), (2 * self.reach + 1) ** 2), np.complex64)

    def best(
        self, start: Annealed, schedule: Schedule, random: np.random.Generator, clock: Clock
    ) -> Annealed:
        """The cover of the lowest peak that is met on the way from another."""
        cover, cells = np.append(start.cover, 0), self.transform.cells
        best, least_peak = cover[:-1].copy(), math.inf
        emphasis, typical = np.ones_like(self.gain), 0.0
        for step, temperature in enumerate(
            np.geomspace(schedule.hot, schedule.cold, schedule.steps)
        ):
            drives = self.drives.take(self.first_rows + cover, axis=0)
            levels = Levels(self.transform(drives[:-1].T), self.gain, schedule.doublings, emphasis)
            if levels.peak < least_peak:
                best, least_peak = cover[:-1].copy(), levels.peak
            moves = self.retilings.of(cover[:-1])
            if not clock.tick() or not len(moves.patterns):
                break
            if step == 0:
                emphasis[:, cells:] += (start.on_edges - 1) * levels.terms[
                    :, cells:
                ] ** _NEAR_THE_PEAK
                levels = Levels(levels.field, self.gain, schedule.doublings, emphasis)
            elif step % _EMPHASIS_EVERY == 0:
                levels.emphasize(emphasis)
            if is_due := step % _CURVATURES_EVERY == 0:
                self._forget_curvatures(levels, memory=0.5 if step else 0.0)
            changes, curvatures = self._changes(moves, drives, levels)
            if is_due:
                if curvatures.max() < _NO_CURVATURE:
                    break
                latest = float(np.average(curvatures, weights=curvatures))
                typical = _MEMORY * typical + (1 - _MEMORY) * latest if step else latest
            taken = _taken(changes / typical, curvatures / typical, temperature, random)
            taken = taken[_apart(moves.elements[taken], len(self.board))]
            cover[moves.elements[taken]] = moves.slots[taken]
        on_edges = emphasis[:, cells:].max() / emphasis[:, :cells].max()
        return Annealed(best, least_peak, max(float(on_edges), 1.0))

    def _forget_curvatures(self, levels: Levels, memory: float) -> None:
        """Bring R up to date."""
        latest = levels.order * self.transform.lag_sums(levels.by_power, self.reach)
        self.kernel *= memory
        self.kernel += (1 - memory) * latest.reshape(self.kernel.shape)
        self.curvatures.fill(_UNKNOWN)

    def _changes(
        self, moves: Moves, drives: ComplexArray, levels: Levels
    ) -> tuple[FloatArray, FloatArray]:
        """What each move would add to the cost, and the curvature's part in that."""
        gradient = np.zeros_like(drives)
        gradient[:-1] = levels.gradient(self.transform).T
        steps = self.drives.take(self.first_rows.take(moves.elements) + moves.slots, axis=0)
        steps -= drives.take(moves.elements, axis=0)
        slopes = np.einsum("kcj,kcj->k", steps, gradient.take(moves.elements, axis=0)).real
        curvatures = self.curvatures.take(moves.numbers)
        new = (curvatures == _UNKNOWN).nonzero()[0]
        of_the_new = steps[new].transpose(2, 0, 1)
        blocks = self.kernel.take(self.lags.take(moves.patterns[new], axis=0), axis=1)
        products = np.einsum("jkab,jkb->jka", blocks, of_the_new)
        curvatures[new] = np.abs(np.einsum("jka,jka->k", of_the_new.conj(), products))
        self.curvatures[moves.numbers[new]] = curvatures[new]
        return slopes + curvatures, curvatures


def _taken(
    changes: FloatArray, curvatures: FloatArray, temperature: float, random: np.random.Generator
) -> IntArray:
    """The moves of one step, soonest first.

    A move's waiting time is exponential, with the Metropolis rate exp(-max(change, 0) / T). Its
    logarithm is max(change, 0) / T less a Gumbel variable. A move is due if its time is at most 1.
    """
    log_waits = np.maximum(changes, 0) / temperature - random.gumbel(size=len(changes))
    due = (log_waits <= max(log_waits.min(), 0)).nonzero()[0]
    due = due[log_waits[due].argsort()]
    most = curvatures[due].cumsum().searchsorted(_TOTAL_CURVATURE * math.sqrt(temperature))
    return np.asarray(due[: max(int(most), 1)])


def _apart(elements: IntArray, none: int) -> IntArray:
    """Those moves that have no element of an earlier one."""
    numbers = np.arange(len(elements))[:, None]
    first = np.full(none + 1, len(elements))
    np.minimum.at(first, elements.ravel(), numbers.repeat(elements.shape[1]))
    return np.flatnonzero(((first[elements] == numbers) | (elements == none)).all(axis=1))
