"""The codes to load for each beam, with its figures and its verdict; and their coverage."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.analysis.best_beam.coverage import Coverage, coverage_of
from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.beamformer.hardware import is_calibrated, names_attenuators
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.settings import loaded_with
from mainlobe.design import dotted_keys
from mainlobe.design.building import Builder, Built
from mainlobe.design.document import Design, source_of
from mainlobe.design.layouts import group_values, is_searched
from mainlobe.design.schema.hardware import Hardware, table_of_hardware
from mainlobe.design.schema.methods import Method
from mainlobe.design.schema.subarrays import Subarrays
from mainlobe.design.schema.tapers import Uniform
from mainlobe.engine.parallel import one_blas_thread, single_thread
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.formats.tables.workbook import workbook_bytes
from mainlobe.model import checks
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.arguments import public, public_class
from mainlobe.model.array import Array, amplifiers_of
from mainlobe.model.conditions import OWN, Condition, Conditions
from mainlobe.model.directions import from_azimuth
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.mask import MaskRegion, Region, directions_of
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.model.records import JsonObject, plain
from mainlobe.model.specification import Specification
from mainlobe.studies.beam_rows import FIGURES, TabledBeam, row_of, settings_in
from mainlobe.studies.bundles import bundle_of, contents_of
from mainlobe.studies.checkpoint import Checkpoint
from mainlobe.studies.codebooks import (
    Beams,
    designed_beams,
    notice_other_figures,
    read_beams,
    steps_of_codes,
)
from mainlobe.studies.point_warnings import EACH_WARNING, pass_on
from mainlobe.studies.subjects import as_design
from mainlobe.studies.tables import SUFFIXES as TABLE_SUFFIXES
from mainlobe.studies.tables import Study
from mainlobe.tasks.execution import results

MAX_BEAMS = 100_000
MAX_CODES = 20_000_000
SUFFIXES = (*TABLE_SUFFIXES, ".xlsx")
_ANGLES = ("theta_deg", "phi_deg")
_SHEET_COLUMNS = 16_384
_NOTE = "A phase code counts steps of advance, and an attenuator code steps of loss; -1 is off."


@public_class
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BeamTable(Study):
    """A row for each beam: its direction, its figures, and a column for each code and delay."""

    _phased: PhasedArray | None = field(default=None, repr=False)
    _found: Beams = field(default=Beams([]), repr=False)

    @cached_property
    def weights(self) -> ComplexArray:
        """The elements' real drives, with a row for each beam. One that failed has zeros."""
        assert self._phased is not None
        weights = np.zeros((len(self.rows), len(self._phased.controls)), complex)
        for number, array in self._built():
            weights[number] = array.weights / np.abs(array.weights).max()
        return weights

    @cached_property
    def coverage(self) -> Coverage:
        """What the best beam gives over the design's `cover`. It is measured on first use."""
        if self._found.coverage is not None:
            return self._found.coverage
        if all(row["error"] for row in self.rows):
            raise InputError("Every beam failed, so there is no coverage. Their rows say why.")
        section = source_of(self.design).sections.codebook
        with one_blas_thread():
            return coverage_of(
                (array for _, array in self._built()), section.region(), section.percentile
            )

    @property
    def even_coverage(self) -> Coverage | None:
        """For beams that were designed, that of as many which are steered evenly."""
        return self._found.even

    def _built(self) -> Iterator[tuple[int, Array]]:
        """Each beam that did not fail, from the settings in its row."""
        phased, good = self._phased, [k for k, row in enumerate(self.rows) if not row["error"]]
        assert phased is not None
        for number in good:
            beam, settings = self._found.beams[number], settings_in(self.rows[number])
            aimed = beam.controls if beam.scan is None else beam.scan.steered(beam.controls)
            if back_off_db := self.rows[number].get("amplifier_back_off_db"):
                amplifiers = amplifiers_of(aimed)
                aimed = aimed.with_amplifiers(
                    amplifiers and replace(amplifiers, back_off_db=back_off_db)
                )
            with collecting():  # its row has given the notices
                array = loaded_with(phased, aimed, settings).in_condition(OWN)
            yield number, array

    def to_dict(self) -> JsonObject:
        """The JSON object. Its `coverage` is None if that cannot be measured."""
        coverage, even = coverage_if_known(self), self.even_coverage
        return super().to_dict() | {
            "coverage": coverage and coverage.to_dict(),
            "even_coverage": even and even.to_dict(),
        }

    def save(self, path: PathLike) -> None:
        """Write the rows as .csv or .xlsx, or everything as .json."""
        if suffix_of(path, SUFFIXES) != ".xlsx":
            return super().save(path)
        if (columns := len(self.rows[0])) > _SHEET_COLUMNS:
            raise InputError(
                f"{path}: {columns:,} columns are past a sheet's {_SHEET_COLUMNS:,}. Save as .csv."
            )
        rows = [list(row.values()) for row in self.rows]
        return write_whole(path, workbook_bytes("beams", list(self.rows[0]), rows, _NOTE))


