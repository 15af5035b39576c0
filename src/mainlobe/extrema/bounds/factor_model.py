"""Bounds for an array of like elements: a polynomial for the array factor, times the element.

1. The engine is asked once, for the factor at each tile's Chebyshev nodes (`interpolation`).
2. All smaller cells come from that polynomial (`polynomials`).
3. On a cell, the factor's enclosure is multiplied by the element's (`element_bounds`).
"""

import math

import numpy as np

from mainlobe.engine.batch import PatternSet
from mainlobe.extrema.bounds import interpolation
from mainlobe.extrema.bounds.cells import Cells, Parts, ways_to_cut
from mainlobe.extrema.bounds.element_bounds import element_enclosure
from mainlobe.extrema.bounds.enclosure import Bounds, Enclosure
from mainlobe.extrema.bounds.polynomials import Polynomials
from mainlobe.model.elements.variation import NEVER_ZERO, Variation
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, IntArray

_FIRST_PARTS = 4
_FEW = 96  # cells: up to here a round's overhead outweighs its cells, so each is cut in four
_USUAL_ERROR = 1e-7  # serves every level down to -60 dB, so that tiles are seldom sampled twice
_TRUNCATION = 0.1  # of the error allowed: what one round may add by dropping high powers
_MOST_CACHED = 2**24  # coefficients: a quarter of a gibibyte
_PER_CELL, _PER_COEFFICIENT, _PER_SPLINE_CELL = 5e-7, 1e-8, 5e-6  # seconds
_LEAST_SECONDS, _SECONDS_PER_AREA = 3.0, 0.01  # the work allowed grows with the number of lobes
_MOST_SECONDS = 60.0  # met only where countless lobes are equal
_SECONDS_FOR_A_GUESS = 0.2  # a partial pattern is filled in with creases, which no cutting resolves


