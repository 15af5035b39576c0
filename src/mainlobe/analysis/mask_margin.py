"""The margin of a pattern against a mask, true between samples."""

from collections.abc import Sequence

from mainlobe.analysis.figures import MaskVerdict, RegionMargin
from mainlobe.analysis.grating import lobe_at
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.zones import zone_of
from mainlobe.model.errors import located, notice
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FloatArray

MET_WITHIN_DB = 1e-3
"""A tenth of the promised accuracy, so that a design that lies on its mask meets it."""


def mask_centre(beam: Beam) -> FloatArray:
    """The direction from which `outside_deg` is measured."""
    return beam.look if beam.pattern.array.steering else beam.direction


def mask_verdict(beam: Beam, mask: Sequence[MaskRegion]) -> tuple[MaskVerdict, str | None]:
    """The worst point of each region and whether all are met, with any doubt of that."""
    results, doubts = [], []
    for number, region in enumerate(mask, 1):
        with located(f"mask region {number}"):
            zone = zone_of(region, beam.layout, mask_centre(beam))
        if region.min_db is None and (region.max_db or 0) > 0:
            notice(
                f"Mask region {number} allows {region.max_db:g} dB above the peak, so it is always "
                "met. A level below the peak is negative."
            )
        options = []
        # Nothing is above the peak, so a bound there cannot be the one of two to fail.
        if region.max_db is not None and (region.min_db is None or region.max_db < 0):
            direction, power, doubt = beam.highest(zone)
            lobe = lobe_at(beam, direction, power)
            options.append((region.max_db - lobe.level_db, "max_db", lobe))
            doubts.append(doubt)
        if region.min_db is not None:
            direction, power, doubt = beam.lowest(zone)
            lobe = lobe_at(beam, direction, power)
            options.append((lobe.level_db - region.min_db, "min_db", lobe))
            doubts.append(doubt)
        margin, bound, lobe = min(options, key=lambda option: option[0])
        results.append(
            RegionMargin(region=region, bound=bound, margin_db=float(margin), worst=lobe)
        )
    binding = [r for r in results if r.bound == "min_db" or (r.region.max_db or 0) < 0]
    margin = min(result.margin_db for result in binding or results)
    verdict = MaskVerdict(met=margin >= -MET_WITHIN_DB, margin_db=margin, regions=tuple(results))
    return verdict, next(filter(None, doubts), None)
