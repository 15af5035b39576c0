"""The isotropic, cosine, dipole and monopole elements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.directions import Z
from mainlobe.model.elements.base import (
    AT_THE_HORIZON,
    HORIZON,
    Element,
    Traits,
    cartesian_field,
    in_front,
    traits_of,
    variation_of,
)
from mainlobe.model.elements.variation import (
    NEVER_ZERO,
    TRANSVERSE,
    Patches,
    Variation,
    of_delay,
    of_ludwig_vector,
)
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AT_THE_POLE, AnyArray, FloatArray, squared
from mainlobe.model.polarization import JONES, Jones, carried
from mainlobe.model.refusals import Refusal

_NEAR_BORESIGHT = 0.1  # a cosine: nearer the horizon, the derivatives of its powers are too large
_BROADSIDE_UP_TO = 0.625  # wavelengths of each arm: a longer dipole may peak off broadside


@dataclass(frozen=True)
class Isotropic(Element):
    """The same unpolarised field in every direction."""

    @property
    def _traits(self) -> Traits:
        return Traits(polarized=False, size=0.0, greatest_power=1.0)

    def _field(self, directions: FloatArray) -> AnyArray:
        return np.ones((len(directions), 1))

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        return Variation(1.0, 0.0, 0.0)


@public_class
@dataclass(frozen=True, kw_only=True)
class Cosine(Element):
    """Field cos(theta)^field_exponent in front, and none behind.

    Parameters
    ----------
    field_exponent
        0 is a half-space radiator. Power that goes as cos(theta) is 0.5. A polarised element may
        have two, [e, h], for its E-plane and its H-plane. With only one, it has no cross-polar
        field: a circular one then has a perfect axial ratio at 60 degrees, which no patch has.
    polarization
        "x" or "y" (Ludwig-3), "rhcp" or "lhcp". Left out, the element is unpolarised:
        the fields of turned elements add as scalars, as sound does.
    """

    field_exponent: float | Sequence[float] = 1.0
    polarization: str | None = None

    def __post_init__(self) -> None:
        if isinstance(given := self.field_exponent, list | tuple | np.ndarray):
            object.__setattr__(self, "field_exponent", _checked_planes(given))
        for exponent in self._exponents:
            checks.number("field_exponent", exponent, least=0, most=100)
        if self.polarization is not None:
            name = checks.choice("polarization", self.polarization, JONES)
            object.__setattr__(self, "polarization", name)
        elif one_exponent(self) is None:
            raise Refusal.TWO_PLANES_WITH_UNPOLARISED.error()

    @property
    def _exponents(self) -> tuple[float, float]:
        given = self.field_exponent
        return (given[0], given[1]) if isinstance(given, tuple) else (given, given)  # type: ignore[return-value]

    @property
    def _jones(self) -> Jones:
        return JONES[str(self.polarization)]

    @property
    def _traits(self) -> Traits:
        return Traits(
            polarized=self.polarization is not None,
            half_space=True,
            size=0.5 + math.sqrt(max(self._exponents)),
            greatest_power=1.0,
            cusped=not all(float(each).is_integer() for each in self._exponents),
            edge=None if min(self._exponents) else AT_THE_HORIZON,
        )

    def _power(self, directions: FloatArray) -> FloatArray:
        exponent = one_exponent(self)
        if exponent is None:
            return np.asarray(squared(self._field(directions)).sum(axis=1))
        return _cosine_power(directions, 2 * exponent) if exponent else in_front(directions)

    def _field(self, directions: FloatArray) -> AnyArray:
        values = self._continued(directions, power_only=False)
        return values if min(self._exponents) else values * in_front(directions)[:, None]

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        """With L the Ludwig-3 vector, and T its part along theta: z^h L + (z^e - z^h) T."""
        e, h = self._exponents
        amplitude = _cosine_power(directions, h)[:, None]
        if self.polarization is None or (power_only and e == h):
            return amplitude
        drive = np.array([*self._jones, 0.0])
        field = amplitude * carried(drive, Z, directions)
        if e == h:
            return np.asarray(field)
        x, y, z = directions.T
        squared_sine = x**2 + y**2
        down = np.column_stack([z * x, z * y, -squared_sine])
        more = (_cosine_power(directions, e) - amplitude[:, 0]) * (directions @ drive)
        return np.asarray(field + (more / np.maximum(squared_sine, NEVER_ZERO))[:, None] * down)

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        e, h = self._exponents
        low, high = patches.cosines(Z)
        amplitude = _of_cosine_power(h, low, high)
        if self.polarization is None or (power_only and e == h):
            return amplitude
        field = amplitude * of_ludwig_vector(low)
        if e == h:
            return field
        greatest = _of_cosine_power(min(e, h), low, high).size
        return replace(field + _of_unequal_planes(e, h, low, high), size=greatest)


@dataclass(frozen=True, kw_only=True)
class DrivenCosine(Cosine):
    """One of any polarisation, as its two ports give when they are driven together."""

    jones: Jones = JONES["x"]

    @property
    def _jones(self) -> Jones:
        return self.jones


def one_exponent(element: Element) -> float | None:
    """That of a cosine element whose pattern is the same in every plane. Any other has None."""
    if not isinstance(element, Cosine):
        return None
    e, h = exponents_of(element)
    return e if e == h else None


def exponents_of(element: Cosine) -> tuple[float, float]:
    """Those of its E-plane and its H-plane."""
    return element._exponents  # noqa: SLF001


def jones_of_cosine(element: Cosine) -> Jones:
    """The polarisation of one that has any."""
    return element._jones  # noqa: SLF001


def _checked_planes(given: Sequence[float] | FloatArray) -> tuple[float, ...]:
    exponents = checks.finite("field_exponent", given)
    if exponents.shape != (2,):
        raise InputError(
            "field_exponent must be one number, or two for the E-plane and the H-plane, like "
            "[1, 1.5]."
        )
    return tuple(exponents.tolist())


def _cosine_power(directions: FloatArray, exponent: float) -> FloatArray:
    """z^exponent, which is zero behind unless the exponent is."""
    cosine = directions[:, 2]
    return np.asarray(np.where(cosine > HORIZON, cosine, 0) ** exponent)


def part_variation(element: Cosine, patches: Patches, share: float) -> Variation:
    """That of a polarised one's Ludwig-3 part, which has this share of the field at boresight."""
    (e, h), (low, high) = exponents_of(element), patches.cosines(Z)
    amplitude = _of_cosine_power(h, low, high)
    plain = amplitude * Variation(share, 0.0, 0.0)
    if e == h:
        return replace(plain, least_log_slope=amplitude.least_log_slope)
    return plain + _of_unequal_planes(e, h, low, high, is_a_part=True)


