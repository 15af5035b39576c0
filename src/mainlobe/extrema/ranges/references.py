"""The power that a limit counts from, over each box of conditions.

In the steering direction that is G(s) |F((p - m) s)|^2.

The peak is at least the power at any one point q of the array factor. So it is at least

    R = max over j of G(k(q_j)) |F(q_j)|^2,

for any points q_j. They are taken where the peak lies in some conditions, and the peak moves so
little in q that a few make R nearly the peak in all. An upper limit needs no more than that. A
lower limit needs the peak bounded from above too, which a search of every direction against R
provides. With subarrays, each F(q_j) depends on the condition too.
"""

from collections.abc import Sequence
from typing import Protocol, cast

import numpy as np

from mainlobe.engine.phasor import phasor
from mainlobe.extrema.local.ascent import ascend
from mainlobe.extrema.ranges.affine import OFFSETS, Affine, Vector, dot
from mainlobe.extrema.ranges.boxes import Boxes
from mainlobe.extrema.ranges.directions import Directions, around_of, plain_directions
from mainlobe.extrema.ranges.elements import element_power, ports_in
from mainlobe.extrema.ranges.inner_phases import Parts
from mainlobe.extrema.ranges.motion import Motion
from mainlobe.model.conditions import Errors
from mainlobe.model.elements.base import traits_of
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray

FIXED_DRIVES = np.array([[1, 0], [0, 1], [1, 1], [1, 1j]]) / np.sqrt([[1], [1], [2], [2]])
"""For `ScannedPortsPower`."""

_WORTH_ADDING = 1.0005  # of the power, or 0.002 dB
_POINTS_PER_LOBE = 40  # points that are nearer each other than this differ by less than that
_NO_SHIFT = 1e-8  # a point this near the scan is visible, even on the horizon
_ASCENT_GAIN = 1e-5
_MOST_ENTRIES = 2**20  # boxes times points, at a time
_PROBED_RATIOS = 4  # decimals: a choice among points needs the element only roughly at a frequency


class Reference(Protocol):
    version: int
    """It changes when bounds that were given before could now be tightened."""

    def power(self, boxes: Boxes, *, from_below: bool) -> Affine:
        """On the scale of G |F|^2. Only the side that is asked for need hold."""


class SteeringPower:
    """That toward the scan."""

    version = 0

    def __init__(self, motion: Motion) -> None:
        self.motion = motion

    def power(self, boxes: Boxes, *, from_below: bool) -> Affine:
        toward = Directions.of_the_scans(boxes.scan, self.motion.rank)
        element = element_power(self.motion, toward, boxes.ratio, from_below=True)
        m = self.motion.phase_ratio
        lag = boxes.ratio * 0.0 if m is None else boxes.ratio - m
        return element * self._factor_power(
            [lag * s for s in boxes.scan[: self.motion.rank]], boxes
        )

    def _factor_power(self, q: list[Affine], boxes: Boxes) -> Affine:
        """By Taylor's theorem, with the curvature that F would have if nothing cancelled."""
        motion, weights = self.motion, self.motion.taper.weights
        rates = 2 * np.pi * motion.layout.local[: motion.rank]
        centres = np.column_stack([part.centre for part in q])
        turned = np.ones((1, len(boxes)), complex)
        if motion.inner is not None:  # its variables move the phases as q does
            forms, of_parts = motion.inner.variables(boxes.scan, boxes.ratio)
            turned = phasor(of_parts @ np.array([form.centre for form in forms]))
            q, rates = q + forms, np.vstack([rates, 2 * np.pi * of_parts[motion.inner.pair].T])
        every = [weights, *(1j * rate * weights for rate in rates)]
        value, *slopes = ((motion.parts(centres, each) * turned).sum(axis=0) for each in every)
        gradient = np.array(slopes)
        spreads = np.array([part.spread for part in q])
        curvature = (np.abs(rates) * np.abs(weights)) @ np.abs(rates).T
        error = np.einsum("ik,ij,jk->k", spreads, curvature, spreads) / 2
        departure = [part - part.centre for part in q]
        cause = sum((part.spreads for part in q), start=np.zeros((OFFSETS, 1)))
        real: Affine = (dot(departure, gradient.real) + value.real).widened(error, cause)
        imaginary: Affine = (dot(departure, gradient.imag) + value.imag).widened(error, cause)
        return real.squared() + imaginary.squared()


