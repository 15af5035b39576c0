"""A sweep's cuts, as a map of the level by angle and by a swept key."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from mainlobe.model import checks
from mainlobe.model.errors import InputError, suggestion
from mainlobe.studies.sampled_cuts import MAX_POINTS, SampledCut
from mainlobe.studies.sweeps import Sweep, cuts_of
from mainlobe.views.charts.studies import ascending, axis_of
from mainlobe.views.levels import LEVEL, NORMALISED, Scale
from mainlobe.views.tables.columns import heading
from mainlobe.views.vocabulary import Axis, Chart, ColourScale, Map

MOST_MAPS = 6
_FLOOR_DB, _BELOW_THE_SIDELOBES_DB, _LOWEST_DB = -40.0, 15.0, -160.0
_GAINS = ("realized_gain_dbi", "gain_dbi", "directivity_dbi")
_ANGLES = 721


def sweep_cuts(
    study: Sweep, index: int = 0, scale: Scale = NORMALISED, at: Mapping[str, Any] | None = None
) -> Chart:
    """The angle goes across. Up goes the frequency, or else the first key that `at` leaves free.

    Any other free key has its first value.
    """
    held = {name: _place_of(study, name, value) for name, value in (at or {}).items()}
    if not (free := [name for name in study.vary if name not in held]):
        raise InputError("at holds every key, so none is left for the map. Leave one out.")
    key = _upward_key(study, free)
    return _map(study, key, dict.fromkeys(free, 0) | held, index, scale)


def every_map(study: Sweep, index: int = 0, scale: Scale = NORMALISED) -> list[Chart]:
    """One for each value of the other keys; or, of too many, for some that are evenly spread."""
    key = _upward_key(study, list(study.vary))
    others = {name: range(len(values)) for name, values in study.vary.items() if name != key}
    picks = list(product(*others.values()))
    shown = np.unique(np.linspace(0, len(picks) - 1, MOST_MAPS).round().astype(int))
    return [_map(study, key, dict(zip(others, picks[k], strict=True)), index, scale) for k in shown]


def _upward_key(study: Sweep, free: list[str]) -> str:
    varying = [name for name in free if len(study.vary[name]) > 1] or free
    return next((name for name in varying if name.lower() == "frequency"), varying[0])


def _place_of(study: Sweep, name: str, value: Any) -> int:
    values = study.vary[checks.choice("at", name, study.vary) if name not in study.vary else name]
    if value not in values:
        hint = suggestion(str(value), map(str, values))
        raise InputError(f"The sweep has no point at {name} = {value}. {hint}")
    return values.index(value)


def _map(study: Sweep, key: str, held: Mapping[str, int], index: int, scale: Scale) -> Chart:
    places, upward = axis_of(key, study.vary[key])
    order, shape = ascending(places), [len(values) for values in study.vary.values()]
    numbers = [
        int(np.ravel_multi_index([k if name == key else held[name] for name in study.vary], shape))
        for k in order
    ]
    cuts = _cuts(study, index)
    known = [cut for cut in cuts if cut is not None]
    first, last = min(cut.first_deg for cut in known), max(cut.last_deg for cut in known)
    angles = np.linspace(first, last, _ANGLES)
    tops, label = _tops_db(study, scale)
    levels = np.full((len(numbers), _ANGLES), np.nan)
    for row, number in zip(levels, numbers, strict=True):
        if (cut := cuts[number]) is not None:
            row[:] = tops[number] + np.interp(angles, cut.angles_deg, cut.levels_db, np.nan, np.nan)
    top = float(np.nanmax(tops))
    floor = top + _floor_db(study, scale)
    mark = Map(
        angles,
        [places[k] for k in order],
        np.maximum(levels, floor),
        ColourScale(label, (floor, top)),
    )
    names = {cut.name for k in numbers if (cut := cuts[k]) is not None}
    about = [f"{name} = {study.vary[name][held[name]]}" for name in study.vary if name != key]
    plane = _greek(names.pop()) if len(names) == 1 else ""
    title = ", ".join([f"Cut {plane or index + 1}", *about])
    angle = _greek(known[0].angle_name)
    label = angle if len(angle) == 1 else angle.capitalize()
    across = Axis(f"{label} (degrees)", (first, last), ticks="degrees")
    return Chart([mark], across, upward, backdrop="frame", title=title)


def _greek(name: str) -> str:
    return name.replace("phi", "φ").replace("theta", "θ")


def _cuts(study: Sweep, index: int) -> list[SampledCut | None]:
    """That cut of each point, if it has one."""
    every = cuts_of(study)
    if not (count := max(map(len, every), default=0)):
        raise InputError(
            f"The sweep has no cuts: every point failed, or it has more than {MAX_POINTS:,} "
            "points. Mend the design, or use a coarser step."
        )
    if not 0 <= checks.count("index", index, least=0) < count:
        raise InputError(f"The design has {count} cut{'s' * (count > 1)}. Add one in [analysis].")
    return [cuts[index] if index < len(cuts) else None for cuts in every]


def _tops_db(study: Sweep, scale: Scale) -> tuple[list[float], str]:
    """The level of each point's peak, and what the levels are."""
    if not scale.dbi:
        return [0.0] * len(study.rows), LEVEL
    for name in _GAINS:
        if any(row[name] is not None for row in study.rows):
            return [np.nan if row[name] is None else row[name] for row in study.rows], heading(name)
    raise InputError("Neither the gain nor the directivity is known. Plot it in dB instead.")


def _floor_db(study: Sweep, scale: Scale) -> float:
    """From the highest peak. Left to itself, it shows a typical point's sidelobes."""
    if scale.floor_db is not None:
        return -checks.attenuation("floor_db", scale.floor_db)
    levels = [row["peak_sidelobe_db"] for row in study.rows if row["peak_sidelobe_db"] is not None]
    lowest = float(np.median(levels or [0])) - _BELOW_THE_SIDELOBES_DB
    return max(min(_FLOOR_DB, 10 * math.floor(lowest / 10 + 0.2)), _LOWEST_DB)
