"""The margin of a pattern against a mask."""

from collections.abc import Sequence

from mainlobe.analysis.figures import MaskVerdict, RegionMargin
from mainlobe.analysis.grating import lobe_at
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.zone_search import Found
from mainlobe.extrema.zones import zone_of
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.mask import MaskRegion, can_exceed, from_steer

MET_WITHIN_DB = 1e-3
"""A tenth of the promised accuracy, so that a design that lies on its mask meets it."""


def mask_verdict(beam: Beam, mask: Sequence[MaskRegion]) -> tuple[MaskVerdict, str | None]:
    """The worst point of each region and whether all are met, with any doubt of that."""
    results, doubts = [], []
    for number, region in enumerate(mask, 1):
        with located(f"mask region {number}"):
            result, doubt = _region_margin(beam, region)
        if region.min_db is None and not can_exceed(region) and region.max_db:
            notice(
                f"Mask region {number} allows {region.max_db:g} dB above the peak, so it is always "
                "met. A level below the peak is negative."
            )
        results.append(result)
        doubts.append(doubt)
    binding = [r for r in results if r.bound == "min_db" or can_exceed(r.region)]
    margin = min(result.margin_db for result in binding or results)
    verdict = MaskVerdict(met=margin >= -MET_WITHIN_DB, margin_db=margin, regions=tuple(results))
    return verdict, next(filter(None, doubts), None)


def _region_margin(beam: Beam, region: MaskRegion) -> tuple[RegionMargin, str | None]:
    aimed = from_steer(region) or beam.pattern.array.steering is not None
    zone = zone_of(region, beam.layout, beam.look if aimed else beam.direction)
    reference = float(beam.pattern.power(beam.look)) if from_steer(region) else beam.power
    if reference <= beam.floor:
        raise InputError(
            'relative_to = "steer" counts from the steering direction, but nothing is radiated '
            "there. Steer to the beam, or count from the peak."
        )
    options: list[tuple[RegionMargin, str | None]] = []

    def measure(bound: str, limit_db: float, sign: int, found: Found) -> None:
        worst = lobe_at(found.direction, found.power / reference)
        margin = float(sign * (limit_db - worst.level_db)) + 0.0
        options.append(
            (RegionMargin(region=region, bound=bound, margin_db=margin, worst=worst), found.doubt)
        )

    if region.max_db is not None and (region.min_db is None or can_exceed(region)):
        measure("max_db", region.max_db, 1, beam.zones.highest(zone))
    if region.min_db is not None:
        measure("min_db", region.min_db, -1, beam.zones.lowest(zone))
    doubt = next((doubt for _, doubt in options if doubt), None)
    return min((result for result, _ in options), key=lambda result: result.margin_db), doubt
