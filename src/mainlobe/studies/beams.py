"""The codes to load for each beam, with its gain, its sidelobe and its verdict."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.measure import figures_of
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.design import dotted_keys
from mainlobe.design.building import Builder, Built
from mainlobe.design.context import Tables
from mainlobe.design.document import Design, design_of, source_of
from mainlobe.design.layouts import group_values
from mainlobe.design.schema.arrays import ArraySection
from mainlobe.engine.parallel import one_blas_thread, single_thread
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.formats.tables.workbook import workbook_bytes
from mainlobe.model import checks
from mainlobe.model.arguments import public, public_class
from mainlobe.model.array import Array, polarization_of
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.numeric import AnyArray, FloatArray
from mainlobe.model.records import JsonObject
from mainlobe.model.specification import Specification
from mainlobe.studies.bundles import Bundle, bundle_of, contents_of, unpacked
from mainlobe.studies.checkpoint import Checkpoint
from mainlobe.studies.point_warnings import EACH_WARNING, pass_on
from mainlobe.studies.tables import SUFFIXES as TABLE_SUFFIXES
from mainlobe.studies.tables import Study
from mainlobe.tasks.execution import results

MAX_BEAMS = 100_000
MAX_CODES = 20_000_000
SUFFIXES = (*TABLE_SUFFIXES, ".xlsx")
FIGURES = (
    "directivity_dbi",
    "gain_dbi",
    "realized_gain_dbi",
    "peak_sidelobe_db",
    "margin_db",
    "met",
    "certified",
    "error",
)
_SHEET_COLUMNS = 16_384
_NOTE = "A phase code counts steps of advance, and an attenuator code steps of loss; -1 is off."


@public_class
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BeamTable(Study):
    """A row for each beam: its direction, its figures, and a column for each code and delay."""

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
) -> BeamTable:
    """The design's one taper, steered to each beam and put on its hardware.

    With `for_hardware`, each beam has its own search. A verdict is the worst over the design's
    frequencies and errors. Where the hardware has no steps, the row has amplitudes and phases.
    With delays, it has each element's too, which its phase or its code does not include. With
    [subarrays], whatever they share is listed for each subarray instead.

    Parameters
    ----------
    design
        Its weights are found once.
    steer_deg
        Rows of [theta, phi]. Left out, those that its [conditions] list. With a range of scans,
        the design's own beam too, and the middle and the rim of the range.
    executor, checkpoint
        As for `sweep`.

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
    if steer_deg is None and not builder.specification.has_scan_range:
        steer_deg = source.sections.conditions.steer_deg
    given = None if steer_deg is None else _checked_scans(steer_deg)
    with collecting() as notices:
        with located(source.name), single_thread(), one_blas_thread():
            built = builder.build()
            scans = _scans_of_range(built, builder.specification) if given is None else given
        checks.count("Beams times elements", len(scans) * len(built.array), most=MAX_CODES)
        aims = [{"theta_deg": theta, "phi_deg": phi} for theta, phi in scans.tolist()]
        bundle = bundle_of(design, {})
        controls = built.phased.controls
        kept = Checkpoint(
            checkpoint, source.tables, aims, controls.weights.tobytes(), *contents_of(bundle)
        )
        tables = dotted_keys.with_values(source.tables, group_values(built.searched))
        job = tables, bundle, built.layout, controls
        found = list(
            results("Finding beams", len(aims), lambda k: (_row, (*job, aims[k])), executor, kept)
        )
        pass_on([row.pop(EACH_WARNING, []) for row in found], aims.__getitem__)
        if failed := sum("error" in row for row in found):
            notice(f"{failed} of {len(found)} beams failed. Their rows say why.")
    blank = dict.fromkeys([*FIGURES, *max(found, key=len)])
    rows = [aim | blank | row for aim, row in zip(aims, found, strict=True)]
    return BeamTable(design=design, rows=rows, warnings=tuple(notices))


def _checked_scans(steer_deg: Sequence[Sequence[float]]) -> FloatArray:
    scans = checks.finite("steer_deg", steer_deg)
    if scans.ndim != 2 or scans.shape[1] != 2 or len(scans) == 0:
        raise InputError(
            "A beam table needs rows of [theta, phi]. Give some, or scans under [conditions]."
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


def _row(
    tables: Tables, bundle: Bundle, layout: ArraySection, controls: Array, aim: JsonObject
) -> JsonObject:
    try:
        with unpacked(bundle) as files, collecting() as notices:
            builder = Builder(source_of(design_of(tables, files)).sections, files)
            phased, scan = builder.with_controls(layout, controls), Condition(None, **aim)
            phased = phased.with_controls(scan.steered(builder.controls_for(layout, phased, scan)))
            specification = Specification()
            if builder.specification.mask:
                specification = builder.specification.without_scans()
                phased = builder.across_band(layout, phased)
            figures = figures_of(phased.in_condition(OWN), phased, specification)
    except InputError as error:
        return {"error": str(error)}
    row: JsonObject = {
        "directivity_dbi": figures.directivity_dbi,
        "gain_dbi": figures.gain_dbi,
        "realized_gain_dbi": figures.realized_gain_dbi,
        "peak_sidelobe_db": figures.peak_sidelobe_db,
        "certified": figures.certified,
        "margin_db": figures.mask and figures.mask.margin_db,
        "met": figures.mask and figures.mask.met,
    }
    of_amplifiers = {
        "eirp_dbw": figures.eirp_dbw,
        "back_off_db": figures.mask and figures.mask.back_off_db,
        "g_over_t_db_k": figures.g_over_t_db_k,
        "amplifier_back_off_db": figures.amplifier_back_off_db or None,
    }
    row |= {name: value for name, value in of_amplifiers.items() if value is not None}
    if polarization_of(figures.array) is not None:
        row |= {"axial_ratio_db": figures.axial_ratio_db, "xpd_db": figures.xpd_db}
    codes = _settings(phased)
    row |= {
        f"{name}_{k}": value
        for name, each in codes.items()
        for k, value in enumerate(each.tolist())
    }
    return row | {EACH_WARNING: [*notices, *figures.warnings]}


def _settings(phased: PhasedArray) -> dict[str, AnyArray]:
    """What each phase shifter, attenuator and delay line is set to. Subarrays may share them."""
    beamformer, commanded = phased.beamformer, phased.commanded(OWN)
    settings = {k.removeprefix("set_"): each for k, each in beamformer.codes(commanded).items()}
    if not settings.keys() & {"phase_code", "phase_deg"}:
        settings["phase_deg"] = np.angle(commanded.weights, deg=True)
    if not settings.keys() & {"attenuator_code", "amplitude"}:
        with collecting():  # the row has these notices already
            sizes = np.abs(beamformer.rounded(commanded).weights)
        settings["amplitude"] = sizes / sizes.max()
    settings |= beamformer.delays(phased.controls)
    feed = beamformer.feed
    if feed is None or feed.shares_phase:
        return settings
    shared = ["amplitude", "attenuator_code"] if feed.shares_amplitude else []
    if feed.shares_delay and beamformer.fixed_delays_s is None:
        shared += ["delay_s", "delay_wavelengths"]
    for name in settings.keys() & shared:  # the greatest, since an element may have failed
        each = np.full(feed.count, settings[name].min())
        np.maximum.at(each, feed.subarrays, settings[name][feed.elements])
        settings[name] = each
    return settings
