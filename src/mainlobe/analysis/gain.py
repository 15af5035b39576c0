"""Gain, over the power that the ports accept; and realised gain, over the power sent to them."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mainlobe.analysis.figures import PortFigures
from mainlobe.engine.groups import element_groups
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.model.array import Array, ports_of, stated_gain_of
from mainlobe.model.elements.base import Element, traits_of
from mainlobe.model.elements.interpolated import accepted_fraction_of
from mainlobe.model.errors import collecting, notice
from mainlobe.model.numeric import FloatArray, squared

_LOSSLESS_DB = 0.1  # solvers lose or make this much power by their own error
_MOST_CANCELLED = 10.0  # the ports' own powers over the array's: past it, so small a loss counts
_ABOVE_DIRECTIVITY_DB = 0.3
_STATED_OVER_DB = 0.01
_UNSTATED = "the element does not state the power that it takes"
_ONLY_REALIZED = "the element's gain_dbi is a realised gain, and its mismatch is not known"
_COUPLED = "the power that coupled ports accept together is not in their patterns: add [ports]"
_NO_DRIVE = "the patterns' files do not state the power that was sent to their ports"
_OTHER_PORTS = "the patterns and the scattering matrix are of different ports"
_SAME_SHARE = 0.02  # of the incident power: a solver's sweep is interpolated, its fields are not
_MOST_RETURNED = 0.1  # of the incident power, or 0.46 dB: so much doubt still leaves a gain
Gains = tuple[float | None, float | None]


def gains_dbi(
    beam: Beam, directivity: float | None, ports: PortFigures | None, reasons: dict[str, str]
) -> Gains:
    """The gain and the realised gain at the peak."""
    element, accepted = beam.pattern.array.element, ports.accepted_fraction if ports else None
    realized: float | None
    if (per_power := stated_gain_per_power(beam.pattern)) is not None:
        gain, realized, why = None, beam.power * per_power, (_ONLY_REALIZED, _UNSTATED)
        _check_stated(directivity, realized)
    elif isinstance(element, Element):
        gain, realized = _shared(beam, element, directivity, with_ports=ports is not None)
        why = _UNSTATED, _UNSTATED
    else:
        realized = _by_incident_power(beam)
        gain = None if ports and realized else _if_lossless(beam, directivity)
        why = (_NO_DRIVE if ports or not _any_scale(beam) else _COUPLED), _NO_DRIVE
        if (stated := _stated_unlike_the_matrix(beam.pattern.array)) is not None:
            accepted, why = _accepted_as_stated(beam, stated), (_OTHER_PORTS, _NO_DRIVE)
    if accepted is not None and accepted <= 0:
        gain, realized, why = None, None, ("the ports accept no power",) * 2
    elif accepted and gain:
        realized = gain * accepted
    elif accepted and realized:
        gain = realized / accepted
    levels = [10 * math.log10(each) if each else None for each in (gain, realized)]
    for name, level, reason in zip(("gain_dbi", "realized_gain_dbi"), levels, why, strict=True):
        if level is None:
            reasons[name] = reason
    if not isinstance(element, Element) and per_power is None:
        _check_against(directivity, gain or realized)
    return levels[0], levels[1]


def stated_gain_per_power(pattern: Pattern) -> float | None:
    """The realised gain where the pattern's power is 1, if its elements have a `gain_dbi`."""
    if (gain_dbi := stated_gain_of(pattern.array)) is None:
        return None
    elements = {group.element for group in pattern.groups}
    if not pattern.array.weights.all() and pattern.factor is None:  # the strongest may be off
        elements = {group.element for group in element_groups(pattern.array)}
    peak_power = max(map(_peak_power_alone, elements))
    return float(10 ** (gain_dbi / 10) / (peak_power * squared(pattern.weights).sum()))


def is_over_incident_power(pattern: Pattern) -> bool:
    """Whether the gain is a realised one in which each drive radiates a field of its own."""
    if stated_gain_of(pattern.array) is not None:
        return True
    scales = (traits_of(group.element).realized_gain_scale for group in pattern.groups)
    return not isinstance(pattern.array.element, Element) and all(scales)


@lru_cache(maxsize=256)
def _peak_power_alone(element: Element) -> float:
    with collecting():
        return Beam(Array([[0, 0, 0]], element=element)).power


def _check_stated(directivity: float | None, gain: float) -> None:
    if directivity and (over_db := 10 * math.log10(gain / directivity)) > _STATED_OVER_DB:
        notice(
            f"With this gain_dbi, the array's gain is {over_db:.2f} dB above its directivity, "
            "which no passive array's is. An element in an array has no more gain than its share "
            "of the area allows: lower gain_dbi, or widen the spacing."
        )


