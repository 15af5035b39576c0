"""Quadrature rules sized to an aperture."""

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
_PANEL_PHASE = 170.0  # radians of phase on one panel, which then needs 64 nodes
_PARALLEL = 1e-9


@cache
def _legendre(order: int) -> Rule:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gauss_rule(edges: Sequence[float], rate: float, *, cusped: bool = False) -> Rule:
    """Nodes and weights that integrate exp(j rate x) to about 1e-11, split at the edges.

    `cusped` gathers the nodes toward each edge, for a fractional power there.
    """
    nodes, weights = [], []
    for low, high in pairwise(edges):
        phase = rate * (high - low) * (math.pi / 2 if cusped else 1)
        panels = max(math.ceil(phase / _PANEL_PHASE), 1)
        order = phase / panels / 4 + 3.2 * (phase / panels) ** (1 / 3) + (16 if cusped else 3)
        x, w = _legendre(4 * math.ceil(order / 4))
        x, w = ((np.arange(panels)[:, None] + x) / panels).ravel(), np.tile(w / panels, panels)
        if cusped:
            x, w = (1 - np.cos(np.pi * x)) / 2, w * np.pi / 2 * np.sin(np.pi * x)
        nodes.append(low + (high - low) * x)
        weights.append((high - low) * w)
    return np.concatenate(nodes), np.concatenate(weights)


@dataclass(frozen=True, eq=False)
class SphereRule:
    """A product rule for the mean over the sphere, about the pole ``frame[2]``."""

    frame: FloatArray
    polar_edges: list[float]
    azimuth_edges: list[float]  # empty where the integrand is smooth all round
    rates: tuple[float, float]
    cusped: bool
    share: float  # of the sphere's integral, per unit of this rule's
    smooth: bool  # whether every crease of the integrand is on an edge

    def size(self, fineness: float = 1) -> float:
        """About the number of nodes."""
        polar = self.rates[0] * self.polar_edges[-1] * 0.38 + 12
        around = self.rates[1] * (2.4 if self.azimuth_edges else 1) + 12 * len(self.azimuth_edges)
        return polar * (around + 12) * fineness**2

    def blocks(self, fineness: float = 1, most: int = 2**21) -> Iterator[Rule]:
        """Directions (M, 3) and weights (M,), a band of the sphere at a time."""
        down, across = (rate * fineness for rate in self.rates)
        theta, polar = gauss_rule(self.polar_edges, down, cusped=self.cusped)
        if self.azimuth_edges:
            phi, around = gauss_rule(self.azimuth_edges, across, cusped=self.cusped)
        else:
            count = math.ceil(across + 8 * across ** (1 / 3) + 2)
            phi, around = 2 * np.pi * np.arange(count) / count, np.full(count, 2 * np.pi / count)
        ring = np.outer(np.cos(phi), self.frame[0]) + np.outer(np.sin(phi), self.frame[1])
        polar = polar * np.sin(theta) * self.share / (4 * np.pi)
        rows = max(most // len(phi), 1)
        for start in range(0, len(theta), rows):
            band = theta[start : start + rows, None, None]
            directions = np.sin(band) * ring + np.cos(band) * self.frame[2]
            yield directions.reshape(-1, 3), np.outer(polar[start : start + rows], around).ravel()


def sphere_rule(pattern: Pattern) -> SphereRule:
    """The smallest rule whose edges follow the elements' horizons, if any rule's do."""
    layout, first = pattern.layout, pattern.groups[0]
    normals = np.array([g.boresight for g in pattern.groups if traits_of(g.element).half_space])
    poles = [first.axis, *normals[:1]]
    if not pattern.traits.kinked or layout.shape == "line":
        poles += [layout.axes[0], layout.axes[2]]
    if len(normals) > 1:
        crossed = np.cross(normals[0], normals)
        widest = crossed[np.argmax(np.linalg.norm(crossed, axis=1))]
        if np.linalg.norm(widest) > _PARALLEL:
            poles.append(widest / np.linalg.norm(widest))
    rules = [_rule_about(pattern, pole, normals.reshape(-1, 3)) for pole in poles]
    return min(rules, key=lambda rule: rule.size() * (1 if rule.smooth else 1e3))


def _rule_about(pattern: Pattern, pole: FloatArray, normals: FloatArray) -> SphereRule:
    layout, traits = pattern.layout, pattern.traits
    start = perpendicular(pole)
    frame = np.array([start, np.cross(pole, start), pole])
    local = normals @ frame.T
    level, upright = np.abs(local[:, 2]) < _PARALLEL, np.hypot(*local[:, :2].T) < _PARALLEL
    polar, share = [0.0, math.pi], 1.0
    if pattern.horizon is not None and pattern.horizon @ pole > 1 - _PARALLEL:
        polar = [0.0, math.pi / 2]
    elif pattern.symmetric and layout.rank == 2 and abs(pole @ layout.axes[2]) > 1 - 1e-15:
        polar, share = [0.0, math.pi / 2], 2.0
    elif upright.any():
        polar = [0.0, math.pi / 2, math.pi]
    elif pattern.edge is not None and pattern.edge[0] @ pole > 1 - _PARALLEL:
        polar = [0.0, math.acos(pattern.edge[1])]
    facing = np.arctan2(local[level, 1], local[level, 0])
    turns = np.sort(np.concatenate([facing + np.pi / 2, facing - np.pi / 2]) % (2 * np.pi))
    edges = turns[np.diff(turns, append=turns[:1] + 2 * np.pi) > _PARALLEL].tolist()
    rates = (
        2 * math.pi * (layout.span() + traits.size) + 2,
        2 * math.pi * (layout.span(frame[0], frame[1]) + traits.size),
    )
    smooth = bool((level | upright).all()) and not traits.kinked
    azimuth = [*edges, edges[0] + 2 * math.pi] if edges else []
    return SphereRule(frame, polar, azimuth, rates, traits.cusped, share, smooth)
