"""The figures of one cut: widths, nulls and minor lobes."""

import math
from collections.abc import Sequence

import numpy as np

from mainlobe.analysis.figures import CutFigures, Width
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.cuts.planes import Plane
from mainlobe.extrema.cuts.turning_points import (
    FULL_TURN,
    MOST_EXTREMA,
    TurningPoints,
    turning_points,
)
from mainlobe.extrema.local.ascent import ascend
from mainlobe.model.array import Array
from mainlobe.model.errors import notice
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import BoolArray, FloatArray, RealFunction, to_db

_EDGE = 1e-7  # radians within which an angle is at the end of the reported half
_NEAR_LOBES = 16
Ends = tuple[float, float]


def cut_figures(beam: Beam, plane: Plane, width_levels_db: Sequence[float] = ()) -> CutFigures:
    """Measure a cut about its own highest point. Levels are relative to the array's peak."""
    function = beam.pattern.along(plane.circle)
    start = _highest(beam, plane, function)
    turns = turning_points(beam, plane, function, start)
    top = float(turns.sample_power[0])
    half = turns.level_crossings(top / 2)
    main = None if half is None else _main_lobe(turns, half)
    lobes, lobe_power = _lobes(beam, plane, turns, start, main)
    nulls, null_power = _nulls(beam, plane, turns, start, main)
    sides = _beside_main_lobe(plane, start, lobes)
    whole = turns.reach == math.pi
    if not whole or turns.truncated:
        notice(
            f"The cut {plane.name} has more than {MOST_EXTREMA // 2:,} lobes, or is too costly to "
            "follow all round, so its lists hold only the nulls and lobes near the beam."
        )
    hpbw, fnbw = (_width(beam, plane, start, ends) for ends in (half, main))
    levels = np.round(to_db(lobe_power / beam.power), 9) + 0.0
    order, null_order = (np.argsort(plane.reported(start + at)) for at in (lobes, nulls))
    return CutFigures(
        name=plane.name,
        angle_name=plane.angle_name,
        peak_deg=_degrees(plane.reported(np.array([start])))[0],
        peak_db=round(float(to_db(top / beam.power)), 9) + 0.0,
        hpbw_deg=hpbw[0],
        hpbw_u=hpbw[1],
        hpbw_psi_deg=hpbw[2],
        half_power_deg=hpbw[3],
        fnbw_deg=fnbw[0],
        fnbw_u=fnbw[1],
        fnbw_psi_deg=fnbw[2],
        first_nulls_deg=fnbw[3],
        first_sidelobe_db=float(levels[sides].max()) if len(lobes) else None,
        peak_sidelobe_db=float(levels.max()) if len(lobes) and whole else None,
        nulls_deg=_degrees(plane.reported(start + nulls)[null_order]),
        null_levels_db=tuple(to_db(null_power / beam.power)[null_order].tolist()),
        lobes_deg=_degrees(plane.reported(start + lobes)[order]),
        lobe_levels_db=tuple(levels[order].tolist()),
        widths=tuple(
            Width(
                level,
                *_width(beam, plane, start, turns.level_crossings(top * 10 ** (level / 10)))[:3],
            )
            for level in width_levels_db
        ),
        reasons=_reasons(hpbw[:3], fnbw[:3], lobes=len(lobes) > 0, whole=whole),
        _plane=plane,
    )


def width_deg(beam: Beam, plane: Plane, level: float) -> float | None:
    """One width of a cut through the peak: at a field level, or between first nulls for 0."""
    start = float(plane.circle.angle_of(beam.direction))
    function = beam.pattern.along(plane.circle)
    for lobes in (_NEAR_LOBES, math.inf):
        turns = turning_points(beam, plane, function, start, lobes)
        ends = turns.level_crossings(float(turns.sample_power[0]) * (level**2 if level else 0.5))
        main = (
            None
            if (half := turns.level_crossings(float(turns.sample_power[0]) / 2)) is None
            else _main_lobe(turns, half)
        )
        if main is not None or turns.reach == math.pi:
            break
    if level == 0 or ends is None:
        ends = None if level else main
    elif main is not None and (ends[0] < main[0] - _EDGE or ends[1] > main[1] + _EDGE):
        ends = None
    return None if ends is None else math.degrees(ends[1] - ends[0])


