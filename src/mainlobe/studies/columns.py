"""A result's figures as one flat row.

The columns come from the fields of `Figures` and of its parts, so a new figure is a new column with
no change here. A part's columns begin with its field's name, unless `_NAMES` says otherwise.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from mainlobe.analysis.difference import pointing_error_deg
from mainlobe.analysis.figures import CutFigures, Figures
from mainlobe.analysis.measure import directivity
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.design.document import Result
from mainlobe.engine.pattern import Pattern
from mainlobe.model.array import Array, fed_of, layout_of, steering_of
from mainlobe.model.directions import direction_of, mirrored, separation
from mainlobe.model.numeric import to_db
from mainlobe.model.records import JsonObject, plain

FieldPath = tuple[str, ...]
LEADING = (
    "elements",
    "peak_theta_deg",
    "peak_phi_deg",
    "pointing_error_deg",
    "directivity",
    "directivity_dbi",
    "gain_dbi",
    "realized_gain_dbi",
    "scan_loss_db",
    "hpbw_deg",
    "hpbw_across_deg",
    "fnbw_deg",
    "first_sidelobe_db",
    "peak_sidelobe_db",
    "grating_lobes",
    "max_scan_deg",
    "taper_efficiency",
    "dynamic_range_db",
    "margin_db",
    "met",
    "error",
    "warnings",
    "certified",
    "tarc",
    "worst_active_vswr",
    "null_deg",
    "null_depth_db",
    "slope_per_deg",
    "eirp_dbw",
    "eirp_density_dbw_4khz",
    "g_over_t_db_k",
    "back_off_db",
)
"""The first columns of every sweep. Their order is promised."""
TEXTS = ("error", "warnings", "polarization")
_NAMES: dict[FieldPath, str | None] = {
    # A name that ends in "_", or is empty, begins those of a part. None is for a figure that
    # another column holds already.
    ("peak_sidelobe", "level_db"): None,
    ("mask",): "",
    ("mask", "certified"): "mask_certified",
    ("mask", "worst_condition", "margin_db"): None,
    ("ports",): "",
    ("difference",): "",
    ("difference", "sidelobe_db"): "difference_sidelobe_db",
    ("subarrays",): "",
    ("calibration",): "",
    ("calibration", "weak"): "weak_channels",
    ("calibration", "dead"): "dead_channels",
    ("cut", "peak_deg"): "cut_peak_deg",
    ("cut", "peak_db"): "cut_peak_db",
    ("cut", "peak_sidelobe_db"): "cut_sidelobe_db",
}
_COUNTED = {("grating_lobes",), ("calibration", "weak"), ("calibration", "dead")}


def _scalars(kind: type, path: FieldPath = (), prefix: str = "") -> Iterator[tuple[str, FieldPath]]:
    """The column's name and the path of each number, and each yes or no, in a class of figures."""
    hints = get_type_hints(kind)
    for each in fields(kind):
        place, hint = (*path, each.name), hints[each.name]
        kinds = get_args(hint) if type(None) in get_args(hint) else (hint,)
        part = next((k for k in kinds if is_dataclass(k) and get_origin(k) is None), None)
        if each.name.startswith("_") or part is Array:
            continue
        if isinstance(part, type):
            yield from _scalars(part, place, _NAMES.get(place, f"{prefix}{each.name}_") or "")
        elif (place in _COUNTED or {float, int, bool} & set(kinds)) and (
            name := _NAMES.get(place, prefix + each.name)
        ):
            yield name, place


@cache
def paths() -> dict[str, FieldPath]:
    """Where in `Figures` each column is found, other than those of the cuts."""
    return dict(_scalars(Figures))


@cache
def _cut_fields() -> dict[str, str]:
    return {name: path[-1] for name, path in _scalars(CutFigures, ("cut",))}


