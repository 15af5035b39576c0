"""The lengths that belong to an element, and how its field changes as the frequency scales them.

A wire's length and a height above ground are in wavelengths, so they grow with the frequency. With
p the frequency over the element's own, a dipole's field is the transform of its current,

    sinc(p L (1 + c) / 2) sinc(p L (1 - c) / 2),

times a part that does not depend on p. An image at twice the height h adds a factor 2 sin(2 pi p h
z).
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.model.directions import Z
from mainlobe.model.elements.analytic import Dipole, Monopole, dipole_norm
from mainlobe.model.elements.base import Element, cut_variation
from mainlobe.model.elements.ground import OverGround
from mainlobe.model.elements.paired import Paired
from mainlobe.model.elements.part import Part
from mainlobe.model.elements.variation import Discs, Variation

_EVERYWHERE = Discs(Z[None], np.array([np.pi]))


def has_lengths(element: Element) -> bool:
    """Whether `scaled` changes it."""
    if isinstance(element, Paired):
        return has_lengths(element.element)
    return isinstance(element, Dipole | Monopole)


def scaled(element: Element, ratio: float) -> Element:
    """The same piece of metal, at `ratio` times the frequency."""
    if isinstance(element, Paired):
        return replace(element, element=scaled(element.element, ratio))
    if isinstance(element, Monopole):
        return replace(element, length=element.length * ratio)
    if isinstance(element, Dipole):
        height = None if element.height is None else element.height * ratio
        return replace(element, length=element.length * ratio, height=height)
    return element


def power_scale(element: Element) -> float:
    """What its power is multiplied by, to take out a norm that is not smooth in the frequency."""
    if isinstance(element, OverGround | Part | Paired):
        return power_scale(element.element)
    return dipole_norm(_wire_length(element)) ** 2


def frequency_variation(element: Element) -> Variation:
    """Bounds on its field, on that scale, and on the derivatives by p, in any one direction."""
    if isinstance(element, Paired):
        both = Variation(sum(map(abs, element.drives)), 0.0, 0.0)
        return frequency_variation(element.element) * both
    if isinstance(element, Part):
        return frequency_variation(element.element)
    if isinstance(element, OverGround):
        return frequency_variation(element.element) * _of_an_image(element.height)
    if not has_lengths(element):
        return Variation(float(np.max(cut_variation(element, _EVERYWHERE).size)), 0.0, 0.0)
    reach = math.pi * _wire_length(
        element
    )  # the sincs are the mean of exp(j p x) for |x| under this
    wire = Variation(1.0, reach / 2, reach**2 / 3)
    if isinstance(element, Dipole) and element.height is not None:
        return wire * _of_an_image(element.height)
    return wire


def phase_rate(element: Element) -> float:
    """The most radians by which any part of its field turns, for each unit of p."""
    if isinstance(element, Paired):
        return phase_rate(element.element)
    if isinstance(element, OverGround):
        return phase_rate(element.element) + 2 * math.pi * abs(element.height)
    height = element.height if isinstance(element, Dipole) else None
    return math.pi * _wire_length(element) + 2 * math.pi * (height or 0.0)


def _wire_length(element: Element) -> float:
    """With any image that is a part of the wire."""
    if isinstance(element, Monopole):
        return 2 * element.length
    return element.length if isinstance(element, Dipole) else 0.0


def _of_an_image(height: float) -> Variation:
    rate = 2 * math.pi * abs(height)
    return Variation(2.0, 2 * rate, 2 * rate**2)
