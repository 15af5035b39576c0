"""The highest and lowest points of a zone: on its boundary, or at a lobe or dip inside it."""

import math
from functools import cached_property

import numpy as np

from mainlobe.extrema.ascent import ascend
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.bracketing import arc_extrema
from mainlobe.extrema.grid import folding_loses_nothing, local_maxima
from mainlobe.extrema.lobe_search import ESTIMATE_MARGIN, LobeSearch, lobe_search_of
from mainlobe.extrema.planes import line_plane
from mainlobe.extrema.zones import Arc, Zone
from mainlobe.model.directions import mirrored
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import BoolArray, FloatArray

_MOST_DIPS = 4096
_HEIGHTS_ONLY = 1e-9  # the gain at which a ascend may stop, where its place matters little
Points = tuple[FloatArray, FloatArray]


class TooWideError(InputError):
    """The aperture is too wide for a region to be searched."""

    def __init__(self) -> None:
        super().__init__(
            "The aperture is too wide to search the mask's regions. Use a smaller one."
        )


class ZoneSearch:
    """Finds the highest and lowest points of a beam's pattern in zones."""

    def __init__(self, beam: Beam) -> None:
        self.beam, self.pattern = beam, beam.pattern

    @cached_property
    def _survey(self) -> LobeSearch:
        whole = folding_loses_nothing(self.pattern)
        survey = (
            self.beam.survey if whole else lobe_search_of(self.pattern, self.beam.look, fold=False)
        )
        if survey is None:
            raise TooWideError
        return survey

    def highest(self, zone: Zone) -> tuple[FloatArray, float]:
        """The highest point of a zone."""
        directions, power = self._on_arcs(self._arcs(zone), within=0.7)
        best = int(power.argmax())
        if self.beam.is_cone:
            return directions[best], float(power[best])
        top, level = self._survey.highest(
            lambda at, _: self._inside(zone, at)[1], among=self._near(zone), known=power[best]
        )
        if top is None:
            return directions[best], float(power[best])
        return self._inside(zone, top[None])[0][0], level

    def above(self, zone: Zone, level: float) -> Points:
        """Every maximum of a zone and its boundary that is above a power."""
        directions, power = self._on_arcs(self._arcs(zone), within=0.0)
        if not self.beam.is_cone:
            survey = self._survey
            high = np.flatnonzero(self._near(zone) & (survey.heights * ESTIMATE_MARGIN > level))
            survey.ascend(high, _HEIGHTS_ONLY)
            tops, heights = self._inside(zone, survey.directions[high])
            directions, power = np.vstack([directions, tops]), np.append(power, heights)
        return directions[power > level], power[power > level]

    def dips(self, zone: Zone) -> Points:
        """Every minimum of a zone. On a line, a lower bound without phi holds in its cut."""
        in_cut = zone.conical or self.beam.is_cone
        arcs = self._in_cut(zone) if zone.conical else self._arcs(zone)
        directions, power = self._on_arcs(arcs, lowest=True)
        if in_cut:
            return directions, power
        sheet = self._survey.sheet
        depth = 1 / (np.abs(sheet.power) + np.float32(1e-12 * self.beam.power))
        cells, heights = local_maxima(np.where(sheet.power < 0, sheet.power, depth), 0.0)
        seeds = self._sides(sheet.at(*cells)[np.argsort(-heights)]).reshape(-1, 3)
        seeds = seeds[zone.contains(seeds, 2 * sheet.step)][:_MOST_DIPS]
        found, _ = ascend(
            lambda points, _: -self.pattern.power(points) - 1e-13 * self.beam.power,
            self.beam.layout,
            self.pattern.traits.size,
            seeds,
        )
        found = found[zone.contains(found)]
        return np.vstack([directions, found]), np.append(power, self.pattern.power(found))

    def _sides(self, directions: FloatArray) -> FloatArray:
        """Each direction with its mirror image where the survey is folded: (K, 1 or 2, 3)."""
        if self.beam.layout.shape != "flat" or not folding_loses_nothing(self.pattern):
            return directions[:, None]
        return np.stack([directions, mirrored(directions, self.beam.layout.axes[2])], axis=1)

    def _near(self, zone: Zone) -> BoolArray:
        survey = self._survey
        near = zone.contains(self._sides(survey.directions), 2 * survey.sheet.step)
        return np.asarray(near.any(axis=1))

    def _inside(self, zone: Zone, directions: FloatArray) -> Points:
        """For each direction the stronger side that is in the zone, with no power if neither is."""
        sides = self._sides(directions)
        power = self.pattern.power(sides) * zone.contains(sides)
        pick = (
            np.arange(len(sides)),
            (power * (1 + 1e-9 * (sides @ self.beam.direction))).argmax(axis=1),
        )
        return sides[pick], power[pick]

    def _in_cut(self, zone: Zone) -> list[Arc]:
        plane = line_plane(self.beam)
        front = plane.front or 0.0
        return zone.along(plane.circle, front - math.pi / 2, front + math.pi / 2)

    def _arcs(self, zone: Zone) -> list[Arc]:
        if self.beam.is_cone:
            return self._in_cut(zone) + ([] if zone.conical else zone.boundary())
        # A point of the zone itself, for the zone that is the whole sphere and has no boundary.
        return zone.boundary() or zone.along(line_plane(self.beam).circle, 0, math.pi)

    def _on_arcs(self, arcs: list[Arc], *, lowest: bool = False, within: float = 0.0) -> Points:
        directions, power = [], []
        for circle, low, high in arcs:
            step, share = self.beam.sampling(circle, high - low + 1e-9)
            if share < 1:
                raise TooWideError
            angles, values = arc_extrema(
                self.pattern.along(circle),
                (low, high),
                step,
                self.pattern.noise,
                lowest=lowest,
                within=within,
            )
            directions.append(circle.at(angles))
            power.append(values)
        return np.vstack(directions), np.concatenate(power)
