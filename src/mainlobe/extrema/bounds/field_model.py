"""Bounds for an array whose elements differ or are turned: one polynomial for their whole sum.

    E = sum over groups g of e_g F_g

An array factor F changes fast, but it is analytic. An element e changes slowly, but only its first
two derivatives have bounds. So on a cell, with offsets x and y from -1 to 1:

1. Each F is interpolated at Chebyshev's nodes (`interpolation`), all but exactly.
2. Each e is interpolated bilinearly between the corners. That leaves an r of at most
   (|e_xx| + |e_yy|) / 2. Across a crease e is taken as the mean of the corners, and r is at most
   |e_x| + |e_y| and any jump.
3. The products are added into one polynomial, in which the elements cancel as they really do.
   It is off by at most the sum of |r| |F|, and Leibniz's rule bounds that sum's derivatives.
4. The polynomial is re-expanded on the cell's parts (`polynomials`).

So only the small r is added as if nothing cancelled. A part that must be cut again is fitted anew,
since r shrinks with the square of the cell.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.engine.parallel import in_blocks
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.stacks import Stack
from mainlobe.extrema.bounds import interpolation
from mainlobe.extrema.bounds.cells import Cells, Parts, ways_to_cut
from mainlobe.extrema.bounds.element_bounds import bilinear_errors
from mainlobe.extrema.bounds.enclosure import SMOOTH, Bounds, Enclosure
from mainlobe.extrema.bounds.polynomials import enclosure_of, errors_on_parts, reexpanded
from mainlobe.model.elements.variation import NEVER_ZERO
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray

_PARTS, _FEWER_PARTS = 4, 2  # along each angle
_FEW = 48  # cells: up to here a round's overhead outweighs its cells
_IN_A_ROUND, _LEAST_AT_ONCE, _MOST_AT_ONCE = 2**15, 128, 1024  # groups times cells; and cells
_FACTOR_ERROR = 2e-2  # times a cell's squared half-width: far below the elements' own error
_LEAST_ERROR = 1e-14  # of the factors: any less would be lost in rounding
_ELEMENTS_AT_ONCE = 2**13  # groups times cells
_SAMPLES_AT_ONCE = 2**16  # groups times nodes, which then stay in a core's cache
_CELLS_AT_ONCE = 256  # whose parts' polynomials are held together
_MOST_CACHED = 2**15  # tiles: about an eighth of a gibibyte
_PER_STACK, _PER_ELEMENT, _PER_KINKED, _PER_COEFFICIENT = 1e-3, 7e-7, 2e-6, 5e-9  # seconds
_LEAST_SECONDS = 5.0  # a jump in the pattern would use up any more
_SECONDS_PER_AREA, _MOST_SECONDS = 0.005, 60.0  # the work allowed grows with the number of lobes
_TO_POWERS = {1: np.eye(1), 2: np.array([[0.5, 0.5], [-0.5, 0.5]])}  # from values at the ends


@dataclass(frozen=True, eq=False)
class Enclosed:
    """K cells with the field's `enclosure`, and `at_most` its size if no groups cancelled."""

    cells: Cells
    enclosure: Enclosure
    at_most: FloatArray

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: IntArray) -> "Enclosed":
        return Enclosed(self.cells[chosen], self.enclosure.selected(chosen), self.at_most[chosen])

    @staticmethod
    def joined(parts: Sequence["Enclosed"]) -> "Enclosed":
        """Several sets as one."""
        if len(parts) == 1:
            return parts[0]
        return Enclosed(
            Cells.joined([part.cells for part in parts]),
            Enclosure.joined([part.enclosure for part in parts]),
            np.concatenate([part.at_most for part in parts]),
        )


class _Fit(NamedTuple):
    """Polynomials (n, m, C, K), and the five bounds (5, K) on their error, as in `Polynomials`."""

    coefficients: ComplexArray
    errors: FloatArray
    smoothness: IntArray
    at_most: FloatArray


class _Plan(NamedTuple):
    """The nodes along each angle, and the five errors of a factor whose amplitudes sum to 1."""

    counts: Parts
    errors: FloatArray


