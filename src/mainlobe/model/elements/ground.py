"""An element with its image in a perfect conductor, which is parallel to the xy plane."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.model.elements.analytic import Dipole, Monopole, has_ground
from mainlobe.model.elements.base import (
    AT_THE_HORIZON,
    HORIZON,
    Element,
    Traits,
    cartesian_field,
    cut_variation,
    in_front,
    traits_of,
)
from mainlobe.model.elements.variation import Patches, TurnedPatches, Variation, of_delay
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, FloatArray
from mainlobe.model.refusals import Refusal

MAX_HEIGHT = 200.0
"""Wavelengths. The pattern has two lobes for each."""
_MIRROR = np.array([1.0, 1.0, -1.0])
_TOUCHING = 1e-6  # wavelengths
Turn = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class OverGround(Element):
    """Its frame is the array's, and its phase is from the element itself."""

    element: Element
    turn: Turn
    height: float

    @cached_property
    def _frames(self) -> tuple[FloatArray, FloatArray]:
        """The element's axes and its image's, as columns."""
        return np.array(self.turn), _MIRROR[:, None] * np.array(self.turn)

    @cached_property
    def _traits(self) -> Traits:
        own = traits_of(self.element)
        return Traits(
            half_space=True,
            size=own.size + 2 * abs(self.height + self._frames[0][2] @ own.centre),
            kinked=own.kinked or own.half_space,
            accuracy=own.accuracy,
            unknown_directivity=own.unknown_directivity,
            centre=(0.0, 0.0, -self.height),
            edge=AT_THE_HORIZON,
        )

    def _field(self, directions: FloatArray) -> AnyArray:
        return np.asarray(self._continued(directions, False) * in_front(directions)[:, None])

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        direct, image = (
            cartesian_field(self.element, directions @ frame) @ frame.T for frame in self._frames
        )
        lead = np.exp(2j * np.pi * self.height * directions[:, 2:])
        return np.asarray(
            (direct * lead - image * lead.conj()) * (1 if power_only else lead.conj())
        )

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        direct, image = (
            cut_variation(self.element, TurnedPatches(patches, frame)) for frame in self._frames
        )
        if power_only:
            return (direct + image) * of_delay(abs(self.height))
        return direct + image * of_delay(2 * abs(self.height))


def frames_of(element: OverGround) -> tuple[FloatArray, FloatArray]:
    """The axes of the free element and of its image, as columns. The image is driven oppositely."""
    return element._frames  # noqa: SLF001


@dataclass(frozen=True, eq=False)
class AboveGround(Element):
    """A free element or an image alone, whose field ends at the ground."""

    element: Element

    @property
    def _traits(self) -> Traits:
        return replace(traits_of(self.element), half_space=True, edge=AT_THE_HORIZON)

    def _field(self, directions: FloatArray) -> AnyArray:
        return np.asarray(self._continued(directions, False) * in_front(directions)[:, None])

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        return cartesian_field(self.element, directions)

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        return cut_variation(self.element, patches)


def over_ground(
    element: Element, turn: FloatArray | None, height: float
) -> tuple[Element, FloatArray | None]:
    """An element with its image, and its orientation. One that radiates only upward has none."""
    traits, axes = traits_of(element), np.eye(3) if turn is None else turn
    if traits.half_space and axes[2, 2] > 1 - HORIZON:
        return element, turn
    if not traits.polarized:
        raise Refusal.GROUND_WITH_UNPOLARISED_ELEMENT.error()
    return OverGround(element, tuple(map(tuple, axes.tolist())), height), None


def check_heights(element: Element, turns: FloatArray | None, heights: FloatArray) -> None:
    """Refuse elements that are in the ground, or too far above it."""
    turns = np.eye(3) if turns is None else turns
    upright = turns[..., 2, 2] > 1 - HORIZON
    if isinstance(element, Monopole) and ((np.abs(heights) > _TOUCHING) | ~upright).any():
        raise Refusal.GROUND_WITH_RAISED_MONOPOLE.error()
    if isinstance(element, Dipole) and has_ground(element) and np.any(upright):
        raise Refusal.GROUND_WITH_DIPOLE_HEIGHT.error()
    clear = heights + _TOUCHING
    if isinstance(element, Dipole):
        tilt = np.abs(turns[..., 2, :] @ traits_of(element).axis)
        clear = np.where(heights + tilt < _TOUCHING, -1, clear - tilt * element.length / 2)
    if clear.min() < 0:
        low = int(np.argmax(clear < 0))
        raise InputError(
            f"Element {low} is in the ground, at a height of {heights[low]:g} wavelengths. "
            "Lower the ground: a quarter wavelength below is usual."
        )
    if heights.max() > MAX_HEIGHT:
        raise InputError(
            f"An element is {heights.max():,.0f} wavelengths above the ground, past the limit of "
            f"{MAX_HEIGHT:g}. Check the unit, or leave the ground out."
        )
