"""A seeded Monte Carlo study of random errors and failures."""

import math
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from typing import NotRequired, TypedDict

import numpy as np

from mainlobe.analysis.difference import null_of
from mainlobe.analysis.figures import plane_of
from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.design.building import context_of
from mainlobe.design.document import Design, Result, source_of
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.subarrays import Subarrays
from mainlobe.design.source import Source
from mainlobe.engine.parallel import one_blas_thread, single_thread
from mainlobe.engine.pattern import Pattern
from mainlobe.formats.files import PathLike
from mainlobe.model import checks
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.arguments import public, public_class
from mainlobe.model.array import Array, layout_of
from mainlobe.model.conditions import Conditions
from mainlobe.model.directions import Direction
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FloatArray, to_db
from mainlobe.model.records import JsonObject, brief, plain
from mainlobe.studies.bundles import bundle_of, contents_of
from mainlobe.studies.checkpoint import Checkpoint
from mainlobe.studies.subjects import as_design
from mainlobe.studies.tables import Study
from mainlobe.studies.trial_conditions import trial_conditions
from mainlobe.studies.trials import COLUMNS, Spreads, Trials
from mainlobe.tasks.execution import results

MAX_TRIALS = 1_000_000
MAX_WORK = 2e10
"""Trials times elements."""
PERCENTILES = (1, 5, 50, 95, 99)
_ENVELOPE_TRIALS = 500  # the envelope's percentiles are of the first so many, which bounds memory
_BATCH_ELEMENTS, _MOST_IN_A_PART = 2**17, 50
_PART_SECONDS = 0.7
_CONFIDENCE = 0.95


@dataclass(frozen=True, kw_only=True, eq=False)
class Envelope:
    """Power along the first cut, in dB from the nominal peak.

    The mean and the maximum are of all trials, and the 5th and 95th percentiles of the first 500.
    """

    angles_deg: FloatArray
    nominal_db: FloatArray
    mean_db: FloatArray
    max_db: FloatArray
    p5_db: FloatArray
    p95_db: FloatArray

    def __repr__(self) -> str:
        return brief("Envelope", f"{len(self.angles_deg):,} angles")


@public_class
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tolerance(Study):
    """A row for each trial, and their statistics.

    `percentiles` has, for each figure, the keys "p1", "p5", "p50", "p95" and "p99". With a mask,
    `yield_interval` is the exact (Clopper-Pearson) 95 % interval of `yield_fraction`.

    With a band or scans, a trial's `margin_db` is its least in the `yield_conditions`, each of
    which has a "frequency_hz", a "theta_deg" and a "phi_deg". `yield_covers` says in words which
    they are. The other figures are of the design's own frequency and steering.
    """

    nominal: Result = field(repr=False)
    percentiles: dict[str, dict[str, float]]
    yield_fraction: float | None
    yield_interval: tuple[float, float] | None
    envelope: Envelope = field(repr=False)
    yield_conditions: tuple[dict[str, float | None], ...] = ()
    yield_covers: str | None = None

    def to_dict(self) -> JsonObject:
        """The JSON object."""
        names = ["percentiles", "yield_fraction", "yield_interval", "envelope"]
        names += ["yield_conditions", "yield_covers"]
        return super().to_dict() | {name: plain(getattr(self, name)) for name in names}


