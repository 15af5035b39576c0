"""Contours of gain over a mask's regions, in u and v or in azimuth and elevation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.coverage_zone import has_lower_limit
from mainlobe.analysis.figures import Figures, RegionMargin, array_in
from mainlobe.analysis.mask_margin import centre_of, limits_on
from mainlobe.analysis.measure import analyze
from mainlobe.analysis.references import References
from mainlobe.extrema.regions.limits import Limit
from mainlobe.extrema.regions.zones import Zone, zone_of
from mainlobe.model import checks
from mainlobe.model.conditions import Errors
from mainlobe.model.directions import Direction
from mainlobe.model.errors import collecting
from mainlobe.model.mask import BOUNDS, MaskRegion, unit_of
from mainlobe.model.numeric import FloatArray, to_db
from mainlobe.model.polarization import PART_WORDS
from mainlobe.views.charts import series
from mainlobe.views.charts.footprints import (
    AngleMap,
    CosineMap,
    Projection,
    Window,
    edge_of,
    is_footprint,
    window_round,
)
from mainlobe.views.charts.level_lines import Level, labelled_lines
from mainlobe.views.levels import NORMALISED, Levels, Scale, mask_of
from mainlobe.views.tables.verdicts import condition_name
from mainlobe.views.vocabulary import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    LIGHT_GREY,
    VERMILION,
    Axis,
    Chart,
    Curve,
    Mark,
    Pointer,
)

COORDINATES = ("uv", "azel")
_BELOW_THE_PEAK_DB = (1, 3, 6, 10, 20, 30, 40, 50, 60)
_USUAL_DEPTH_DB, _LOW_SIDELOBE_DEPTH_DB = 20.0, 30.0
_MAIN_BEAM_DB = 11.0  # lower contours are mostly sidelobes, and are drawn faintly
_CROWDING = 0.25  # of its depth: a round level this near a limit's gives way to it
_MOST_LEVELS = 40
_PER_LOBE, _LEAST_SAMPLES, _MOST_SAMPLES = 10, 241, 701
_MOST_SECONDS = 2.0
_ROOM_LOBES = 1.0  # about a footprint
_MOST_LOBES = 24  # across a map with no footprint, beyond which its contours would be a blur
_STRETCH = 2.0  # how much a window may grow, to take in the worst point
_MOST_NAMED = 6  # regions, in the legend
_REGION_COLOURS = [BLACK, *(each for each in COLOURS if each not in (BLACK, BLUE, VERMILION))]
_SAME_PEAK = 1e-6  # a direction cosine


class _Region(NamedTuple):
    """A region as it is drawn, with each limit's level on the chart, and whether it is upper."""

    region: MaskRegion
    name: str
    zone: Zone
    colour: str
    levels: list[tuple[float, bool]]


def has_footprint(figures: Figures) -> bool:
    """Whether its mask has a shape that contours say more of than a cut does."""
    return len(figures.cuts) > 1 and any(map(is_footprint, mask_of(figures)))


def contours(
    figures: Figures,
    coordinates: str = "uv",
    scale: Scale = NORMALISED,
    *,
    levels: Sequence[float] | None = None,
    zoom: bool = True,
) -> Chart:
    """In dBi where that is known. Under conditions, it is the beam of the worst that is drawn."""
    coordinates = checks.choice("coordinates", coordinates, COORDINATES)
    shown, condition = _worst_beam(figures)
    known = (shown.realized_gain_dbi, shown.gain_dbi, shown.directivity_dbi)
    on_scale = Levels(shown, replace(scale, dbi=any(each is not None for each in known)))
    regions = _regions(mask_of(figures), on_scale)
    projection = _projection(coordinates, on_scale, zoom)
    worst = min(figures.mask.regions, key=_margin, default=None) if figures.mask else None
    window = _window(on_scale, regions, projection, worst) if zoom else projection.whole

    x, y, values = _sampled(on_scale, projection, window)
    if levels is None:
        wanted = _of_limits(regions, projection.directions(x[None], y[:, None]))
        wanted += _coloured(_round_levels(on_scale, scale, wanted))
    else:
        wanted = _coloured(checks.finite("levels", levels).ravel().tolist())
    outlines = [
        _outline(each, projection, window, named=number < _MOST_NAMED)
        for number, each in enumerate(regions)
    ]
    pointers = [] if worst is None else [_worst_point(worst, projection, window)]
    avoided = [np.array(each.points).T for each in outlines] + [[(p.x, p.y)] for p in pointers]
    name, taken = on_scale.label + condition, np.vstack([np.zeros((0, 2)), *avoided])
    marks: list[Mark] = [*labelled_lines((x, y, values), wanted, name, taken)]
    if isinstance(projection, CosineMap):
        marks.append(Curve(series.circle(), colour=GREY, width=0.8))
    marks += [*outlines, *pointers]
    across, up = map(Axis, projection.labels, window)
    return Chart(marks, across, up, equal="frame", legend_columns=2)