def _degrees(angles: FloatArray) -> tuple[float, ...]:
    return tuple((np.round(np.degrees(angles), 7) + 0.0).tolist())


def _highest(beam: Beam, plane: Plane, function: RealFunction) -> float:
    """The angle of the cut's highest point, and the nearest to the beam of equal ones."""
    nearest = float(plane.reported(plane.circle.angle_of(beam.direction)))
    if np.linalg.norm(plane.circle.at(nearest) - beam.direction) < 1e-7:
        return nearest
    _, share = beam.sampling(plane.circle)
    middle, reach = nearest, math.pi * share
    if plane.front is not None and share == 1:
        middle, reach = plane.front, math.pi / 2
    tops = beam.zone_search.maxima_along(plane.circle, middle - reach, middle + reach)
    angles = np.append(plane.circle.angle_of(tops), nearest)
    power = function(angles)
    tied = angles[power >= power.max() * (1 - 1e-10)]
    return float(plane.reported(tied[np.argmax(np.cos(tied - nearest))]))


def _main_lobe(turns: TurningPoints, half: Ends) -> Ends | None:
    """Out to the first minimum beyond each half-power point."""
    after = turns.angle[~turns.is_maximum & (turns.back_angle >= half[1] - _EDGE)]
    before = (
        turns.back_angle[~turns.is_maximum & (turns.angle <= half[0] + FULL_TURN + _EDGE)]
        - FULL_TURN
    )
    if len(after) == 0 or len(before) == 0:
        return None
    if turns.reach < math.pi and max(after[0], -before[-1]) > turns.reach:
        return None
    return float(before[-1]), float(after[0])


def _from_front(plane: Plane, angle: FloatArray) -> FloatArray:
    """How far past the end of the reported half each angle is; negative inside it."""
    if plane.front is None:
        return np.full(angle.shape, -np.inf)
    return np.asarray(np.abs(plane.reported(angle) - plane.front) - np.pi / 2)


def _outside(angle: FloatArray, main: Ends, slack: float) -> BoolArray:
    return (angle > main[1] - slack) & (angle < main[0] + FULL_TURN + slack)


def _lobes(
    beam: Beam, plane: Plane, turns: TurningPoints, start: float, main: Ends | None
) -> tuple[FloatArray, FloatArray]:
    """Maxima outside the main lobe, with an end of the cut where the level is still rising."""
    if main is None:
        return np.zeros(0), np.zeros(0)
    angle, power = turns.angle[turns.is_maximum], turns.power[turns.is_maximum]
    if plane.front is not None and turns.reach == math.pi:
        for sense in (1, -1):
            end = (plane.front + sense * math.pi / 2 - start) % FULL_TURN
            inward = (sense * (end - turns.angle) + _EDGE) % FULL_TURN
            last = int(inward.argmin())
            level = float(turns.power_at(np.array([end]))[0])
            if (
                not turns.is_maximum[last]
                and level > turns.power[last] * (1 + 1e-6) + beam.noise_floor
            ):
                angle, power = np.append(angle, end), np.append(power, level)
    keep = _outside(angle, main, -_EDGE) & (_from_front(plane, start + angle) < _EDGE)
    angle, power = angle[keep], power[keep]
    directions = plane.circle.at(start + angle)
    if not beam.is_axisymmetric and turns.sample_power[0] > beam.power / 2:
        is_main = beam.is_main(directions, power)
    else:
        is_main = beam.is_plainly_main(directions, power)
    if beam.pair is not None and beam.layout.shape != "line" and len(angle) and not is_main.any():
        highest = int(power.argmax())
        is_main[highest] = _is_on_a_flank(beam, directions[highest])
    return angle[~is_main], power[~is_main]


