"""Gain and realised gain, where the elements state the scale."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.model.array import Array
from mainlobe.model.elements.base import Element, traits_of
from mainlobe.model.numeric import squared


def gains_dbi(
    beam: Beam, directivity: float | None, reasons: dict[str, str]
) -> tuple[float | None, float | None]:
    """The gain and the realised gain at the peak."""
    element = beam.pattern.array.element
    kinds = [element] if isinstance(element, Element) else [g.element for g in beam.pattern.groups]
    traits = list(map(traits_of, kinds))
    gain = _gain_dbi(beam, directivity, [each.gain_scale for each in traits])
    realized = _gain_dbi(beam, directivity, [each.realized_gain_scale for each in traits])
    for name, value in (("gain_dbi", gain), ("realized_gain_dbi", realized)):
        if value is None:
            reasons[name] = "the element does not state the power that it takes"
    return gain, realized


def _gain_dbi(
    beam: Beam, directivity: float | None, stated: Sequence[float | None]
) -> float | None:
    """One pattern for all gives the directivity times its efficiency.

    Embedded patterns already hold the coupling, so there the power that goes in is summed over
    the ports.
    """
    scales = [scale for scale in stated if scale is not None]
    if len(scales) < len(stated):
        return None
    element = beam.pattern.array.element
    if isinstance(element, Element) and directivity is not None:
        return 10 * math.log10(directivity * scales[0] * _mean_power_alone(element))
    energies = [squared(factor.weights).sum() for factor in beam.pattern.sums]
    return 10 * math.log10(beam.power / np.divide(energies, scales).sum())


@lru_cache(maxsize=2)
def _mean_power_alone(element: Element) -> float:
    return mean_power(Pattern(Array([[0, 0, 0]], element=element))).value
