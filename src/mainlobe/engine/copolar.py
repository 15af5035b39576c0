"""Which polarisation is an array's co-polar one.

It is the one that was stated with the steering. Otherwise it is the circular or the linear one
nearest to what the array gives at its front, when its taper is steered there.
"""

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.model.array import front_of, polarization_of, steering_of
from mainlobe.model.numeric import FloatArray
from mainlobe.model.polarization import Basis, axes_at, nearest_pure

_CANCELLED = 0.05  # of the sum of the terms' sizes: a weaker sum says little of the polarisation


def basis_of(pattern: Pattern, peak: FloatArray | None = None) -> Basis:
    """That of a polarised pattern. With no steering, a `peak` says where the beam is."""
    array, stated = pattern.array, polarization_of(pattern.array)
    aim = steering_of(array) if peak is None or array.steering or stated else peak
    front = front_of(array, aim)
    if stated is not None:
        return Basis(front, stated)
    fields = np.array([group.field(front[None])[0] for group in pattern.groups])
    sizes = np.linalg.norm(fields, axis=1) * [each.amplitude_sum for each in pattern.sums]
    field = fields[sizes.round(9).argmax()]
    if pattern.factor is None:
        factors = [each.weights @ phasor(aim @ each.layout.coordinates) for each in pattern.sums]
        if np.linalg.norm(total := factors @ fields) > _CANCELLED * sizes.sum():
            field = total
    return Basis(front, nearest_pure(*map(complex, axes_at(front) @ field)))
