"""One row of a beam table: a beam's figures and its settings. A worker makes it."""

from dataclasses import dataclass, replace

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.analysis.measure import figures_of
from mainlobe.beamformer.hardware import without_calibration
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.settings import settings_of
from mainlobe.design.building import Builder
from mainlobe.design.context import Tables
from mainlobe.design.document import design_of, source_of
from mainlobe.design.schema.arrays import ArraySection
from mainlobe.formats.tables.codebooks import SETTINGS
from mainlobe.formats.tables.weights_export import without_round_off
from mainlobe.model.array import Array
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.numeric import FloatArray
from mainlobe.model.records import JsonObject
from mainlobe.model.specification import Specification
from mainlobe.studies.bundles import Bundle, unpacked
from mainlobe.studies.point_warnings import EACH_WARNING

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


@dataclass(frozen=True, eq=False)
class TabledBeam:
    """What a row is made from.

    Attributes
    ----------
    angles
        The columns that begin it. With none, they are those of the beam's peak.
    controls, scan
        The beam itself; or with a scan, the taper that is steered there.
    is_loaded
        Whether the controls are settings, which have made up for any measured errors already.
    """

    angles: JsonObject
    controls: Array
    scan: Condition | None = None
    is_loaded: bool = False


def row_of(tables: Tables, bundle: Bundle, layout: ArraySection, beam: TabledBeam) -> JsonObject:
    """A beam that fails has only its `error`."""
    try:
        with unpacked(bundle) as files, collecting() as notices:
            builder = Builder(source_of(design_of(tables, files)).sections, files)
            phased, specification = _phased(builder, layout, beam), Specification()
            if builder.specification.mask:
                specification = builder.specification.without_scans()
                phased = builder.across_band(layout, phased)
            figures = figures_of(phased.in_condition(OWN), phased, specification)
    except InputError as error:
        return {"error": str(error)}
    peak = {
        "theta_deg": round(figures.peak.theta_deg, 4),
        "phi_deg": round(figures.peak.phi_deg, 4),
    }
    row = ({} if beam.angles else peak) | _figures(figures)
    for name, each in settings_of(phased).items():
        row |= {f"{name}_{k}": value for k, value in enumerate(without_round_off(each).tolist())}
    return row | {EACH_WARNING: [*notices, *figures.warnings]}


def settings_in(row: JsonObject) -> dict[str, FloatArray]:
    """Those that `row_of` has spread over its columns."""
    found: dict[str, list[float]] = {}
    for column, value in row.items():
        if (name := column.rpartition("_")[0]) in SETTINGS:
            found.setdefault(name, []).append(value)
    return {name: np.array(values, float) for name, values in found.items()}


def _phased(builder: Builder, layout: ArraySection, beam: TabledBeam) -> PhasedArray:
    phased = builder.with_controls(layout, beam.controls)
    if beam.scan is not None:
        return phased.with_controls(
            beam.scan.steered(builder.controls_for(layout, phased, beam.scan))
        )
    if not beam.is_loaded:
        return phased
    hardware = without_calibration(phased.beamformer.hardware)
    return replace(phased, beamformer=replace(phased.beamformer, hardware=hardware))


def _figures(figures: Figures) -> JsonObject:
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
    return row | {name: value for name, value in of_amplifiers.items() if value is not None}
