"""A quadrature for 3GPP elements, whose panels follow the crease where each meets its floor.

That crease is the curve elevation^2 + azimuth^2 = R^2 about an element's vertical. If the elements
share their vertical, as on a panel or a cylinder, each ring of one elevation crosses it at azimuths
that are known. With panels that end there, the integrand is smooth on every one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mainlobe.engine.groups import PARALLEL
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.quadrature import Rule, gauss_rule
from mainlobe.model.elements.three_gpp import ThreeGPP, floor_radius
from mainlobe.model.numeric import FloatArray

_ORDER, _PANEL_PHASE = 8, 12.0  # nodes, and the radians of the fastest term that they integrate
_AT_ONCE = 2**18  # nodes


@dataclass(frozen=True, eq=False)
class FloorRule:
    """A rule about the pole ``frame[2]``, for elements that face these azimuths."""

    frame: FloatArray
    facing: FloatArray
    radius: float
    polar_rate: float
    azimuth_rate: float

    smooth = False  # two creases may cross, so the result is checked by a finer rule

    def _elevations(self, fineness: float) -> Rule:
        closes = self.radius < math.pi / 2  # the crease then turns back short of the poles
        inner = [-self.radius, self.radius] if closes else []
        edges = [-math.pi / 2, *inner, math.pi / 2]
        return gauss_rule(edges, self.polar_rate * fineness, cusped=closes)

    def _even_edges(self, fineness: float) -> FloatArray:
        panels = math.ceil(2 * math.pi * self.azimuth_rate * fineness / _PANEL_PHASE)
        return np.linspace(0, 2 * math.pi, panels + 1)

    def size(self, fineness: float = 1) -> float:
        """The number of nodes."""
        panels = len(self._even_edges(fineness)) - 1 + 2 * len(self.facing)
        return len(self._elevations(fineness)[0]) * panels * _ORDER

    def blocks(self, fineness: float = 1) -> Iterator[Rule]:
        """Directions (M, 3) and weights (M,), in bands of the sphere."""
        (elevations, ring_weights), even = self._elevations(fineness), self._even_edges(fineness)
        x, w = np.polynomial.legendre.leggauss(_ORDER)
        rows = max(int(_AT_ONCE * len(elevations) / self.size(fineness)), 1)
        for start in range(0, len(elevations), rows):
            elevation = elevations[start : start + rows, None]
            reach = np.sqrt((self.radius**2 - elevation**2).clip(0, math.pi**2))
            creases = np.hstack([self.facing - reach, self.facing + reach]) % (2 * math.pi)
            edges = np.sort(np.hstack([creases, np.tile(even, (len(reach), 1))]))
            half_widths = np.diff(edges)[..., None] / 2
            azimuth = (edges[:, :-1, None] + half_widths * (x + 1)).reshape(len(reach), -1)
            ring = np.cos(elevation)
            height = np.broadcast_to(np.sin(elevation), azimuth.shape)
            local = np.stack([ring * np.cos(azimuth), ring * np.sin(azimuth), height], axis=-1)
            area = ring * ring_weights[start : start + rows, None] / (4 * math.pi)
            yield local.reshape(-1, 3) @ self.frame, (area[..., None] * half_widths * w).ravel()


def floor_rule(pattern: Pattern) -> FloorRule | None:
    """None unless the elements are one kind of 3GPP element, and share their vertical."""
    groups, layout = pattern.groups, pattern.layout
    element, pole, front = groups[0].element, groups[0].axis, groups[0].boresight
    if not isinstance(element, ThreeGPP):
        return None
    if any(group.element != element or abs(group.axis @ pole) <= PARALLEL for group in groups):
        return None
    frame = np.array([front, np.cross(pole, front), pole])
    x, y, _ = frame @ np.array([group.boresight for group in groups]).T
    return FloorRule(
        frame,
        np.arctan2(y, x),
        floor_radius(element),
        polar_rate=2 * math.pi * (layout.span() + pattern.traits.size) + 2,
        azimuth_rate=2 * math.pi * (layout.span(frame[0], frame[1]) + pattern.traits.size),
    )
