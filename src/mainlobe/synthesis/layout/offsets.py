"""The offsets from the beam at which a search samples a line's or a flat array's factor.

With the beam at d0, the field in a direction d is e(d) F(s), where e is the element's amplitude and
the offset s is r d - b along the array's axes, as in `operation.py`. A condition only moves and
stretches F, and equal amplitudes make |F(-s)| = |F(s)|. So one half of one grid serves every
condition, if each offset is given the gain

    g(s) = the greatest e(d) / (e(d0) limit(d)), over the conditions and the d at offsets s and -s.

The pattern of N elements is then within its limits where g(s) |F(s)| / N <= 1.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.engine.moving_sum import Offsets
from mainlobe.engine.sums import ElementSum
from mainlobe.extrema.regions.limits import Limit
from mainlobe.model.array import Array, layout_of
from mainlobe.model.conditions import Condition
from mainlobe.model.directions import Circle, perpendicular
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray, IntArray
from mainlobe.model.progress import report
from mainlobe.synthesis.layout.main_beam import outside_main_lobe
from mainlobe.synthesis.layout.requirements import Requirements
from mainlobe.synthesis.zone_directions import on_arcs

_MOST_CELLS = 2**23  # of a grid, which is transformed at every step
_AROUND_A_LINE = 12  # directions on each cone, where the elements are not the same all round it
_ON_THE_EDGE = 1e-9  # radians: a direction this near a zone is in it
_SAME_GAIN = 0.9  # an edge with this much gain on every side is inside a zone of another scan
_BINS_IN_A_PLANE, _BINS_ON_A_LINE = 2.0, 1e6  # to a cell: edge samples in one bin are merged
_HIGHEST_SAMPLES = 200  # among which the worst scans are looked for
_MEASURED_SCANS = 8  # few, since each takes a full analysis


class Samples(NamedTuple):
    """Offsets s and their gains g. The last `on_width` are where the beam is to be half power."""

    offsets: Offsets
    gain: FloatArray
    on_width: int


class _Gains(NamedTuple):
    """g at each offset, and the number of the scan that gives it."""

    gain: FloatArray
    scan: IntArray


def sampled(requirements: Requirements, per_lobe: float) -> Samples:
    """The cells of a grid that have a limit, then the zones' edges, then the beam's width."""
    manifold = requirements.manifold
    grid = half_grid(requirements, per_lobe)
    grid_gain = _gains(requirements, grid.vectors).gain
    cells = np.flatnonzero(grid_gain)
    edges = _edges(requirements, grid.steps)
    half_power = requirements.half_power_directions(requirements.max_hpbw_deg)
    off_grid = np.vstack([edges, (half_power - manifold.steering) @ requirements.axes.T])
    edge_gain = _gains(requirements, edges).gain
    width_gain = math.sqrt(2) * manifold.amplitude(half_power)
    gain = np.concatenate([grid_gain[cells], edge_gain, width_gain])
    return Samples(grid._replace(cells=cells, others=off_grid), gain, len(half_power))


def half_grid(requirements: Requirements, per_lobe: float) -> Offsets:
    """Every offset that some scan brings into view, and whose first coordinate is not negative."""
    layout, axes = requirements.manifold.layout, requirements.axes
    rank = len(axes)
    steps = 1 / (per_lobe * (layout.extent[:rank] + 1))
    last_cell = np.ceil(max_offset(requirements) / steps).astype(int) + 1
    shape = (int(last_cell[0]) + 1, *(2 * int(last) + 1 for last in last_cell[1:]))
    check_grid_size(requirements, math.prod(shape))
    middle = np.zeros(rank)
    middle[0] = steps[0] * (shape[0] // 2)
    return Offsets(shape, steps, middle, np.arange(math.prod(shape)), np.zeros((0, rank)))


def max_offset(requirements: Requirements) -> float:
    """The length of the longest offset that some scan brings into view."""
    axes = requirements.axes
    return max(scan.ratio + math.hypot(*axes @ scan.shift) for scan in requirements.scans)


def check_grid_size(requirements: Requirements, cells: int) -> None:
    """Refuse a grid of offsets that is too large to be searched on."""
    if cells > _MOST_CELLS:
        raise InputError(
            f"The aperture ({requirements.manifold.layout.span():,.0f} wavelengths) is past the "
            "limit of size for a layout search. Use a smaller one, or less scan."
        )


def worst_sampled(requirements: Requirements, samples: Samples, array: Array) -> list[Condition]:
    """The conditions that give an array of equal amplitudes its highest samples."""
    count, axes = len(samples.gain) - samples.on_width, requirements.axes
    offsets = samples.offsets.vectors[:count]
    factor = ElementSum(layout_of(array), np.abs(array.weights) + 0j)
    field = np.abs(factor(offsets @ axes, phase=False)) * samples.gain[:count]
    if requirements.free_main_lobe:
        positions = array.positions[array.weights != 0] @ axes.T
        field[~outside_main_lobe(positions, offsets)] = 0
    highest = np.argsort(-field)[:_HIGHEST_SAMPLES]
    scans = _gains(requirements, offsets[highest]).scan
    distinct_scans = list(dict.fromkeys(scans.tolist()))
    return [requirements.scans[k].condition for k in distinct_scans[:_MEASURED_SCANS]]


def _gains(requirements: Requirements, offsets: FloatArray) -> _Gains:
    greatest, scan = np.zeros(len(offsets)), np.zeros(len(offsets), int)
    both_signs = [np.vstack([offsets, -offsets])] * len(requirements.scans)
    for number, gain in enumerate(gains_by_scan(requirements, both_signs)):
        of_either_sign = gain.reshape(2, -1).max(axis=0)
        scan[of_either_sign > greatest] = number
        greatest = np.maximum(greatest, of_either_sign)
    return _Gains(greatest, scan)


def gains_by_scan(
    requirements: Requirements, offsets_by_scan: Sequence[FloatArray]
) -> Iterator[FloatArray]:
    """For each scan, the greatest e(d) / (e(d0) limit(d)) over the d at each of its offsets."""
    manifold, axes, normals = requirements.manifold, requirements.axes, _normals(requirements)
    by_scan = zip(requirements.scans, requirements.limits_by_scan, offsets_by_scan, strict=True)
    for scan, limits, offsets in by_scan:
        report("Sampling the sidelobes")
        cosines = (axes @ scan.shift + offsets) / scan.ratio
        sine = np.sqrt(np.einsum("mr,mr->m", cosines, cosines))
        visible = np.flatnonzero(sine <= 1 + _ON_THE_EDGE)
        along = (cosines[visible] / np.maximum(sine[visible, None], 1)) @ axes
        height = np.sqrt(np.maximum(1 - sine[visible] ** 2, 0))
        greatest = np.zeros(len(offsets))
        for normal in normals:
            directions = along + np.outer(height, normal)
            gain = limit_gains(limits, directions) * manifold.amplitude(directions)
            greatest[visible] = np.maximum(greatest[visible], gain)
        yield greatest / manifold.amplitude(scan.steering[None])[0]


def _normals(requirements: Requirements) -> FloatArray:
    """The normals to the line or the plane toward which the pattern or its limits may differ."""
    manifold, front, mask = requirements.manifold, requirements.broadside, requirements.mask
    if manifold.pattern.symmetric and not mask:
        return front[None]
    mask_varies_around = bool(mask) and not all(
        each.zone.conical for each in requirements.limits_by_scan[0]
    )
    if manifold.layout.shape == "flat" or (manifold.pattern.symmetric and not mask_varies_around):
        return np.array([front, -front])
    ring = Circle.great(front, np.cross(manifold.layout.axes[0], front))
    normals = ring.at(np.arange(_AROUND_A_LINE) * (2 * np.pi / _AROUND_A_LINE))
    if len(requirements.scans) > 1 and all(x.zone.conical for x in requirements.limits_by_scan[0]):
        return _strongest(requirements, normals)
    return np.vstack([normals, *_through_patches(requirements)]) if mask else normals


def _through_patches(requirements: Requirements) -> list[FloatArray]:
    """The normal toward the middle of each zone that is not whole cones: it may miss the rest."""
    zones = [each.zone for each in requirements.limits_by_scan[0] if not each.zone.conical]
    middles = [on_arcs(zone.boundary(), 1.0).sum(axis=0) for zone in zones]
    return [perpendicular(requirements.axes[0], middle) for middle in middles]


def _strongest(requirements: Requirements, normals: FloatArray) -> FloatArray:
    """Those toward which the element is strongest on some cone. The rest would only cost time."""
    angles, manifold = np.radians(np.arange(1, 180))[:, None], requirements.manifold
    along = np.cos(angles) * requirements.axes[0]
    amplitudes = [manifold.amplitude(along + np.sin(angles) * normal) for normal in normals]
    return np.asarray(normals[np.unique(np.argmax(amplitudes, axis=0))])


def limit_gains(limits: Sequence[Limit], directions: FloatArray) -> FloatArray:
    """1 over the lowest limit on the field in each direction, or 0 where there is none."""
    gain = np.zeros(len(directions))
    for limit in limits:
        inside = limit.zone.contains(directions, _ON_THE_EDGE)
        gain[inside] = np.maximum(gain[inside], 10 ** (-limit.at(directions[inside]) / 20))
    return gain


def _edges(requirements: Requirements, steps: FloatArray) -> FloatArray:
    """Offsets on the zones' boundaries and the horizon, where the gain falls on one side."""
    edges = np.vstack(list(boundaries_by_scan(requirements, float(steps.min()))))
    edges[edges[:, 0] < 0] *= -1  # into the grid's half
    bins = _BINS_ON_A_LINE if len(steps) == 1 else _BINS_IN_A_PLANE
    binned = np.round(edges / steps * bins) + 0.0  # adding 0 turns -0 into 0
    edges = edges[np.unique(binned, axis=0, return_index=True)[1]]
    neighbours = [edges + sign * step / 4 for step in np.diag(steps) for sign in (1, -1)]
    gains = _gains(requirements, np.vstack([edges, *neighbours])).gain
    on_edge, *nearby = np.split(gains, 1 + len(neighbours))
    return np.asarray(edges[np.min(nearby, axis=0) < _SAME_GAIN * on_edge])


def boundaries_by_scan(requirements: Requirements, step: float) -> Iterator[FloatArray]:
    """One sample to a cell is enough: the pattern may be steep across an edge, but not along it."""
    axes = requirements.axes
    for scan, limits in zip(requirements.scans, requirements.limits_by_scan, strict=True):
        offsets = [np.zeros((0, len(axes)))]
        for limit in limits:
            boundary = limit.zone.boundary()
            if len(axes) == 1:  # only each arc's ends, and those of the line
                end_to_end = (Circle.great(axes[0], requirements.broadside), 0.0, np.pi)
                directions = on_arcs([*boundary, end_to_end], 2 * np.pi)
            else:
                horizon = limit.zone.along(Circle.great(axes[0], axes[1]), -np.pi, np.pi)
                directions = on_arcs(boundary + horizon, step)
            offsets.append((scan.ratio * directions - scan.shift) @ axes.T)
        yield np.vstack(offsets)
