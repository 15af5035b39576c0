"""The two ports of a dual element, driven together, as one element."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.model.directions import spread_directions
from mainlobe.model.elements.analytic import Cosine, DrivenCosine, jones_of_cosine
from mainlobe.model.elements.base import (
    Element,
    Traits,
    cartesian_field,
    continued_field,
    traits_of,
    variation_of,
)
from mainlobe.model.elements.variation import Patches, TurnedPatches, Variation
from mainlobe.model.numeric import AnyArray, FloatArray, frozen
from mainlobe.model.polarization import Jones

QUARTER_TURN: FloatArray = frozen(np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]))
"""About the boresight: it takes the first port to the second."""

_CREASED_ACCURACY = 1e-4  # of a directivity: the two ports' creases cross, so no rule follows both
_PROBES = 97
_LEAST_DIFFERENCE = 0.1  # the lesser singular value of the two ports' fields, over the greater


@dataclass(frozen=True)
class Paired(Element):
    """An element, and the same after a `QUARTER_TURN`, each times its part of `drives`."""

    element: Element
    drives: Jones

    @property
    def _traits(self) -> Traits:
        own = traits_of(self.element)
        size = own.size + 2 * math.hypot(*own.centre[:2])
        centre = (0.0, 0.0, own.centre[2])
        accuracy = max(own.accuracy, _CREASED_ACCURACY if own.kinked else 0.0)
        return replace(
            own,
            greatest_power=None,
            axis=(0.0, 0.0, 1.0),
            size=size,
            centre=centre,
            accuracy=accuracy,
        )

    def _sum(self, first: AnyArray, second: AnyArray) -> AnyArray:
        return np.asarray(self.drives[0] * first + self.drives[1] * (second @ QUARTER_TURN.T))

    def _field(self, directions: FloatArray) -> AnyArray:
        both = directions, directions @ QUARTER_TURN
        return self._sum(*(cartesian_field(self.element, each) for each in both))

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        both = directions, directions @ QUARTER_TURN
        return self._sum(*(continued_field(self.element, x, power_only=False) for x in both))

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        first, second = (
            variation_of(self.element, seen, power_only=False) * Variation(abs(drive), 0.0, 0.0)
            for seen, drive in zip(
                (patches, TurnedPatches(patches, QUARTER_TURN)), self.drives, strict=True
            )
        )
        return first + second


def paired(element: Element, drives: Jones) -> Element:
    """The element that both ports make. A cosine one stays so, with another polarisation."""
    if not isinstance(element, Cosine):
        return Paired(element, drives)
    (x, y), (a, b) = jones_of_cosine(element), drives
    jones = a * x - b * y, a * y + b * x
    return DrivenCosine(field_exponent=element.field_exponent, polarization="x", jones=jones)


def has_a_second_polarization(element: Element) -> bool:
    """Whether a quarter turn gives another field, and not the same in another phase."""
    probes = spread_directions(_PROBES)
    fields = [cartesian_field(Paired(element, each), probes).ravel() for each in ((1, 0), (0, 1))]
    greater, lesser = np.linalg.svd(fields, compute_uv=False)
    return bool(lesser > _LEAST_DIFFERENCE * greater)
