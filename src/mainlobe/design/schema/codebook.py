"""The [codebook] section."""

from mainlobe.design.context import Tables
from mainlobe.design.schema.base import inside, key
from mainlobe.design.schema.regions import ScanSection, WithPolygons
from mainlobe.model import checks
from mainlobe.model.errors import InputError
from mainlobe.model.mask import Region


class CodebookSection(WithPolygons):
    """The beams of `mainlobe beams`, and the region over which their coverage is measured."""

    count: int | None = key(None, "Design this many beams.")
    path: str | None = key(None, "Or read them: a beam table, or rows of weights.")
    sheet: str | None = key(None, "The sheet of a workbook, or the variable of a MATLAB file.")
    cover: Tables | None = key(
        None,
        "The region, like {azimuth_deg = [-60, 60], elevation_deg = [-15, 15]}. Left out, the "
        "whole sphere.",
    )
    percentile: float = key(
        0.0, "That of the best beam's gain which a design raises. 0 is the worst point."
    )
    seed: int = key(0, "The same seed gives the same beams.")

    @property
    def region_keys(self) -> Tables:
        return self.cover or {}

    @property
    def lists_beams(self) -> bool:
        return self.count is not None or self.path is not None

    def check(self) -> None:
        with inside("codebook", self):
            if self.count is not None and self.path is not None:
                raise InputError("count designs the beams, and path reads them. Keep one.")
            checks.number("percentile", self.percentile, least=0, most=99)
            checks.count("seed", self.seed, least=0, most=2**63)

    def region(self) -> Region | None:
        if not self.cover:
            return None
        section = ScanSection.checked("codebook.cover", self.cover)
        with inside("codebook.cover", section):
            if section.outside_deg is not None:
                raise InputError("outside_deg counts from one beam. Give a fixed region instead.")
            return Region(**section.given() | self.polygons_read())
