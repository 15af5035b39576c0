"""A mask's regions on a flat map of directions, and the part of that map which is worth showing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.coverage_zone import has_lower_limit
from mainlobe.extrema.regions.outlines import BESIDE
from mainlobe.extrema.regions.zones import Zone
from mainlobe.model.directions import azimuths_and_elevations, toward_azimuth
from mainlobe.model.mask import MaskRegion, disc_of, polygon_of
from mainlobe.model.numeric import FloatArray
from mainlobe.views.vocabulary import Span

_STEPS_ACROSS = 300  # of a window, at which an edge is drawn
_MOST_ON_AN_ARC = 2000
_FIRST_STEP = 0.01  # radians, before the window is known
_MARGIN = 0.12  # of a window, added on each side
_LONGEST = (1.25, 2.0)  # a window's longer side over its width, and over its height, at the most
_ON_THE_HORIZON = 1e-9  # a direction cosine


class Window(NamedTuple):
    """The limits of a map."""

    x: Span
    y: Span

    @property
    def size(self) -> float:
        return max(self.x[1] - self.x[0], self.y[1] - self.y[0])

    def shows(self, place: FloatArray) -> bool:
        return all(low <= each <= high for each, (low, high) in zip(place, self, strict=True))


@dataclass(frozen=True)
class CosineMap:
    """Direction cosines, on one `side` of the xy plane: 1 in front, and -1 behind."""

    side: float
    labels = ("u = sin θ cos φ", "v = sin θ sin φ")
    radians_per_unit = 1.0

    @property
    def whole(self) -> Window:
        return Window((-1.0, 1.0), (-1.0, 1.0))

    def places(self, directions: FloatArray) -> FloatArray:
        """Shape (K, 2). Those on the other side are NaN."""
        seen = directions[:, 2:] * self.side > -_ON_THE_HORIZON
        return np.where(seen, directions[:, :2], np.nan)

    def directions(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Those at places that broadcast. Out of sight, they are NaN."""
        squared = 1 - x**2 - y**2
        height = self.side * np.sqrt(np.where(squared >= 0, squared, np.nan))
        return np.stack(np.broadcast_arrays(x, y, height), axis=-1)


@dataclass(frozen=True)
class AngleMap:
    """Azimuth and elevation in degrees, with the azimuth within a reach of its middle."""

    middle_deg: float
    reach_deg: float
    labels = ("Azimuth (degrees)", "Elevation (degrees)")
    radians_per_unit = math.pi / 180

    @property
    def whole(self) -> Window:
        azimuths = self.middle_deg - self.reach_deg, self.middle_deg + self.reach_deg
        return Window(azimuths, (-90.0, 90.0))

    def places(self, directions: FloatArray) -> FloatArray:
        """Shape (K, 2). Those out of reach are NaN."""
        azimuth, elevation = azimuths_and_elevations(directions)
        turn = (azimuth - self.middle_deg + 180) % 360 - 180
        seen = np.abs(turn) <= self.reach_deg + _ON_THE_HORIZON
        return np.where(seen[:, None], np.column_stack([self.middle_deg + turn, elevation]), np.nan)

    def directions(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Those at places that broadcast."""
        return toward_azimuth(x, y)


Projection = CosineMap | AngleMap


def is_footprint(region: MaskRegion) -> bool:
    """Whether it is a place that a beam must cover, or a shape that was drawn."""
    covered = has_lower_limit(region)
    return covered or bool(polygon_of(region) or disc_of(region)) or region.beyond_deg is not None


def edge_of(zone: Zone, projection: Projection, window: Window | None = None) -> FloatArray:
    """Places (K, 2) along a zone's edge, with NaN between its arcs. A seam inside is left out."""
    step = window.size * projection.radians_per_unit / _STEPS_ACROSS if window else _FIRST_STEP
    edges = zone.edges
    counts = np.minimum(np.ceil(edges.lengths / step).astype(int) + 2, _MOST_ON_AN_ARC)
    arc, ends = np.repeat(np.arange(len(edges)), counts), np.cumsum(counts)
    shares = (np.arange(len(arc)) - (ends - counts)[arc]) / (counts - 1)[arc]
    each = edges[arc]
    angles = each.low + shares * (each.high - each.low)
    places = projection.places(each.at(angles))
    if len(zone.pieces) > 1:
        sides = [zone.contains(each.at(angles, side)) for side in (BESIDE, -BESIDE)]
        places[sides[0] & sides[1]] = np.nan
    jumps = np.linalg.norm(np.diff(places, axis=0), axis=1)
    # Neighbouring arcs are left joined where they meet, so that dashes run on.
    apart = (arc[1:] != arc[:-1]) & (jumps * projection.radians_per_unit > BESIDE)
    wraps = jumps * projection.radians_per_unit > math.pi / 2
    return np.insert(places, np.flatnonzero(apart | wraps) + 1, np.nan, axis=0)


def window_round(places: Sequence[FloatArray], room: float, whole: Window) -> Window:
    """One that holds some places (K, 2), with at least so much room on each side."""
    every = np.vstack(places)
    low, high = np.nanmin(every, axis=0), np.nanmax(every, axis=0)
    halves = (high - low) / 2 + max(room, _MARGIN * float((high - low).max()))
    halves = np.maximum(halves, halves.max() / np.array(_LONGEST))
    starts = np.maximum((low + high) / 2 - halves, [whole.x[0], whole.y[0]]).tolist()
    ends = np.minimum((low + high) / 2 + halves, [whole.x[1], whole.y[1]]).tolist()
    return Window((starts[0], ends[0]), (starts[1], ends[1]))