def _of_unequal_planes(
    e: float, h: float, low: FloatArray, high: FloatArray, *, is_a_part: bool = False
) -> Variation:
    """The variation of (z^e - z^h) T, by whichever of two ways bounds it better.

    T turns ever faster toward the boresight. There the product is g(z) (d . p) (z d - Z), with
    g = (z^e - z^h) / (1 - z^2). Its numerator over 1 - z is a mean of a derivative from z to 1.
    A Ludwig-3 part of T is a constant and a wave in 2 phi, whose amplitude is at most a half.
    """
    sine = np.sqrt(1 - np.clip(low, 0, 1) ** 2)
    least_sine = np.sqrt(np.maximum(1 - np.maximum(low**2, high**2), 0))
    polar = least_sine < AT_THE_POLE
    least_sine[polar] = 1
    turning = Variation(1.0, 1 / least_sine, 3 / least_sine**2)
    turning = Variation(1.0, 0.0, np.inf, 2.0).where(
        polar, turning if is_a_part else turning * turning
    )
    z, is_clear = np.maximum(low, _NEAR_BORESIGHT), low >= _NEAR_BORESIGHT
    f0, f1, f2 = (_greatest_difference(e, h, n, z, np.maximum(high, z)) for n in range(3))
    difference = Variation(f0, f1 * sine, f2 * sine**2 + f1)
    each = _of_cosine_power(e, low, high) + _of_cosine_power(h, low, high)
    away = difference.where(is_clear, each) * turning

    q0, q1, q2 = (_greatest_difference(e, h, n, z, np.ones_like(z)) / n for n in (1, 2, 3))
    g = Variation(q0, q1 * sine, q2 * sine**2 + q1) * Variation(1.0, sine, 2 * sine**2 + 1)
    near = g * Variation(sine, 1.0, sine) * Variation(sine, 1.0, 2.0)
    return near.where(is_clear & (near.curvature < away.curvature), away)


def _greatest_difference(
    e: float, h: float, order: int, low: FloatArray, high: FloatArray
) -> FloatArray:
    """A bound on a derivative of z^e - z^h. Each term's lies between its values at the two ends."""
    (e_low, e_high), (h_low, h_high) = (
        [math.prod(q - k for k in range(order)) * z ** (q - order) for z in (low, high)]
        for q in (e, h)
    )
    return np.asarray(
        np.abs([e_low - h_low, e_low - h_high, e_high - h_low, e_high - h_high]).max(0)
    )


