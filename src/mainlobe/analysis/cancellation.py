"""Whether weights cancel, which a low gain in one direction does not show.

A beam's gain is also low where it is wide, or has a null. Weights cancel only if the array radiates
less than its elements would, each alone with its own weight:

    mean |sum w_n e_n exp(j 2 pi r_n . d)|^2  <<  sum |w_n|^2 mean |e_n|^2

The means are over all directions d. The ratio of the two sides is 1 for any weights on a line of
isotropic elements half a wavelength apart. It is the inverse of Taylor's superdirective ratio.
"""

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.model.directions import spread_directions
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import squared

_LEAST_SHARE = 0.5  # of the elements' own power: with less, more is cancelled than is radiated
_DIRECTIONS = 2000  # enough for a mean to a few tenths of a decibel


def cancels(pattern: Pattern) -> bool:
    """Whether the array radiates far less power than its elements would alone."""
    directions = spread_directions(_DIRECTIONS)
    alone = sum(
        float(squared(factor.weights).sum() * group.power(directions).mean())
        for group, factor in zip(pattern.groups, pattern.sums, strict=True)
    )
    try:
        together = mean_power(pattern).value
    except InputError:  # there is no exact integral, and a rough one will do
        together = float(pattern.power(directions).mean())
    return together < _LEAST_SHARE * alone
