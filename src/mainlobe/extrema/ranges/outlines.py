"""An outline as constraints on a direction that moves within a box.

Over a box, the direction stays in a small disc. In that disc, two caps hold all of the outline, and
each gives a plane. Along an edge and at a convex corner those are exact, and only there can a
smooth pattern be at its worst on the outline's edge.
"""

import numpy as np

from mainlobe.extrema.ranges.affine import Affine, Vector, dot
from mainlobe.extrema.regions.outlines import Outline
from mainlobe.model.directions import Z
from mainlobe.model.numeric import FloatArray

_POINT = 1e-5  # radians: a smaller disc is not cut just to learn which side of the edge it is on


def inside_outline(outline: Outline, vector: Vector, axes: FloatArray) -> list[Affine]:
    """Three quantities that are at least 0 wherever a direction, given along `axes`, is inside.

    Two are the caps. The third is negative for a box that is wholly outside. It is of unknown sign
    for one whose centre is outside although the caps allow it, so that the search cuts that box.
    """
    centres = np.column_stack([part.centre for part in vector]) @ axes
    size = np.linalg.norm(centres, axis=1)
    spread = np.linalg.norm([part.spread for part in vector], axis=0)
    bounded = spread < size
    size = np.where(bounded, size, 1.0)
    radii = np.where(bounded, np.arcsin(np.minimum(spread / size, 1)), np.pi)
    centres = np.where(bounded[:, None], centres / size[:, None], Z)

    found = outline.around(centres, radii)
    pairs = zip(found.normals, found.cosines, strict=True)
    caps = [dot(vector, axes @ normals.T) - cosines for normals, cosines in pairs]
    allowed = ((found.normals * centres).sum(axis=2) >= found.cosines).all(axis=0)
    unknown = found.crossed & ~found.centre_inside & allowed & (radii > _POINT)
    side = Affine.constant(np.where(found.centre_inside | found.crossed, 1.0, -1.0))
    either = Affine.between(-radii, radii, np.sum([part.spreads for part in vector], axis=0))
    return [*caps, either.where(unknown, side)]
