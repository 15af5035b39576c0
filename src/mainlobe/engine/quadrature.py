"""Quadrature rules sized to an aperture.

An aperture of D wavelengths has an intensity whose fastest term is exp(j 2 pi D angle). A rule is
sized by that `rate`, 2 pi D. Over the sphere it is a product of two:

- In the polar angle, Gauss-Legendre panels.
- In the azimuth, the trapezoidal rule, which converges geometrically on a periodic function; or
  Gauss-Legendre panels again, if an element's horizon breaks that.

Either is accurate only where the integrand is smooth. So the pole is chosen to put the elements'
horizons on the edges of panels.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.model.directions import perpendicular
from mainlobe.model.elements.base import traits_of
from mainlobe.model.numeric import FloatArray

Rule = tuple[FloatArray, FloatArray]
"""Nodes, and their weights."""

_PANEL_PHASE = 170.0  # radians of phase on one panel, which then needs 64 nodes
_NEGLIGIBLE = 1e-9  # of an angle or a cosine: what is nearer an edge than this is on it
_ALONG_THE_NORMAL = 1 - 1e-15  # a cosine: only then is one hemisphere the other's exact image
_NODES_PER_RADIAN = 0.38  # of phase, in a full panel
_SPARE_NODES = 12  # about what a panel needs besides
_CREASE_PENALTY = 1e3  # in nodes: a rule that is not smooth converges only slowly
_CREASED_FINENESS = 3


@cache
def _legendre(order: int) -> Rule:
    """Gauss and Legendre's rule on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gauss_rule(edges: Sequence[float], rate: float, *, cusped: bool = False) -> Rule:
    """Nodes and weights that integrate exp(j rate x) to about 1e-11, split at the edges.

    `cusped` gathers the nodes toward each edge, for a fractional power there.
    """
    nodes, weights = [], []
    for low, high in pairwise(edges):
        phase = rate * (high - low)
        x, w = _clustered_rule(phase) if cusped else _composite_rule(phase, spare_nodes=3)
        nodes.append(low + (high - low) * x)
        weights.append((high - low) * w)
    return np.concatenate(nodes), np.concatenate(weights)


def _composite_rule(phase: float, spare_nodes: int) -> Rule:
    """Equal panels on 0 to 1, for a phase that runs through so many radians."""
    panels = max(math.ceil(phase / _PANEL_PHASE), 1)
    panel_phase = phase / panels
    # Convergence begins at pi nodes to two turns, and takes some cube roots more to complete.
    order = panel_phase / 4 + 3.2 * panel_phase ** (1 / 3) + spare_nodes
    x, w = _legendre(4 * math.ceil(order / 4))  # few distinct orders, so few are computed
    return ((np.arange(panels)[:, None] + x) / panels).ravel(), np.tile(w / panels, panels)


def _clustered_rule(phase: float) -> Rule:
    """The same after the substitution (1 - cos(pi x)) / 2, whose slope is at most pi / 2."""
    x, w = _composite_rule(phase * (math.pi / 2), spare_nodes=16)
    return (1 - np.cos(np.pi * x)) / 2, w * np.pi / 2 * np.sin(np.pi * x)


def _trapezoidal_rule(rate: float) -> Rule:
    """Once round a circle. The harmonics of exp(j rate cos(x)) end a few cube roots past `rate`."""
    count = math.ceil(rate + 8 * rate ** (1 / 3) + 2)
    return 2 * np.pi * np.arange(count) / count, np.full(count, 2 * np.pi / count)


