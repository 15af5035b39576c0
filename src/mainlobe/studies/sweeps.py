"""The figures of a design as some of its values vary."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from mainlobe.design import dotted_keys, validation
from mainlobe.design.context import Tables
from mainlobe.design.document import Design, design_of, source_of, with_layout_found
from mainlobe.design.layouts import changes_layout, check_varied_subarrays
from mainlobe.design.schema.subarrays import Subarrays
from mainlobe.design.toml_text import inline, value_of
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.formats.tables import weights_export
from mainlobe.formats.tables.swept_weights import (
    MAX_WEIGHTS,
    Labels,
    WeightsAtPoint,
    swept_weights_bytes,
)
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.arguments import public, public_class
from mainlobe.model.array import Array
from mainlobe.model.conditions import Conditions
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import ComplexArray
from mainlobe.model.records import JsonObject
from mainlobe.model.units import frequency_text, quantity
from mainlobe.studies import filters, sampled_cuts
from mainlobe.studies.bundles import Bundle, bundle_of, contents_of, unpacked
from mainlobe.studies.checkpoint import Checkpoint
from mainlobe.studies.columns import columns_of, summary
from mainlobe.studies.point_warnings import EACH_WARNING, pass_on
from mainlobe.studies.redesign import notice_what_changes, redesigned
from mainlobe.studies.sampled_cuts import SampledCut
from mainlobe.studies.subjects import as_design
from mainlobe.studies.tables import Study
from mainlobe.tasks.execution import Task, results

MAX_POINTS = 100_000
_CUTS, _WEIGHTS = "sampled_cuts", "found_weights"  # these go with a row as far as the checkpoint
_ZERO = re.compile(r"0+\.?0* *(?:[kmg]?hz)?", re.I)
_FAR = 100  # times below the design's frequency: the values were meant in another unit


@public_class
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Study):
    """A row for each combination of the values in `vary`, with the last key changing fastest."""

    vary: dict[str, list[Any]]
    redesign: bool = False
    _cuts: Sequence[Sequence[SampledCut]] = ()
    _weights: Sequence[WeightsAtPoint | None] = ()

    @property
    def weights(self) -> ComplexArray:
        """A redesign's weights (points, elements), scaled so that filters can be made from them.

        The response in the steering direction is 1, about the mean of the elements' positions.
        A point that failed has zeros.
        """
        every = _weights_of(self)
        count, *others = {len(each.drives) for each in every if each is not None}
        if others:
            raise InputError(
                "The points differ in their number of elements, so their weights are not one "
                "matrix. Save them as .csv or .xlsx."
            )
        return np.array([np.zeros(count, complex) if e is None else e.drives for e in every])

    def save_weights(self, path: PathLike, *, plain: bool = False) -> None:
        """Write a redesign's `weights` as .csv, .xlsx or .mat. `plain` is `write_weights`'s."""
        kind = weights_export.kind_of(suffix_of(path, weights_export.SUFFIXES), plain=plain)
        write_whole(path, sweep_weights_bytes(self, kind))

    def to_dict(self) -> JsonObject:
        """The JSON object."""
        return super().to_dict() | {"vary": self.vary, "redesign": self.redesign}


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
    redesign: bool = False,
) -> Sweep:
    """Run a design for every combination of some values. A point that fails has an `error`.

    Parameters
    ----------
    design
        A design, or an array. When "frequency" varies, the weights stay as they are set for its own
        frequency, unless `redesign` is true. A layout is searched for once, unless a key of [array]
        or [layout] varies, or the `tile` or `count` of [subarrays].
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
    redesign
        Find the weights afresh at each frequency, and keep them all for `Sweep.save_weights`.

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
        _check_frequencies(design, values)
        if redesign:
            notice_what_changes(fixed, values)
        base = source_of(fixed if redesign else _centred(fixed, values)).tables
        bundle, count = bundle_of(design, values), math.prod(shape)

        def point(number: int) -> JsonObject:
            picks = np.unravel_index(number, shape)
            return {name: each[k] for (name, each), k in zip(values.items(), picks, strict=True)}

        def task(number: int) -> Task:
            return _row, (base, point(number), bundle, redesign, count)

        kept = Checkpoint(
            checkpoint,
            base,
            list(values.items()),
            {"redesign": redesign},
            *contents_of(bundle),
        )
        found = list(results("Sweeping", count, task, executor, kept))
        pass_on([row.pop(EACH_WARNING, []) for row in found], point)
        cuts = [[SampledCut(*each) for each in row.pop(_CUTS, [])] for row in found]
        weights = _joined(found, values) if redesign else []
        blank = dict.fromkeys(columns_of(found))
        rows = [point(k) | blank | row for k, row in enumerate(found)]
        if unproved := sum(row.get("certified") is False for row in rows):
            notice(f"The figures of {unproved} of {len(rows)} points are not certified.")
        if failed := sum(row["error"] is not None for row in rows):
            notice(f"{failed} of {len(rows)} points failed. Their rows say why.")
    return Sweep(
        design=design,
        vary=values,
        rows=rows,
        warnings=tuple(notices),
        redesign=redesign,
        _cuts=cuts,
        _weights=weights,
    )


