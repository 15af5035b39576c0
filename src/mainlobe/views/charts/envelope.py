"""The pattern against its mask by the angle from the beam, on the log axis that filings use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mainlobe.analysis.figures import Figures, array_in
from mainlobe.analysis.mask_margin import centre_of, limits_on
from mainlobe.analysis.references import References
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.regions.limits import planes_through
from mainlobe.model.array import layout_of
from mainlobe.model.conditions import Errors
from mainlobe.model.directions import Circle, direction_of
from mainlobe.model.errors import InputError
from mainlobe.model.mask import MaskRegion, Unit, bounds_of, standard_of, unit_of
from mainlobe.model.numeric import FloatArray, to_db
from mainlobe.model.standards import Allowance
from mainlobe.views.charts.series import mask_levels
from mainlobe.views.levels import LEVEL, mask_of
from mainlobe.views.tables.verdicts import condition_name
from mainlobe.views.vocabulary import BLACK, COLOURS, GREY, Axis, Chart, Curve

_TICKS_DEG = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 45, 90, 180)
_SHOWN, _FINER = 700, 12  # points on a curve, and samples of which each is the highest
_MOST_CONDITIONS = 6
_AXES = {  # the first unit that the mask has is that of the chart
    Unit.DENSITY: "EIRP density (dBW/4 kHz)",
    Unit.DBW: "EIRP (dBW)",
    Unit.DBI: "Gain (dBi)",
    Unit.DB: LEVEL,
}
_NAMES = {
    "tangent": ("Tangent to the geostationary arc", "In the plane of the scan"),
    "perpendicular": ("Perpendicular to the arc", "Across the plane of the scan"),
}


@dataclass(frozen=True, eq=False)
class _Plane:
    """Each condition's level in one plane, the worst first; and that one's upper limit, or NaN."""

    name: str
    angles_deg: FloatArray
    levels: dict[str, FloatArray]
    limit: FloatArray
    cross: tuple[FloatArray, FloatArray] | None  # the same for its cross-polar part, if limited
    allowance: Allowance | None


def off_axis(figures: Figures) -> list[Chart]:
    """A chart for the plane of the geostationary arc or of the scan, and one for that across it.

    Of the two sides of the beam, the one that is nearer its limit is shown at each angle.
    """
    if not isinstance(figures, Figures) or figures.mask is None or not (mask := mask_of(figures)):
        raise InputError("This design has no mask to draw the pattern against. Add one.")
    worst = sorted(figures.mask.conditions, key=lambda each: each.margin_db)[:_MOST_CONDITIONS]
    arrays = {condition_name(each): array_in(each) for each in worst} or {"The beam": figures.array}
    units = {unit_of(name) for each in mask for name in bounds_of(each) if name.startswith("max")}
    unit = next(each for each in _AXES if each in units or each is Unit.DB)
    by_arc = next((each for each in mask if each.standard and "fcc" in each.standard), None)
    nearest = max(min(math.degrees(0.1 / (layout_of(figures.array).span() + 1)), 1), 0.01)
    angles = np.geomspace(nearest, 180, _SHOWN * _FINER).reshape(_SHOWN, _FINER)
    planes: dict[str, _Plane] = {}
    for label, array in arrays.items():
        references = References(Pattern(array), Errors())
        beam = references.beam
        centre = centre_of(mask[0], beam.pattern, beam.direction)
        zero = beam.power if unit is Unit.DB else references.zero_of(unit) ** 2
        arc = (by_arc.arc_phi_deg or 0) if by_arc else direction_of(centre).phi_deg
        parts = {x.part for each in mask for x in limits_on(each, beam.pattern, beam.direction)}
        for key, way in planes_through(centre, arc).items():
            along = partial(_along, references, mask, Circle.great(centre, way), angles, zero)
            level, upper = along("co" if "co" in parts else None)
            if key not in planes:  # this is the worst condition
                name, cross = _NAMES[key][by_arc is None], "cross" in parts and along("cross")
                allowance = (
                    standard_of(by_arc).allowances.get(key) if by_arc and len(mask) == 1 else None
                )
                planes[key] = _Plane(
                    name, angles[:, _FINER // 2], {}, upper, cross or None, allowance
                )
            planes[key].levels[label] = level
    top = max(float(each.max()) for plane in planes.values() for each in plane.levels.values())
    limits = [plane.limit for plane in planes.values()]
    limits += [plane.cross[1] for plane in planes.values() if plane.cross is not None]
    bottom = float(np.nanmin(limits, initial=top - 25)) - 20
    upward = Axis(_AXES[unit], (bottom, top + 3))
    return [_chart(plane, upward) for plane in planes.values()]


def _along(
    references: References,
    mask: Sequence[MaskRegion],
    circle: Circle,
    angles_deg: FloatArray,
    zero: float,
    part: str | None,
) -> tuple[FloatArray, FloatArray]:
    """The level of the field or of a part, and its upper limit, in dB over a power."""
    both, pattern = np.radians([angles_deg, -angles_deg]), references.of_part(part).pattern
    level = to_db(pattern.along(circle)(both.ravel()) / zero).reshape(both.shape).max(axis=2)
    directions = circle.at(both[..., _FINER // 2].ravel())
    upper = mask_levels(references, mask, directions, part or "total")[0].reshape(2, -1)
    upper += to_db(references.beam.power / zero)
    side = (level - np.nan_to_num(upper, nan=1e3)).argmax(axis=0), np.arange(_SHOWN)
    return level[side], upper[side]


def _chart(plane: _Plane, upward: Axis) -> Chart:
    """The limit lies over the worst condition, and that over the milder ones."""
    marks = [
        Curve(
            (plane.angles_deg, level),
            name,
            colour=COLOURS[k],
            width=1,
            raised=1 - k / _MOST_CONDITIONS,
        )
        for k, (name, level) in enumerate(plane.levels.items())
    ]
    marks.append(Curve((plane.angles_deg, plane.limit), "Limit", colour=BLACK, width=1.6, raised=2))
    if (allowance := plane.allowance) is not None:
        higher = np.where(
            plane.angles_deg > allowance.from_deg, plane.limit + allowance.over_db, np.nan
        )
        name = f"Allowed for {allowance.share:.0%} of the angles"
        marks.append(
            Curve((plane.angles_deg, higher), name, colour=BLACK, width=0.9, dash="dotted")
        )
    if plane.cross is not None:
        level, limit = ((plane.angles_deg, each) for each in plane.cross)
        marks.append(Curve(level, "Cross-polar", colour=GREY, width=1))
        marks.append(Curve(limit, "Its limit", colour=BLACK, width=1.6, dash="dashed", raised=2))
    across = Axis(
        "Angle from the beam (degrees)", (plane.angles_deg[0], 180), log=True, ticks=_TICKS_DEG
    )
    return Chart(marks, across, upward, note=plane.name)
