"""Elements whose field has a formula."""

import math
from dataclasses import dataclass

import numpy as np

from mainlobe.model import checks
from mainlobe.model.directions import Z
from mainlobe.model.elements.base import HORIZON, Element, Traits
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, FloatArray

JONES = {
    "x": (1.0, 0.0),
    "y": (0.0, 1.0),
    "rhcp": (math.sqrt(0.5), -1j * math.sqrt(0.5)),
    "lhcp": (math.sqrt(0.5), 1j * math.sqrt(0.5)),
}


def _in_front(directions: FloatArray) -> FloatArray:
    return (directions[:, 2] > -HORIZON).astype(float)


@dataclass(frozen=True)
class Isotropic(Element):
    """The same unpolarised field in every direction."""

    @property
    def _traits(self) -> Traits:
        return Traits(polarized=False, size=0.0, greatest_power=1.0)

    def _field(self, directions: FloatArray) -> AnyArray:
        return np.ones((len(directions), 1))


@dataclass(frozen=True, kw_only=True)
class Cosine(Element):
    """Field cos(theta)^field_exponent in front, and none behind.

    Parameters
    ----------
    field_exponent
        0 is a half-space radiator. Power that goes as cos(theta) is 0.5.
    polarization
        "x" or "y" (Ludwig-3), "rhcp" or "lhcp". Left out, the element is unpolarised:
        the fields of turned elements add as scalars, as sound does.
    """

    field_exponent: float = 1.0
    polarization: str | None = None

    def __post_init__(self) -> None:
        checks.number("field_exponent", self.field_exponent, least=0, most=100)
        if self.polarization is not None:
            name = checks.choice("polarization", self.polarization, JONES)
            object.__setattr__(self, "polarization", name)

    @property
    def _traits(self) -> Traits:
        return Traits(
            polarized=self.polarization is not None,
            half_space=True,
            size=0.5 + math.sqrt(self.field_exponent),
            greatest_power=1.0,
            cusped=not float(self.field_exponent).is_integer(),
        )

    def _power(self, directions: FloatArray) -> FloatArray:
        if self.field_exponent == 0:
            return _in_front(directions)
        cosine = directions[:, 2]
        return np.asarray(np.where(cosine > HORIZON, cosine, 0) ** (2 * self.field_exponent))

    def _field(self, directions: FloatArray) -> AnyArray:
        amplitude = np.sqrt(self._power(directions))[:, None]
        if self.polarization is None:
            return np.asarray(amplitude)
        drive = np.array([*JONES[self.polarization], 0.0])
        slope = (directions @ drive) / (1 + np.abs(directions[:, 2]))
        return np.asarray(amplitude * (drive - slope[:, None] * (directions + Z)))


@dataclass(frozen=True, kw_only=True)
class Dipole(Element):
    """A thin centre-fed dipole with a sinusoidal current.

    Parameters
    ----------
    length
        Wavelengths. 0 is the short dipole.
    axis
        "x", "y", "z" or a vector.
    height
        Wavelengths above a perfect ground plane parallel to xy. Left out, free space.
    """

    length: float = 0.5
    axis: str | tuple[float, float, float] = "x"
    height: float | None = None

    def __post_init__(self) -> None:
        checks.number("length", self.length, least=0, most=20)
        along = checks.axis_vector("axis", self.axis)
        if not isinstance(self.axis, str):
            object.__setattr__(self, "axis", tuple(map(float, self.axis)))
        if self.height is None:
            return
        checks.number("height", self.height, least=0, most=20)
        if self.height < abs(along[2]) * self.length / 2 or self.height + abs(along[2]) == 0:
            raise InputError(
                f"height = {self.height:g} puts the dipole in the ground plane. "
                "Raise it: a quarter wavelength is usual."
            )

    @property
    def _traits(self) -> Traits:
        grounded = self.height is not None
        return Traits(
            half_space=grounded,
            size=0.5 + self.length + 2 * (self.height or 0),
            greatest_power=1.0 if self.length <= 1.25 and not grounded else None,
            axis=tuple(checks.axis_vector("axis", self.axis)),
        )

    def _field(self, directions: FloatArray) -> AnyArray:
        along = np.array(self._traits.axis)
        if self.height is None:
            return self._free(directions, along)
        delay = np.exp(2j * np.pi * self.height * directions[:, 2:])
        image = self._free(directions, along * [-1, -1, 1])
        total = self._free(directions, along) * delay + image * delay.conj()
        return np.asarray(total * _in_front(directions)[:, None])

    def _free(self, directions: FloatArray, along: FloatArray) -> FloatArray:
        # (cos(a c) - cos(a)) / sin^2 as a product of sincs, which is regular on the axis.
        cosine, half = directions @ along, self.length / 2
        shape = np.sinc(half * (1 + cosine)) * np.sinc(half * (1 - cosine))
        shape /= np.sinc(min(half, 0.625)) ** 2
        return np.asarray(shape[:, None] * (along - cosine[:, None] * directions))


@dataclass(frozen=True, kw_only=True)
class ThreeGPP(Element):
    """The base-station element of 3GPP TR 38.901, table 7.3-1.

    The standard's boresight is the element's +z, and its vertical the element's +y.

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
        return Traits(size=130 / self.hpbw_deg, greatest_power=1.0, kinked=True, axis=(0, 1, 0))

    def _power(self, directions: FloatArray) -> FloatArray:
        x, y, z = directions.T
        elevation, azimuth = np.arctan2(y, np.hypot(x, z)), np.arctan2(x, z)
        loss_db = 12 * (elevation**2 + azimuth**2) / math.radians(self.hpbw_deg) ** 2
        return np.asarray(10 ** (-np.minimum(loss_db, abs(self.floor_db)) / 10))

    def _field(self, directions: FloatArray) -> AnyArray:
        azimuth = np.arctan2(directions[:, 0], directions[:, 2])
        level = np.outer(np.cos(azimuth), [1, 0, 0]) - np.outer(np.sin(azimuth), Z)
        down = np.cross(level, directions)
        slant = math.radians(self.slant_deg)
        sense = math.cos(slant) * down + math.sin(slant) * level
        return np.asarray(np.sqrt(self._power(directions))[:, None] * sense)
