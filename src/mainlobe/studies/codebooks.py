"""The beams that a design's [codebook] gives: read from a table, or designed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.best_beam.coverage import Coverage
from mainlobe.beamformer.hardware import Hardware
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.settings import decoded, loaded_with
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.design.building import Builder
from mainlobe.design.schema.arrays import ArraySection
from mainlobe.design.schema.base import inside
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.formats.tables.codebooks import STEPS, ListedBeam, read_codebook
from mainlobe.model import checks
from mainlobe.model.array import Array, is_dual, is_on, layout_of, polarization_of, steering_of
from mainlobe.model.conditions import OWN
from mainlobe.model.directions import Direction
from mainlobe.model.errors import collecting, located, notice
from mainlobe.model.mask import Region, is_in_azimuth
from mainlobe.model.numeric import FloatArray
from mainlobe.model.records import JsonObject
from mainlobe.studies.beam_rows import TabledBeam

_IMPURE = 0.03  # of the power, or about -15 dB
_DECIMALS = 3  # of an aim, in degrees
_SAME_FIGURE_DB = 0.06  # which allows for a figure that was rounded to one decimal
_ENOUGH_CODES = 8  # of so many, some lie in the upper half of a turn


class Beams(NamedTuple):
    """Those of a table. A design has measured their coverage already, and that of even beams.

    `stated` has the figures in each row of a table whose codes do not come with their steps.
    """

    beams: list[TabledBeam]
    coverage: Coverage | None = None
    even: Coverage | None = None
    stated: Sequence[dict[str, float]] = ()


def aimed_at(array: Array, aim: Direction | None) -> Array:
    """With no aim, it states no steering, so that a mask's angles count from the beam's peak."""
    if aim is None:
        return array.with_weights(array.weights)
    return array.steered(aim.theta_deg, aim.phi_deg)


def read_beams(builder: Builder, phased: PhasedArray) -> Beams:
    """Those of `path`."""
    section, feed, tuned = builder.sections.codebook, phased.beamformer.feed, builder.tuned
    assert section.path is not None
    arrays = [phased.controls, *([] if feed is None else [channels_of(feed, phased.controls)])]
    with inside("codebook", section):
        path, beams = tuned.files.locate(section.path), []
        listed = read_codebook(path, section.sheet, arrays, tuned.frequency_hz)
        for number, each in enumerate(listed):
            with located(f"{path}: beam {number}"):
                controls = _controls_of(each, phased)
            beams.append(TabledBeam(_angles(each.aim), controls, is_loaded=each.weights is None))
    _notice_unused_bits(listed, phased.beamformer.hardware)
    return Beams(beams, stated=[each.figures if _lacks_steps(each) else {} for each in listed])


def steps_of_codes(hardware: Hardware) -> JsonObject:
    """The columns that end each row, and give its codes their meaning."""
    return {key: value for key in STEPS.values() if (value := getattr(hardware, key))}


def _lacks_steps(beam: ListedBeam) -> bool:
    return any(code in beam.settings and key not in beam.steps for code, key in STEPS.items())


def _settings_for(beam: ListedBeam, hardware: Hardware) -> dict[str, FloatArray]:
    """Codes that were made for other steps give way to the values that they stand for."""
    other = {key: value for key, value in beam.steps.items() if value != getattr(hardware, key)}
    for key, value in other.items():
        if own := getattr(hardware, key):
            notice(
                f"The table's codes are for {key} = {value:g}, but the design has {own:g}. They "
                "are converted to the nearest of the design's codes."
            )
    return decoded(beam.settings, **other)


def _notice_unused_bits(listed: Sequence[ListedBeam], hardware: Hardware) -> None:
    """For phase codes that come with nothing else by which to check their bits."""
    bare = [b for b in listed if "phase_bits" not in b.steps and not b.figures]
    codes = np.ravel([each.settings.get("phase_code", []) for each in bare])
    bits = hardware.phase_bits
    if bits and len(codes) >= _ENOUGH_CODES and 0 < codes.max() < 2 ** (bits - 1):
        notice(
            f"The phase codes are read with the design's {bits} bits, but none is above "
            f'{codes.max():g}. If they were made for fewer, say so in a column "phase_bits".'
        )


def notice_other_figures(found: Beams, rows: Sequence[JsonObject]) -> None:
    """Codes that do not give the figures beside them were likely made for other steps."""
    for number, (stated, row) in enumerate(zip(found.stated, rows, strict=False)):
        for key, value in stated.items():
            if row.get(key) is not None and abs(row[key] - value) > _SAME_FIGURE_DB:
                notice(
                    f"Beam {number} has {key} = {value:.2f} in the table, but its codes give "
                    f"{row[key]:.2f} here. If they were made for other [hardware], these beams are "
                    'wrong: add its "phase_bits" and "attenuator_step_db" to the table as columns.'
                )
                return


def _controls_of(beam: ListedBeam, phased: PhasedArray) -> Array:
    array, feed = aimed_at(phased.controls, beam.aim), phased.beamformer.feed
    if beam.weights is None:
        return loaded_with(phased, array, _settings_for(beam, phased.beamformer.hardware)).controls
    if feed is not None and feed.shares_phase and len(beam.weights) == feed.count != len(array):
        return with_controls(feed, array, beam.weights)
    return array.with_weights(beam.weights * is_on(array), steering=array.steering)


def designed_beams(builder: Builder, layout: ArraySection, phased: PhasedArray) -> Beams:
    """`count` of them. The controls of `phased` are the taper of the even beams."""
    from mainlobe.synthesis.codebook.search import MOST_BEAMS, designed

    section, specification = builder.sections.codebook, builder.specification
    if specification.mask:
        phased = builder.across_band(layout, phased)
    region = section.region()
    with inside("codebook", section):
        count = checks.count("count", section.count, most=MOST_BEAMS)
        found = designed(phased, specification, count, region, section.percentile, section.seed)
    if found.excess_db:
        notice(
            f"No beams were found that keep to the mask. They miss it by {found.excess_db:.2f} dB."
        )
    elif found.even_excess_db:
        notice(f"The even beams miss the mask by up to {found.even_excess_db:.2f} dB.")
    _notice_impure(found.beams, phased)
    beams = [TabledBeam(_angles_like(region, each), each) for each in found.beams]
    return Beams(beams, found.coverage, found.even)


def _notice_impure(beams: Sequence[Array], phased: PhasedArray) -> None:
    """Dual elements may trade their polarisation for coverage, which counts the total field."""
    if not is_dual(phased.controls) or polarization_of(phased.controls) is None:
        return
    shares = []
    for beam in beams:
        with collecting():
            pattern, aim = Pattern(phased.with_controls(beam).in_condition(OWN)), steering_of(beam)
            shares.append(
                pattern.part(basis_of(pattern, aim), "cross").power(aim) / pattern.power(aim)
            )
    if (worst := max(shares)) > _IMPURE:
        notice(
            f"Beam {shares.index(worst)} has {worst:.0%} of its power in the other polarisation at "
            'its aim, and the coverage counts it. To limit it, add a mask with part = "cross".'
        )


def _angles_like(region: Region | None, beam: Array) -> JsonObject:
    """Its aim as the region is given: on a line's cut theta has a sign."""
    aim, angles = beam.steering, _angles(beam.steering)
    assert aim is not None
    if is_in_azimuth(region):
        more = {"azimuth_deg": aim.azimuth_deg, "elevation_deg": aim.elevation_deg}
        return angles | {name: round(each, _DECIMALS) for name, each in more.items()}
    if aim.phi_deg == 180 and layout_of(beam).shape == "line":
        return {"theta_deg": -aim.theta_deg, "phi_deg": 0.0}
    return angles


def _angles(aim: Direction | None) -> JsonObject:
    return {} if aim is None else {"theta_deg": aim.theta_deg, "phi_deg": aim.phi_deg}
