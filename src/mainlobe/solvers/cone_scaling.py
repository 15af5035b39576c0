"""The algebra of second-order cones, and Nesterov and Todd's scaling. Each row is one cone."""

import numpy as np

from mainlobe.solvers.arrays import FloatArray


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """The products of rows."""
    return np.asarray(np.einsum("kq,kq->k", a, b))


def hyperbolic(v: FloatArray) -> FloatArray:
    """The root of the head squared less the tail squared."""
    tail = np.sqrt(dot(v[:, 1:], v[:, 1:]))
    return np.sqrt(np.maximum((v[:, 0] - tail) * (v[:, 0] + tail), 1e-300))


def _boost(w: FloatArray, v: FloatArray, sign: float) -> FloatArray:
    """The hyperbolic rotation that takes the cone's axis to w, or with sign -1 its inverse."""
    if w.shape[1] == 2:  # NumPy is slow along a short last axis
        (a, b), (c, d) = w.T, v.T
        return np.array([a * c + sign * b * d, a * d + sign * b * c]).T
    inner = sign * dot(w[:, 1:], v[:, 1:])
    result = v + (sign * (v[:, 0] + inner / (1 + w[:, 0])))[:, None] * w
    result[:, 0] = w[:, 0] * v[:, 0] + inner
    return np.asarray(result)


class Scaling:
    """The matrices W for which W z = W^-1 s = `point`."""

    def __init__(self, s: FloatArray, z: FloatArray) -> None:
        sizes = hyperbolic(s), hyperbolic(z)
        unit_s, unit_z = s / sizes[0][:, None], z / sizes[1][:, None]
        self.w = unit_s - unit_z
        self.w[:, 0] += 2 * unit_z[:, 0]
        self.w /= np.sqrt(2 + 2 * dot(unit_s, unit_z))[:, None]
        self.scale = np.sqrt(sizes[1] / sizes[0])
        self.point = _boost(self.w, z, 1) / self.scale[:, None]
        self.size = np.sqrt(sizes[0] * sizes[1])

    def inverse(self, v: FloatArray) -> FloatArray:
        return np.asarray(_boost(self.w, v, -1) * self.scale[:, None])

    def divided(self, v: FloatArray) -> FloatArray:
        """The y whose Jordan product with `point` is v."""
        p = self.point
        head = (p[:, 0] * v[:, 0] - dot(p[:, 1:], v[:, 1:])) / self.size**2
        result = (v - head[:, None] * p) / p[:, :1]
        result[:, 0] = head
        return np.asarray(result)

    def longest(self, step: FloatArray) -> float:
        """The inverse of the longest multiple of a scaled step that stays in the cones."""
        turned = _boost(self.point / self.size[:, None], step, -1)
        return float(
            ((np.sqrt(dot(turned[:, 1:], turned[:, 1:])) - turned[:, 0]) / self.size).max()
        )
