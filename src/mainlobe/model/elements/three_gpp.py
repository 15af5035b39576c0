"""The base-station element of 3GPP TR 38.901."""

import math
from dataclasses import dataclass

import numpy as np

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.directions import Y
from mainlobe.model.elements.base import Element, Traits
from mainlobe.model.elements.variation import Patches, Variation, azimuth_reach
from mainlobe.model.numeric import AT_THE_POLE, NEPERS, AnyArray, FloatArray

_PEAK_GAIN_DBI = 8.0  # the standard gives none for another width or floor


@public_class
@dataclass(frozen=True, kw_only=True)
class ThreeGPP(Element):
    """The base-station element of 3GPP TR 38.901, table 7.3-1.

    The standard's boresight is the element's +z, and its vertical the element's +y. With the
    standard's width and floor, its peak gain is 8 dBi.

    Parameters
    ----------
    hpbw_deg
        Width 3 dB down, in both planes.
    floor_db
        The lowest level, with either sign.
    slant_deg
        Polarisation from the vertical (the standard's model 2).
    """

    hpbw_deg: float = 65.0
    floor_db: float = -30.0
    slant_deg: float = 0.0

    def __post_init__(self) -> None:
        checks.number("hpbw_deg", self.hpbw_deg, least=5, most=180)
        checks.attenuation("floor_db", self.floor_db)
        checks.number("slant_deg", self.slant_deg)

    @property
    def _traits(self) -> Traits:
        standard = (self.hpbw_deg, abs(self.floor_db)) == (65, 30)
        return Traits(
            size=130 / self.hpbw_deg,
            greatest_power=1.0,
            kinked=True,
            axis=(0, 1, 0),
            gain_scale=10 ** (_PEAK_GAIN_DBI / 10) if standard else None,
        )

    def _loss_db(self, directions: FloatArray) -> FloatArray:
        x, y, z = directions.T
        elevation, azimuth = np.arctan2(y, np.sqrt(x * x + z * z)), np.arctan2(x, z)
        return np.asarray(12 * (elevation**2 + azimuth**2) / math.radians(self.hpbw_deg) ** 2)

    def _power(self, directions: FloatArray) -> FloatArray:
        return np.asarray(
            np.exp(-2 * NEPERS * np.minimum(self._loss_db(directions), abs(self.floor_db)))
        )

    def _field(self, directions: FloatArray) -> AnyArray:
        x, y, z = directions.T
        ring = np.sqrt(x * x + z * z)
        at_a_pole = ring == 0  # where the azimuth is 0 or 180 degrees, by the sign of z
        across = ring + at_a_pole
        sine, cosine = x / across, (z + np.copysign(at_a_pole, z)) / across
        amplitude, slant = np.sqrt(self._power(directions)), math.radians(self.slant_deg)
        down, level = math.cos(slant) * amplitude, math.sin(slant) * amplitude
        field = np.empty((len(directions), 3))
        field[:, 0] = down * y * sine + level * cosine
        field[:, 1] = -down * ring
        field[:, 2] = down * y * cosine - level * sine
        return field

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        if not power_only:
            return self._field(directions)
        return np.asarray(np.exp(-NEPERS * self._loss_db(directions)))[:, None]

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        # Without its floor, the amplitude is exp(-rate (elevation^2 + azimuth^2)).
        rate, floor = (
            0.6 * math.log(10) / math.radians(self.hpbw_deg) ** 2,
            10 ** (-abs(self.floor_db) / 20),
        )
        low, high = patches.cosines(Y)
        elevation = np.arcsin([np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)])
        middle, reach = np.abs(np.arctan2(*patches.centres.T[::2])), azimuth_reach(patches, Y)
        azimuth = np.clip([middle - reach, middle + reach], 0, np.pi)
        size, smallest = np.exp(-rate * (elevation**2 + azimuth**2))
        ring = np.cos(elevation[1])
        polar = ring < AT_THE_POLE
        ring[polar] = 1
        steepest = 2 * rate * np.hypot(elevation[1], azimuth[1] / ring)
        bend = steepest**2 + 2 * rate * (elevation[1] / ring + (1 + azimuth[1]) / ring**2)
        slope, jump = size * steepest * ~polar, (size - smallest) * polar
        curvature = np.where(polar | (azimuth[1] == np.pi), np.inf, size * bend)
        if power_only:
            return Variation(size, slope, curvature, jump, floor=floor)
        above = size > floor
        curvature = np.where(above, np.where(smallest < floor, np.inf, curvature), 0)
        amplitude = Variation(np.maximum(size, floor), slope * above, curvature, jump * above)
        # The polarisation turns with the direction, and twists about it by tan(elevation).
        return amplitude * Variation(
            1.0, 1 / ring, np.where(polar, np.inf, 3 / ring**2), 2.0 * polar
        )


def floor_radius(element: ThreeGPP) -> float:
    """The hypotenuse of the elevation and the azimuth at which it meets its floor, in radians."""
    return math.radians(element.hpbw_deg) * math.sqrt(abs(element.floor_db) / 12)
