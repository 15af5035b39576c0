"""The samples that a pattern is drawn from. They follow the aperture, so no lobe is lost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.analysis.cuts import pitch_along
from mainlobe.analysis.figures import CutFigures, Figures, plane_of
from mainlobe.analysis.mask_margin import limits_on
from mainlobe.analysis.references import References
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.model import checks
from mainlobe.model.array import layout_of, steering_of
from mainlobe.model.conditions import Errors
from mainlobe.model.directions import unit_vectors
from mainlobe.model.mask import MaskRegion, rows_of
from mainlobe.model.numeric import FloatArray, to_db
from mainlobe.model.refusals import Refusal
from mainlobe.synthesis.result import Synthesis, full_array_of, target_of
from mainlobe.views.levels import NORMALISED, PART_NAMES, Levels, Scale, mask_of

AXES = ("angle", "u", "psi")
_HALF_POWER_DB = 3.0103
_CROSS_POLAR_DB = 20  # more depth, for a field that is meant to be weak
_MOST_ON_A_CUT = 60_001
_MOST_ON_A_MAP = 2e6


@dataclass(frozen=True, eq=False)
class CutSeries:
    """A cut's levels against `x`. The mask's limits are NaN where it has none.

    `top_db` is the level of the peak, and `level_label` says what the levels are.
    """

    angles_deg: FloatArray
    x: FloatArray
    label: str
    level_db: FloatArray
    upper_db: FloatArray
    lower_db: FloatArray
    directions: FloatArray
    top_db: float
    level_label: str


def floor_db(every: Sequence[Figures], scale: Scale = NORMALISED) -> float:
    """The bottom of a scale, from the peak. Left to itself, it shows the sidelobes and the mask."""
    if scale.floor_db is not None:
        return -checks.attenuation("floor_db", scale.floor_db)
    levels = [cut.peak_sidelobe_db for figures in every for cut in figures.cuts[:1]]
    lowest = min([-20.0, *(level for level in levels if level is not None)]) - 20
    for gain, region in [(each.directivity_dbi or 0, r) for each in every for r in mask_of(each)]:
        if region.max_db is not None:
            lowest = min(lowest, rows_of(region, "max_db")[:, 1].min() - 10)
        if region.max_dbi is not None:
            lowest = min(lowest, rows_of(region, "max_dbi")[:, 1].min() - gain - 10)
        if region.standard:
            lowest = min(lowest, -gain - 15)
    for figures in every:
        for found in figures.mask.regions if figures.mask else ():
            if found.region.max_eirp_dbw is not None and figures.eirp_dbw is not None:
                level_dbw = rows_of(found.region, "max_eirp_dbw")[:, 1].min()
                lowest = min(lowest, level_dbw - figures.eirp_dbw - 10)
    if "cross" in scale.part:
        lowest -= _CROSS_POLAR_DB
    return max(10.0 * math.floor(lowest / 10 + 0.2), -160.0)


def cut_of(figures: Figures, cut: int) -> CutFigures:
    """The cut of a number that a user gave."""
    return figures.cuts[checks.count("cut", cut, least=0, most=len(figures.cuts) - 1)]


def cut_series(
    figures: Figures,
    cut: int = 0,
    against: str = "angle",
    *,
    whole: bool = False,
    scale: Scale = NORMALISED,
) -> CutSeries:
    """One cut: its reported half, or with `whole` all the way round."""
    measured = cut_of(figures, cut)
    plane, levels = plane_of(measured), Levels(figures, scale)
    pattern = levels.pattern
    middle, reach = math.degrees(plane.front or 0.0), 180 if whole or plane.front is None else 90
    aperture = pattern.layout.span(plane.circle.start, plane.circle.quarter) + pattern.traits.size
    count = int(np.clip(32 * math.radians(reach) * aperture, 8 * reach + 1, _MOST_ON_A_CUT))
    marked = np.array([measured.peak_deg, *measured.lobes_deg, *measured.nulls_deg])
    if figures.difference is not None and cut == 0:
        marked = np.append(marked, figures.difference.lobes_deg)
    angles = np.union1d(
        middle + np.linspace(-reach, reach, count), marked[np.abs(marked - middle) <= reach]
    )
    directions = plane.circle.at(np.radians(angles))
    total = levels.part == "total"
    power = pattern.along(plane.circle)(np.radians(angles)) if total else levels.power(directions)
    x, label = _abscissa(figures, cut, checks.choice("against", against, AXES), angles)
    mask = [] if levels.part == "element" else mask_of(figures)
    beam = Beam(figures.array, figures.peak.vector)
    limits = mask_levels(References(beam.pattern, Errors(), beam), mask, directions, levels.part)
    upper, lower = (each + levels.top_db for each in limits)
    return CutSeries(
        angles, x, label, levels.db(power), upper, lower, directions, levels.top_db, levels.label
    )


def cut_curves(
    figures: Figures, cut: int, against: str, scale: Scale, *, whole: bool = False
) -> dict[str, CutSeries]:
    """The one or two curves of a cut, by name."""
    found = {
        PART_NAMES[each.part]: cut_series(figures, cut, against, whole=whole, scale=each)
        for each in scale.curves
    }
    if len(found) == 1:
        return found
    label = Levels(figures, replace(scale, part="total")).label
    return {name: replace(samples, level_label=label) for name, samples in found.items()}


def half_power_db(measured: CutFigures, samples: CutSeries) -> float:
    """The level at which a cut's width is marked."""
    return measured.peak_db - _HALF_POWER_DB + samples.top_db