def _is_on_a_flank(beam: Beam, direction: FloatArray) -> bool:
    """Whether a cut's lobe is only where it passes over the side of a main lobe."""
    pattern = beam.pattern
    top, power = ascend(
        lambda points, _: pattern.power(points), beam.layout, pattern.traits.size, direction[None]
    )
    return bool(beam.is_plainly_main(top, power)[0])


def _nulls(
    beam: Beam, plane: Plane, turns: TurningPoints, start: float, main: Ends | None
) -> tuple[FloatArray, FloatArray]:
    """Minima outside the main lobe. An end of the cut must be a zero, or bound the main lobe."""
    if main is None:
        return np.zeros(0), np.zeros(0)
    minima = ~turns.is_maximum
    apart = minima & (turns.back_angle > turns.angle + _EDGE)
    angle = np.concatenate([turns.angle[minima], turns.back_angle[apart]])
    power = turns.power_at(angle)
    past = _from_front(plane, start + angle)
    bounding = _outside(angle, main, _EDGE) & ~_outside(angle, main, -_EDGE)
    at_end = (past < _EDGE) & (bounding | (power <= beam.noise_floor))
    keep = _outside(angle, main, _EDGE) & ((past < -_EDGE) | at_end)
    return angle[keep], power[keep]


def _beside_main_lobe(plane: Plane, start: float, lobes: FloatArray) -> list[int]:
    """The numbers of the nearest lobe on each side."""
    if len(lobes) == 0:
        return []
    if plane.front is None:
        return [int(lobes.argmin()), int(lobes.argmax())]
    offset = plane.reported(start + lobes) - start
    sides = (np.flatnonzero(offset > 0), np.flatnonzero(offset < 0))
    return [int(side[np.abs(offset[side]).argmin()]) for side in sides if len(side)]


def _width(
    beam: Beam, plane: Plane, start: float, ends: Ends | None
) -> tuple[float | None, float | None, float | None, Ends | None]:
    """A width in degrees, in u and in psi, and the angles of its ends."""
    if ends is None:
        return None, None, None, None
    angles = start + np.array(ends)
    degrees = math.degrees(ends[1] - ends[0])
    low, high = _degrees(angles)
    middle = start if plane.front is None else plane.front
    if np.abs(angles - middle).max() > np.pi / 2 + _EDGE or plane.circle.centre.any():
        return degrees, None, None, (low, high)
    in_u = float(np.ptp(np.sin(angles - middle)))
    pitch = pitch_along(beam.pattern.array, beam.layout, plane)
    return degrees, in_u, None if pitch is None else 360 * pitch * in_u, (low, high)


def pitch_along(array: Array, layout: Layout, plane: Plane) -> float | None:
    """The spacing that turns a cut's u into psi, where the cut runs along equally spaced rows."""
    lattice = layout.lattice
    if lattice is None or plane.front is None:
        return None
    if math.prod(lattice.shape) > 3 * len(array):
        return None
    steps = np.abs(lattice.basis @ plane.circle.at(plane.front + np.pi / 2))
    steps = steps[steps > 1e-6]
    return float(steps[0]) if len(steps) and np.ptp(steps) < 1e-6 else None


def _reasons(
    hpbw: Sequence[float | None], fnbw: Sequence[float | None], *, lobes: bool, whole: bool
) -> dict[str, str]:
    too_wide = "the aperture is too wide to follow the cut all round"
    broad = "the cut never falls to half power" if whole else too_wide
    reasons: dict[str, str] = {}
    for name, (degrees, in_u, in_psi) in (("hpbw", hpbw), ("fnbw", fnbw)):
        if degrees is None:
            reasons |= {f"{name}_{unit}": broad for unit in ("deg", "u", "psi_deg")}
        elif in_u is None:
            why = "u does not run one way across this beam"
            reasons |= {f"{name}_u": why, f"{name}_psi_deg": why}
        elif in_psi is None:
            reasons[f"{name}_psi_deg"] = "the cut does not run along equally spaced rows"
    if not lobes:
        none = "the cut has no lobe outside the main lobe" if whole else too_wide
        reasons |= {"first_sidelobe_db": none, "peak_sidelobe_db": none}
    elif not whole:
        reasons["peak_sidelobe_db"] = too_wide
    return reasons
