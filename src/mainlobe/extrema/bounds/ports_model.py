"""Bounds for dual elements whose ports have tapers of their own: a sum of a few like arrays.

    E = e_1 F_1 + e_2 F_2

Each array factor F has its polynomials, as in `factor_model`. On a cell, each one's enclosure is
multiplied by that of its port's vector field e, and the products are added.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.element_bounds import element_enclosure
from mainlobe.extrema.bounds.enclosure import Bounds, Enclosure
from mainlobe.extrema.bounds.factor_model import FactorModel
from mainlobe.extrema.bounds.polynomials import Polynomials
from mainlobe.model.array import is_dual
from mainlobe.model.numeric import FloatArray, IntArray

_MOST_GROUPS = 8  # two ports, in each of the four turns of a sequential rotation
_PER_CELL = 2e-6  # seconds, for each port's field


def has_few_ports(pattern: Pattern) -> bool:
    """Whether `PortsModel` takes a pattern. Its elements must end at one edge, or at none."""
    has_one_edge = pattern.edge is not None or all(each.edge is None for each in pattern.groups)
    return is_dual(pattern.array) and len(pattern.groups) <= _MOST_GROUPS and has_one_edge


@dataclass(frozen=True, eq=False)
class Factors:
    """The polynomials of each array factor, on the same cells."""

    each: Sequence[Polynomials]

    @property
    def cells(self) -> Cells:
        return self.each[0].cells

    def __len__(self) -> int:
        return len(self.each[0])

    def __getitem__(self, chosen: IntArray) -> "Factors":
        return Factors([factor[chosen] for factor in self.each])


class PortsModel:
    """A `CellModel` whose pieces are `Factors`."""

    def __init__(self, pattern: Pattern) -> None:
        numbers = range(len(pattern.groups))
        self.pattern = pattern
        self.models = [FactorModel(SinglePattern(pattern.of_group(k))) for k in numbers]
        self.most_seconds = sum(model.most_seconds for model in self.models)
        self.seconds = 0.0

    def greatest_element(self, cells: Cells) -> FloatArray:
        sizes = (
            model.greatest_element(cells) * model.pattern.amplitude_sum for model in self.models
        )
        return np.asarray(sum(sizes) / self.pattern.amplitude_sum)

    def of_tiles(self, tiles: Cells, numbers: IntArray | None, allowed_error: float) -> Factors:
        before = sum(model.seconds for model in self.models)
        found = Factors([model.of_tiles(tiles, numbers, allowed_error) for model in self.models])
        self.seconds += sum(model.seconds for model in self.models) - before
        return found

    def split(self, pieces: Factors, priority: FloatArray, allowed_error: float) -> Factors:
        pairs = zip(self.models, pieces.each, strict=True)
        return Factors([model.split(factor, priority, allowed_error) for model, factor in pairs])

    def bounds(self, pieces: Factors, least: FloatArray | None = None) -> tuple[Factors, Bounds]:
        factors = [each.enclosure() for each in pieces.each]
        if least is not None:  # the elements are the costly part, so a rough bound is tried first
            kept = _roughly_above(pieces, factors, least)
            pieces, factors = pieces[kept], [each.selected(kept) for each in factors]
        cells, products, sized = pieces.cells, [], []
        self.seconds += len(cells) * len(factors) * _PER_CELL
        for group, factor, polynomials in zip(
            self.pattern.groups, factors, pieces.each, strict=True
        ):
            variation = group.variation(cells, power_only=False)
            element = element_enclosure(group, cells, variation, power_only=False)
            products.append(element.times(factor))
            sized.append(polynomials.with_element_size(np.full(len(cells), variation.size)))
        pieces, bounds = Factors(sized), reduce(Enclosure.plus, products).bounds()
        return pieces, bounds._replace(upper=np.minimum(bounds.upper, _at_most(pieces, factors)))


def _at_most(pieces: Factors, factors: Sequence[Enclosure]) -> FloatArray:
    """The field if the ports' parts were all in phase."""
    return np.asarray(
        sum(
            (np.abs(factor.value[0]) + factor.slope_norms.sum(axis=0) + factor.error)
            * polynomials.element_size
            for factor, polynomials in zip(factors, pieces.each, strict=True)
        )
    )


def _roughly_above(pieces: Factors, factors: Sequence[Enclosure], least: FloatArray) -> IntArray:
    """The cells that may reach the level; or the first, since no set may be empty."""
    kept = np.flatnonzero(_at_most(pieces, factors) >= least[pieces.cells.owner])
    return kept if len(kept) else np.zeros(1, int)
