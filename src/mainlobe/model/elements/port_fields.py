"""The field of every element of an array in one direction, and the way that they face."""

from dataclasses import dataclass

import numpy as np

from mainlobe.model.directions import Z
from mainlobe.model.elements.base import HORIZON, Element, cartesian_field, traits_of
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import AnyArray, FloatArray, squared

_MIRROR = np.array([1.0, 1.0, -1.0])
_PARALLEL = 1 - 1e-14  # the cosine between unit vectors that differ only by rounding
_DARK = 1e-3  # of the power toward the axes and the beam: a front with less has no polarisation
_PROBED = 16  # elements, which are enough to tell that


@dataclass(frozen=True, eq=False)
class Radiators:
    """N elements, with their rotations (N, 3, 3) and their heights above any ground."""

    element: Element | tuple[Element, ...]
    turns: FloatArray
    heights: FloatArray | None

    def fields(self, direction: FloatArray) -> AnyArray:
        """Shape (N, 3), with each phase from the element's own position."""
        direct = self._in_free_space(self.turns, direction)
        if self.heights is None:
            return direct
        image = self._in_free_space(_MIRROR[:, None] * self.turns, direction)
        lag = np.exp(-4j * np.pi * self.heights * direction[2])
        if self._is_one_sided:  # one that faces straight up has no image
            lag *= self.turns[:, 2, 2] <= 1 - HORIZON
        return np.asarray((direct - image * lag[:, None]) * (direction[2] > -HORIZON))

    def front(self, layout: Layout, aim: FloatArray) -> FloatArray:
        """The way that they all face; or else a line's or a flat array's broadside.

        A curved array has neither, and monopoles radiate nothing that way. The beam's `aim` serves.
        """
        boresights = self.turns[:, :, 2]
        if self.heights is not None:
            front: FloatArray = Z
        elif self._is_one_sided and (boresights @ boresights[0] > _PARALLEL).all():
            front = boresights[0]
        elif layout.shape == "solid" or self._is_one_sided:
            return aim
        else:
            is_behind = layout.shape == "flat" and layout.broadside @ aim < -HORIZON
            front = -layout.broadside if is_behind else layout.broadside
        few = self._every(max(len(self.turns) // _PROBED, 1))
        powers = [squared(few.fields(each)).sum() for each in (front, aim, *np.eye(3))]
        return front if powers[0] > _DARK * max(powers) else aim

    @property
    def _is_one_sided(self) -> bool:
        kinds = [self.element] if isinstance(self.element, Element) else self.element
        return all(traits_of(each).half_space for each in kinds)

    def _every(self, step: int) -> "Radiators":
        element = self.element if isinstance(self.element, Element) else self.element[::step]
        heights = None if self.heights is None else self.heights[::step]
        return Radiators(element, self.turns[::step], heights)

    def _in_free_space(self, frames: FloatArray, direction: FloatArray) -> AnyArray:
        local = direction @ frames
        if isinstance(self.element, Element):
            values = cartesian_field(self.element, local)
        else:
            pairs = zip(self.element, local, strict=True)
            values = np.vstack([cartesian_field(each, there[None]) for each, there in pairs])
        return np.asarray(np.einsum("nij,nj->ni", frames, values))