def _margin(region: RegionMargin) -> float:
    """A limit at the peak or above it is met with no margin, and is never the one of interest."""
    idle = region.bound == "max_db" and region.worst.level_db + region.margin_db >= 0
    return math.inf if idle and region.region.relative_to != "steer" else region.margin_db


def _worst_beam(figures: Figures) -> tuple[Figures, str]:
    if figures.mask is None or (worst := figures.mask.worst_condition) is None:
        return figures, ""
    with collecting():
        return analyze(array_in(worst)), f" for {condition_name(worst)}"


def _regions(mask: Sequence[MaskRegion], levels: Levels) -> list[_Region]:
    """A standard holds in planes or everywhere, so it has no outline."""
    references, found = References(levels.pattern, Errors()), list[_Region]()
    pattern, peak = levels.pattern, levels.figures.peak.vector
    for number, region in enumerate(mask, 1):
        if region.standard is not None:
            continue
        beam, own = references.beam, []
        for limit in limits_on(region, pattern, peak):
            if limit.slope is None and limit.can_fail and _is_drawn(limit, levels):
                zero = references.of(limit, beam.steering if limit.from_steer else None)
                level = limit.level_db + float(to_db(zero**2 / beam.power)) + levels.top_db
                own.append((level, limit.upper))
        zone = zone_of(region, pattern.layout, centre_of(region, pattern, peak))
        colour = _REGION_COLOURS[len(found) % len(_REGION_COLOURS)]
        name = f"Region {number}: {_limits(region)}"
        if len(own) == 1 and levels.top_db and "dBi" not in name:
            name += f" ({own[0][0]:z.1f} dBi)"
        found.append(_Region(region, name, zone, colour, own))
    return found


def _is_drawn(limit: Limit, levels: Levels) -> bool:
    """The total field stands for the co-polar too, from which it seldom differs visibly."""
    return levels.part == (limit.part or "total") or (levels.part, limit.part) == ("total", "co")


def _limits(region: MaskRegion) -> str:
    words = []
    for bound in BOUNDS:
        if (level := getattr(region, bound)) is not None:
            sign, unit = "≤" if bound.startswith("max") else "≥", unit_of(bound)
            words.append(f"{sign} a slope" if np.ndim(level) else f"{sign} {level:g} {unit}")
    outside = region.beyond_deg is not None or np.isscalar(region.outside_deg)
    part = f"{PART_WORDS[region.part]} " if region.part else ""
    return part + ", ".join(words) + " outside" * outside


def _projection(coordinates: str, levels: Levels, zoom: bool) -> Projection:
    peak, layout = levels.figures.peak, levels.pattern.layout
    behind = peak.vector[2] < -_SAME_PEAK
    if coordinates == "uv":
        return CosineMap(-1.0 if behind else 1.0)
    faces_z = layout.shape != "solid" and layout.broadside[2] > 1 - _SAME_PEAK
    if zoom and faces_z and not behind:
        return AngleMap(0.0, 90.0)
    return AngleMap(180.0 if abs(peak.azimuth_deg) > 135 else 0.0, 180.0)


def _lobe(levels: Levels, projection: Projection) -> float:
    """About the width of one, in the map's units."""
    pattern = levels.pattern
    return 1 / ((pattern.layout.span() + pattern.traits.size + 1) * projection.radians_per_unit)


def _place(worst: RegionMargin, projection: Projection) -> FloatArray:
    return projection.places(Direction(worst.worst.theta_deg, worst.worst.phi_deg).vector[None])