class FieldModel:
    """A `CellModel` whose pieces are `Enclosed`. Its error depends on the cells' sizes alone."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern, self.stacks = pattern, pattern.stacks
        self.seconds = 0.0
        area = pattern.layout.span() ** 2
        self.most_seconds = min(_LEAST_SECONDS + _SECONDS_PER_AREA * area, _MOST_SECONDS)
        sums = [each for stack in self.stacks for each in stack.factors.sums]
        self._layout = Layout(np.hstack([each.layout.coordinates for each in sums]).T)  # and images
        self._continued = pattern.edge is not None  # a shared edge is searched as a boundary
        self._groups = len(sums)
        self.at_once = min(max(_IN_A_ROUND // self._groups, _LEAST_AT_ONCE), _MOST_AT_ONCE)
        self._cache: Enclosed | None = None  # the parts of tiles, with each tile's together
        self._cache_places: dict[int, int] = {}  # by the tile's number

    def greatest_element(self, cells: Cells) -> FloatArray:
        total = np.zeros(len(cells))
        for numbers in _blocks(len(cells), _ELEMENTS_AT_ONCE // self._groups):
            some = cells[numbers]
            for stack in self.stacks:
                sizes = stack.variation(some, continued=self._continued).size
                total[numbers] += stack.factors.amplitude_sums @ sizes
        return total / self.pattern.amplitude_sum

    def of_tiles(self, tiles: Cells, numbers: IntArray | None, allowed_error: float) -> Enclosed:
        parts = tiles.even_parts(_PARTS)
        if numbers is None:
            return self._parts(tiles, parts)
        if len(self._cache_places) > _MOST_CACHED:
            self._cache, self._cache_places = None, {}
        places = self._cache_places
        new = [k for k, number in enumerate(numbers.tolist()) if number not in places]
        if new:
            found = self._parts(tiles[np.array(new)], parts)
            self._cache = found if self._cache is None else Enclosed.joined([self._cache, found])
            places.update({int(numbers[k]): place for place, k in enumerate(new, len(places))})
        assert self._cache is not None
        count, first = math.prod(parts), np.array([places[each] for each in numbers.tolist()])
        return self._cache[(count * first[:, None] + np.arange(count)).ravel()]

    def split(self, pieces: Enclosed, priority: FloatArray, allowed_error: float) -> Enclosed:
        # Where a crease or the elements' error is what is left, smaller parts would all share it.
        enclosure = pieces.enclosure
        is_fitted_well = enclosure.error > 2 * enclosure.centre_error
        finely = is_fitted_well | (len(pieces) <= _FEW)
        found = []
        for count, suited in (_PARTS, finely), (_FEWER_PARTS, ~finely):
            for chosen, parts in ways_to_cut(pieces.cells, priority, count):
                if len(numbers := np.flatnonzero(chosen & suited)):
                    found.append(self._parts(pieces.cells[numbers], parts))
        return Enclosed.joined(found)

    def bounds(self, pieces: Enclosed, least: FloatArray | None = None) -> tuple[Enclosed, Bounds]:
        bounds = pieces.enclosure.bounds()
        return pieces, bounds._replace(upper=np.minimum(bounds.upper, pieces.at_most))

    def _parts(self, cells: Cells, parts: Parts) -> Enclosed:
        """The parts of cells, with each cell's together."""
        plan = self._plan(cells)
        nodes = math.prod(plan.counts) * len(cells)
        seconds = sum(stack.factors.seconds(nodes) + _PER_STACK for stack in self.stacks)
        seconds += (
            self._groups
            * len(cells)
            * (_PER_KINKED if self.pattern.traits.kinked else _PER_ELEMENT)
        )
        seconds += nodes * (3 * math.prod(parts) + self._groups) * _PER_COEFFICIENT
        self.seconds += seconds

        def block(rows: slice) -> Enclosed:
            some = cells[np.arange(rows.start, rows.stop)]
            return _on_parts(some, self._fit(some, plan), parts)

        at_once = min(_ELEMENTS_AT_ONCE // max(map(len, self.stacks)), _CELLS_AT_ONCE)
        return Enclosed.joined(in_blocks(block, len(cells), at_once, seconds))

    def _phase_rates(self, cells: Cells) -> FloatArray:
        """Bounds (2, K) on the derivative of a phase by each angle, and on its second too."""
        rates = np.minimum(cells.phase_rates(self._layout), np.pi * self._layout.diameter)
        rates[1] *= np.where(cells.half_width[0] > 0, cells.max_sine, 1)
        return rates

    def _plan(self, cells: Cells) -> _Plan:
        """One plan for all: the widest cell, at the greatest phase across any, is the worst."""
        widest = cells.half_width.max(axis=1)
        phase = (self._phase_rates(cells) * cells.half_width).max(axis=1)
        allowed = max(_FACTOR_ERROR * float(cells.radii.min() / 2) ** 2, _LEAST_ERROR)
        return _Plan(*interpolation.plan(phase / np.maximum(widest, NEVER_ZERO), widest, allowed))

    def _fit(self, cells: Cells, plan: _Plan) -> _Fit:
        """The polynomial of the whole field on each cell."""
        nodes = cells.grid(*map(interpolation.nodes, plan.counts))
        ends = cells.even_parts(2)
        corners = cells.grid(*(np.linspace(-1, 1, count) for count in ends)).reshape(-1, 3)
        phase = self._phase_rates(cells) * cells.half_width
        uncancelled = np.vstack([np.ones(len(cells)), phase, phase * (phase + cells.half_width)])
        has_width = np.array(ends)[:, None] > 1

        products, errors, at_most = [], np.zeros((5, len(cells))), np.zeros(len(cells))
        smoothness = np.full(len(cells), SMOOTH)
        for stack in self.stacks:
            variation = stack.variation(cells, continued=self._continued)
            remainders, own_smoothness = bilinear_errors(variation, cells)
            elements = stack.elements(corners, continued=self._continued)
            elements = elements.reshape(len(stack), len(cells), math.prod(ends), -1)
            rough = own_smoothness != SMOOTH
            elements[rough] = elements[rough].mean(axis=1, keepdims=True)
            product, factors = self._products(stack, elements, nodes, plan, uncancelled)
            # The interpolated element and its slopes are within its size, and it does not bend.
            plane = stack.factors.amplitude_sums @ variation.size
            planes = np.vstack([plane, plane * has_width, np.zeros((2, len(cells)))])
            errors += _leibniz(remainders, factors).sum(axis=1)
            errors += _leibniz(planes, plan.errors[:, None])
            at_most += (variation.size * factors[0]).sum(axis=0)
            smoothness = np.minimum(smoothness, own_smoothness.min(axis=0))
            products.append(product)
        coefficients = _polynomials(np.sum(products, axis=0), ends, plan.counts)
        return _Fit(coefficients, errors, smoothness, at_most)

    def _products(
        self,
        stack: Stack,
        elements: ComplexArray,
        nodes: FloatArray,
        plan: _Plan,
        uncancelled: FloatArray,
    ) -> tuple[ComplexArray, FloatArray]:
        """The sum (K, corners times C, nodes) of e F, and five bounds (5, G, K) on each F."""
        groups, count, per_cell = len(stack), len(nodes), math.prod(plan.counts)
        elements = elements.reshape(groups, count, -1).astype(complex, copy=False)
        products = np.empty((count, elements.shape[2], per_cell), complex)
        amplitudes = stack.factors.amplitude_sums[:, None]
        bounds = amplitudes * uncancelled[:, None]
        step = max(_SAMPLES_AT_ONCE // (groups * per_cell), 1)
        for start in range(0, count, step):
            some = slice(start, start + step)
            factors = stack.factors(nodes[some].reshape(-1, 3), self._layout.centre)
            factors = factors.reshape(groups, -1, per_cell)
            products[some] = elements[:, some].transpose(1, 2, 0) @ factors.swapaxes(0, 1)
            if stack.factors.can_cancel:
                found = interpolation.greatest(factors.reshape(-1, *plan.counts))
                found = found.reshape(5, groups, -1) + amplitudes * plan.errors[:, None, None]
                bounds[..., some] = np.minimum(bounds[..., some], found)
        return products, bounds


def _blocks(count: int, step: int) -> Iterator[IntArray]:
    for start in range(0, count, max(step, 1)):
        yield np.arange(start, min(start + max(step, 1), count))


def _leibniz(one: FloatArray, other: FloatArray) -> FloatArray:
    """Five bounds on a product, from those on its two factors: the value, x, y, xx and yy."""
    found = one * other[0]
    found[1:] += one[0] * other[1:]
    found[3:] += 2 * one[1:3] * other[1:3]
    return np.asarray(found)


def _polynomials(products: ComplexArray, ends: Parts, counts: Parts) -> ComplexArray:
    """Coefficients (n, m, C, K), from the sum of e F for e at each corner and F at each node."""
    (n, m), count = counts, len(products)
    samples = products.reshape(count, *ends, -1, n, m).transpose(4, 5, 1, 2, 3, 0)
    fitted = interpolation.fitted(samples.reshape(n, m, -1)).reshape(n, m, math.prod(ends), -1)
    # These are the polynomials that 1, y, x and x y multiply.
    multiplied = np.kron(*(_TO_POWERS[each] for each in ends)) @ fitted.view(float)
    total = np.zeros((n + ends[0] - 1, m + ends[1] - 1, fitted.shape[3]), complex)
    for k, (i, j) in enumerate(np.ndindex(ends)):
        total[i : i + n, j : j + m] += multiplied[:, :, k].view(complex)
    return total.reshape(*total.shape[:2], -1, count)


def _on_parts(cells: Cells, fit: _Fit, parts: Parts) -> Enclosed:
    n, m, components, count = fit.coefficients.shape
    each = math.prod(parts)
    found = reexpanded(fit.coefficients.reshape(n, m, -1), parts).reshape(n, m, each, -1, count)
    coefficients = found.swapaxes(2, 3).reshape(n, m, components, -1)
    enclosure = enclosure_of(coefficients, errors_on_parts(fit.errors, parts))
    enclosure = enclosure._replace(smoothness=np.tile(fit.smoothness, each))
    by_cell = np.arange(each * count).reshape(each, count).T.ravel()
    return Enclosed(cells.split(parts), enclosure, np.tile(fit.at_most, each))[by_cell]