def _joined(
    rows: Sequence[JsonObject], values: Mapping[str, Sequence[Any]]
) -> list[WeightsAtPoint | None]:
    """Take each point's weights from its row. Those that differ only in frequency are one run."""
    records = [row.pop(_WEIGHTS, None) for row in rows]
    numbers = np.arange(len(records)).reshape([len(each) for each in values.values()])
    axes = [k for k, name in enumerate(values) if name.lower() == "frequency"]
    runs = np.moveaxis(numbers, axes[0], -1) if axes else numbers[..., None]
    found: dict[int, WeightsAtPoint] = {}
    for run in runs.reshape(-1, runs.shape[-1]).tolist():
        kept = {k: record for k in run if (record := records[k]) is not None}
        if order := sorted(kept, key=lambda k: kept[k]["frequency_hz"] or 0):
            found |= zip(order, filters.joined([kept[k] for k in order]), strict=True)
    for number, weights in found.items():
        rows[number].update(filters.amplitude_figures(records[number], weights))
    return [found.get(number) for number in range(len(records))]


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


def _check_frequencies(design: Design, values: Mapping[str, Any]) -> None:
    if "frequency" not in map(str.lower, values):
        return
    if source_of(design).files.array is not None and design.frequency_hz is None:
        raise InputError('An array has no frequency of its own. Give it, like frequency="10 GHz".')
    numbers = [v for name in values if name.lower() == "frequency" for v in values[name]]
    if any(_ZERO.fullmatch(str(each)) for each in numbers):
        notice(
            "At 0 Hz the wavelength is infinite, so there is no beam to find. Start the sweep one "
            "step higher."
        )
    own = design.frequency_hz or 0
    low = [v for v in numbers if isinstance(v, int | float) and 0 < v * _FAR < own]
    if low and design.frequency_hz:
        notice(
            f"The sweep runs at {low[0]:g} Hz, far below the design's "
            f'{frequency_text(design.frequency_hz)}. Give a unit, like "frequency=9:11:1 GHz".'
        )


def _centred(design: Design, values: Mapping[str, Any]) -> Design:
    """For a band, the design with its weights held at its own frequency."""
    if "frequency" not in map(str.lower, values):
        return design
    if design.frequency_hz is None:
        notice("The design has no frequency of its own, so its weights are set afresh at each one.")
    if design.frequency_hz is None or source_of(design).sections.steer.frequency is not None:
        return design
    return design.with_values({"steer.frequency": design.frequency_hz})


def _row(base: Tables, point: JsonObject, bundle: Bundle, redesign: bool, count: int) -> JsonObject:
    """A point's figures; and its cuts and its weights, if those of `count` points can be kept."""
    try:
        with unpacked(bundle) as files, collecting() as notices:
            if redesign:
                result = redesigned(base, point, files).run()
            else:
                result = design_of(dotted_keys.with_values(base, point), files).run()
            row = summary(result) | {EACH_WARNING: [*notices, *result.figures.warnings]}
            if count <= sampled_cuts.MAX_POINTS:
                row[_CUTS] = sampled_cuts.sampled_cuts(result)
            if redesign and count * len(result.figures.array) <= MAX_WEIGHTS:
                row[_WEIGHTS] = filters.record_of(result)
            return row
    except InputError as error:
        return {"error": str(error)}


def cuts_of(study: Sweep) -> Sequence[Sequence[SampledCut]]:
    """Each point's cuts. A point that failed has none."""
    return study._cuts


def sweep_weights_bytes(study: Sweep, kind: str) -> bytes:
    """The content of an export of its weights. A point that failed has no rows."""
    points = [
        (_labels({name: row[name] for name in study.vary}, found), found)
        for row, found in zip(study.rows, _weights_of(study), strict=True)
        if found is not None
    ]
    return swept_weights_bytes(points, kind)


def _weights_of(study: Sweep) -> Sequence[WeightsAtPoint | None]:
    if not study.redesign:
        raise InputError("Only a redesign keeps its weights. Run the sweep with redesign=True.")
    if all(row["error"] for row in study.rows):
        raise InputError(f"Every point failed, so there are no weights. {study.rows[0]['error']}")
    pairs = zip(study.rows, study._weights, strict=True)
    if any(found is None and not row["error"] for row, found in pairs):
        raise InputError(
            f"The points have more than {MAX_WEIGHTS:,} weights in all, so those were not kept. "
            "Sweep a part of the band at a time."
        )
    return study._weights


def _labels(point: JsonObject, found: WeightsAtPoint) -> Labels:
    """The frequency in hertz, and then the other keys as they were given."""
    others = {
        name: inline(value) if isinstance(value, list | dict) else value
        for name, value in point.items()
        if name.lower() != "frequency"
    }
    if found.frequency_hz is None:
        return others
    return {"frequency_hz": float(f"{found.frequency_hz:.12g}")} | others  # as a user would type it
