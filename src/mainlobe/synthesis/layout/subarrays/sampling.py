"""The samples on which a search judges subarrays: a few phase slopes, each at many offsets.

The drives depend on the condition only through the slope k of `sharing.py`, and are nearly linear
in it. The level at an offset is then convex in k, so it is greatest at a corner of the hull of all
the slopes. A few such corners stand for every condition. A condition gives its gains, which are
those of `offsets.py`, to the corner or two that point most nearly its way. With a real taper, -k
counts as k.

The offsets are a grid, then points on the zones' edges, where the main lobe's skirt is steep, and
last the peak of the fully controlled beam, which levels count from.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mainlobe.engine.fft_sizes import fast_size
from mainlobe.engine.period_transform import PeriodTransform
from mainlobe.engine.sums import ElementSum
from mainlobe.engine.transform import Transform
from mainlobe.extrema.beam import Beam
from mainlobe.model.conditions import OWN
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, IntArray
from mainlobe.synthesis.layout.offsets import (
    boundaries_by_scan,
    check_grid_size,
    gains_by_scan,
    half_grid,
    max_offset,
)
from mainlobe.synthesis.layout.operation import scan_in
from mainlobe.synthesis.layout.requirements import Requirements
from mainlobe.synthesis.layout.subarrays.sharing import Sharing

_MOST_SLOPES = 24
_NO_SLOPE = 1e-9
_CLOSER_ON_THE_RIM = 3
_SAME_SLOPE = 3e-3  # a slope that passes a corner by less needs no second one
_CLOSER_ON_AN_EDGE = 2  # than on the grid
_EDGE_LOBES, _MOST_EDGES = 8, 96  # the length that is sampled, which is about round a main lobe
_STRONGER = 1.001  # a peak that is no stronger than this is a grating lobe, or the beam itself
_RAYS, _RAY_LOBES, _RAY_STEPS = 96, 12, 192  # along which a free main lobe is followed
_FLAT = 1e-9  # of the peak: a rise or fall that is smaller is rounding
_TOLERANCE = 1e-6  # of a non-uniform transform


class Resolution(NamedTuple):
    """Samples to a lobe, the fewest across one view, and the part of a slope that may be missed."""

    per_lobe: float
    fewest: int
    slope_error: float


@dataclass(frozen=True, eq=False)
class Sampled:
    """The `slopes` (J, 3), and g^2 as `gain` (J, M). The last sample is the beam's peak."""

    slopes: FloatArray
    gain: FloatArray


class _Corners(NamedTuple):
    """The J slopes that stand for all, and how each stands for each scan.

    Attributes
    ----------
    slopes
        Shape (J, 3).
    stands_for
        Shape (scans, J): whether the corner takes the scan's gains. One or two do.
    is_nearest
        Shape (scans, J): whether it is the one that points most nearly the scan's way.
    is_opposed
        Shape (scans, J): whether it points the other way, so that the scan's offsets are negated.
    """

    slopes: FloatArray
    stands_for: BoolArray
    is_nearest: BoolArray
    is_opposed: BoolArray


class ScatteredTransforms:
    """The factors of any line or flat array, at offsets (J, M, 3)."""

    def __init__(self, layout: Layout, offsets: FloatArray) -> None:
        self.each = [Transform(layout, some, layout.centre, _TOLERANCE) for some in offsets]

    def __call__(self, weights: ComplexArray) -> ComplexArray:
        return np.array([one(row) for one, row in zip(self.each, weights, strict=True)])

    def transposed(self, values: ComplexArray) -> ComplexArray:
        return np.array([one.transposed(row) for one, row in zip(self.each, values, strict=True)])


def with_rim(requirements: Requirements, sharing: Sharing) -> Requirements:
    """With closer samples of the conditions that have the steepest slopes."""
    space, step, axes = requirements.space, requirements.step, requirements.axes
    if not space.specification.has_scan_range:
        return requirements
    conditions = space.grid(step / _CLOSER_ON_THE_RIM, step)
    slopes = np.array([sharing.slope(scan_in(space, each)) for each in conditions])
    lengths = np.linalg.norm(slopes @ axes.T, axis=1)
    steepest = np.flatnonzero(lengths > (1 - _SAME_SLOPE) * lengths.max() + _NO_SLOPE)
    return replace(requirements, rim=[conditions[k] for k in steepest])