@public
def beam_table(
    design: Design,
    steer_deg: Sequence[Sequence[float]] | None = None,
    *,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    azel_deg: Sequence[Sequence[float]] | None = None,
) -> BeamTable:
    """The design's one taper, steered to each beam and put on its hardware; or its codebook.

    With `for_hardware`, each beam has its own search. A verdict is the worst over the design's
    frequencies and errors. Where the hardware has no steps, the row has amplitudes and phases.
    With delays, it has each element's too, which its phase or its code does not include. With
    [subarrays], whatever they share is listed for each subarray instead.

    Parameters
    ----------
    design
        Its weights are found once.
    steer_deg
        Rows of [theta, phi]. Left out, the beams of its [codebook], or else those that its
        [conditions] list. With a range of scans, the design's own beam too, and the middle and the
        rim of the range.
    executor, checkpoint
        As for `sweep`.
    azel_deg
        Rows of [azimuth, elevation], in place of `steer_deg`.

    Examples
    --------
    >>> design = ml.Design({"array": {"kind": "linear", "n": 2}, "hardware": {"phase_bits": 3}})
    >>> row = ml.beam_table(design, [[30, 0]]).rows[0]
    >>> row["phase_code_0"], row["phase_code_1"]
    (1, 7)
    """
    source = source_of(design)
    with located(source.name):
        builder = Builder(source.sections, source.files)
        source.sections.codebook.check()
        source.sections.codebook.region()
    aims = _aims(steer_deg, azel_deg)
    if aims is None and _would_assume_attenuators(builder):
        design = design.with_values({"hardware.attenuator_range_db": 0})
        return beam_table(design, executor=executor, checkpoint=checkpoint)
    with collecting() as notices:
        with located(source.name), single_thread(), one_blas_thread():
            if aims is None and source.sections.codebook.lists_beams:
                built, found = _of_the_codebook(builder)
            else:
                built, found = _steered(builder, aims)
        beams, bundle = found.beams, bundle_of(design, {})
        checks.count("Beams times elements", len(beams) * len(built.array), most=MAX_CODES)
        weights = dict.fromkeys(each.controls for each in beams)
        kept = Checkpoint(
            checkpoint,
            source.tables,
            [each.angles for each in beams],
            *(each.weights.tobytes() for each in weights),
            *contents_of(bundle),
        )
        # A worker needs no table of beams, since it is given its own beam.
        changes = group_values(built.searched) | {"codebook": None}
        bundle.files.pop(source.sections.codebook.path or "", None)
        job = dotted_keys.with_values(source.tables, changes), bundle, built.layout
        rows = list(
            results(
                "Finding beams", len(beams), lambda k: (row_of, (*job, beams[k])), executor, kept
            )
        )
        pass_on(
            [row.pop(EACH_WARNING, []) for row in rows], lambda k: beams[k].angles or {"beam": k}
        )
        notice_other_figures(found, rows)
        if failed := sum("error" in row for row in rows):
            notice(f"{failed} of {len(rows)} beams failed. Their rows say why.")
    blank = dict.fromkeys([*(beams[0].angles or _ANGLES), *FIGURES, *max(rows, key=len)])
    steps = steps_of_codes(built.phased.beamformer.hardware)
    rows = [blank | beam.angles | row | steps for beam, row in zip(beams, rows, strict=True)]
    return BeamTable(
        design=design, rows=rows, warnings=tuple(notices), _phased=built.phased, _found=found
    )


@public
def codebook(
    design: Design | Array,
    count: int | None = None,
    *,
    path: PathLike | None = None,
    cover: Region | None = None,
    percentile: float | None = None,
    seed: int | None = None,
    mask: Sequence[MaskRegion] | None = None,
    hardware: Hardware | None = None,
    subarrays: Subarrays | None = None,
    amplifiers: Amplifiers | None = None,
    conditions: Conditions | None = None,
    frequency: float | str | None = None,
    executor: Executor | None = None,
) -> BeamTable:
    """Beams that cover a region together, with their `coverage` and their `weights`.

    Parameters
    ----------
    design
        A design, or an array. A design's [codebook] section gives whatever is left out here.
    count, path
        Design so many beams; or read a table of them, to judge it.
    cover
        Left out, the whole sphere.
    percentile
        That of the best beam's gain, or of its EIRP, which is raised. 0 is the worst point.
    seed
        The same seed gives the same beams.
    mask, hardware, subarrays, amplifiers
        Each beam keeps to the mask, and uses only what the beamformer can set. The amplitudes are
        equal, unless the hardware names attenuators.
    conditions, frequency, executor
        As for `sweep`.

    Examples
    --------
    >>> table = ml.codebook(ml.linear(8), 4, cover=ml.Region(theta_deg=[-45, 45]))
    >>> round(table.coverage.worst_dbi, 1), round(table.even_coverage.worst_dbi, 1)
    (4.0, 0.2)
    """
    if not isinstance(cover, Region | None):
        raise InputError("cover must be a Region, like Region(azimuth_deg=[-60, 60]).")
    given = {
        "count": count,
        "path": path and str(Path(path).absolute()),
        "cover": cover and plain(Region(**directions_of(cover))),
        "percentile": percentile,
        "seed": seed,
    }
    values = {f"codebook.{name}": value for name, value in given.items() if value is not None}
    if (count is None) != (path is None):
        values.setdefault("codebook.path" if path is None else "codebook.count", None)
    if hardware is not None:
        values["hardware"] = table_of_hardware(hardware)
    design = as_design(design, mask, frequency, conditions, subarrays, amplifiers).with_values(
        values
    )
    if not source_of(design).sections.codebook.lists_beams:
        raise InputError(
            "A codebook needs a count of beams to design, or a path to read. Give one."
        )
    return beam_table(design, executor=executor)


