"""The beams that a design's [codebook] gives: read from a table, or designed."""

from collections.abc import Sequence
from typing import NamedTuple

from mainlobe.analysis.best_beam.coverage import Coverage
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.settings import loaded_with
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.design.building import Builder
from mainlobe.design.schema.arrays import ArraySection
from mainlobe.design.schema.base import inside
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.formats.tables.codebooks import ListedBeam, read_codebook
from mainlobe.model import checks
from mainlobe.model.array import Array, is_dual, is_on, layout_of, polarization_of, steering_of
from mainlobe.model.conditions import OWN
from mainlobe.model.directions import Direction
from mainlobe.model.errors import collecting, located, notice
from mainlobe.model.mask import Region, is_in_azimuth
from mainlobe.model.records import JsonObject
from mainlobe.studies.beam_rows import TabledBeam

_IMPURE = 0.03  # of the power, or about -15 dB
_DECIMALS = 3  # of an aim, in degrees


class Beams(NamedTuple):
    """Those of a table. A design has measured their coverage already, and that of even beams."""

    beams: list[TabledBeam]
    coverage: Coverage | None = None
    even: Coverage | None = None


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
        for number, each in enumerate(
            read_codebook(path, section.sheet, arrays, tuned.frequency_hz)
        ):
            with located(f"{path}: beam {number}"):
                controls = _controls_of(each, phased)
            beams.append(TabledBeam(_angles(each.aim), controls, is_loaded=each.weights is None))
    return Beams(beams)


def _controls_of(beam: ListedBeam, phased: PhasedArray) -> Array:
    array, feed = aimed_at(phased.controls, beam.aim), phased.beamformer.feed
    if beam.weights is None:
        return loaded_with(phased, array, beam.settings).controls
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
