"""The warning that a regulation's envelope is used at a frequency for which it is not meant."""

from itertools import pairwise

from mainlobe.model.errors import notice
from mainlobe.model.specification import Specification
from mainlobe.model.standards import standard_at, standards
from mainlobe.model.units import frequency_text

_NONE_APPLIES = "mainlobe has no envelope of that rule for it."


def check_standards(specification: Specification, own_hz: float | None) -> None:
    """Every frequency that is known counts: the array's own, those listed, and all of a band."""
    known_hz = [own_hz, *specification.frequencies_hz, *_across(specification.band_hz)]
    for name in dict.fromkeys(each.standard for each in specification.mask if each.standard):
        others: dict[str | None, float] = {}
        for frequency_hz in filter(None, known_hz):
            if (right := standard_at(name, frequency_hz)) != name:
                others.setdefault(right, frequency_hz)
        for right, frequency_hz in others.items():
            there = f'The envelope that applies there is "{right}".' if right else _NONE_APPLIES
            notice(
                f'{frequency_text(frequency_hz)} is outside the band of standard = "{name}", '
                f"which is {_band_text(name, right)}. {there}"
            )


def _across(band_hz: tuple[float, float] | None) -> list[float]:
    """A band's ends, and a frequency in each piece into which the standards' bands cut it."""
    if band_hz is None:
        return []
    edges = [edge for each in standards().values() for band in each.bands_hz for edge in band]
    cuts = sorted([*band_hz, *(edge for edge in edges if band_hz[0] < edge < band_hz[1])])
    return [*band_hz, *((low + high) / 2 for low, high in pairwise(cuts))]


def _band_text(name: str, right: str | None) -> str:
    """One that has no bands of its own is described by those that it leaves to the `right` one."""
    own = standards()[name].bands_hz
    text = " and ".join(
        " to ".join(map(frequency_text, band))
        for band in own or standards()[right or name].bands_hz
    )
    return text if own else f"not for {text}"
