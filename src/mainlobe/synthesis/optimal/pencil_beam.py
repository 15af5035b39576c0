"""A pencil beam under upper bounds: a cone program, with directions added until none is broken.

The norm of the weights is held small at first, and let grow only where the multipliers show a
gain. That keeps the currents from cancelling for nothing, and the equations well conditioned.
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.ascent import tangents
from mainlobe.extrema.zones import Zone
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, unit
from mainlobe.solvers import interior_point
from mainlobe.solvers.cones import Cones, DenseRows, Identity, Rows
from mainlobe.synthesis.classical.nulls import null_space_rows
from mainlobe.synthesis.optimal.inspection import Inspection
from mainlobe.synthesis.optimal.problem import (
    AIMED_GAP_DB,
    DEEPEST,
    SHOWN_GAP_DB,
    Cost,
    Outcome,
    Problem,
)
from mainlobe.synthesis.optimal.structured_rows import LatticeRows, ScatteredRows, dense_rows
from mainlobe.synthesis.unknowns import Unknowns
from mainlobe.synthesis.zone_directions import spread_over

_MOST_ROUNDS = 40
_PER_LOBE = 3.0  # first directions: with fewer, the pattern slips between them
_MOST_ENTRIES = 4e7  # of a dense constraint matrix: with its copies, under 2 GiB
_STRUCTURED_FROM = 100  # elements: below this, dense rows are as fast and better conditioned
_NEAR = 0.9  # a lobe this near its limit is added
_SLACK = 0.7  # an added direction this far under its limit is dropped again
_FIRST_GAP = 2e-2  # of the cost: early rounds only look for the lobes that bind
_FINEST_GAP = 2e-4  # a tenth of the gap that is aimed for, unless a round settles without a proof
_FINEST_STRUCTURED_GAP = 2e-3  # normal equations that are not whitened have no more digits
_LEAST_GAP = 1e-7  # the most that doubles give
_DECIDED_DB = 5e-4  # half of what the analysis counts as met
_START_ABOVE = 1.2  # the first t over the best cost so far, which starts inside the cones
_GROWTH = 8  # of the norm that is allowed, in one round
_INDEPENDENT = 1e-7  # a singular value of the nulls' rows below this repeats another null
_SOLVED = 1e-6  # the relative miss within which the equations count as met
_EXACT = 1e-12  # what real weights may leave in a null
_AS_GOOD = 1 + 1e-7  # costs that differ by no more than rounding
_WORTH_BLENDING = 1.3  # a blend with weights that cost more than this times the best never gains
_BLEND = 0.65  # the better weights' share, found by trial
_SAME_TOP = 2e3  # tops that are nearer than one lobe over this are one
_RING = 0.4  # lobes per root of the excess: about how far a top moves when it is pressed down
_RING_EXCESS = (1e-4, 0.1)  # keeps a ring distinct from its top, and on its own lobe
_NO_LIMIT = 1e3  # stands for the lowest soft limit where none is, so that the floor on t is idle
_UNFLOORED_DB = 2e-3  # a bound for weights of any norm is preferred, if it is only this much weaker
_MOST_UNFLOORED = 1200  # unknowns: beyond them, the eigenvalue for that costs more than a round
_WORTH_GROWING = 1.003  # of the cost, for a norm that is twice as great


class PencilSolver:
    """The field toward the look is 1. The cost t scales the soft bands, or bounds a norm."""

    def __init__(
        self, problem: Problem, inside_db: float, start: ComplexArray | None = None
    ) -> None:
        self.problem, self.manifold = problem, problem.manifold
        self.views = [problem.view_of(band) for band in problem.bands]
        self.shifted = self.manifold.scalar and all(view.shifted for view in self.views)
        self.unknowns = Unknowns(self.manifold, fold=self.shifted)
        self.inside = 10 ** (-inside_db / 20)
        self.equations, self.x = self._equations()
        if start is not None:
            self.x = self.unknowns.of(start)
        self.radius = min(2 * float(np.linalg.norm(self.x)), problem.radius)
        self.base = [
            spread_over(band.zone, view.manifold, _PER_LOBE)
            for band, view in zip(problem.bands, self.views, strict=True)
        ]
        self.added: list[FloatArray] = [np.zeros((0, 3)) for _ in problem.bands]
        flat = self.shifted and self.manifold.layout.rank == 2
        self.structured = flat and self.manifold.size >= _STRUCTURED_FROM
        self.root = self._power_root() if problem.cost is Cost.POWER else None
        self.decide = False
        self.softest = min(
            (band.upper or 1 for band in problem.bands if band.soft), default=_NO_LIMIT
        )

    def _equations(self) -> tuple[FloatArray, FloatArray]:
        """The rows for the beam, the nulls and a held peak, and the least x that meets them."""
        problem, manifold = self.problem, self.manifold
        beam = self.unknowns.field(manifold.copolar(manifold.look[None])[None])[0]
        nulls = self.unknowns.linear(null_space_rows(manifold, problem.nulls))
        zeros = np.vstack([nulls.real, nulls.imag])
        found = _least_solution(beam, zeros)
        if found is None:
            raise InputError(
                "The nulls leave no beam: one is on the beam or a grating lobe, or they take all "
                "the array's freedom. Move them, or use more elements."
            )
        if problem.hold_peak:
            # With the field at the look fixed, the power's slope there is linear in the weights.
            held = manifold.jones if problem.held_field is None else problem.held_field
            slopes = self.unknowns.linear(held.conj() @ manifold.slope_rows()).real
            found = _least_solution(beam, np.vstack([zeros, slopes / math.sqrt(manifold.size)]))
        if found is None:
            raise InputError(
                "hold_peak cannot be met: whatever the weights, the elements make the pattern rise "
                "away from the steering direction. Steer in the plane where they are strongest, or "
                "leave it out."
            )
        if (norm := np.linalg.norm(found[1])) > problem.radius * (1 - _SOLVED):
            most = math.floor(-2000 * math.log10(norm) - 0.1) / 100
            raise InputError(
                f"min_white_noise_gain_db is more than this beam can have. Use {most:.2f} or less."
            )
        return found

    def _power_root(self) -> FloatArray:
        values, vectors = np.linalg.eigh(self.unknowns.quadratic(self.manifold.radiation()))
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0))).T)

    def _parts(self) -> int:
        return (
            1 if self.unknowns.real else 2 * self.manifold.rows(self.manifold.look[None]).shape[1]
        )

    def _fits_dense(self) -> bool:
        count = sum(map(len, self.base + self.added))
        return count * self._parts() * self.unknowns.size <= _MOST_ENTRIES

    def _spill(self, owner: IntArray) -> FloatArray:
        return np.array([band.spill for band in self.problem.bands])[owner]

    def _field_rows(self, points: list[FloatArray]) -> Rows:
        """The field at each band's directions, over the band's slope."""
        every = list(zip(self.problem.bands, self.views, points, strict=True))
        count = sum(map(len, self.base))
        if not self.structured and count * self._parts() * self.unknowns.size > _MOST_ENTRIES:
            raise InputError(
                f"{self.manifold.size:,} such elements and {sum(map(len, points)):,} directions "
                "are past the limit of size for optimal synthesis. "
                "Use a smaller array, or a flat one."
            )
        if not self.shifted:
            rows = [view.rows(at) * band.weight(at)[:, None, None] for band, view, at in every]
            return DenseRows(self.unknowns.field(np.concatenate(rows)))
        directions = np.vstack([view.equivalent(at) for _, view, at in every])
        gain = np.concatenate(
            [view.manifold.amplitude(at) * band.weight(at) for band, view, at in every]
        )
        if not self.structured:
            return DenseRows(dense_rows(self.manifold, self.unknowns, directions, gain))
        kind = LatticeRows if self.unknowns.real and self.manifold.lattice else ScatteredRows
        return kind(self.manifold, self.unknowns, directions, gain)

    def _cones(self) -> tuple[list[Cones], IntArray]:
        """The cones that the bound rests on, and the band of each direction in the first."""
        problem, size, cones = self.problem, self.unknowns.size, []
        points = [np.vstack(pair) for pair in zip(self.base, self.added, strict=True)]
        owner = np.repeat(np.arange(len(points)), [len(each) for each in points])
        if len(owner):
            upper = np.array([band.upper for band in problem.bands], float)[owner]
            soft = np.array([band.soft for band in problem.bands])[owner]
            fixed = upper * ~soft * self.inside - self._spill(owner)
            cones.append(Cones.limits(self._field_rows(points), self._parts(), fixed, upper * soft))
        if problem.cost in (Cost.POWER, Cost.NORM):
            rows = Identity(size) if self.root is None else DenseRows(self.root[None])
            cones.append(Cones.limits(rows, size, np.zeros(1), np.ones(1)))
        if problem.cap is not None:
            own = self.unknowns.linear(np.eye(self.manifold.size)[self.unknowns.first])
            rows, cap = (
                DenseRows(np.stack([own.real, own.imag], axis=1)),
                np.full(len(own), problem.cap),
            )
            soft = np.full(len(own), problem.cost is Cost.AMPLITUDE)
            cones.append(Cones.limits(rows, 2, cap * ~soft, cap * soft))
        return cones, owner

    def _solve(
        self, size: float, gap: float
    ) -> tuple[interior_point.Solution, interior_point.Proof, dict[str, float]]:
        """A solution, the multipliers that bound the cost, and what binds."""
        problem, count = self.problem, self.unknowns.size
        cones, owner = self._cones()
        extra = [
            Cones.limits(Identity(count), count, np.full(1, self.radius), np.zeros(1)),
            Cones.limits(
                DenseRows(np.zeros((1, 1, count))),
                1,
                np.full(1, -DEEPEST / self.softest),
                np.ones(1),
            ),
        ]
        values = np.eye(1, len(self.equations))[0]
        program = interior_point.Program(cones + extra, self.equations, values, self.x, size)
        solution = interior_point.solve(
            program, gap, problem.clock.tick, whiten=not self.structured
        )
        offsets, shares = [each.offset for each in cones], dict[str, float]()
        if len(owner):
            spill = np.outer(self._spill(owner), np.eye(1, offsets[0].shape[1]))
            offsets[0] = (offsets[0] + spill) / self.inside - spill
            limit = (cones[0].offset + cones[0].slope * solution.t)[:, 0]
            ratio = np.linalg.norm(cones[0].rows.apply(solution.x), axis=1) / limit
            for k, band in enumerate(problem.bands):
                self.added[k] = self.added[k][ratio[owner == k][len(self.base[k]) :] > _SLACK]
                shares[band.name] = shares.get(band.name, 0) + float(
                    (solution.duals[0][:, 0] * limit)[owner == k].sum()
                )

        def exact(t: float) -> list[FloatArray]:
            return [offset + each.slope * t for offset, each in zip(offsets, cones, strict=True)]

        proof = interior_point.Proof(
            replace(program, cones=cones), solution.duals[: len(cones)], exact
        )
        return solution, proof, shares

    def _inspect(self, x: FloatArray, t: float | None) -> Outcome:
        """Measure weights. Given the t that they were solved for, add the lobes near a limit."""
        inspection, ratios = Inspection(self.problem, self.unknowns.weights(x)), []
        for k, band in enumerate(self.problem.bands):
            limit = math.inf if t is None else t if band.soft else self.inside
            directions, ratio = inspection.high(band, limit * _NEAR)
            self.added[k] = np.vstack(
                [
                    self.added[k],
                    _around(self.views[k].manifold, directions, band.zone, ratio / limit - 1),
                ]
            )
            ratios.append(ratio)
        return inspection.outcome(ratios)

    def _repaired(self, outcome: Outcome, anchor: Outcome) -> Outcome:
        """Weights that break a limit, moved toward some that do not until they meet it."""
        if outcome.met or anchor.excess >= 1:
            return outcome
        share = (outcome.excess - 1) / (outcome.excess - anchor.excess)
        weights = outcome.weights + share * (anchor.weights - outcome.weights)
        return self._inspect(self.unknowns.of(weights), None)

    def _blended(self, outcome: Outcome, best: Outcome, anchor: Outcome) -> Outcome:
        """The best of the new weights, the best so far, and a blend of them.

        Where the optimum is not unique, each solution slips between the samples in other places.
        By convexity a blend is no worse than the worse of them, and it is usually better than both.
        """
        outcome = self._repaired(outcome, anchor)
        better, worse = (outcome, best) if outcome.better_than(best) else (best, outcome)
        if worse.met and worse.cost > _WORTH_BLENDING * better.cost:
            return better
        blend = self._inspect(
            self.unknowns.of(_BLEND * better.weights + (1 - _BLEND) * worse.weights), None
        )
        return blend if blend.better_than(better) else better

    def _finished(self, best: Outcome, enough: float) -> bool:
        deepest = self.problem.cost is Cost.LEVEL and best.cost * self.softest < 3 * DEEPEST
        undecided = self.decide and best.bound <= 1 < best.cost and best.gap_db > _DECIDED_DB
        # Rounds are cheap on a short line, and dear on a large array, so the aim follows.
        small = self.manifold.size < _STRUCTURED_FROM and self.manifold.layout.shape == "line"
        close = (
            best.gap_db < AIMED_GAP_DB * (1 / 3 if small else 4 / 3 if self.structured else 1)
            and not undecided
        )
        return best.met and (close or best.cost < enough or deepest)

    def run(self, enough: float = 0.0, *, decide: bool = False) -> Outcome:
        """The optimum, or sooner a cost below `enough`. To `decide` is to tell it from 1."""
        self.decide = decide
        clock, gap, bound, shares = self.problem.clock, _FIRST_GAP, 0.0, dict[str, float]()
        best = anchor = self._inspect(self.x, None)
        best_proof: interior_point.Proof | None = None
        size = anchor.cost + DEEPEST / self.softest
        for _ in range(_MOST_ROUNDS):
            solution, proof, pressure = self._solve(_START_ABOVE * size, gap)
            here, doubled, proved = map(
                proof.bound, (self.radius, 2 * self.radius, self.problem.radius)
            )
            if self.structured and not (solution.converged or clock.expired) and self._fits_dense():
                self.structured = False
                continue
            if proved > bound or not shares:
                bound, shares, best_proof = max(proved, bound), pressure, proof
            if self._finished(best := replace(best, bound=bound), enough):
                break
            # An iteration that stopped short has not quite met the equations.
            miss = np.eye(1, len(self.equations))[0] - self.equations @ solution.x
            outcome = self._inspect(
                solution.x + np.linalg.lstsq(self.equations, miss)[0], solution.t
            )
            settled = outcome.met and outcome.cost < here * 10 ** (AIMED_GAP_DB / 20)
            best = replace(self._blended(outcome, best, anchor), bound=bound)
            if self._finished(best, enough) or clock.expired:
                break
            settled |= best.met and best.cost < here * 10 ** (AIMED_GAP_DB / 30)
            if self.radius < self.problem.radius and (
                settled or here > doubled * _WORTH_GROWING or not solution.converged
            ):
                self.radius = min(self.radius * _GROWTH, self.problem.radius)
            elif settled:
                gap /= 4
            off = max(outcome.cost / solution.t, outcome.excess) - 1
            finest = _FINEST_STRUCTURED_GAP if self.structured else _FINEST_GAP
            gap = max(min(max(off / 10, finest), gap), _LEAST_GAP)
            self.x, size = self.unknowns.of(best.weights), best.cost
            clock.stage = "Optimising" + (
                f", {best.gap_db:.2f} dB from the bound" if 0 < best.gap_db < SHOWN_GAP_DB else ""
            )
        best = replace(self._evened(best), bound=bound, shares=shares)
        if best_proof is None or best.cost < enough or self.unknowns.size > _MOST_UNFLOORED:
            return best
        unfloored = best_proof.bound(best_proof.implied_norm(bound))
        if unfloored > 0 and unfloored >= bound * 10 ** (-_UNFLOORED_DB / 20):
            return replace(best, bound=min(unfloored, bound), needs_floor=False)
        return best

    def _evened(self, best: Outcome) -> Outcome:
        """Real amplitudes on the steering phases, where those are as good.

        They are whenever the problem is symmetric about the beam, and then put the peak exactly
        where it was asked for.
        """
        phases = np.exp(-1j * np.angle(self.manifold.copolar(self.manifold.look[None])[0]))
        x = self.unknowns.of((best.weights / phases).real * phases)
        if np.abs(self.equations[1:] @ x).max(initial=0) > _EXACT:
            return best
        even = self._inspect(x, None)
        return even if even.met and even.cost <= best.cost * _AS_GOOD else best


def _around(manifold: Manifold, tops: FloatArray, zone: Zone, excess: float) -> FloatArray:
    """The distinct tops, and a ring about each that will hold it when it moves."""
    layout, pattern = manifold.layout, manifold.pattern
    keys = tops @ layout.axes[: layout.rank if pattern.symmetric else 3].T
    keys = np.round(keys * (_SAME_TOP * (layout.span() + 1))) + 0.0
    tops = tops[np.unique(keys, axis=0, return_index=True)[1]]
    turn = np.arange(3) * 2 * np.pi / 3 + len(tops)
    if layout.shape == "line" and pattern.symmetric:
        turn = np.array([0, np.pi])
    steps = (
        np.column_stack([np.cos(turn), np.sin(turn)])
        * _RING
        * math.sqrt(np.clip(excess, *_RING_EXCESS))
    )
    ring = unit(tops[:, None] + steps @ tangents(layout, pattern.traits.size, tops)).reshape(-1, 3)
    return np.vstack([tops, ring[zone.contains(ring)]])


def _least_solution(beam: FloatArray, zeros: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """Independent rows, and the least x that makes the first 1 and the others 0, if any x does."""
    rows = beam
    if len(zeros):
        _, sizes, basis = np.linalg.svd(zeros, full_matrices=False)
        rows = np.vstack([beam, basis[sizes > _INDEPENDENT]])
    least = np.linalg.lstsq(rows, np.eye(1, len(rows))[0], rcond=_INDEPENDENT)[0]
    return None if abs(rows[0] @ least - 1) > _SOLVED else (rows, least)
