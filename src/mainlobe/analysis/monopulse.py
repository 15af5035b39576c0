"""The monopulse ratio of a difference beam D and a sum beam S, across the null.

    ratio = Re(exp(-j a) D . conj(S) / |S|^2)

Each beam's weights are scaled to sum |w|^2 = 1, so the two channels have equal noise. A receiver
takes out the fixed phase `a` between them, which is 90 degrees for real weights. Here it is the
phase of the derivative of D / S at the null, so that the ratio rises with the angle.
"""

import math
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.difference import difference_figures, null_of
from mainlobe.analysis.figures import Figures, plane_of
from mainlobe.engine.pattern import Pattern
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, squared

_SAMPLES = 100  # on each side of the null
_REACH = 1.25  # times the angle to the further lobe
_LEAST_SUM = (
    0.1  # of the sum beam's power: lower, it nears its own null, where the ratio has a pole
)
_STEP = 1e-4  # of the reach, for the derivative


class Ratio(NamedTuple):
    """The ratio along the difference beam's first cut, and its value and slope at the null."""

    angles_deg: FloatArray
    values: FloatArray
    at_null: float
    slope_per_deg: float


def monopulse_ratio(difference: Figures, sum_beam: Figures | None) -> Ratio:
    """With no sum beam, it is the difference beam's own amplitudes, in phase at the null."""
    found, circle = difference_figures(difference), plane_of(difference.cuts[0]).circle
    if sum_beam is not None:
        _check_sum(sum_beam, null_of(difference))
    partner = Pattern(_in_phase(difference) if sum_beam is None else sum_beam.array)
    pattern = Pattern(difference.array)
    if pattern.traits.polarized != partner.traits.polarized:
        raise InputError(
            "Only one of the two beams is polarised, so they have no ratio. Give both the same "
            "element."
        )
    reach = _REACH * max(abs(math.remainder(a - found.null_deg, 360)) for a in found.lobes_deg)
    step = _STEP * reach
    angles = found.null_deg + np.linspace(-reach, reach, 2 * _SAMPLES + 1)
    directions = circle.at(np.radians(np.append(angles, found.null_deg + np.array([-step, step]))))
    delta, sigma = _field(pattern, directions), _field(partner, directions)
    power = squared(sigma).sum(axis=1)
    usable = power >= _LEAST_SUM * power[_SAMPLES]
    ratio = (delta * sigma.conj()).sum(axis=1) / np.where(usable, power, 1)
    derivative = (ratio[-1] - ratio[-2]) / (2 * step)
    values = (ratio[:-2] * np.exp(-1j * np.angle(derivative))).real
    if (front := plane_of(difference.cuts[0]).front) is not None:
        usable &= directions @ circle.at(front) >= 0
    shown = _run_about(usable[:-2], _SAMPLES)
    return Ratio(angles[shown], values[shown], float(values[_SAMPLES]), float(abs(derivative)))


def _check_sum(sum_beam: Figures, null: FloatArray) -> None:
    if sum_beam.difference is not None:
        raise InputError(
            "Both beams are difference beams. Give one sum beam, or the difference beam alone."
        )
    at_null, at_peak = Pattern(sum_beam.array).power(np.array([null, sum_beam.peak.vector]))
    if at_null < _LEAST_SUM * at_peak:
        raise InputError(
            "The sum beam does not cover the difference beam's null. Steer both the same way."
        )


def _field(pattern: Pattern, directions: FloatArray) -> ComplexArray:
    """For weights of unit norm."""
    return np.asarray(pattern.field(directions) / np.linalg.norm(pattern.weights), complex)


def _in_phase(difference: Figures) -> Array:
    """The same amplitudes, with fields that add at the null in the polarisation of the peak."""
    array, null = difference.array, null_of(difference)
    pattern = Pattern(array)
    polarization = pattern.field(difference.peak.vector[None])[0].conj()
    phases = 2 * np.pi * (null @ pattern.layout.coordinates)
    for group in pattern.groups:
        phases[group.members] += np.angle(group.field(null[None])[0] @ polarization)
    weights = np.zeros(len(array), complex)
    weights[array.weights != 0] = np.abs(pattern.weights) * np.exp(-1j * phases)
    return array.with_weights(weights)


def _run_about(flags: BoolArray, middle: int) -> slice:
    """The unbroken run of true flags on either side of one place."""
    false = np.flatnonzero(~flags)
    before, after = false[false < middle], false[false > middle]
    return slice(before.max(initial=-1) + 1, after.min(initial=len(flags)))