class FactorModel:
    """A `CellModel` whose pieces are `Polynomials`."""

    at_once = 1024  # which bounds the memory

    def __init__(self, patterns: PatternSet) -> None:
        self.patterns, self.pattern = patterns, patterns.pattern
        self.group = self.pattern.groups[0]
        self.seconds = 0.0
        partial = self.pattern.traits.unknown_directivity is not None
        least = _SECONDS_FOR_A_GUESS if partial else _LEAST_SECONDS
        area = self.pattern.layout.span() ** 2
        self.most_seconds = min(least + _SECONDS_PER_AREA * area, _MOST_SECONDS)
        self._cache: ComplexArray = np.zeros((0, 0, 0), complex)
        self._cache_places: dict[int, int] = {}  # by the tile's number
        self._cache_error = math.inf

    def greatest_element(self, cells: Cells) -> FloatArray:
        variation = self.group.variation(cells, power_only=True)
        return np.asarray(np.maximum(variation.size, np.full(len(cells), variation.floor)))

    def of_tiles(self, tiles: Cells, numbers: IntArray | None, allowed_error: float) -> Polynomials:
        amplitude_sums = self.patterns.amplitude_sums
        if numbers is None or len(amplitude_sums) > 1:  # a batch is searched only once
            counts, errors = self._plan(tiles, allowed_error)
            coefficients = self._sampled(tiles, counts)
        else:
            if allowed_error < self._cache_error:
                self._cache_error = min(allowed_error, _USUAL_ERROR)
                self._cache_places = {}
            counts, errors = self._plan(tiles, self._cache_error)
            coefficients = self._cached(tiles, numbers.tolist(), counts)
        errors = np.outer(errors, amplitude_sums[tiles.owner])
        whole = Polynomials(tiles, coefficients, errors, self.greatest_element(tiles))
        return whole.split(tiles.even_parts(_FIRST_PARTS))

    def _plan(self, tiles: Cells, allowed_error: float) -> tuple[Parts, FloatArray]:
        """One plan for all: the widest tile, at the greatest phase across any, is the worst."""
        widest = tiles.half_width.max(axis=1)
        phase = (tiles.phase_rates(self.pattern.layout) * tiles.half_width).max(axis=1)
        return interpolation.plan(phase / np.maximum(widest, NEVER_ZERO), widest, allowed_error)

    def _sampled(self, tiles: Cells, counts: Parts) -> ComplexArray:
        directions = tiles.grid(interpolation.nodes(counts[0]), interpolation.nodes(counts[1]))
        self.seconds += self.pattern.estimated_seconds(directions.size // 3)
        samples = self.patterns.factor(directions, tiles.owner)
        return interpolation.fitted(samples.transpose(1, 2, 0))

    def _cached(self, tiles: Cells, numbers: list[int], counts: Parts) -> ComplexArray:
        if not self._cache_places or self._cache.size > _MOST_CACHED:
            self._cache_places = {}
            self._cache = np.zeros((*counts, 0), complex)
        places = self._cache_places
        new = [k for k, number in enumerate(numbers) if number not in places]
        if new:
            for place, k in enumerate(new, start=self._cache.shape[2]):
                places[numbers[k]] = place
            sampled = self._sampled(tiles[np.array(new)], counts)
            self._cache = np.concatenate([self._cache, sampled], axis=2)
        return self._cache.take([places[number] for number in numbers], axis=2)

    def split(self, pieces: Polynomials, priority: FloatArray, allowed_error: float) -> Polynomials:
        least_sum = float(self.patterns.amplitude_sums.min())
        pieces = pieces.truncated(_TRUNCATION * allowed_error * least_sum)
        ways = ways_to_cut(pieces.cells, priority, 4 if len(pieces) <= _FEW else 2)
        results = []
        for chosen, parts in ways:
            numbers = np.flatnonzero(chosen)
            if len(numbers) == len(pieces):
                return pieces.split(parts)
            if len(numbers):
                results.append(pieces[numbers].split(parts))
        return Polynomials.joined(results)

    def bounds(
        self, pieces: Polynomials, least: FloatArray | None = None
    ) -> tuple[Polynomials, Bounds]:
        self.seconds += len(pieces) * _PER_CELL + pieces.coefficients.size * _PER_COEFFICIENT
        factor = pieces.enclosure()
        if self.pattern.isotropic:
            return pieces, factor.bounds()
        if least is not None:  # the element is the costly part, so a rough bound is tried first
            kept = _roughly_above(pieces, factor, least)
            pieces, factor = pieces[kept], factor.selected(kept)
        return self._with_element(pieces, factor)

    def _with_element(self, pieces: Polynomials, factor: Enclosure) -> tuple[Polynomials, Bounds]:
        cells = pieces.cells
        self.seconds += len(cells) * (_PER_SPLINE_CELL if self.pattern.traits.kinked else _PER_CELL)
        variation = self.group.variation(cells, power_only=True)
        element = element_enclosure(self.group, cells, variation)
        element_size = np.full(len(cells), variation.size)
        of_factor = factor.bounds()
        of_product = element.times(factor).bounds()
        of_product = of_product._replace(
            upper=np.minimum(of_product.upper, of_factor.upper * element_size),
            may_peak=of_product.may_peak & ~self._element_dominates(cells, of_factor, variation),
        )
        if variation.floor:
            of_product = _with_floor(of_product, of_factor, element.bounds().lower, variation)
        return pieces.with_element_size(np.maximum(element_size, variation.floor)), of_product

    def _element_dominates(self, cells: Cells, factor: Bounds, element: Variation) -> BoolArray:
        """Where the element falls too steeply for there to be a lobe, as toward a horizon.

        At a maximum of |e| |F|, the gradients of log|e| and log|F| cancel. They cannot where the
        least that the first can be is more than the most that the second can.
        """
        if not (np.any(element.least_log_slope) and cells.have_area):
            return np.zeros(len(cells), bool)
        least_sine = np.maximum(np.sin(cells.centre[0]) - cells.half_width[0], NEVER_ZERO)
        down, around = factor.max_slope / cells.half_width
        anywhere = self.patterns.amplitude_sums[cells.owner] * np.pi * self.pattern.layout.span()
        steepest = np.minimum(down + around / least_sine, anywhere)
        return np.asarray(element.least_log_slope * factor.lower > steepest)


def _roughly_above(pieces: Polynomials, factor: Enclosure, least: FloatArray) -> IntArray:
    """The cells that may reach their owner's level; or the first, since no set may be empty."""
    greatest_factor = np.abs(factor.value[0]) + factor.slope_norms.sum(axis=0) + factor.error
    kept = np.flatnonzero(greatest_factor * pieces.element_size >= least[pieces.cells.owner])
    return kept if len(kept) else np.zeros(1, int)


def _with_floor(product: Bounds, factor: Bounds, least: FloatArray, element: Variation) -> Bounds:
    """The bounds where the element is the greater of a floor and a field of at least `least`.

    A maximum of the greater of two functions is a maximum of one of them, so the crease between
    them holds none of its own. It may hold a minimum.
    """
    floor = element.floor
    may_be_above, may_be_on = np.greater(element.size, floor), least < floor
    factor_varies = factor.max_slope.any(axis=0)
    peak_above = may_be_above & product.may_peak
    peak_on = may_be_on & factor.may_peak & factor_varies
    return Bounds(
        upper=np.maximum(product.upper, floor * factor.upper),
        lower=np.maximum(product.lower, floor * factor.lower),
        at_centre=np.maximum(product.at_centre, floor * factor.at_centre),
        centre_error=np.maximum(product.centre_error, floor * factor.centre_error),
        may_dip=np.where(may_be_above, may_be_on | product.may_dip, factor.may_dip),
        may_peak=peak_above | peak_on,
        max_slope=np.maximum(
            np.where(may_be_above, product.max_slope, 0), floor * factor.max_slope
        ),
    )