@dataclass(frozen=True, eq=False)
class SphereRule:
    """A product rule for the mean over the sphere, about the pole ``frame[2]``.

    A `fineness` multiplies the rates, and so about multiplies the nodes along each angle.
    """

    frame: FloatArray
    polar_edges: list[float]
    azimuth_edges: list[float]  # empty where the integrand is smooth all round
    polar_rate: float
    azimuth_rate: float
    cusped: bool
    copies: float  # 2 if the rule covers one of two hemispheres that are alike, else 1
    smooth: bool  # whether every crease of the integrand is on an edge

    @property
    def fixed_fineness(self) -> int:
        """The fineness for a caller that cannot refine until the result converges."""
        return 1 if self.smooth else _CREASED_FINENESS

    def size(self, fineness: float = 1) -> float:
        """About the number of nodes."""
        polar = self.polar_rate * self.polar_edges[-1] * _NODES_PER_RADIAN + _SPARE_NODES
        azimuth = self.azimuth_rate
        if self.azimuth_edges:  # panels take 2.4 times the nodes of the trapezoidal rule
            azimuth = azimuth * 2.4 + _SPARE_NODES * len(self.azimuth_edges)
        return polar * (azimuth + _SPARE_NODES) * fineness**2

    def polar_rule(self, fineness: float) -> Rule:
        """Polar angles, and the share of the sphere that each has for a radian of azimuth."""
        theta, weights = gauss_rule(
            self.polar_edges, self.polar_rate * fineness, cusped=self.cusped
        )
        return theta, weights * np.sin(theta) * self.copies / (4 * np.pi)

    def blocks(self, fineness: float = 1, most: int = 2**21) -> Iterator[Rule]:
        """Directions (M, 3) and weights (M,), in bands of the sphere of about `most` nodes."""
        theta, theta_weights = self.polar_rule(fineness)
        azimuth_rate = self.azimuth_rate * fineness
        if self.azimuth_edges:
            phi, phi_weights = gauss_rule(self.azimuth_edges, azimuth_rate, cusped=self.cusped)
        else:
            phi, phi_weights = _trapezoidal_rule(azimuth_rate)
        ring = np.outer(np.cos(phi), self.frame[0]) + np.outer(np.sin(phi), self.frame[1])
        rows = max(most // len(phi), 1)
        for start in range(0, len(theta), rows):
            band = slice(start, start + rows)
            polar = theta[band, None, None]
            directions = np.sin(polar) * ring + np.cos(polar) * self.frame[2]
            yield directions.reshape(-1, 3), np.outer(theta_weights[band], phi_weights).ravel()


def sphere_rule(pattern: Pattern) -> SphereRule:
    """The smallest rule whose edges follow the elements' horizons, if any rule's do."""
    rules = [rule_about(pattern, pole) for pole in _likely_poles(pattern, _normals(pattern))]
    return min(rules, key=lambda rule: rule.size() * (1 if rule.smooth else _CREASE_PENALTY))


def _normals(pattern: Pattern) -> FloatArray:
    """Those (K, 3) of the elements' horizons."""
    one_sided = [group for group in pattern.groups if traits_of(group.element).half_space]
    return np.array([group.boresight for group in one_sided]).reshape(-1, 3)


def _likely_poles(pattern: Pattern, normals: FloatArray) -> list[FloatArray]:
    """The axes of the elements and of the array, and the line in which horizons meet."""
    layout = pattern.layout
    poles = [pattern.groups[0].axis, *normals[:1]]
    if not pattern.traits.kinked or layout.shape == "line":
        poles += [layout.axes[0], layout.axes[2]]
    if len(normals) > 1:
        crossed = np.cross(normals[0], normals)
        longest = crossed[np.argmax(np.linalg.norm(crossed, axis=1))]
        if np.linalg.norm(longest) > _NEGLIGIBLE:
            poles.append(longest / np.linalg.norm(longest))
    return poles


def rule_about(pattern: Pattern, pole: FloatArray) -> SphereRule:
    """The rule about a pole."""
    layout, traits = pattern.layout, pattern.traits
    start = perpendicular(pole)
    frame = np.array([start, np.cross(pole, start), pole])
    x, y, z = (_normals(pattern) @ frame.T).T
    on_a_meridian = np.abs(z) < _NEGLIGIBLE
    on_the_equator = np.hypot(x, y) < _NEGLIGIBLE
    polar_edges, copies = _polar_edges(pattern, pole, split=bool(on_the_equator.any()))
    return SphereRule(
        frame,
        polar_edges,
        _azimuth_edges(np.arctan2(y[on_a_meridian], x[on_a_meridian])),
        polar_rate=2 * math.pi * (layout.span() + traits.size) + 2,  # and the area's sin(theta)
        azimuth_rate=2 * math.pi * (layout.span(frame[0], frame[1]) + traits.size),
        cusped=traits.cusped,
        copies=copies,
        smooth=bool((on_a_meridian | on_the_equator).all()) and not traits.kinked,
    )


def _polar_edges(pattern: Pattern, pole: FloatArray, *, split: bool) -> tuple[list[float], float]:
    """The edges, and how many copies of their range the sphere holds. `split` is at the equator."""
    layout = pattern.layout
    if pattern.horizon is not None and pattern.horizon @ pole > 1 - _NEGLIGIBLE:
        return [0.0, math.pi / 2], 1.0
    if pattern.symmetric and layout.rank == 2 and abs(pole @ layout.axes[2]) > _ALONG_THE_NORMAL:
        return [0.0, math.pi / 2], 2.0
    if split:
        return [0.0, math.pi / 2, math.pi], 1.0
    if pattern.edge is not None:
        axis, cosine = pattern.edge
        if axis @ pole > 1 - _NEGLIGIBLE:
            return [0.0, math.acos(cosine)], 1.0
    return [0.0, math.pi], 1.0


def _azimuth_edges(facing: FloatArray) -> list[float]:
    """Once round, with an edge a quarter turn either side of each azimuth that elements face."""
    if len(facing) == 0:
        return []
    horizons = np.sort(np.concatenate([facing + np.pi / 2, facing - np.pi / 2]) % (2 * np.pi))
    gaps = np.diff(horizons, append=horizons[:1] + 2 * np.pi)
    edges = horizons[gaps > _NEGLIGIBLE].tolist()
    return [*edges, edges[0] + 2 * math.pi]
