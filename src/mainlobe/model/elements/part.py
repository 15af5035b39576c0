"""The co-polar or the cross-polar part of an element's field, as an element of its own.

With p(d) a polarisation that is carried from a front, the part is the scalar conj(p(d)) . e(d). So
every search of a pattern, with its proof, serves for a part too.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.model.directions import Z
from mainlobe.model.elements.analytic import Cosine, jones_of_cosine, one_exponent, part_variation
from mainlobe.model.elements.base import (
    Element,
    Traits,
    cartesian_field,
    continued_field,
    intensity,
    traits_of,
    variation_of,
)
from mainlobe.model.elements.variation import Patches, Variation, of_ludwig_vector
from mainlobe.model.numeric import AnyArray, FloatArray
from mainlobe.model.polarization import carried

_ROUNDING = 1e-13  # of a unit vector's component


def _hand(vector: AnyArray, front: FloatArray) -> int:
    """1 or -1 for the two circular polarisations about a front, and 0 for any other."""
    turned = 1j * np.cross(front, vector)
    return next((sign for sign in (1, -1) if np.abs(turned - sign * vector).max() < _ROUNDING), 0)


@dataclass(frozen=True)
class Projector(Element):
    """conj(p(d)) as a field, whose dot product with another field is that one's part."""

    front: tuple[float, ...]
    vector: tuple[complex, ...]

    @property
    def _traits(self) -> Traits:
        return Traits(greatest_power=1.0)

    def _field(self, directions: FloatArray) -> AnyArray:
        return carried(np.conj(self.vector), np.array(self.front), directions)

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        return of_ludwig_vector(patches.cosines(np.array(self.front))[0])


@dataclass(frozen=True)
class Part(Element):
    """The `front` and the polarisation `vector` there are in the element's own frame."""

    element: Element
    front: tuple[float, ...]
    vector: tuple[complex, ...]

    @cached_property
    def _same_hand(self) -> bool | None:
        """Whether the senses agree, if the part and the element are both circular everywhere."""
        element = self.element
        if not isinstance(element, Cosine) or one_exponent(element) is None:
            return None
        own = _hand(np.array([*jones_of_cosine(element), 0]), Z)
        wanted = _hand(np.array(self.vector), np.array(self.front))
        return own == wanted if own and wanted else None

    @cached_property
    def _share_at_boresight(self) -> complex | None:
        """That of a cosine element which faces the front, or which has none of this part."""
        element = self.element
        if not isinstance(element, Cosine):
            return None
        if self._same_hand is False:
            return 0j
        if np.abs(np.subtract(self.front, (0, 0, 1))).max() > _ROUNDING:
            return None
        share = complex(np.vdot(self.vector[:2], jones_of_cosine(element)))
        return share if abs(share) > _ROUNDING else 0j

    @cached_property
    def share(self) -> complex | None:
        """The part over the whole field, if that is the same in every direction."""
        return None if one_exponent(self.element) is None else self._share_at_boresight

    @property
    def has_closed_form(self) -> bool:
        """Whether its bounds come from the part's own formula, and not from the whole field's."""
        return self._share_at_boresight is not None

    @property
    def is_whole(self) -> bool:
        """Whether the element has no other part."""
        return bool(self._same_hand) or (self.share is not None and abs(self.share) > 1 - _ROUNDING)

    @property
    def _traits(self) -> Traits:
        return replace(traits_of(self.element), polarized=False, greatest_power=None)

    def _along(self, field: AnyArray, directions: FloatArray) -> AnyArray:
        wanted = cartesian_field(Projector(self.front, self.vector), directions)
        return np.asarray(np.einsum("mi,mi->m", wanted, field)[:, None])

    def _field(self, directions: FloatArray) -> AnyArray:
        if self.share is not None:
            return self.share * np.sqrt(intensity(self.element, directions))[:, None]
        return self._along(cartesian_field(self.element, directions), directions)

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        if self.share is not None:
            return self.share * continued_field(self.element, directions, power_only=True)
        return self._along(continued_field(self.element, directions, power_only=False), directions)

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        if isinstance(self.element, Cosine) and self._share_at_boresight is not None:
            return part_variation(self.element, patches, abs(self._share_at_boresight))
        whole = variation_of(self.element, patches, power_only=False)
        found = whole * of_ludwig_vector(patches.cosines(np.array(self.front))[0])
        # A part is often far weaker than the field. Neither is far from its value at the centre.
        centres, radii = patches.centres, patches.radii
        field = continued_field(self.element, centres, power_only=False)
        of_the_whole = np.linalg.norm(field, axis=1) + whole.slope * radii + whole.jump
        of_the_part = np.abs(self._along(field, centres)[:, 0]) + found.slope * radii + found.jump
        return replace(found, size=np.minimum(found.size, np.minimum(of_the_whole, of_the_part)))