def _of_cut(name: str, cut: str) -> str:
    """The name of a column of the first cut, for another: hpbw_across_deg, or hpbw_cut3_deg."""
    stem, _, unit = name.rpartition("_")
    return f"{stem}_{cut}_{unit}" if cut else name


def known_columns() -> list[str]:
    """Those that any design may have. Its mask and its [analysis] can add others."""
    of_cuts = [_of_cut(name, cut) for cut in ("", "across") for name in _cut_fields()]
    return list(dict.fromkeys([*LEADING, "polarization", *paths(), *of_cuts]))


def columns_of(rows: Iterable[JsonObject]) -> list[str]:
    """Those of a table of these rows. A part, such as the ports, counts if some row has it."""
    found = dict.fromkeys(name for row in rows for name in row)
    own = [name for name, path in paths().items() if len(path) == 1]
    always = {*LEADING, "polarization", *own}
    known = [name for name in known_columns() if name in always or name in found]
    return list(dict.fromkeys([*known, *found]))


def summary(result: Result) -> JsonObject:
    """The row of a result. The columns of a part that it does not have are left out."""
    figures = result.figures
    row: JsonObject = {}
    for name, (*parents, last) in paths().items():
        part: Any = figures
        for parent in parents:
            part = part and getattr(part, parent)
        if part is not None:
            value = getattr(part, last)
            row[name] = len(value) if isinstance(value, tuple) else plain(value)
    for number, region in enumerate(figures.mask.regions if figures.mask else (), 1):
        row[f"region{number}_margin_db"] = plain(region.margin_db)
    row |= _cut_columns(figures)
    return row | {
        "elements": len(figures.array),
        "pointing_error_deg": round(_pointing_error_deg(figures), 7),
        "scan_loss_db": _scan_loss_db(figures),
        "polarization": figures.polarization,
        "warnings": " ".join(figures.warnings) or None,
    }


def _cut_columns(figures: Figures) -> JsonObject:
    """A line has no cut across its beam, so its second is one that [analysis] asks for."""
    row: JsonObject = {}
    principal = {1: ""} if layout_of(figures.array).shape == "line" else {1: "", 2: "across"}
    for number, cut in enumerate(figures.cuts, 1):
        found = {name: getattr(cut, field) for name, field in _cut_fields().items()}
        found |= {f"width_{abs(each.level_db):g}db_deg": each.width_deg for each in cut.widths}
        which = principal.get(number, f"cut{number}")
        row |= {_of_cut(name, which): plain(value) for name, value in found.items()}
    return row


def _pointing_error_deg(figures: Figures) -> float:
    layout, peak, aim = layout_of(figures.array), figures.peak.vector, steering_of(figures.array)
    if figures.difference is not None:
        return pointing_error_deg(figures, layout)
    if layout.shape == "line":
        axis = layout.axes[0]
        return math.degrees(abs(float(separation(peak, axis) - separation(aim, axis))))
    images = [peak, mirrored(peak, layout.axes[2])][: 1 + (layout.shape == "flat")]
    return math.degrees(float(separation(np.array(images), aim).min()))


def _scan_loss_db(figures: Figures) -> float | None:
    array, peak = figures.array, figures.peak.vector
    if not (figures.directivity and array.steering and layout_of(array).shape in ("line", "flat")):
        return None
    pattern = Pattern(array)
    aim = steering_of(array) if figures.difference is None else peak  # which is not in the null
    toward = figures.directivity * pattern.power(aim) / pattern.power(peak)
    return round(-float(to_db(toward / directivity(_at_broadside(array)))), 9) + 0.0


def _at_broadside(array: Array) -> Array:
    """With the same taper, which behind subarrays is that of their controls."""
    aim = direction_of(layout_of(array).broadside)
    ahead = array.steered(aim.theta_deg, aim.phi_deg)
    if (fed := fed_of(ahead)) is None:
        return ahead
    return with_controls(fed.feed, ahead, channels_of(fed.feed, ahead).weights)
