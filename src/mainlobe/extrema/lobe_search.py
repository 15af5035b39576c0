"""The lobes over the whole sphere: seeds from a sheet, climbed only when they could matter."""

from collections.abc import Callable

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.ascent import RADIUS, ascend
from mainlobe.extrema.grid import PowerGrid, folded_power, local_maxima, sample_sphere, sampled
from mainlobe.model.numeric import AnyArray, BoolArray, FloatArray, IntArray, RealFunction

ESTIMATE_MARGIN = 1.35
"""A seed's estimated height can be low by up to this ratio (1.3 dB)."""
_BATCH = 4096
_MOST_ROUNDS = 8  # seeds beyond so many batches are lower than lobes that are all but equal
_ZOOM = 4
_MOST_ZOOMED = 600


class LobeSearch:
    """Seeds of a pattern's lobes. `heights` are estimates until `climbed`."""

    def __init__(self, pattern: Pattern, sheet: PowerGrid, function: RealFunction) -> None:
        self.pattern, self.sheet, self.function = pattern, sheet, function
        self.floor = max((100 * pattern.noise) ** 2, 1e-18 * float(sheet.power.max()))
        cells, self.heights = local_maxima(sheet.power, self.floor)
        self.directions = sheet.at(*cells)
        self.radii = np.full(len(self.heights), RADIUS)
        self.climbed = np.zeros(len(self.heights), bool)
        if sheet.rim is not None:
            power, at = sheet.rim()
            (row, column), heights = local_maxima(power, self.floor)
            outer = row < len(power) - 1
            self.add(at(row[outer], column[outer]), heights[outer])

    def add(self, directions: FloatArray, heights: FloatArray, radius: float = RADIUS / 4) -> None:
        """More seeds, from a finer sampling."""
        self.directions = np.concatenate([self.directions, directions])
        self.heights = np.concatenate([self.heights, heights])
        self.radii = np.concatenate([self.radii, np.full(len(heights), radius)])
        self.climbed = np.concatenate([self.climbed, np.zeros(len(heights), bool)])

    def ascend(self, which: IntArray, gain: float = 1e-11) -> None:
        """Replace these seeds by the lobes that they lead to."""
        which = which[~self.climbed[which]]
        if len(which):
            self.directions[which], self.heights[which] = ascend(
                lambda points, _: self.function(points),
                self.pattern.layout,
                self.pattern.traits.size,
                self.directions[which],
                self.radii[which],
                gain=gain,
            )
            self.climbed[which] = True

    def highest(
        self,
        score: Callable[[FloatArray, FloatArray], FloatArray],
        *,
        among: BoolArray | None = None,
        known: float = 0.0,
        enough: float = np.inf,
    ) -> tuple[FloatArray | None, float]:
        """The lobe of the greatest score above `known`, given directions and heights.

        A score is the height or less; 0 leaves a lobe out.
        """
        open_ = np.ones(len(self.heights), bool) if among is None else among.copy()
        best, found, full_rounds = known, None, 0
        batch = np.flatnonzero(open_ & self.climbed)
        while full_rounds < _MOST_ROUNDS:
            if len(batch):
                self.ascend(batch)
                scores = score(self.directions[batch], self.heights[batch])
                if scores.max() > best:
                    best, found = float(scores.max()), self.directions[batch[scores.argmax()]]
                open_[batch] = False
            batch = np.flatnonzero(open_ & (self.heights * ESTIMATE_MARGIN > best))
            if len(batch) == 0 or best >= enough:
                break
            heights = self.heights[batch]
            batch = batch[heights * ESTIMATE_MARGIN >= heights.max()]
            full_rounds += len(batch) > _BATCH
            batch = batch[np.argsort(-self.heights[batch])[:_BATCH]]
        return found, best

    def cells(self, directions: FloatArray) -> tuple[IntArray, IntArray]:
        """The highest of the sheet's cells next to each direction."""
        power = self.sheet.power
        near = np.mgrid[-1:2, -1:2].reshape(2, 1, 9)
        found = np.rint(self.sheet.locate(directions)).astype(int)[..., None] + near
        row, column = (np.clip(found[axis], 0, power.shape[axis] - 1) for axis in (0, 1))
        pick = np.arange(len(row)), power[row, column].argmax(axis=1)
        return row[pick], column[pick]

    def joined(self, directions: FloatArray, peak: FloatArray, level: float) -> BoolArray:
        """Which directions can be reached from the peak without falling below a level."""
        row, column = self.cells(np.vstack([peak, directions]))
        beside = (np.abs(row - row[0]) <= 1) & (np.abs(column - column[0]) <= 1)
        if beside.all():
            return np.asarray(beside[1:])
        labels = _regions(self.sheet.power >= level, periodic=self.sheet.periodic)[row, column]
        return np.asarray((beside | ((labels == labels[0]) & (labels > 0)))[1:])

    def zoom(self, peak: FloatArray) -> None:
        """Seed the main lobe's surroundings finely: a deep taper's first lobes are narrow."""
        (row,), (column,) = self.cells(peak[None])
        power = self.sheet.power
        rows, columns = _beyond_nulls(power[:, column], row), _beyond_nulls(power[row], column)
        fine = sampled(self.function, self.sheet.at, rows, columns)
        (i, j), heights = local_maxima(fine, self.floor)
        inner = (i > 0) & (i < len(rows) - 1)
        if len(columns) > 1:
            inner &= (j > 0) & (j < len(columns) - 1)
        self.add(self.sheet.at(rows[i[inner]], columns[j[inner]]), heights[inner])


def lobe_search_of(pattern: Pattern, look: FloatArray, *, fold: bool = True) -> LobeSearch | None:
    """The survey of a pattern, or None where its aperture is too wide."""
    sheet = sample_sphere(pattern, look, fold=fold)
    function = folded_power(pattern) if fold else pattern.power
    return None if sheet is None else LobeSearch(pattern, sheet, function)


def _regions(above: BoolArray, *, periodic: bool) -> AnyArray:
    """A label for each connected region. SciPy is imported only for a beam with several tops."""
    from scipy.ndimage import label

    labels, count = label(above)
    if not periodic:
        return np.asarray(labels)
    names = np.arange(count + 1)
    for left, right in {*zip(labels[:, 0], labels[:, -1], strict=True)}:
        if left and right:
            names[names == names[right]] = names[left]
    return np.asarray(names[labels])


def _beyond_nulls(line: FloatArray, peak: int) -> FloatArray:
    """Fractional indices that cover the main lobe on a line of samples, and two lobes more."""
    if len(line) == 1:
        return np.zeros(1)
    reach = []
    for side in (line[peak::-1], line[peak:]):
        rising = np.flatnonzero((np.diff(side) > 0) & (side[:-1] < side[0] / 2))
        reach.append(min(1.3 * rising[0] + 8, len(side) + 1) if len(rising) else len(side) + 1)
    count = min(int(_ZOOM * sum(reach)), _MOST_ZOOMED)
    return np.linspace(peak - reach[0], peak + reach[1], count)