def over_a_period(
    requirements: Requirements, sharing: Sharing, index: IntArray, resolution: Resolution
) -> tuple[Sampled, PeriodTransform]:
    """For a grid. Offsets a period apart have one factor, so the greatest of their gains counts."""
    local = sharing.positions @ requirements.axes.T
    basis = np.linalg.lstsq(np.column_stack([*index, np.ones(len(local))]), local)[0][:2]
    counts = index.max(axis=1) + 1
    slope_count = len(_corners(requirements, sharing, resolution.slope_error).slopes)
    # A small grid gets a finer mesh than its lobes need, to tell apart covers of nearly one level.
    # The work is the slopes times the square of the mesh's side, so this holds that work constant.
    fewest = resolution.fewest / math.sqrt(slope_count)
    mesh = [
        1 if count == 1 else fast_size(max(resolution.per_lobe * count, fewest)) for count in counts
    ]
    basis[counts == 1] = 0
    last = np.ceil(max_offset(requirements) * np.linalg.norm(basis, axis=1) * mesh).astype(int)
    check_grid_size(requirements, int(np.prod(2 * last + 1)))
    nodes = np.mgrid[-last[0] : last[0] + 1, -last[1] : last[1] + 1].reshape(2, -1)
    to_offsets = np.linalg.pinv(basis).T / np.array(mesh)[:, None]
    slopes, gains, others = _gains(requirements, sharing, nodes.T @ to_offsets, resolution)
    cells = np.ravel_multi_index(tuple(nodes), mesh, mode="wrap")
    places = np.append(cells, math.prod(mesh) + np.arange(others.shape[1]))
    folded = np.zeros((len(slopes), places[-1] + 1))
    for row, gain in zip(folded, gains, strict=True):
        np.maximum.at(row, places, gain)
    sampled = Sampled(slopes, (folded**2).astype(np.float32))
    return sampled, PeriodTransform(index, (mesh[0], mesh[1]), others @ basis.T)


def over_the_view(
    requirements: Requirements, sharing: Sharing, resolution: Resolution
) -> tuple[Sampled, FloatArray]:
    """For any line or flat array: the samples, and the offsets (J, M, 3) that they are at."""
    lobes = requirements.manifold.layout.extent[0] + 1
    half = half_grid(requirements, max(resolution.per_lobe, resolution.fewest / lobes))
    ahead = half.vectors
    offsets = np.vstack([-ahead[::-1], ahead])
    slopes, gains, others = _gains(requirements, sharing, offsets, resolution)
    kept = np.append(gains[:, :-1].any(axis=0), True)
    every = np.array([np.vstack([offsets, each])[kept] for each in others])
    return Sampled(slopes, gains[:, kept] ** 2), every @ requirements.axes