@public
def tolerance(
    design: Design | Array,
    *,
    amplitude_db: float | None = None,
    phase_deg: float | None = None,
    position: float | str | None = None,
    failure_rate: float | None = None,
    trials: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    mask: Sequence[MaskRegion] | None = None,
    frequency: float | str | None = None,
    conditions: Conditions | None = None,
    subarrays: Subarrays | None = None,
    amplifiers: Amplifiers | None = None,
) -> Tolerance:
    """The spread of a design's figures under independent random errors, and its yield.

    Parameters
    ----------
    design
        A design, or an array. A design's [tolerance] section gives whatever is left out here.
    amplitude_db, phase_deg, position
        Standard deviations of normal errors. That of position is for each of x, y and z.
    failure_rate
        The chance that an element radiates nothing.
    trials, seed
        The same seed gives the same numbers, however the work is split.
    executor, checkpoint, mask, frequency, conditions
        As for `sweep`. A trial passes only if it meets the mask in every condition that is tried.
        Bounds on errors are not added to a trial's own errors.
    subarrays
        As for `sweep`. Elements that share an attenuator or a phase shifter share its errors, and
        those that share both fail together.
    amplifiers
        As for `sweep`. Errors come after them, so a trial does not change how they are set.

    Examples
    --------
    >>> design = ml.Design({"array": {"kind": "linear", "n": 16}})
    >>> study = ml.tolerance(design, phase_deg=5, trials=20)
    >>> round(study.percentiles["directivity_dbi"]["p50"], 1)
    12.0
    """
    given = {
        "amplitude_db": amplitude_db,
        "phase_deg": phase_deg,
        "position": position,
        "failure_rate": failure_rate,
        "trials": trials,
        "seed": seed,
    }
    design = as_design(design, mask, frequency, conditions, subarrays, amplifiers).with_values(
        {f"tolerance.{name}": value for name, value in given.items() if value is not None}
    )
    source = source_of(design)
    settings = source.sections.tolerance
    with located(source.name), inside("tolerance", settings):
        spreads, count = _spreads(source), checks.count("trials", settings.trials, most=MAX_TRIALS)
        checks.count("seed", settings.seed, least=0, most=2**63)
    with single_thread(), one_blas_thread():
        nominal = design.run()
    size = len(nominal.figures.array)
    if count * size > MAX_WORK:
        raise InputError(
            f"{count:,} trials of {size:,} elements are past the limit of {MAX_WORK:.0e} in all. "
            "Use fewer trials."
        )
    job, angles = _job(nominal, spreads, settings.seed)
    with located(source.name), single_thread(), one_blas_thread():
        tried, covers = trial_conditions(nominal)
    job = replace(job, conditions=tried)
    with collecting() as notices:
        files = contents_of(bundle_of(design, {}))
        found = nominal.layout is not None or not source.sections.weights.repeatable
        kept = Checkpoint(
            checkpoint,
            source.tables,
            *files,
            *([job.array.weights.tobytes()] if found else []),
            *([job.array.positions.tobytes()] if nominal.layout else []),
        )
        job, step = _in_parts(job, count, kept)
        parts = results(
            "Running trials",
            -(-count // step),
            lambda k: (_part, (job, k * step, min(step, count - k * step))),
            executor,
            kept,
        )
        table, envelope = _gathered(parts, count, job, angles)
    rows = [
        {"trial": k}
        | {
            name: None if math.isnan(value) else value
            for name, value in zip(COLUMNS, row.tolist(), strict=True)
        }
        | {"met": bool(row[4] >= -MET_WITHIN_DB) if job.mask else None}
        for k, row in enumerate(table)
    ]
    passed = sum(bool(row["met"]) for row in rows)
    return Tolerance(
        design=design,
        rows=rows,
        nominal=nominal,
        envelope=envelope,
        percentiles=_percentiles(table),
        yield_fraction=passed / count if job.mask else None,
        yield_interval=_interval(passed, count) if job.mask else None,
        yield_conditions=tuple(asdict(each.condition) for each in tried),
        yield_covers=covers,
        warnings=(*nominal.figures.warnings, *notices),
    )


def _spreads(source: Source) -> Spreads:
    settings, context = source.sections.tolerance, context_of(source.sections, source.files)
    spreads = Spreads(
        checks.number("amplitude_db", settings.amplitude_db, least=0, most=40),
        checks.number("phase_deg", settings.phase_deg, least=0, most=360),
        checks.number("position", context.length("position", settings.position), least=0, most=1),
        checks.number("failure_rate", settings.failure_rate, least=0, most=0.99),
    )
    if not any(spreads):
        raise InputError(
            "There are no errors to study. Set amplitude_db, phase_deg, position or failure_rate."
        )
    return spreads


def _job(nominal: Result, spreads: Spreads, seed: int) -> tuple[Trials, FloatArray]:
    figures = nominal.figures
    cut, lobe, array = figures.cuts[0], figures.peak_sidelobe, figures.array
    plane, reach = plane_of(cut), 180 if plane_of(cut).front is None else 90
    count = int(np.clip(8 * math.radians(reach) * layout_of(array).span(), 180, 1000))
    angles = math.degrees(plane.front or 0.0) + np.linspace(-reach, reach, 2 * count + 1)
    return Trials(
        array,
        nominal.design.mask,
        spreads,
        seed,
        figures.peak.vector,
        plane.circle.at(math.radians(cut.peak_deg + 90)),
        cut.hpbw_deg,
        None if lobe is None else Direction(lobe.theta_deg, lobe.phi_deg).vector,
        plane.circle.at(np.radians(angles)),
        null=None if figures.difference is None else null_of(figures),
    ), angles


class _Part(TypedDict):
    """A batch of trials as a checkpoint holds it. `cuts` are centibels, in hexadecimal."""

    rows: list[list[float]]
    sum: list[float]
    max: list[float]
    cuts: str
    unproved: NotRequired[int]


def _in_parts(job: Trials, count: int, kept: Checkpoint) -> tuple[Trials, int]:
    """The job, and the trials in each part. Those that run one by one are timed to choose it."""
    most = int(np.clip(_BATCH_ELEMENTS // len(job.array), 1, _MOST_IN_A_PART))
    if job.batches(Pattern(job.array), min(most, count)):
        # A batch's rounding depends on its size, so that is fixed.
        return job, max(most // max(len(job.conditions), 1), 1)
    job = replace(job, may_batch=False)
    if earlier := kept.first():
        return job, len(earlier["rows"])
    start = time.monotonic()
    with single_thread(), one_blas_thread(), collecting():
        job.run(0, 1)
    return job, int(np.clip(_PART_SECONDS / (time.monotonic() - start + 1e-6), 1, most))


def _part(job: Trials, first: int, count: int) -> _Part:
    rows, cuts, unproved = job.run(first, count)
    pattern = Pattern(job.array)
    cuts /= pattern.power(job.peak) * pattern.scale**2
    centibels = np.rint(100 * to_db(cuts[: max(_ENVELOPE_TRIALS - first, 0)])).astype(">i2")
    return {
        "rows": rows.tolist(),
        "sum": cuts.sum(axis=0).tolist(),
        "max": cuts.max(axis=0).tolist(),
        "cuts": centibels.tobytes().hex(),
        "unproved": unproved,
    }


def _gathered(
    parts: Iterable[_Part], count: int, job: Trials, angles: FloatArray
) -> tuple[FloatArray, Envelope]:
    rows, levels, total, most = [], [], np.zeros(len(angles)), np.zeros(len(angles))
    unproved = 0
    for part in parts:
        unproved += part.get("unproved", 0)
        rows.append(np.array(part["rows"]))
        levels.append(bytes.fromhex(part["cuts"]))
        total, most = total + part["sum"], np.maximum(most, part["max"])
    if unproved:
        notice(f"The levels of {unproved} of {count} trials are not certified to 0.01 dB.")
    low, high = np.percentile(
        np.frombuffer(b"".join(levels), ">i2").reshape(-1, len(angles)) / 100, [5, 95], axis=0
    )
    pattern = Pattern(job.array)
    return np.vstack(rows), Envelope(
        angles_deg=angles,
        nominal_db=to_db(pattern.power(job.cut) / pattern.power(job.peak)),
        mean_db=to_db(total / count).round(6),  # past that it depends on the sizes of the parts
        max_db=to_db(most),
        p5_db=low,
        p95_db=high,
    )


def _percentiles(table: FloatArray) -> dict[str, dict[str, float]]:
    columns = {
        name: values[~np.isnan(values)] for name, values in zip(COLUMNS, table.T, strict=True)
    }
    return {
        name: {f"p{share}": float(np.percentile(values, share)) for share in PERCENTILES}
        for name, values in columns.items()
        if len(values)
    }


def _interval(passed: int, count: int) -> tuple[float, float]:
    from scipy.special import betaincinv

    tail = (1 - _CONFIDENCE) / 2
    low = float(betaincinv(passed, count - passed + 1, tail)) if passed else 0.0
    return low, float(betaincinv(passed + 1, count - passed, 1 - tail)) if passed < count else 1.0
