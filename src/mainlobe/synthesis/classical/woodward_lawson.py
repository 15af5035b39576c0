"""The Woodward-Lawson method, for an equally spaced line.

The uniform beams steered to u_m = m / (N d) each have a null at every other u_m. So their sum, with
the target's values as amplitudes, passes through the target at all of them.
See Balanis, "Antenna Theory: Analysis and Design".
"""

from collections.abc import Sequence

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.directions import perpendicular
from mainlobe.model.numeric import FloatArray
from mainlobe.model.targets import TargetRegion
from mainlobe.synthesis.classical import target
from mainlobe.synthesis.classical.beam_sum import from_beams
from mainlobe.synthesis.result import Synthesis, for_each_place, with_warnings

_VISIBLE = 1 + 1e-12  # the greatest |u|: rounding may put an end-fire sample past 1


@public
@with_warnings
@for_each_place
def woodward_lawson(
    array: Array,
    *,
    regions: Sequence[TargetRegion] = (),
    sector_deg: float | None = None,
    half_step: bool = False,
) -> Synthesis:
    """The array factor that passes through the target at u = m / (N d).

    With `half_step`, the samples are at (m + 1/2) / (N d). The target is zero outside the regions.
    """

    def samples(
        manifold: Manifold, pieces: Sequence[target.Piece], spacing: float
    ) -> tuple[FloatArray, FloatArray]:
        count, axis = manifold.size, manifold.layout.axes[0]
        m = np.arange(-count, count + 1) + (0.5 if half_step else 0.0)
        m = m[np.abs(m) <= count / 2]
        # The two ends of a period are one beam, so each counts half.
        coefficients = np.where(np.abs(m) == count / 2, 0.5, 1.0) / count
        if spacing > 0.5:  # more than a period is visible, so take the one about the beam
            m += round(float(manifold.steering @ axis) * count * spacing)
        u = m / (count * spacing)
        across = np.sqrt(np.maximum(1 - u**2, 0))[:, None] * perpendicular(axis, manifold.steering)
        directions = np.outer(u, axis) + across
        visible = np.abs(u) <= _VISIBLE
        return directions[visible], coefficients[visible]

    return from_beams("woodward-lawson", array, regions, sector_deg, samples)
