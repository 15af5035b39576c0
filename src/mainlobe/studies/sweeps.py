"""The figures of a design as some of its values vary."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from mainlobe.analysis.difference import pointing_error_deg
from mainlobe.analysis.measure import directivity
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.design import dotted_keys, validation
from mainlobe.design.context import Tables
from mainlobe.design.document import Design, Result, design_of, source_of, with_layout_found
from mainlobe.design.layouts import changes_layout, check_varied_subarrays
from mainlobe.design.schema.subarrays import Subarrays
from mainlobe.design.toml_text import value_of
from mainlobe.engine.pattern import Pattern
from mainlobe.formats.files import PathLike
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.arguments import public, public_class
from mainlobe.model.array import Array, fed_of, layout_of, steering_of
from mainlobe.model.conditions import Conditions
from mainlobe.model.directions import direction_of, mirrored, separation
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import to_db
from mainlobe.model.records import JsonObject
from mainlobe.model.units import frequency_text, quantity
from mainlobe.studies.bundles import Bundle, bundle_of, contents_of, unpacked
from mainlobe.studies.checkpoint import Checkpoint
from mainlobe.studies.point_warnings import EACH_WARNING, pass_on
from mainlobe.studies.subjects import as_design
from mainlobe.studies.tables import Study
from mainlobe.tasks.execution import Task, results

MAX_POINTS = 100_000
FIGURES = (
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
    "axial_ratio_db",
    "xpd_db",
    "peak_cross_db",
    "copolar_gain_dbi",
)
_FAR = 100  # times below the design's frequency: the values were meant in another unit


@public_class
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Study):
    """A row for each combination of the values in `vary`, with the last key changing fastest."""

    vary: dict[str, list[Any]]

    def to_dict(self) -> JsonObject:
        """The JSON object."""
        return super().to_dict() | {"vary": self.vary}


@public
def sweep(
    design: Design | Array,
    vary: Mapping[str, Iterable[Any] | str],
    *,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    mask: Sequence[MaskRegion] | None = None,
    frequency: float | str | None = None,
    conditions: Conditions | None = None,
    subarrays: Subarrays | None = None,
    amplifiers: Amplifiers | None = None,
) -> Sweep:
    """Run a design for every combination of some values. A point that fails has an `error`.

    Parameters
    ----------
    design
        A design, or an array. When "frequency" varies, the weights stay as they are set for its own
        frequency. A layout is searched for once, unless a key of [array] or [layout] varies,
        or the `tile` or `count` of [subarrays].
    vary
        Dotted keys, each with its values, or with text like "0:60:5" or "8,16,32".
    executor
        Where to run. Left out, on this machine's cores.
    checkpoint
        A file that keeps finished rows until the end, so that the sweep can be resumed.
    mask, frequency
        For an array: what it is checked against, and the frequency that its wavelengths are of.
    conditions
        What the mask must survive. They take the place of a design's [conditions].
    subarrays
        Elements that lie behind one control. They take the place of a design's [subarrays].
    amplifiers
        They take the place of a design's [amplifiers].

    Examples
    --------
    >>> design = ml.Design({"array": {"kind": "linear", "n": 8}})
    >>> [round(row["directivity"], 6) for row in ml.sweep(design, {"array.n": [4, 6]}).rows]
    [4.0, 6.0]
    """
    with collecting() as notices:
        design = as_design(design, mask, frequency, conditions, subarrays, amplifiers)
        values = _checked(design, vary)
        check_varied_subarrays(source_of(design).tables, values)
        fixed = design if changes_layout(values) else with_layout_found(design)
        shape = [len(each) for each in values.values()]
        base, bundle = source_of(_centred(fixed, values)).tables, bundle_of(design, values)

        def point(number: int) -> JsonObject:
            picks = np.unravel_index(number, shape)
            return {name: each[k] for (name, each), k in zip(values.items(), picks, strict=True)}

        def task(number: int) -> Task:
            return _row, (base, point(number), bundle)

        kept = Checkpoint(
            checkpoint,
            base,
            list(values.items()),
            *contents_of(bundle),
        )
        found = list(results("Sweeping", math.prod(shape), task, executor, kept))
        pass_on([row.pop(EACH_WARNING, []) for row in found], point)
        rows = [point(k) | dict.fromkeys(FIGURES) | row for k, row in enumerate(found)]
        if unproved := sum(row.get("certified") is False for row in rows):
            notice(f"The figures of {unproved} of {len(rows)} points are not certified.")
        if failed := sum(row["error"] is not None for row in rows):
            notice(f"{failed} of {len(rows)} points failed. Their rows say why.")
    return Sweep(design=design, vary=values, rows=rows, warnings=tuple(notices))


def _checked(design: Design, vary: Mapping[str, Iterable[Any] | str]) -> dict[str, list[Any]]:
    if not vary:
        raise InputError(
            "Nothing is varied. Name a key and its values, like steer.theta_deg=0:60:5."
        )
    values = {}
    for name, given in vary.items():
        with located(name):
            if hasattr(given, "__len__") and len(given) > MAX_POINTS:  # type: ignore[arg-type]
                _refuse(len(given))  # type: ignore[arg-type]
            values[name.strip()] = (
                values_of(given) if isinstance(given, str) else validation.lowered(list(given))
            )
            if not values[name.strip()]:
                raise InputError("There are no values. Give at least one.")
            if any(isinstance(v, float) and not math.isfinite(v) for v in values[name.strip()]):
                raise InputError("A value is not finite. Remove it.")
    _refuse(math.prod(map(len, values.values())))
    for name in values:
        if not any(other.lower() == f"{name.lower().partition('.')[0]}.kind" for other in values):
            dotted_keys.check_key(source_of(design).tables, name)
    return values


def _refuse(points: float) -> None:
    if points > MAX_POINTS:
        raise InputError(
            f"{points:,.0f} points are past the limit of {MAX_POINTS:,} for a sweep. "
            "Use a coarser step."
        )


def values_of(text: str) -> list[Any]:
    """The values of "start:stop:step", with the stop and perhaps a unit; or of a list."""
    if ":" not in text or any(mark in text for mark in '[{"'):
        found = value_of(f"[{text}]")
        return (
            found
            if isinstance(found, list)
            else [value_of(each) for each in text.split(",") if each.strip()]
        )
    parts = [quantity("the range", each) for each in text.split(":")]
    units = {unit for _, unit in parts if unit}
    if len(parts) > 3 or len(units) > 1:
        raise InputError(
            f'"{text}" is not start:stop:step in one unit, like 0:60:5 or "9:11:0.5 GHz".'
        )
    start, stop, step = [*(size for size, _ in parts), 1.0][:3]
    if step == 0 or (stop - start) / step < 0:
        raise InputError(
            f'The range "{text}" is empty. Write start:stop:step, with a step toward the stop.'
        )
    _refuse(count := (stop - start) / step + 1)
    numbers = [
        float(f"{start + k * step:.12g}") if abs(start + k * step) > 1e-12 * abs(step) else 0.0
        for k in range(int(count + 1e-9))
    ]
    if units:
        unit = text.rpartition(":")[2].lstrip("+-0123456789. ") or units.pop()
        return [f"{each:.12g} {unit}" for each in numbers]
    return (
        [int(each) for each in numbers] if all(each.is_integer() for each in numbers) else numbers
    )


def _centred(design: Design, values: Mapping[str, Any]) -> Design:
    """For a band, the design with its weights held at its own frequency."""
    if "frequency" not in map(str.lower, values):
        return design
    if source_of(design).files.array is not None and design.frequency_hz is None:
        raise InputError('An array has no frequency of its own. Give it, like frequency="10 GHz".')
    numbers = [v for name in values if name.lower() == "frequency" for v in values[name]]
    low = [
        v for v in numbers if isinstance(v, int | float) and v * _FAR < (design.frequency_hz or 0)
    ]
    if low and design.frequency_hz:
        notice(
            f"The sweep runs at {low[0]:g} Hz, far below the design's "
            f'{frequency_text(design.frequency_hz)}. Give a unit, like "frequency=9:11:1 GHz".'
        )
    if design.frequency_hz is None:
        notice("The design has no frequency of its own, so its weights are set afresh at each one.")
    if design.frequency_hz is None or source_of(design).sections.steer.frequency is not None:
        return design
    return design.with_values({"steer.frequency": design.frequency_hz})


def _row(base: Tables, point: JsonObject, bundle: Bundle) -> JsonObject:
    try:
        with unpacked(bundle) as files, collecting() as notices:
            result = design_of(dotted_keys.with_values(base, point), files).run()
            return summary(result) | {EACH_WARNING: [*notices, *result.figures.warnings]}
    except InputError as error:
        return {"error": str(error)}


def _at_broadside(array: Array) -> Array:
    """With the same taper, which behind subarrays is that of their controls."""
    aim = direction_of(layout_of(array).broadside)
    ahead = array.steered(aim.theta_deg, aim.phi_deg)
    if (fed := fed_of(ahead)) is None:
        return ahead
    return with_controls(fed.feed, ahead, channels_of(fed.feed, ahead).weights)


def summary(result: Result) -> JsonObject:
    """A result's figures as one flat row."""
    figures, (first, *others) = result.figures, result.figures.cuts
    array, peak = figures.array, figures.peak.vector
    layout = layout_of(array)
    same = (
        "directivity",
        "directivity_dbi",
        "gain_dbi",
        "realized_gain_dbi",
        "peak_sidelobe_db",
        "max_scan_deg",
        "eirp_dbw",
        "eirp_density_dbw_4khz",
        "g_over_t_db_k",
        "axial_ratio_db",
        "xpd_db",
        "peak_cross_db",
        "copolar_gain_dbi",
    )
    row: JsonObject = {
        name: getattr(figures, name) for name in (*same, "taper_efficiency", "dynamic_range_db")
    }
    if (difference := figures.difference) is not None:
        miss = math.radians(pointing_error_deg(figures, layout))
        row["null_deg"], row["null_depth_db"] = difference.null_deg, difference.null_depth_db
        row["slope_per_deg"] = difference.slope_per_deg
    elif layout.shape == "line":
        miss = abs(
            float(separation(peak, layout.axes[0]) - separation(steering_of(array), layout.axes[0]))
        )
    else:
        images = [peak, mirrored(peak, layout.axes[2])][: 1 + (layout.shape == "flat")]
        miss = float(separation(np.array(images), steering_of(array)).min())
    if figures.directivity and array.steering and layout.shape in ("line", "flat"):
        pattern = Pattern(array)
        aim = steering_of(array) if difference is None else peak  # which is not in the null
        toward = figures.directivity * pattern.power(aim) / pattern.power(peak)
        loss = -float(to_db(toward / directivity(_at_broadside(array))))
        row["scan_loss_db"] = round(loss, 9) + 0.0
    return row | {
        "elements": len(array),
        "peak_theta_deg": figures.peak.theta_deg,
        "peak_phi_deg": figures.peak.phi_deg,
        "pointing_error_deg": round(math.degrees(miss), 7),
        "hpbw_deg": first.hpbw_deg,
        "fnbw_deg": first.fnbw_deg,
        "hpbw_across_deg": others[0].hpbw_deg if others and layout.shape != "line" else None,
        "first_sidelobe_db": first.first_sidelobe_db,
        "grating_lobes": len(figures.grating_lobes),
        "margin_db": figures.mask and figures.mask.margin_db,
        "back_off_db": figures.mask and figures.mask.back_off_db,
        "met": figures.mask and figures.mask.met,
        "certified": figures.certified,
        "tarc": figures.ports and figures.ports.tarc,
        "worst_active_vswr": figures.ports and figures.ports.worst_active_vswr,
        "warnings": " ".join(figures.warnings) or None,
    }
