"""Holding the peak in the steering direction, where no equation can be imposed.

The tilt is half the slope of log P across the beam, per lobe: Re(E' conj(E)) / |E|^2. Descent is
charged for its square, and the little that it leaves is then steered out.
"""

import numpy as np

from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.phasor import phasor
from mainlobe.extrema.local.ascent import ascend
from mainlobe.model.numeric import ComplexArray, squared
from mainlobe.synthesis.optimal.statement.problem import Problem

_TILT_WEIGHT = 300.0
_MOST_RESTEERS = 8  # an element's own slope undoes a part of each
_HELD = 1e-8  # lobes: near enough
_FURTHEST_RESTEER = 0.05  # lobes: any more could not be mended without harm
_TINY = 1e-30  # a power: keeps the tilt at a null finite


def tilt_penalty(
    beam_rows: ComplexArray, slope_rows: ComplexArray, controls: ComplexArray
) -> tuple[float, ComplexArray]:
    """The penalty and its gradient, from the rows that give E and E'."""
    field, slopes = beam_rows @ controls, slope_rows @ controls
    power = float(squared(field).sum()) + _TINY
    tilt = (slopes @ field.conj()).real / power
    of_numerator = field.conj() @ slope_rows + slopes.conj() @ beam_rows
    tilt_rows = of_numerator - 2 * np.outer(tilt, field.conj() @ beam_rows)
    gradient = 2 * _TILT_WEIGHT / power * (tilt @ tilt_rows).conj()
    return _TILT_WEIGHT * float(tilt @ tilt), np.asarray(gradient, complex)


def with_peak_held(problem: Problem, controls: ComplexArray) -> ComplexArray:
    """The controls, steered by what is left between their top and the steering direction."""
    if not problem.hold_peak:
        return controls
    manifold, aim = problem.manifold, problem.own.beam_direction
    for _ in range(_MOST_RESTEERS):
        pattern = SinglePattern(problem.own.pattern(controls))
        top = ascend(pattern.power, manifold.layout, manifold.pattern.traits.size, aim[None])[0][0]
        path_lengths = (top - aim) @ problem.own.offsets
        if not _HELD < np.ptp(path_lengths) < _FURTHEST_RESTEER:
            break
        controls = controls * phasor(path_lengths)
    return controls
