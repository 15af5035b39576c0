"""The radiated power of a full cylinder, whose G columns differ only by a turn about its axis.

On a cone about the axis, let F_g be the factor of column g, and h(phi) the field of an element of
column 0. In the cone's own theta and phi components,

    E(phi) = sum over g of F_g h(phi - 2 pi g / G).

If the nodes repeat with each column, that is a circular convolution. Parseval's theorem then gives
the sum of |E|^2 from the two transforms, and only one element is ever evaluated.
"""

import math

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.engine.quadrature import Rule, SphereRule, gauss_rule, rule_about
from mainlobe.model.numeric import FloatArray, IntArray, squared
from mainlobe.model.progress import report

_LEAST_COLUMNS = 8  # fewer are summed as quickly one by one
_SAME = 1e-10  # wavelengths or radians
_AT_ONCE = 2**16  # nodes


def ring_rule(pattern: Pattern) -> SphereRule | None:
    """The rule about a full cylinder's axis, if the pattern is one's."""
    if pattern.columns_axis is None:
        return None
    rule = rule_about(pattern, pattern.columns_axis)
    return None if ring_order(pattern, rule) is None else rule


def ring_order(pattern: Pattern, rule: SphereRule) -> IntArray | None:
    """The groups in their order round the rule's pole, if they are such a ring."""
    groups, frame, count = pattern.groups, rule.frame, len(pattern.groups)
    if count < _LEAST_COLUMNS or any(group.element != groups[0].element for group in groups):
        return None
    rotations = [group.rotation for group in groups if group.rotation is not None]
    across = [frame[:2] @ factor.layout.coordinates for factor in pattern.sums]
    if len(rotations) < count or any(np.ptp(each, axis=1).max() > _SAME for each in across):
        return None
    # Across the pole a vector is a complex number, which a turn multiplies by a phasor.
    places = np.array([complex(*each[:, 0]) for each in across])
    x, y, along = (frame @ rotations).swapaxes(0, 1)
    turning = np.column_stack([places - places.mean(), x + 1j * y])
    order = np.argsort(np.angle(turning[:, 0]))
    turned_back = turning[order] * phasor(-np.arange(count) / count)[:, None]
    spread = max(np.abs(turned_back - turned_back[0]).max(), np.ptp(along, axis=0).max())
    return order if spread < _SAME else None


def ring_integral(pattern: Pattern, order: IntArray, rule: SphereRule, fineness: float) -> float:
    """The mean intensity, on nodes that are as fine as the rule's."""
    frame, count, group = rule.frame, len(order), pattern.groups[order[0]]
    theta, theta_weights = rule.polar_rule(fineness)
    phi, phi_weights = _sector_rule(rule, count, fineness)
    phi = (2 * np.pi * np.arange(count)[:, None] / count + phi).ravel()
    outward = np.outer(np.cos(phi), frame[0]) + np.outer(np.sin(phi), frame[1])
    around = np.cross(frame[2], outward)

    places = np.array([pattern.sums[g].layout.coordinates[:, 0] for g in order])
    lead = outward @ (places[0] - places.mean(axis=0))
    cones = np.outer(np.cos(theta), frame[2])
    factors = np.column_stack([pattern.sums[g](cones) for g in order])
    of_factors = squared(np.fft.fft(factors)) * theta_weights[:, None]

    total, rows = 0.0, max(_AT_ONCE // len(phi), 1)
    for start in range(0, len(theta), rows):
        report("Integrating the radiated power", start / len(theta))
        polar = theta[start : start + rows, None, None]
        directions = np.sin(polar) * outward + np.cos(polar) * frame[2]
        field = group.field(directions.reshape(-1, 3)).reshape(len(polar), len(phi), -1)
        parts = [field[..., 0]]
        if pattern.traits.polarized:
            down = np.cos(polar) * outward - np.sin(polar) * frame[2]
            parts = [(field * down).sum(axis=2), (field * around).sum(axis=2)]
        element = np.array(parts) * phasor(np.sin(polar[..., 0]) * lead)
        spectra = np.fft.fft(element.reshape(len(parts), len(polar), count, -1), axis=2)
        total += float((squared(spectra) @ phi_weights * of_factors[start : start + rows]).sum())
    return total / count


def _sector_rule(rule: SphereRule, count: int, fineness: float) -> Rule:
    """Azimuths from one column to the next, split at any horizon between them."""
    sector = 2 * math.pi / count
    horizons: FloatArray = np.array(rule.azimuth_edges or [0.0])
    within = np.sort((horizons - horizons[0] + _SAME) % sector) - _SAME
    edges = within[np.diff(within, prepend=-1) > _SAME]
    ends = (horizons[0] + np.append(edges, sector)).tolist()
    return gauss_rule(ends, rule.azimuth_rate * fineness, cusped=rule.cusped)