def _window(
    levels: Levels, regions: list[_Region], projection: Projection, worst: RegionMargin | None
) -> Window:
    """That of the peak and the footprints. It takes in the worst point, unless that is far off."""
    lobe, whole = _lobe(levels, projection), projection.whole
    edges = [edge_of(each.zone, projection) for each in regions if is_footprint(each.region)]
    places = [projection.places(levels.figures.peak.vector[None]), *edges]
    room = _ROOM_LOBES * lobe
    if not any(np.isfinite(each).any() for each in edges):
        if whole.size < _MOST_LOBES * lobe or levels.pattern.layout.shape == "line":
            return whole
        room = _MOST_LOBES * lobe / 2
    window = window_round(places, room, whole)
    if worst is None or window.shows((place := _place(worst, projection))[0]):
        return window
    wider = window_round([np.transpose(window), place], 0.0, whole)
    return wider if wider.size <= _STRETCH * window.size else window


def _sampled(
    levels: Levels, projection: Projection, window: Window
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """x, y, and the levels (y, x)."""
    seconds = max(levels.pattern.estimated_seconds(_MOST_SAMPLES**2), _MOST_SECONDS)
    wanted = _PER_LOBE * window.size / _lobe(levels, projection)
    count = int(
        max(min(wanted, _MOST_SAMPLES * math.sqrt(_MOST_SECONDS / seconds)), _LEAST_SAMPLES)
    )
    x, y = (np.linspace(*ends, count) for ends in window)
    directions = projection.directions(x[None], y[:, None])
    seen, values = np.isfinite(directions[..., 2]), np.full((count, count), np.nan)
    values[seen] = levels.db(levels.power(directions[seen]))
    return x, y, values


def _of_limits(regions: list[_Region], directions: FloatArray) -> list[Level]:
    """An upper limit's is drawn only in its region, where it rings whatever breaks it."""
    return [
        Level(level, each.colour, each.zone.contains(np.nan_to_num(directions)) if upper else True)
        for each in regions[:_MOST_NAMED]
        for level, upper in each.levels
    ]


def _round_levels(levels: Levels, scale: Scale, of_limits: list[Level]) -> list[float]:
    """Whole decibels, down to the floor or else to the highest sidelobe."""
    if scale.floor_db is not None:
        depth = checks.attenuation("floor_db", scale.floor_db)
    elif levels.part == "cross":
        depth = 2 * _USUAL_DEPTH_DB
    else:
        sidelobe_db = levels.figures.peak_sidelobe_db or 0.0
        depth = _USUAL_DEPTH_DB if sidelobe_db > -_USUAL_DEPTH_DB else _LOW_SIDELOBE_DEPTH_DB
    whole = [each.value for each in of_limits if each.within is True]
    rounded = {down: float(round(levels.top_db - down)) for down in _BELOW_THE_PEAK_DB}
    return [
        level
        for down, level in rounded.items()
        if down <= depth and all(abs(level - each) > _CROWDING * down for each in whole)
    ]


def _coloured(values: list[float]) -> list[Level]:
    checks.count("The number of levels", len(values), least=0, most=_MOST_LEVELS)
    faint = max(values, default=0) - _MAIN_BEAM_DB
    return [Level(x, BLUE if x > faint else LIGHT_GREY) for x in sorted(values, reverse=True)]


def _outline(each: _Region, projection: Projection, window: Window, *, named: bool) -> Curve:
    """What must be covered has a solid edge, and what must be kept low a dashed one."""
    region, places = each.region, edge_of(each.zone, projection, window)
    if not len(places):
        places = np.full((1, 2), np.nan)
    seen = places[np.isfinite(places[:, 0])]
    is_point = len(seen) > 0 and np.ptp(seen, axis=0).max() < _SAME_PEAK
    return Curve(
        places.T,
        each.name if len(seen) else "",
        colour=each.colour,
        width=2.2,
        dash="solid" if has_lower_limit(region) else "dashed",
        symbol="diamond" if is_point else None,
        in_legend=named,
    )


def _worst_point(worst: RegionMargin, projection: Projection, window: Window) -> Pointer:
    name, (place,) = f"Worst margin {worst.margin_db:z.2f} dB", _place(worst, projection)
    if not window.shows(place):
        name += f", off the map at θ {worst.worst.theta_deg:.0f}°, φ {worst.worst.phi_deg:.0f}°"
        place = np.array([window.x[1], window.y[1]]) + window.size
    return Pointer(float(place[0]), float(place[1]), name)