def _gains(
    requirements: Requirements, sharing: Sharing, grid: FloatArray, resolution: Resolution
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The slopes; g on a grid, and then at each slope's other offsets; and those (J, E, rank).

    The others are those on the edges, and last the beam's. Reversing the grid negates it.
    """
    ideal = ElementSum(requirements.manifold.layout, sharing.ideal)
    corners = _corners(requirements, sharing, resolution.slope_error)
    gains = np.zeros((len(corners.slopes), len(grid)))
    for scan, gain in enumerate(gains_by_scan(requirements, [grid] * len(corners.stands_for))):
        for corner in np.flatnonzero(corners.stands_for[scan]):
            at_its_offsets = gain[::-1] if corners.is_opposed[scan, corner] else gain
            np.maximum(gains[corner], at_its_offsets, out=gains[corner])
    if requirements.free_main_lobe:
        gains *= ~_in_the_main_lobe(requirements, ideal, grid)
    per_lobe = _CLOSER_ON_AN_EDGE * resolution.per_lobe
    edges, edge_gains = _edges(requirements, ideal, corners, per_lobe)
    # `Levels` counts from each slope's last sample, so the beam goes there. No limit applies to it.
    beam = np.tile(_beam(requirements, ideal), (len(edges), 1, 1))
    all_gains = np.hstack([gains, edge_gains, np.zeros((len(edges), 1))])
    return corners.slopes, all_gains, np.concatenate([edges, beam], axis=1)


def _edges(
    requirements: Requirements, ideal: ElementSum, corners: _Corners, per_lobe: float
) -> tuple[FloatArray, FloatArray]:
    """For each slope, the offsets on its scans' edges where the ideal level is highest, and g."""
    axes = requirements.axes
    count = min(round(_EDGE_LOBES * per_lobe), _MOST_EDGES)
    bins = 1 / (per_lobe * (requirements.manifold.layout.extent[: len(axes)] + 1))
    by_scan = list(boundaries_by_scan(requirements, float(bins.min())))
    scans = np.repeat(np.arange(len(by_scan)), [len(each) for each in by_scan])
    every, gain = np.vstack(by_scan), np.concatenate(list(gains_by_scan(requirements, by_scan)))
    if requirements.free_main_lobe:
        gain *= ~_in_the_main_lobe(requirements, ideal, every)
    highest_first = np.argsort(-np.abs(ideal(every @ axes, phase=False)) * gain, kind="stable")
    edges = np.zeros((len(corners.slopes), count, len(axes)))
    gains = np.zeros(edges.shape[:2])
    for slope in range(len(corners.slopes)):
        own = highest_first[corners.is_nearest[scans[highest_first], slope]]
        offsets = np.where(corners.is_opposed[scans[own], slope, None], -every[own], every[own])
        binned = np.rint(offsets / bins) @ np.array([1, 1j])[: len(axes)]
        kept = np.sort(np.unique(binned, return_index=True)[1])[:count]
        edges[slope, : len(kept)], gains[slope, : len(kept)] = offsets[kept], gain[own[kept]]
    return edges, gains


def _beam(requirements: Requirements, ideal: ElementSum) -> FloatArray:
    """The offset that levels count from: none, unless the factor is stronger at the beam's peak."""
    axes = requirements.axes
    own = requirements.space.phased.in_condition(OWN)
    offset = axes @ (Beam(own).direction - requirements.manifold.steering)
    steered, peak = np.abs(ideal(np.array([0 * offset, offset]) @ axes, phase=False))
    return np.asarray(offset * (peak > _STRONGER * steered))


def _corners(requirements: Requirements, sharing: Sharing, error: float) -> _Corners:
    """Enough of the scans' slopes that none passes them by more than `error` of the steepest."""
    axes = requirements.axes
    slopes = np.array([sharing.slope(scan) for scan in requirements.scans]) @ axes.T @ axes
    lengths = np.linalg.norm(slopes, axis=1)
    directions = slopes / np.maximum(lengths, _NO_SLOPE)[:, None]
    is_real = sharing.is_real

    def reach(chosen: list[int]) -> FloatArray:
        """How far each of the chosen goes along each slope."""
        along = directions @ slopes[chosen].T
        return np.asarray(np.abs(along) if is_real else along)

    added = [k for k, scan in enumerate(requirements.scans) if scan.condition in requirements.added]
    chosen = [int(lengths.argmax())]
    while len(chosen) < _MOST_SLOPES:
        missed = lengths - np.maximum(reach(chosen).max(axis=1), 0)
        if missed.max() <= error * lengths.max() + _NO_SLOPE:
            break
        chosen.append(int(missed.argmax()))
    for each in added:
        if lengths[each] > reach(chosen)[each].max() + _NO_SLOPE:
            chosen.append(each)
    along = reach(chosen)
    is_nearest = np.eye(len(chosen), dtype=bool)[along.argmax(axis=1)]
    stands_for = is_nearest.copy()
    is_between = lengths > along.max(axis=1) * (1 + _SAME_SLOPE) + _NO_SLOPE
    second = np.where(stands_for, -np.inf, along).argmax(axis=1)
    stands_for[is_between, second[is_between]] = True
    is_opposed = is_real & (slopes @ slopes[chosen].T < 0)
    return _Corners(slopes[chosen], stands_for, is_nearest, is_opposed)


def _in_the_main_lobe(
    requirements: Requirements, ideal: ElementSum, offsets: FloatArray
) -> BoolArray:
    """Short of where the fully controlled factor, going outward, has fallen and rises again."""
    axes = requirements.axes
    lobes = 1 / (requirements.manifold.layout.extent[: len(axes)] + 1)
    count = 2 if len(axes) == 1 else _RAYS
    angles = np.arange(count) * (2 * np.pi / count)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])[:, : len(axes)] * lobes
    radii = np.linspace(0, _RAY_LOBES, _RAY_STEPS)
    points = (radii[:, None, None] * rays).reshape(-1, len(axes))
    field = np.abs(ideal(points @ axes, phase=False)).reshape(len(radii), count)
    change = np.diff(field, axis=0) / field.max()
    rises_again = (change > _FLAT) & np.logical_or.accumulate(change < -_FLAT)
    ends = np.where(rises_again.any(axis=0), radii[rises_again.argmax(axis=0)], np.nan)
    ends = np.nan_to_num(ends, nan=np.nanmin(np.append(ends, _RAY_LOBES)))
    scaled = np.pad(offsets / lobes, ((0, 0), (0, 2 - len(axes))))
    nearest = np.rint(np.arctan2(scaled[:, 1], scaled[:, 0]) * (count / (2 * np.pi))).astype(int)
    return np.asarray(np.hypot(*scaled.T) < ends[nearest % count])
