"""Groups whose drives are nearest to the ideal ones in the mean square, by k-means.

If an element with the taper t and the fixed gain f, at x, joins a group with the mean taper a and
the centre c, its drive is wrong by about

    |f|^2 (|t - a|^2 + |t|^2 mean over the slopes of (2 pi (x - c) . k)^2).

At one steering only the first term counts, so the groups are ranges of t. Behind a sum taper, t is
the ratio of the difference weight to that taper. Scanning makes the groups compact instead.
"""

import numpy as np

from mainlobe.model.feed import summed_by
from mainlobe.model.numeric import FloatArray, IntArray, squared
from mainlobe.synthesis.layout.subarrays.sharing import Sharing

_MOST_ROUNDS = 12
_TINY = 1e-12


class Clusters:
    """The `features` (N, 5) are the two parts of t, and x in radians of error."""

    def __init__(self, sharing: Sharing, slopes: FloatArray, count: int) -> None:
        self.count = count
        taper = sharing.wanted if "phase" in sharing.shares else np.abs(sharing.wanted)
        taper = taper * ("amplitude" in sharing.shares)
        values, vectors = np.linalg.eigh(slopes.T @ slopes / len(slopes))
        centred = sharing.positions - sharing.positions.mean(axis=0)
        places = 2 * np.pi * centred @ vectors * np.sqrt(np.maximum(values, 0))
        self.features = np.column_stack([taper.real, taper.imag, places])
        strengths = np.array([squared(sharing.fixed)] * 2 + [squared(sharing.ideal)] * 3)
        self.weights = strengths.T + _TINY

    def centres(self, groups: IntArray) -> FloatArray:
        """Shape (count, 5)."""
        columns = zip(self.features.T, self.weights.T, strict=True)
        return np.column_stack(
            [
                summed_by(groups, x * w, self.count) / (summed_by(groups, w, self.count) + _TINY**2)
                for x, w in columns
            ]
        )

    def errors(self, centres: FloatArray) -> FloatArray:
        """Shape (N, centres): each element's in each group."""
        weighted = self.weights * self.features
        own = (weighted * self.features).sum(axis=1, keepdims=True)
        errors: FloatArray = own - 2 * weighted @ centres.T + self.weights @ centres.T**2
        return errors.clip(min=0)

    def drawn(self, random: np.random.Generator, partners: IntArray | None) -> IntArray:
        """From seeds that lie apart. With the opposite elements' numbers, they are symmetric."""
        seeds: list[FloatArray] = []
        least = np.ones(len(self.features))
        while len(seeds) < self.count:
            element = int((least * random.random(len(least)) ** 2).argmax())
            new = self.features[[element]]
            if partners is not None and not np.allclose(new, self.features[partners[element]]):
                new = self.features[[element, partners[element]]]
                if (self.count - len(seeds)) % 2:
                    new = new.mean(axis=0, keepdims=True)
            errors = self.errors(new).min(axis=1)
            least = np.minimum(least, errors) if seeds else errors
            seeds += list(new)
        groups = self._nearest(np.array(seeds))
        for _ in range(random.integers(_MOST_ROUNDS)):
            groups = self._nearest(self.centres(groups))
        return groups

    def _nearest(self, centres: FloatArray) -> IntArray:
        """A group that would be empty takes the element that fits worst, of those not alone."""
        errors = self.errors(centres)
        groups, least = errors.argmin(axis=1), errors.min(axis=1)
        for empty in np.setdiff1d(np.arange(self.count), groups):
            is_alone = np.bincount(groups)[groups] == 1
            groups[np.where(is_alone, -1, least).argmax()] = empty
        return np.asarray(groups)
