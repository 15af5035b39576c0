"""The field at the directions that a solver constrains, as a linear map of the weights."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mainlobe.engine.field_map import FieldMap
from mainlobe.engine.phasor import phasor
from mainlobe.engine.transform import Transform
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.synthesis.optimal.views import View


class Samples(NamedTuple):
    """Directions (M, 3) in one view, and what the field in each is multiplied by."""

    view: View
    directions: FloatArray
    weight: FloatArray


class SampledField:
    """Sets of samples, one after another. The field is right to `tolerance`, but for its phase.

    If every view is `shifted`, it is `gain` times the own array factor at `vectors`.
    """

    def __init__(self, sets: Sequence[Samples], tolerance: float) -> None:
        self.sets, self.own, self.tolerance = sets, sets[0].view.own, tolerance
        self.shifted = all(each.view.shifted for each in sets)
        if self.shifted:
            self.vectors = np.vstack([view.equivalent(at) for view, at, _ in sets])
            self.gain = np.concatenate([v.manifold.amplitude(at) * by for v, at, by in sets])

    @cached_property
    def _factor(self) -> Transform:
        return Transform(self.own.layout, self.vectors, self.own.layout.centre, self.tolerance)

    @cached_property
    def _maps(self) -> list[tuple[View, FloatArray, FieldMap]]:
        """One for each run of sets that share a view."""
        maps = []
        for _, run in groupby(self.sets, lambda each: id(each.view.manifold)):
            views, directions, weights = zip(*run, strict=True)
            field = FieldMap(views[0].manifold, np.vstack(directions), self.tolerance)
            maps.append((views[0], np.concatenate(weights)[:, None], field))
        return maps

    def __call__(self, weights: ComplexArray) -> ComplexArray:
        """The field (M, 1 or 2)."""
        if self.shifted:
            return np.asarray((self._factor(weights) * self.gain)[:, None])
        return np.vstack([field(weights * view.phasors) * by for view, by, field in self._maps])

    def transposed(self, field: ComplexArray) -> ComplexArray:
        """The sum of the rows, each times its entry of `field`."""
        if self.shifted:
            return self._factor.transposed(field[:, 0] * self.gain)
        sums, start = np.zeros(self.own.size, complex), 0
        for view, by, each in self._maps:
            sums += each.transposed(field[start : (start := start + len(by))] * by) * view.phasors
        return sums

    def blocks(self) -> Iterator[ComplexArray]:
        """The rows (M, 1 or 2, N), a few at a time."""
        if self.shifted:
            for part in self.own.blocks(len(self.gain)):
                rows = phasor(self.vectors[part] @ self.own.offsets) * self.gain[part, None]
                yield rows[:, None]
            return
        for view, directions, weight in self.sets:
            for part in self.own.blocks(len(directions)):
                yield view.rows(directions[part]) * weight[part, None, None]