def _stated_unlike_the_matrix(array: Array) -> FloatArray | None:
    """The share that each port accepts by its pattern's file, if the matrix gives another."""
    if (ports := ports_of(array)) is None or isinstance(array.element, Element):
        return None
    shares = [accepted_fraction_of(each) for each in array.element]
    if None in shares:
        return None
    stated, returned = np.array(shares, float), squared(ports.scattering)
    by_matrix = 1 - returned.sum(axis=0)
    # Some solvers count what goes into the other ports' loads as accepted.
    readings = by_matrix, 1 - returned.diagonal()
    if any(np.abs(stated - each).max() <= _SAME_SHARE for each in readings):
        return None
    worst = int(np.abs(stated - by_matrix).argmax())
    notice(
        f"The patterns and the Touchstone file have different ports: element {worst} accepts "
        f"{stated[worst]:.4g} of its power by the patterns' files, but {by_matrix[worst]:.4g} by "
        "the matrix, which may have been renormalised. The gains go by the patterns' files, and "
        "the port figures by the matrix. Export both with the same reference impedances."
    )
    return stated


def _accepted_as_stated(beam: Beam, stated: FloatArray) -> float | None:
    """Each port's own share, if so little comes back that its phases cannot matter.

    The most comes back when the waves that each drive sends back all add in phase.
    """
    waves = np.abs(beam.pattern.array.weights)
    waves = waves / waves.max()
    waves /= np.linalg.norm(waves)
    most_returned = (waves @ np.sqrt(np.abs(1 - stated))) ** 2
    alone = np.count_nonzero(waves) == 1
    return float(waves**2 @ stated) if alone or most_returned <= _MOST_RETURNED else None


def _shared(beam: Beam, element: Element, directivity: float | None, *, with_ports: bool) -> Gains:
    """The directivity times the element's efficiency. Ports take over the count of its mismatch."""
    traits = traits_of(element)
    if directivity is None:  # the elements are then taken not to couple
        unit = beam.power / float(squared(beam.pattern.weights).sum())
    elif traits.gain_scale or traits.realized_gain_scale:
        unit = directivity * _mean_power_alone(element)
    else:
        unit = 0.0
    gain, realized = (
        each and each * unit for each in (traits.gain_scale, traits.realized_gain_scale)
    )
    return (gain or directivity, None) if with_ports else (gain, realized)


@lru_cache(maxsize=2)
def _mean_power_alone(element: Element) -> float:
    return mean_power(Pattern(Array([[0, 0, 0]], element=element))).value


def _any_scale(beam: Beam) -> bool:
    every = (traits_of(group.element) for group in beam.pattern.groups)
    return any(each.gain_scale or each.realized_gain_scale for each in every)


def _energies(beam: Beam) -> FloatArray:
    return np.array([squared(factor.weights).sum() for factor in beam.pattern.sums])


def _by_incident_power(beam: Beam) -> float | None:
    """Incident powers add, however the ports couple."""
    scales = [traits_of(group.element).realized_gain_scale or 0 for group in beam.pattern.groups]
    return beam.power / float((_energies(beam) / scales).sum()) if all(scales) else None


def _if_lossless(beam: Beam, directivity: float | None) -> float | None:
    """Accepted powers have mutual terms. But if no port alone loses any, no drive does."""
    elements = [group.element for group in beam.pattern.groups]
    scales = np.array([traits_of(each).gain_scale or 0 for each in elements])
    if directivity is None or not scales.all():
        return None
    means = np.array([_mean_power_alone(each) for each in elements])
    cancelled = _energies(beam) @ means / (beam.power / directivity)
    lossless = np.abs(10 * np.log10(scales * means)).max() <= _LOSSLESS_DB
    return directivity if lossless and cancelled <= _MOST_CANCELLED else None


def _check_against(directivity: float | None, gain: float | None) -> None:
    if (
        directivity
        and gain
        and (over := 10 * math.log10(gain / directivity)) > _ABOVE_DIRECTIVITY_DB
    ):
        notice(
            f"The gain is {over:.2f} dB above the directivity, which no passive array's is. "
            "Check that the patterns, their powers and the ports are of one model."
        )


def best_known_gain(levels_dbi: Sequence[float | None]) -> tuple[str, float] | None:
    """The name and level of the first that is known of the realised gain, gain and directivity."""
    pairs = zip(("realised gain", "gain", "directivity"), levels_dbi, strict=True)
    return next(((name, level) for name, level in pairs if level is not None), None)
