"""Where elements may go: a line with fixed ends, a disc or a rectangle, at a least spacing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from mainlobe.model.numeric import FloatArray

_ROW = math.sqrt(3) / 2
_FITS = 1e-12  # relative: what rounding may take from a length that fits exactly
_SHORTEST_STRIDE = 0.5  # wavelengths
_SHIFTS = 6  # of a lattice along each of its axes, in the search for the fullest
_MOST_PACKED = 200_000  # places: an aperture with room for more is packed more loosely


@dataclass(frozen=True, eq=False)
class Room:
    """`half` has its half-length, or its two half-sides, which are the radius if it is `round`."""

    half: FloatArray
    spacing: float
    round: bool = False

    @property
    def rank(self) -> int:
        return len(self.half)

    @property
    def stride(self) -> float:
        """The length that a search counts in: the spacing, unless that is too small to matter."""
        return max(self.spacing, _SHORTEST_STRIDE)

    @property
    def fixed(self) -> FloatArray:
        """The places that always hold an element."""
        return np.array([-self.half, self.half]) if self.rank == 1 else np.zeros((0, 2))

    def nearest(self, places: FloatArray) -> FloatArray:
        """The nearest places inside it."""
        if not self.round:
            return np.asarray(places.clip(-self.half, self.half))
        return np.asarray(places / np.maximum(np.hypot(*places.T) / self.half[0], 1)[:, None])

    @cached_property
    def packed(self) -> FloatArray:
        """As many places as the best of some regular packings holds."""
        cells = math.prod(2 * self.half / self.spacing + 1)
        pitch = self.spacing * max(cells / _MOST_PACKED, 1) ** (1 / self.rank)
        if self.rank == 1:
            steps = int(2 * self.half[0] / pitch * (1 + _FITS))
            return np.linspace(-self.half, self.half, steps + 1)
        return max(self._packings(pitch, _SHIFTS if cells < _MOST_PACKED / 20 else 1), key=len)

    def _packings(self, pitch: float, shifts: int) -> Iterator[FloatArray]:
        for flip, (row, stagger) in product((1, -1), ((_ROW, 0.5), (1.0, 0.0))):
            half: FloatArray = self.half[::flip]
            reach = [math.ceil(each / pitch / row) + 1 for each in half]
            i, j = np.mgrid[-reach[0] : 2 * reach[0], -reach[1] : 2 * reach[1]].reshape(2, -1)
            grid = np.column_stack([i + stagger * (j % 2), row * j]) * pitch
            steps = product(
                np.arange(shifts) / shifts * pitch, np.arange(shifts) / shifts * pitch * row
            )
            for shift in np.array(list(steps)) if self.round else half[None]:
                places = (grid - shift)[:, ::flip]
                inside = np.abs(places - self.nearest(places)).max(axis=1) <= _FITS * pitch
                yield places[inside]
            if not self.round and stagger:
                yield _squeezed(half, pitch)[:, ::flip]
        if self.round:
            rings = [np.zeros((0, 2))]
            for radius in np.arange(self.half[0], -_FITS, -pitch):
                half_angle = math.asin(pitch / 2 / radius) if 2 * radius >= pitch else math.pi
                turns = np.arange(count := int(math.pi / half_angle + _FITS)) * (2 * np.pi / count)
                rings.append(radius * np.column_stack([np.cos(turns), np.sin(turns)]))
            yield np.vstack(rings)


def _squeezed(half: FloatArray, pitch: float) -> FloatArray:
    """Staggered rows in a rectangle: one more than fit at their usual distance, spread along it."""
    gaps = int(2 * half[1] / (_ROW * pitch)) + 1
    apart = 2 * half[1] / gaps
    if gaps > 1 and 2 * apart < pitch:
        return np.zeros((0, 2))
    step = math.sqrt(pitch**2 - apart**2)
    i, j = np.mgrid[: int(2 * half[0] / step) + 1, : gaps + 1].reshape(2, -1)
    return np.asarray((np.column_stack([i * step, j * apart]) - half)[(i + j) % 2 == 0])


def least_spacing(places: FloatArray) -> float:
    """The distance between the nearest two."""
    from scipy.spatial import cKDTree

    return float(np.asarray(cKDTree(places).query(places, 2)[0])[:, 1].min())
