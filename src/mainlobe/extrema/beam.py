"""The peak of a pattern, and the highest lobe outside its main lobe."""

import math
from functools import cached_property

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.ascent import ascend
from mainlobe.extrema.bracketing import arc_extrema
from mainlobe.extrema.lobe_search import ESTIMATE_MARGIN, LobeSearch, lobe_search_of
from mainlobe.model.array import Array, look_of
from mainlobe.model.directions import Circle, Z, angles_deg, mirrored, perpendicular, separation
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import BoolArray, FloatArray, unit

_TIE = 3e-11  # relative power: just above the engine's error, so only true ties tie
_SAME_ANGLE = 1e-6  # radians
_DEEP_TAPER = 1e-3  # below -30 dB the first sidelobes can be narrower than the sheet shows
_MOST_TIES = 2048
_MOST_ON_A_CIRCLE = 2**22
_CIRCLE_SECONDS = 4.0
_LEAST_APERTURE = 8.0


class Beam:
    """A pattern with its peak: `direction`, and `power` on the pattern's scale."""

    def __init__(self, array: Array) -> None:
        self.pattern = Pattern(array)
        self.layout, self.look = self.pattern.layout, look_of(array)
        self.is_cone = self.layout.shape == "line" and self.pattern.symmetric
        self.direction, self.power = self.look, float(self.pattern.power(self.look))
        known = self.pattern.traits.greatest_power is not None
        if not known or self.power < self.pattern.ceiling**2 * (1 - _TIE):
            self.direction, self.power = self._nearest_tie(self._candidates())
        if self.power <= (10 * self.pattern.noise) ** 2:
            raise InputError(
                "The weights cancel in every direction, so nothing radiates. "
                "Check for coincident elements with opposite weights."
            )

    @property
    def floor(self) -> float:
        """The power below which a level is rounding."""
        return max((100 * self.pattern.noise) ** 2, 1e-18 * self.power)

    @cached_property
    def survey(self) -> LobeSearch | None:
        """The lobes of the whole sphere, unless the aperture is too wide."""
        return lobe_search_of(self.pattern, self.look)

    def sampling(self, circle: Circle, length: float = 2 * math.pi) -> tuple[float, float]:
        """The step for an arc, and the share of the arc that can be afforded at that step."""
        aperture = self.layout.span(circle.start, circle.quarter) + self.pattern.traits.size
        lobes = length * (aperture + _LEAST_APERTURE)
        for per_lobe in (16, 8, 4):
            count = math.ceil(per_lobe * lobes) + 1
            seconds = count * self.layout.count * 1e-7
            if seconds > _CIRCLE_SECONDS:
                seconds = self.pattern.seconds(count, circle.at(np.arange(64) * np.pi / 32))
            allowed = _CIRCLE_SECONDS + 1e-6 * self.layout.count
            share = min(_MOST_ON_A_CIRCLE / count, allowed / seconds)
            if share >= 1:
                break
        return 1 / (per_lobe * (aperture + _LEAST_APERTURE)), min(share, 1.0)

    def _candidates(self) -> FloatArray:
        """Directions among which the peak is found, ties included."""
        if self.is_cone:
            tops = self._tops_toward_look()
            return self._from_look() if tops is None else self._snapped(tops)
        survey = self.survey
        if survey is None:
            return self._from_look()
        if len(survey.heights) == 0:
            tops = survey.sheet.at(
                *np.argwhere(survey.sheet.power == survey.sheet.power.max())[:1].T
            )
        else:
            tops = self._surveyed_tops(survey)
        # On a ridge of equal maxima, the point nearest the look is in its plane with the axis.
        ridge = self.layout.shape in ("point", "line") or len(tops) > 2
        if ridge and (more := self._tops_toward_look()) is not None:
            tops = np.vstack([tops, more])
        axes = self.layout.axes
        if self.layout.shape == "line":
            tops = np.vstack([tops, -mirrored(tops, axes[0])])
            tops = np.vstack([tops, mirrored(tops, self._look_plane()[2])])
        elif self.layout.shape == "flat":
            tops = np.vstack([tops, mirrored(tops, axes[2])])
        return self._snapped(tops)

    def _surveyed_tops(self, survey: LobeSearch) -> FloatArray:
        high = np.flatnonzero(survey.heights * ESTIMATE_MARGIN >= survey.heights.max())
        nearest = np.argsort(-np.abs(survey.directions[high] @ self.look))[:_MOST_TIES]
        survey.ascend(high[nearest])
        _, best = survey.highest(lambda _, heights: heights)
        return survey.directions[survey.climbed & (survey.heights >= best * (1 - 1e-6))]

    def _look_plane(self) -> FloatArray:
        """The array's axis, the vector across it toward the look, and their plane's normal."""
        axes = {"line": self.layout.axes[0], "point": self.pattern.groups[0].axis}
        axis = axes.get(self.layout.shape, Z)
        across = perpendicular(axis, self.look, self.layout.broadside)
        return np.array([axis, across, np.cross(axis, across)])

    def _tops_toward_look(self) -> FloatArray | None:
        circle = Circle.great(*self._look_plane()[:2])
        step, share = self.sampling(circle, math.pi)
        if share < 1:
            return None
        angles, _ = arc_extrema(self.pattern.along(circle), (0, math.pi), step, self.pattern.noise)
        return circle.at(angles)

    def _from_look(self) -> FloatArray:
        top, power = ascend(
            lambda points, _: self.pattern.power(points),
            self.layout,
            self.pattern.traits.size,
            self.look[None],
        )
        room_db = 10 * math.log10(self.pattern.ceiling**2 / max(power[0], 1e-300))
        notice(
            f"The aperture ({self.layout.span():,.0f} wavelengths) is too wide to search the whole "
            "sphere, so the peak is the top of the lobe at the steering direction. No lobe is more "
            f"than {room_db:.2f} dB above it."
        )
        return top

    def _snapped(self, tops: FloatArray) -> FloatArray:
        """Move tops onto the axis or horizon where that is as high: they are very flat there."""
        axes = self.layout.axes
        if self.layout.shape == "line":
            edge = np.where(tops @ axes[0] < 0, -1, 1)[:, None] * axes[0]
        elif self.layout.shape == "flat":
            edge = unit((tops + mirrored(tops, axes[2])) / 2 + 1e-150 * axes[0])
        else:
            edge = np.where(tops[:, 2:] < 0, -Z, Z)
        near = np.flatnonzero(separation(tops, edge) < 0.02)
        at_top, at_edge = self.pattern.power(np.stack([tops[near], edge[near]]))
        snapped = near[at_edge >= at_top * (1 - _TIE / 10)]
        tops[snapped] = edge[snapped]
        return tops

    def _nearest_tie(self, tops: FloatArray) -> tuple[FloatArray, float]:
        tops = np.vstack([self.look, tops])
        power = self.pattern.power(tops)
        tie = _TIE + 4 * self.pattern.noise / math.sqrt(max(power.max(), 1e-300))
        tied = np.flatnonzero(power >= power.max() * (1 - min(tie, 1e-6)))
        for key in (separation(tops, self.look), *map(np.radians, angles_deg(tops))):
            tied = tied[key[tied] <= key[tied].min() + _SAME_ANGLE]
        return tops[tied[0]], float(power[tied[0]])

    def in_main_lobe(self, directions: FloatArray, power: FloatArray) -> BoolArray:
        """Which of these maxima are ripples on the main lobe, or images of it."""
        inside = power > self.power / 2
        if inside.any() and self.survey is not None:
            inside[inside] = self.survey.joined(directions[inside], self.direction, self.power / 2)
            return np.asarray(inside)
        return np.zeros(len(power), bool)

    def highest_sidelobe(
        self, seeds: FloatArray, heights: FloatArray
    ) -> tuple[FloatArray | None, float]:
        """The highest lobe outside the main lobe, given those that the cuts have found."""
        survey = self.survey
        assert survey is not None
        found, best = (seeds[heights.argmax()], float(heights.max())) if len(seeds) else (None, 0.0)
        survey.add(seeds, heights)

        def score(directions: FloatArray, power: FloatArray) -> FloatArray:
            return np.where(self.in_main_lobe(directions, power), 0.0, power)

        for zoomed in (False, True):
            if zoomed:
                survey.zoom(self.direction)
            # Seeds that are already known to be on the main lobe need no ascent.
            among = ~self.in_main_lobe(survey.directions, survey.heights / ESTIMATE_MARGIN)
            known = max(best, self.floor)
            top, power = survey.highest(score, among=among, known=known, enough=self.power * 0.9999)
            if top is not None:
                found, best = self._stronger_side(top), power
            if best > _DEEP_TAPER * self.power:
                break
        return found, best

    def _stronger_side(self, direction: FloatArray) -> FloatArray:
        if self.layout.shape != "flat":
            return direction
        pair = np.stack([direction, mirrored(direction, self.layout.axes[2])])
        nearer = pair @ self.direction
        return np.asarray(pair[np.argmax(self.pattern.power(pair) * (1 + 1e-9 * nearer))])