def coverage_if_known(table: BeamTable) -> Coverage | None:
    """With a notice, if it cannot be measured."""
    try:
        return table.coverage
    except InputError as error:
        notice(str(error))
        return None


def _would_assume_attenuators(builder: Builder) -> bool:
    """Calibration takes unnamed attenuators to be exact, but a designed codebook has none."""
    if builder.sections.codebook.count is None:
        return False
    hardware = builder.beamformer.hardware
    is_named = names_attenuators(hardware) or hardware.attenuator_range_db == 0
    return is_calibrated(hardware) and not is_named


def _of_the_codebook(builder: Builder) -> tuple[Built, Beams]:
    """The design's own weights are only the taper of even beams, which needs attenuators."""
    sections = builder.sections
    is_tapered = sections.codebook.path is None and names_attenuators(builder.beamformer.hardware)
    if sections.codebook.path is None and not is_tapered and sections.weights.kind != "uniform":
        notice(
            "[hardware] names no attenuators, so the beams have equal amplitudes and [weights] is "
            "not used. To free them, add attenuator_range_db = 30, say."
        )
    sets_the_layout = sections.array.sized_by_search or is_searched(sections)
    if isinstance(sections.weights, Method) and not (is_tapered or sets_the_layout):
        builder = Builder(replace(sections, weights=Uniform()), builder.context.files)
    built = builder.build()
    phased = (
        built.phased
        if is_tapered
        else built.phased.with_controls(builder.steered(built.layout).controls)
    )
    if sections.codebook.path is not None:
        return built, read_beams(builder, phased)
    return built, designed_beams(builder, built.layout, phased)


def _steered(builder: Builder, aims: list[JsonObject] | None) -> tuple[Built, Beams]:
    if aims is None and not builder.specification.has_scan_range:
        aims = _aims(builder.sections.conditions.steer_deg, None)
    built = builder.build()
    aims = aims or _aims(_scans_of_range(built, builder.specification), None) or []
    scans = (Condition(None, each["theta_deg"], each["phi_deg"]) for each in aims)
    return built, Beams(
        [
            TabledBeam(aim, built.phased.controls, scan)
            for aim, scan in zip(aims, scans, strict=True)
        ]
    )


def _aims(steer_deg: ArrayLike | None, azel_deg: ArrayLike | None) -> list[JsonObject] | None:
    """The columns that begin each row."""
    if azel_deg is None:
        rows = None if steer_deg is None else _checked_scans("steer_deg", steer_deg).tolist()
        return rows and [dict(zip(_ANGLES, row, strict=True)) for row in rows]
    if steer_deg is not None:
        raise InputError("Give the beams by theta and phi, or by azimuth and elevation; not both.")
    aims = []
    for azimuth, elevation in _checked_scans("azel_deg", azel_deg).tolist():
        aim = from_azimuth(azimuth, elevation)
        angles = {"theta_deg": aim.theta_deg, "phi_deg": aim.phi_deg}
        aims.append(angles | {"azimuth_deg": azimuth, "elevation_deg": elevation})
    return aims


def _checked_scans(name: str, given: ArrayLike) -> FloatArray:
    scans = checks.finite(name, given)
    if scans.ndim != 2 or scans.shape[1] != 2 or len(scans) == 0:
        raise InputError(
            "A beam table needs rows of [theta, phi]. Give some, or scans under [conditions], or a "
            "count or a path under [codebook]."
        )
    checks.count("The number of beams", len(scans), most=MAX_BEAMS)
    return scans


def _scans_of_range(built: Built, specification: Specification) -> FloatArray:
    """Any that are listed, the design's own, and then the outermost."""
    space, own = ConditionSpace(built.phased, specification), built.phased.controls.steering
    scans = [(scan.theta_deg, scan.phi_deg) for scan in specification.scans]
    if own is not None and OWN in space.listed_scans:
        scans.append((own.theta_deg, own.phi_deg))
    scans += [(scan.theta_deg, scan.phi_deg) for scan in space.outermost_scans()]
    if specification.mask:
        notice(
            "The table judges its own beams only. For the verdict on the whole range of scans, "
            "run the design."
        )
    return np.array(list(dict.fromkeys(scans)), float)
