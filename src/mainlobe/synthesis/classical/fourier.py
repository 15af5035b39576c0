"""The Fourier-series method, for an equally spaced line.

At a spacing d the array factor is a Fourier series in u. So for a wanted factor D,

    w_n = d * integral of D(u) exp(-j 2 pi x_n u) du.

See Balanis, "Antenna Theory: Analysis and Design".
"""

from collections.abc import Sequence

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.numeric import FloatArray
from mainlobe.model.targets import TargetRegion
from mainlobe.synthesis.classical import target
from mainlobe.synthesis.classical.beam_sum import from_beams
from mainlobe.synthesis.result import Synthesis, for_each_place, with_warnings
from mainlobe.synthesis.zone_directions import nodes_over


@public
@with_warnings
@for_each_place
def fourier(
    array: Array, *, regions: Sequence[TargetRegion] = (), sector_deg: float | None = None
) -> Synthesis:
    """The Fourier series in u of a wanted array factor, which is zero outside the regions.

    Examples
    --------
    >>> ml.fourier(ml.linear(3), sector_deg=60).weights.real.round(4)
    array([0.3183, 0.5   , 0.3183])
    """
    return from_beams("fourier", array, regions, sector_deg, _quadrature)


def _quadrature(
    manifold: Manifold, pieces: Sequence[target.Piece], spacing: float
) -> tuple[FloatArray, FloatArray]:
    """The integral's nodes and coefficients, from a rule over theta for each piece."""
    rules = [nodes_over(piece.zone, manifold, piece.knots) for piece in pieces]
    directions = np.concatenate([nodes for nodes, _ in rules])
    d_theta = np.concatenate([lengths for _, lengths in rules])
    du_by_theta = np.linalg.norm(np.cross(directions, manifold.layout.axes[0]), axis=1)
    return directions, spacing * d_theta * du_by_theta
