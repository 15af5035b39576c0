"""The specification: what a beam must do, in what conditions, and what is to be made best."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from mainlobe.model.conditions import Condition, Conditions, Errors
from mainlobe.model.mask import MaskRegion, Region
from mainlobe.model.targets import Null, regions_of


class Objective(StrEnum):
    """What a user may ask a synthesis for."""

    MIN_SIDELOBE = "min-sidelobe"
    MAX_DIRECTIVITY = "max-directivity"
    MAX_MARGIN = "max-margin"
    MIN_NORM = "min-norm"
    MIN_BEAMWIDTH = "min-beamwidth"
    MAX_REALIZED_GAIN = "max-realized-gain"
    MAX_SLOPE = "max-slope"
    MAX_EIRP = "max-eirp"


@dataclass(frozen=True, eq=False)
class Specification:
    """It says nothing of the antenna, the beamformer or any solver.

    Attributes
    ----------
    mask, errors
        The mask must hold at every frequency and every scan, under any errors within these bounds.
    frequencies_hz, band_hz
        Those that are listed, and the ends of a range. The antenna's own counts too.
    scans, scan_deg, scan_region
        Those that are listed, and a range: a cone about broadside, or a region.
    counts_own_beam
        Whether the beam's own steering counts beside those. With no other scans it always does.
    nulls, objective
        For a synthesis. With no objective, it takes the one that the rest suggests.
    outside_deg, sidelobe_db
        Where the sidelobes begin, if they are to be lowest; or their level, if the beam is to be
        narrowest.
    beam, difference_phi_deg
        "sum" or "difference"; and for the second, the plane across its null.
    """

    mask: Sequence[MaskRegion] = ()
    errors: Errors = field(default_factory=Errors)
    frequencies_hz: Sequence[float] = ()
    band_hz: tuple[float, float] | None = None
    scans: Sequence[Condition] = ()
    scan_deg: float | None = None
    scan_region: Region | None = None
    counts_own_beam: bool = True
    nulls: Sequence[Null] = ()
    objective: str | None = None
    outside_deg: float | None = None
    sidelobe_db: float | None = None
    beam: str = "sum"
    difference_phi_deg: float | None = None

    @staticmethod
    def of(
        mask: Sequence[MaskRegion] | None, conditions: Conditions, *, steered: bool
    ) -> "Specification":
        """From the arguments of a public function, for an array that may state its own steering."""
        band = conditions.band
        return Specification(
            regions_of("mask", mask, MaskRegion),
            Errors(conditions.amplitude_error_db, conditions.phase_error_deg),
            frequencies_hz=list(dict.fromkeys(map(float, conditions.frequency))),
            band_hz=None if band is None else (float(band[0]), float(band[1])),
            scans=list(dict.fromkeys(Condition(None, *scan) for scan in conditions.steer_deg)),
            scan_deg=conditions.scan_deg,
            scan_region=conditions.scan if isinstance(conditions.scan, Region) else None,
            counts_own_beam=steered,
        )

    def without_scans(self) -> "Specification":
        """The same for one beam, which is the array's own."""
        return replace(self, scans=(), scan_deg=None, scan_region=None)

    @property
    def has_scan_range(self) -> bool:
        return self.scan_deg is not None or self.scan_region is not None

    @property
    def has_range(self) -> bool:
        """Whether it has more conditions than can be listed."""
        return self.band_hz is not None or self.has_scan_range

    @property
    def names_scans(self) -> bool:
        return bool(self.scans) or self.has_scan_range

    @property
    def names_frequencies(self) -> bool:
        return bool(self.frequencies_hz) or self.band_hz is not None

    @property
    def varies(self) -> bool:
        return self.names_frequencies or self.names_scans

    @property
    def nominal(self) -> bool:
        """Whether it is only of the array as it is, with no errors."""
        return not (self.varies or self.errors)
