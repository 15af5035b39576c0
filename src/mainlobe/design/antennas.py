"""From [array], [element], [ground], [ports] and [amplifiers] to the array."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mainlobe.design.context import Context
from mainlobe.design.schema.arrays import ArraySection
from mainlobe.design.schema.base import inside
from mainlobe.design.validation import Sections
from mainlobe.model import checks
from mainlobe.model.antenna import Antenna
from mainlobe.model.array import Array, is_dual, with_stated_gain
from mainlobe.model.conditions import Condition
from mainlobe.model.errors import located, notice
from mainlobe.model.specification import Specification

_STEPS_OF_PORTS = 32  # across a band: the matrix of the nearest is used
_WIDE_GAP = 0.04  # between two patterns' frequencies: twice as far as one is used without a word


def array_of(sections: Sections, layout: ArraySection, context: Context) -> Array:
    """The array that the keys describe at the context's frequency, with equal weights."""
    with inside("array", layout):
        array = layout.build(context)
    with inside("element", sections.element):
        array = sections.element.applied(array, context)
        if sections.element.gain_dbi is not None:
            array = with_stated_gain(array, sections.element.gain_dbi)
    if (amplifiers := sections.amplifiers.value()) is not None:
        array = array.with_amplifiers(amplifiers)
    if sections.ground.z is not None:
        with inside("ground", sections.ground):
            array = array.over_ground(context.length("z", sections.ground.z))
    with inside("ports", sections.ports):
        array = sections.ports.applied(array, sections.element, context)
    with inside("array", layout):
        return _with_places_off(array, layout.off) if layout.off else array


def _with_places_off(array: Array, off: list[int]) -> Array:
    """[array] numbers the places, so both ports of a dual element go off."""
    if not is_dual(array):
        return array.switched_off(off)
    places = checks.indices("off", off, len(array) // 2)
    return array.switched_off([*places, *(each + len(array) // 2 for each in places)])


def with_radiators(
    antenna: Antenna,
    sections: Sections,
    layout: ArraySection,
    context: Context,
    specification: Specification,
) -> Antenna:
    """The antenna, with what its files give at the specification's frequencies."""
    if not (sections.element.reads_files or sections.ports.path):
        return antenna
    band = specification.band_hz
    read_at = {each: each for each in [*specification.frequencies_hz, *(band or ())]}
    across_band = [] if band is None else _across(band, sections, context)
    for frequency_hz in across_band:
        read_at.setdefault(frequency_hz, float(np.clip(frequency_hz, *band or ())))
    radiators = {antenna.frequency_hz or 0.0: antenna.array, **antenna.radiators}
    for frequency_hz, within_hz in read_at.items():
        if frequency_hz not in radiators:
            with located(f"conditions at {Condition(within_hz)}"):
                retuned = replace(context, frequency_hz=within_hz)
                radiators[frequency_hz] = array_of(sections, layout, retuned)
    return replace(antenna, radiators=radiators, across_band_hz=across_band)


def _across(band: tuple[float, float], sections: Sections, context: Context) -> list[float]:
    """The frequencies whose patterns and ports stand for a band."""
    with inside("element", sections.element):
        stated = sections.element.stated_frequencies_hz(context.files)
    if not stated:
        return (
            np.linspace(*band, _STEPS_OF_PORTS + 1).tolist() if sections.ports.path else [band[0]]
        )
    first, last = (min(stated, key=lambda each: abs(each - end)) for end in band)
    used = [each for each in stated if first <= each <= last]
    widest = max((high / low - 1 for low, high in pairwise(used)), default=0.0)
    if widest > _WIDE_GAP:
        notice(
            f"The patterns are up to {widest:.0%} apart in frequency. Between them the nearest is "
            "used, so export more for a verdict that follows the element across the band."
        )
    return used
