"""Bounds for a part of a field, or for a field over a sloping limit, from the whole field's.

Both are m . E for a smooth multiplier m: a polarisation, or the inverse of the limit. So the pieces
of E's own model serve, with the tiles that it has already fitted, and Leibniz's rule does the rest.
What m adds to the error is then in proportion to |E|, in which the elements have cancelled.
"""

from typing import Any

import numpy as np

from mainlobe.engine.groups import Group
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.bounds.cell_models import CellModel
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.element_bounds import element_enclosure
from mainlobe.extrema.bounds.enclosure import Bounds
from mainlobe.extrema.bounds.field_model import Enclosed, FieldModel
from mainlobe.model.numeric import FloatArray, IntArray

_PER_CELL = 1e-6  # seconds


class MultipliedModel:
    """A `CellModel` whose pieces are those of the `whole` field, which each multiplier acts on."""

    def __init__(self, whole: FieldModel, multipliers: list[Group]) -> None:
        self.whole, self.multipliers = whole, multipliers
        self.most_seconds, self.at_once = whole.most_seconds, whole.at_once
        self.seconds = 0.0

    def greatest_element(self, cells: Cells) -> FloatArray:
        size = self.whole.greatest_element(cells)
        for multiplier in self.multipliers:
            size = size * multiplier.variation(cells, power_only=True).size
        return size

    def of_tiles(self, tiles: Cells, numbers: IntArray | None, allowed_error: float) -> Enclosed:
        before = self.whole.seconds
        pieces = self.whole.of_tiles(tiles, numbers, allowed_error)
        self.seconds += self.whole.seconds - before
        return pieces

    def split(self, pieces: Enclosed, priority: FloatArray, allowed_error: float) -> Enclosed:
        before = self.whole.seconds
        parts = self.whole.split(pieces, priority, allowed_error)
        self.seconds += self.whole.seconds - before
        return parts

    def bounds(self, pieces: Enclosed, least: FloatArray | None = None) -> tuple[Enclosed, Bounds]:
        self.seconds += len(pieces) * _PER_CELL
        enclosure, at_most = pieces.enclosure, self.whole.bounds(pieces)[1].upper
        for multiplier in self.multipliers:
            variation = multiplier.variation(pieces.cells, power_only=True)
            enclosure = enclosure.times(element_enclosure(multiplier, pieces.cells, variation))
            at_most = at_most * variation.size
        bounds = enclosure.bounds()
        return pieces, bounds._replace(upper=np.minimum(bounds.upper, at_most))


def model_of_sum(pattern: Pattern, known: CellModel[Any] | None) -> FieldModel | MultipliedModel:
    """The model of a pattern of several groups. It builds on a `known` one of the same field."""
    multipliers = []
    while pattern.product is not None:
        pattern, multiplier = pattern.product
        multipliers.append(multiplier)
    whole = known.whole if isinstance(known, MultipliedModel) else known
    if not (isinstance(whole, FieldModel) and whole.pattern is pattern):
        whole = FieldModel(pattern)
    return MultipliedModel(whole, multipliers[::-1]) if multipliers else whole