class PeakPower:
    """R. Under `errors`, each |F(q_j)| is the least that they allow."""

    def __init__(self, motion: Motion, errors: Errors) -> None:
        self.motion, self.errors, self.version = motion, errors, 0
        self.points: FloatArray = np.zeros((0, motion.rank))
        self.around: FloatArray = np.zeros(0)
        self.parts: ComplexArray = np.zeros((motion.part_count, 0), complex)  # of F at each

    def add_peaks(self, peaks: FloatArray, scans: FloatArray, ratios: FloatArray) -> None:
        """Those (K, 3) of some conditions, if they raise R there."""
        motion, rank = self.motion, self.motion.rank
        points = ratios[:, None] * peaks[:, :rank]
        points -= motion.steering_ratio(ratios)[:, None] * scans[:, :rank]
        parts = self._least_parts(points)
        factor_powers = np.abs((parts * motion.phasors(scans, ratios)).sum(axis=0)) ** 2
        powers = self._element_powers(peaks[:, None], scans, ratios)[:, 0] * factor_powers
        known = self._powers_at(scans, ratios)[1].max(axis=1, initial=0)
        new = np.flatnonzero(powers > _WORTH_ADDING * known)
        around = around_of(peaks, rank)
        lobes = points * (motion.layout.extent[:rank] + 1)
        keys = np.rint(_POINTS_PER_LOBE * np.column_stack([lobes, around])[new]) + 0.0
        new = new[np.unique(keys, axis=0, return_index=True)[1]]
        if len(new):
            self.points = np.vstack([self.points, points[new]])
            self.around = np.append(self.around, around[new])
            self.parts = np.hstack([self.parts, parts[:, new]])
            self.version += 1

    def climb_in(self, scans: FloatArray, ratios: FloatArray) -> None:
        """Add the tops that are uphill of the best point in each of some conditions."""
        motion, rank, axes = self.motion, self.motion.rank, self.motion.layout.axes
        directions, powers = self._powers_at(scans, ratios)
        seen = np.flatnonzero(powers.max(axis=1) > 0)
        seeds = directions[seen, powers[seen].argmax(axis=1)]
        scans, ratios = scans[seen], ratios[seen]
        steering = motion.steering_ratio(ratios)[:, None] * scans[:, :rank]
        turned = motion.phasors(scans, ratios)

        def power(vectors: FloatArray, which: IntArray) -> FloatArray:
            local = vectors @ axes.T
            q = ratios[which, None, None] * local[..., :rank] - steering[which, None]
            parts = motion.parts(q.reshape(-1, rank)).reshape(-1, *q.shape[:2])
            factor = (parts * turned[:, which, None]).sum(axis=0)
            return np.asarray(
                self._element_powers(local, scans[which], ratios[which]) * np.abs(factor) ** 2
            )

        size = traits_of(motion.group_at(1.0).element).size
        tops = ascend(power, motion.layout, size, seeds @ axes, gain=_ASCENT_GAIN)[0]
        self.add_peaks(tops @ axes.T, scans, ratios)

    def power(self, boxes: Boxes, *, from_below: bool) -> Affine:
        step = max(
            _MOST_ENTRIES // (len(self.points) * (1 if from_below else 32 + len(self.parts))), 1
        )
        parts = [boxes[np.arange(len(boxes))[k : k + step]] for k in range(0, len(boxes), step)]
        return Affine.joined([self._bound(part, from_below) for part in parts])

    def _bound(self, boxes: Boxes, from_below: bool) -> Affine:
        """From below, the power at the best point. From above, that and the most that any gains."""
        directions, powers = self._powers_at(*boxes.at(0.0))
        # Of points that are equally good, as a grating lobe is, that far from the horizon is taken.
        headroom = 1 - (directions[..., : self.motion.rank] ** 2).sum(axis=-1)
        best_points = (powers * (1 + 1e-6 * headroom)).argmax(axis=1)
        best: Affine = self._power_of(best_points, boxes, from_below=from_below)
        if from_below:
            return best
        count = len(self.points)
        which, points = np.divmod(np.arange(len(boxes) * count), count)
        gains = self._power_of(points, boxes[which], from_below=False) - best[which]
        gains_high = gains.high.reshape(len(boxes), count)
        gains_high[np.arange(len(boxes)), best_points] = 0
        most: FloatArray = gains_high.max(axis=1)
        rival = gains[np.arange(len(boxes)) * count + gains_high.argmax(axis=1)]
        return (best + most / 2).widened(most / 2, rival.spreads)

    def _power_of(self, points: IntArray, boxes: Boxes, *, from_below: bool) -> Affine:
        """That at one point for each box. Where it is invisible, there is none."""
        squint = self.motion.squint(boxes.scan, boxes.inverse_ratio)
        pairs = zip(self.points[points].T, squint, strict=True)
        shift = [boxes.inverse_ratio * q + moved for q, moved in pairs]
        toward = Directions(boxes.scan, shift, Affine.constant(self.around[points]))
        element = element_power(self.motion, toward, boxes.ratio, from_below=True)
        power: Affine
        if (inner := self.motion.inner) is None:
            power = element * np.abs(self.parts[0, points]) ** 2
        else:
            parts = Parts.exactly(self.parts[:, points])
            power = element * inner.size(parts, boxes.scan, boxes.ratio).squared()
        perhaps = Affine.between(
            0.0, power.high * (toward.visible.high >= 0), toward.visible.spreads
        )
        at_the_scan = np.all([np.abs(d.centre) + d.spread < _NO_SHIFT for d in shift], axis=0)
        return power.where((toward.visible.low >= 0) | at_the_scan, perhaps)

    def _powers_at(self, scans: FloatArray, ratios: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each point's direction (K, J, 3) in each condition, and the power (K, J) there."""
        steering = self.motion.steering_ratio(ratios)[:, None] * scans[:, : self.motion.rank]
        along = (self.points + steering[:, None]) / ratios[:, None, None]
        directions = plain_directions(along, self.around)
        factors = self.motion.phasors(scans, ratios).T @ self.parts
        powers = self._element_powers(directions, scans, ratios) * np.abs(factors) ** 2
        return directions, powers * directions.any(axis=-1)

    def _element_powers(
        self, directions: FloatArray, scans: FloatArray, ratios: FloatArray
    ) -> FloatArray:
        """At (K, J, 3), in K conditions. Their scale may differ from one condition to another."""
        motion, powers = self.motion, np.empty(directions.shape[:2])
        if motion.scanned_drives is not None:
            count, flat = directions.shape[1], directions.reshape(-1, 3)
            scan = [Affine.constant(each.repeat(count)) for each in scans.T]
            shift = [k - s for k, s in zip(flat.T, scan[: motion.rank], strict=False)]
            toward = Directions(scan, shift, Affine.constant(around_of(flat, motion.rank)))
            ratio = Affine.constant(ratios.repeat(count))
            exact = element_power(motion, toward, ratio, from_below=True).centre
            return np.asarray(np.maximum(exact, 0).reshape(powers.shape))
        rounded = np.ones(len(ratios))
        if motion.element.changes_with_frequency:
            rounded = np.round(ratios, _PROBED_RATIOS)
        for ratio in np.unique(rounded).tolist():
            vectors = directions[rounded == ratio] @ motion.layout.axes
            each = motion.group_at(ratio).power(vectors.reshape(-1, 3))
            powers[rounded == ratio] = each.reshape(vectors.shape[:2])
        return powers

    def _least_parts(self, points: FloatArray) -> ComplexArray:
        """Those of F at some points. Errors are taken only by an F of one part."""
        parts = self.motion.parts(points)
        if not self.errors:
            return parts
        (factor,) = parts
        offsets, least = self.motion.layout.local[: self.motion.rank], []
        for point, value in zip(points, factor, strict=True):
            terms = (
                self.motion.taper.weights * phasor(point @ offsets) * np.exp(-1j * np.angle(value))
            )
            least.append(max(float((terms * self.errors.most_along(-terms)).sum().real), 0.0))
        return np.array([least], complex)


class FixedPower:
    """One that is the same throughout each root box."""

    version = 0

    def __init__(self, by_root: FloatArray) -> None:
        self.by_root = by_root

    def power(self, boxes: Boxes, *, from_below: bool) -> Affine:
        return Affine.constant(self.by_root[boxes.root])


class ScaledPower:
    """Another, times a constant."""

    version = 0

    def __init__(self, other: Reference, factor: float) -> None:
        self.other, self.factor = other, factor

    def power(self, boxes: Boxes, *, from_below: bool) -> Affine:
        scaled: Affine = self.other.power(boxes, from_below=from_below) * self.factor
        return scaled


class ScannedPortsPower:
    """A power that is a Hermitian form in two drives d, which follow the scan.

    `fixed` has it for each of `FIXED_DRIVES`. Those four give the form's matrix.
    """

    version = 0

    def __init__(self, motion: Motion, fixed: Sequence[Reference]) -> None:
        self.motion, self.fixed = motion, fixed

    def power(self, boxes: Boxes, *, from_below: bool) -> Affine:
        first, second, in_phase, in_quadrature = (
            each.power(boxes, from_below=from_below) for each in self.fixed
        )
        (a, b), (c, d) = (cast(Vector, x) for x in ports_in(self.motion, boxes.scan).drives)
        mean = (first + second) * 0.5
        own = first * (a.squared() + b.squared()) + second * (c.squared() + d.squared())
        mutual = (in_phase - mean) * (a * c + b * d) + (in_quadrature - mean) * (a * d - b * c)
        return own + mutual * 2.0