def _of_cosine_power(exponent: float, low: FloatArray, high: FloatArray) -> Variation:
    """The variation of z^exponent, which is zero behind, for z between two values."""
    if exponent == 0:
        return Variation(1.0, 0.0, 0.0)
    lit, touching = high > HORIZON, low <= HORIZON
    ends = np.maximum([low, high], HORIZON)
    size, sine = ends[1] ** exponent * lit, np.sqrt(np.maximum(1 - ends**2, 0))
    slope = exponent * (ends ** (exponent - 1)).max(axis=0) * sine[0] * lit
    bend = abs(exponent - 1) * (ends ** (exponent - 2)).max(axis=0) * sine[0] ** 2 * lit
    creased = lit & ((low < -HORIZON) if exponent == 1 else touching & (exponent < 2))
    cusped = touching & (exponent < 1)
    return Variation(
        size,
        np.where(cusped, 0.0, slope),
        np.where(creased, np.inf, exponent * (bend + size)),
        jump=size * cusped,
        least_log_slope=exponent * sine[1] / ends[1],
    )


@public_class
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
            greatest_power=1.0 if self.length <= 2 * _BROADSIDE_UP_TO and not grounded else None,
            axis=tuple(checks.axis_vector("axis", self.axis)),
            edge=AT_THE_HORIZON if grounded else None,
        )

    def _field(self, directions: FloatArray) -> AnyArray:
        values = self._continued(directions, power_only=False)
        return values if self.height is None else values * in_front(directions)[:, None]

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        along = np.array(self._traits.axis)
        if self.height is None:
            return self._free(directions, along)
        delay = np.exp(2j * np.pi * self.height * directions[:, 2:])
        image = self._free(directions, along * [-1, -1, 1])
        return np.asarray(self._free(directions, along) * delay + image * delay.conj())

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        # The product of sincs is the transform of a triangle that reaches to pi times the length.
        # Its derivatives are at most that triangle's moments.
        size, reach = (
            float(np.sinc(min(self.length / 2, _BROADSIDE_UP_TO))) ** -2,
            np.pi * self.length,
        )
        free = Variation(size, size * reach / 3, size * (reach**2 / 6 + reach / 3)) * TRANSVERSE
        if self.height is None:
            return free
        return free * of_delay(self.height) * Variation(2.0, 0.0, 0.0)

    def _free(self, directions: FloatArray, along: FloatArray) -> FloatArray:
        # (cos(a c) - cos(a)) / sin^2 as a product of sincs, which is regular on the axis.
        cosine, half = directions @ along, self.length / 2
        shape = np.sinc(half * (1 + cosine)) * np.sinc(half * (1 - cosine))
        shape /= dipole_norm(self.length)
        return np.asarray(shape[:, None] * (along - cosine[:, None] * directions))


@public_class
@dataclass(frozen=True, kw_only=True)
class Monopole(Element):
    """A thin wire along z that stands on a perfect ground plane, with a sinusoidal current.

    Parameters
    ----------
    length
        Wavelengths. 0 is the short monopole.

    Examples
    --------
    >>> round(ml.analyze(ml.linear(1).with_element(ml.Monopole())).directivity_dbi, 2)
    5.16
    """

    length: float = 0.25

    def __post_init__(self) -> None:
        checks.number("length", self.length, least=0, most=10)

    @cached_property
    def _with_image(self) -> Dipole:
        return Dipole(length=2 * self.length, axis="z")

    @property
    def _traits(self) -> Traits:
        return replace(traits_of(self._with_image), half_space=True, edge=AT_THE_HORIZON)

    def _field(self, directions: FloatArray) -> AnyArray:
        return np.asarray(self._continued(directions, False) * in_front(directions)[:, None])

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        return cartesian_field(self._with_image, directions)

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        return variation_of(self._with_image, patches, power_only=power_only)


def dipole_norm(length: float) -> float:
    """What a wire's field is divided by, so that it is 1 at broadside unless the wire is long."""
    return float(np.sinc(min(length / 2, _BROADSIDE_UP_TO)) ** 2)


def has_ground(element: Element) -> bool:
    """Whether an element carries a ground plane of its own."""
    return isinstance(element, Monopole) or (
        isinstance(element, Dipole) and element.height is not None
    )