def full_array_db(layout: Synthesis, samples: CutSeries, *, dbi: bool) -> tuple[str, FloatArray]:
    """The name of the filled array that a layout stands for, and its level along a cut."""
    array = full_array_of(layout)
    assert array is not None
    beam, count = Beam(array), int(np.count_nonzero(array.weights))
    zero = mean_power(beam.pattern).value if dbi else beam.power
    name = "Fully controlled" if "groups" in layout.details else f"All {count:,}"
    return name, to_db(beam.pattern.power(samples.directions) / zero)


def angle_label(cut: CutFigures) -> str:
    """That of an axis along a cut."""
    name = {"theta": "θ", "phi": "φ"}.get(cut.angle_name, cut.angle_name.capitalize())
    return f"{name} (degrees)"


def _abscissa(
    figures: Figures, cut: int, against: str, angles: FloatArray
) -> tuple[FloatArray, str]:
    plane, layout = plane_of(figures.cuts[cut]), layout_of(figures.array)
    if against == "angle":
        return angles, angle_label(figures.cuts[cut])
    if plane.front is None:
        raise Refusal.U_WITH_WHOLE_CIRCLE.error()
    sign = -1 if layout.along_z else 1
    u = sign * np.sin(np.radians(angles) - plane.front)
    if against == "u":
        return u, "u (direction cosine along the cut)"
    pitch = pitch_along(figures.array, layout, plane)
    if pitch is None:
        raise Refusal.PSI_WITHOUT_ROWS.error()
    aim = sign * float(steering_of(figures.array) @ plane.circle.at(plane.front + np.pi / 2))
    return 360 * pitch * (u - aim), "ψ (degrees)"


def mask_levels(
    references: References, mask: Sequence[MaskRegion], directions: FloatArray, part: str = "total"
) -> tuple[FloatArray, FloatArray]:
    """The mask's upper and lower bounds in dB from the peak, which is the scale of every plot.

    They are those of the "cross" `part`, or else all the others.
    """
    upper, lower = np.full((2, len(directions)), np.nan)
    for region in mask:
        beam = references.beam
        for limit in limits_on(region, beam.pattern, beam.direction):
            if (limit.part == "cross") != (part == "cross"):
                continue
            inside = limit.zone.contains(directions, 1e-9) & limit.can_fail
            zero = references.of(limit, beam.steering if limit.from_steer else None)
            level = limit.at(directions[inside]) + to_db(zero**2 / beam.power)
            side, pick = (upper, np.fmin) if limit.upper else (lower, np.fmax)
            side[inside] = pick(side[inside], level)
    return upper, lower


def _pooled(power: FloatArray, factor: int) -> FloatArray:
    """The greatest of the fine samples about each coarse one."""
    padded = np.pad(power, (factor // 2, factor - 1 - factor // 2), "edge")
    return np.asarray(padded.reshape(len(padded) // factor, factor, -1, factor).max(axis=(1, 3)))


def _fineness(pattern: Pattern, lobes: float, samples: int, cells: int) -> int:
    most = min(
        _MOST_ON_A_MAP,
        _MOST_ON_A_MAP * 2 / max(pattern.estimated_seconds(int(_MOST_ON_A_MAP)), 1e-9),
    )
    return max(min(math.ceil(3 * lobes / samples), math.isqrt(int(most / cells))), 1)


def uv_series(levels: Levels, size: int) -> tuple[FloatArray, FloatArray]:
    """The axis, and levels (v, u) on the peak's side of the xy plane; NaN outside the circle."""
    pattern, figures = levels.pattern, levels.figures
    factor = _fineness(pattern, 2 * pattern.layout.span(), size, size**2)
    u, v = np.meshgrid(*[np.linspace(-1, 1, (size - 1) * factor + 1)] * 2)
    radius = np.maximum(np.hypot(u, v), 1)
    height = np.sqrt(np.maximum(1 - u**2 - v**2, 0)) * (-1 if figures.peak.theta_deg > 90 else 1)
    power = _pooled(levels.power(np.stack([u / radius, v / radius, height], axis=-1)), factor)
    axis = np.linspace(-1, 1, size)
    level = levels.db(power)
    return axis, np.where(np.hypot(axis[:, None], axis) <= 1, level, np.nan)


def surface_series(levels: Levels, rows: int, floor: float) -> tuple[FloatArray, FloatArray]:
    """Points (3, theta, phi) whose radius is the level above the floor, and that level."""
    pattern, bottom = levels.pattern, floor + levels.top_db
    factor = _fineness(pattern, math.pi * pattern.layout.span(), rows, 2 * rows**2)

    def sphere(steps: int) -> FloatArray:
        return unit_vectors(
            np.linspace(0, 180, steps + 1)[:, None], np.linspace(0, 360, 2 * steps + 1)
        )

    power = _pooled(levels.power(sphere(rows * factor)), factor)
    level = np.maximum(levels.db(power), bottom)
    return np.moveaxis(sphere(rows), -1, 0) * ((bottom - level) / floor), level


def circle(centre: Sequence[float] | FloatArray = (0, 0)) -> FloatArray:
    """Points (2, 181) on a circle of radius 1."""
    turn = np.linspace(0, 2 * np.pi, 181)
    return np.array([centre[0] + np.cos(turn), centre[1] + np.sin(turn)])


def target_db(synthesis: Synthesis, samples: CutSeries) -> FloatArray:
    """A synthesis's target along a cut, on the scale of its result; NaN where it is free."""
    target = target_of(synthesis)
    assert target is not None
    peak = Pattern(synthesis.array).power(synthesis.figures.peak.vector)
    return to_db(target(samples.directions) ** 2 / peak) + samples.top_db
