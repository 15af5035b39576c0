"""What every element offers. Each faces +z in its own frame; `Array.orientations` turns it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model.arguments import public_class
from mainlobe.model.directions import angle_basis, unit_vectors
from mainlobe.model.elements.variation import Patches, Variation
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, squared

HORIZON = 1e-12
"""A direction this little behind the horizon is on it: cos(90 degrees) is not 0 in doubles."""
AT_THE_HORIZON = ((0.0, 0.0, 1.0), 0.0)
"""The `edge` of an element that is cut off at its xy plane."""


def in_front(directions: FloatArray) -> FloatArray:
    """One for each direction that is not behind the xy plane, and zero for the others."""
    return (directions[:, 2] > -HORIZON).astype(float)


@dataclass(frozen=True)
class Traits:
    """What the engine and the analysis need to know of an element, besides its field."""

    polarized: bool = True
    half_space: bool = False  # nothing is radiated behind the local xy plane
    size: float = 0.5  # wavelengths of aperture that would give as fine a pattern
    greatest_power: float | None = None
    cusped: bool = False  # goes as a fractional power of the angle at the horizon
    kinked: bool = False  # has creases that no quadrature panel follows
    axis: tuple[float, ...] = (0.0, 0.0, 1.0)  # of its symmetry, or of the angles that define it
    accuracy: float = 1e-6  # to which a directivity is worth computing
    unknown_directivity: str | None = None  # why a directivity cannot be had
    gain_scale: float | None = None  # gain / power, where that is known
    realized_gain_scale: float | None = None
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)  # of phase, in wavelengths
    edge: tuple[tuple[float, ...], float] | None = None  # an axis, and the cosine of a cut-off


@public_class
class Element(ABC):
    """A radiator, with two complex field components in every direction."""

    def field(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """E_theta and E_phi in the element's own frame. The angles broadcast."""
        vectors = unit_vectors(theta_deg, phi_deg)
        values = self._field(vectors.reshape(-1, 3))
        return spherical_parts(values.reshape(*vectors.shape[:-1], -1), theta_deg, phi_deg)

    @property
    @abstractmethod
    def _traits(self) -> Traits: ...

    @abstractmethod
    def _field(self, directions: FloatArray) -> AnyArray:
        """Cartesian field (M, 3) at unit vectors (M, 3); (M, 1) if unpolarised."""

    def _power(self, directions: FloatArray) -> FloatArray:
        return np.asarray(squared(self._field(directions)).sum(axis=1))

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        return self._field(directions)

    @abstractmethod
    def _variation(self, patches: Patches, power_only: bool) -> Variation: ...


# An element's methods are public and so frozen. The other packages use these functions instead.


def traits_of(element: Element) -> Traits:
    """What is known of an element besides its field."""
    return element._traits


def cartesian_field(element: Element, directions: FloatArray) -> AnyArray:
    """The field (M, 3) at unit vectors (M, 3) of the element's own frame; (M, 1) if unpolarised."""
    return element._field(directions)


def intensity(element: Element, directions: FloatArray) -> FloatArray:
    """The squared norm of `cartesian_field`."""
    return element._power(directions)


def continued_field(element: Element, directions: FloatArray, *, power_only: bool) -> AnyArray:
    """The field, carried on past the `edge` where the element's own is cut off.

    With `power_only` it may be any simpler field of the same norm, down to any `floor`.
    """
    return element._continued(directions, power_only)


def variation_of(element: Element, patches: Patches, *, power_only: bool) -> Variation:
    """Bounds on `continued_field`, over patches in the element's own frame."""
    return element._variation(patches, power_only)


def cut_variation(element: Element, patches: Patches) -> Variation:
    """Bounds on `cartesian_field` itself, which jumps to zero at any `edge`."""
    found = variation_of(element, patches, power_only=False)
    if (edge := traits_of(element).edge) is None:
        return found
    low, high = patches.cosines(np.array(edge[0]))
    lit, cut = high > edge[1] - HORIZON, low < edge[1] + HORIZON
    middle = np.linalg.norm(continued_field(element, patches.centres, power_only=False), axis=1)
    size = np.minimum(found.size, middle + found.slope * patches.radii + found.jump) * lit
    curvature = np.where(lit, np.where(cut, np.inf, found.curvature), 0)
    return Variation(size, found.slope * lit, curvature, (found.jump + size * cut) * lit)


def spherical_parts(
    values: AnyArray, theta_deg: ArrayLike, phi_deg: ArrayLike
) -> tuple[ComplexArray, ComplexArray]:
    """E_theta and E_phi of a Cartesian field. An unpolarised one is given as Ludwig-3 x."""
    if values.shape[-1] == 1:
        phi = np.radians(np.asarray(phi_deg, float))
        return values[..., 0] * np.cos(phi) + 0j, -values[..., 0] * np.sin(phi) + 0j
    down, round_ = angle_basis(theta_deg, phi_deg)
    return (values * down).sum(axis=-1) + 0j, (values * round_).sum(axis=-1) + 0j
