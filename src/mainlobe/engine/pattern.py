"""An array's total field: its elements' fields times their array factors.

    E(d) = sum over groups g of e_g(d) F_g(d)

A group's elements share the field e_g, and F_g is the array factor of those elements alone. Most
arrays have one group, and then the power is simply |e|^2 |F|^2: pattern multiplication.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine.fft_sizes import fast_size
from mainlobe.engine.groups import PARALLEL, Group, element_groups
from mainlobe.engine.parallel import in_blocks
from mainlobe.engine.phasor import phasor
from mainlobe.engine.stacks import Stack, stacks_of
from mainlobe.engine.sums import ElementSum
from mainlobe.model.array import Array, layout_of, subset
from mainlobe.model.directions import Circle, mirrored, perpendicular, spread_directions
from mainlobe.model.dual import merged_ports
from mainlobe.model.elements.analytic import Isotropic
from mainlobe.model.elements.base import Element, Traits, traits_of
from mainlobe.model.elements.part import Part, Projector
from mainlobe.model.elements.weighted import Slope, Weighted
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import (
    AnyArray,
    ComplexArray,
    FloatArray,
    IntArray,
    RealFunction,
    squared,
)
from mainlobe.model.polarization import Basis
from mainlobe.model.refusals import Refusal

ANALYSIS_TOLERANCE = 1e-12
"""The tolerance for analysis: a lobe at -120 dB is then known to a part in a million."""
_EXACT_BELOW = 65  # elements: exact sums cost little, and superdirective designs need them
_PER_ELEMENT_FIELD = 6e-8  # seconds for one element in one direction
_PER_ELEMENT_POWER = 3e-8
_BLOCK = 2**15  # directions that one thread takes at a time
_STACKED_BLOCK = 2**14  # fields of elements at a time, which then stay in a core's cache
_LEAST_STACKED = 128  # directions at a time
_STACKED_BELOW = 4096  # directions: with more, it pays to skip those that each group does not face
_EPSILON = 2e-16  # the spacing of doubles, to one digit
_SUM_ROUNDING = 2e-15  # of the greatest field: what the products and the sum itself lose
_SAME_AXIS = 1e-15  # of each component: the phases along a long line must not change
_SAME_POWER = 1e-12  # relative
_BEHIND = -1e-9  # a cosine from boresight that is past the horizon, whatever the rounding
_SYMMETRY_PROBES = spread_directions(97)
_PEAK_PROBES, _PROBED_GROUPS = 999, 8  # enough for a scale, which need not be exact
_SERIES_FROM = 512  # elements: with fewer, a sum over them is as fast as a Fourier series


class _Sources(NamedTuple):
    """What a pattern is made of. The weights have been divided by `scale`."""

    layout: Layout
    weights: ComplexArray
    scale: float
    amplitude_sum: float
    groups: list[Group]
    sums: list[ElementSum]


class Product(NamedTuple):
    """A pattern's field as that of the `whole` pattern, times the field of a `multiplier`."""

    whole: "Pattern"
    multiplier: Group


def _sources_of(array: Array, tolerance: float, scale: float | None = None) -> _Sources:
    live = array if array.weights.all() else subset(array, np.flatnonzero(array.weights))
    amplitudes = np.abs(live.weights)
    scale = scale or float(amplitudes.max())
    weights = live.weights / scale
    if len(live) < _EXACT_BELOW and tolerance <= ANALYSIS_TOLERANCE:
        tolerance = 0.0
    layout, groups = layout_of(live), element_groups(live)
    sums = []
    for group in groups:
        own_layout = layout if len(groups) == 1 else Layout(live.positions[group.members])
        sums.append(ElementSum(own_layout, weights[group.members], tolerance))
    return _Sources(layout, weights, scale, float(amplitudes.sum()) / scale, groups, sums)


class Pattern:
    """The pattern of the elements that are on, with the weights divided by `scale`.

    `sums` has each group's array factor. `factor` is the only one, or None if there are several.
    """

    def __init__(
        self,
        array: Array,
        tolerance: float = ANALYSIS_TOLERANCE,
        *,
        sources: _Sources | None = None,
    ) -> None:
        """Given `sources` take the place of the array's own, in a pattern made from another."""
        self.array, self._is_derived = array, sources is not None
        self._sources = _sources_of(array, tolerance) if sources is None else sources
        self.layout = self._sources.layout
        self.weights = self._sources.weights
        self.scale = self._sources.scale
        self.amplitude_sum = self._sources.amplitude_sum
        self.groups = self._sources.groups
        self.sums = self._sources.sums
        self.product: Product | None = None
        self.tolerance = self.sums[0].tolerance
        self.factor = self.sums[0] if len(self.sums) == 1 else None
        self.isotropic = self.factor is not None and isinstance(self.groups[0].element, Isotropic)

    def divided_by(self, slope: Slope) -> "Pattern":
        """The pattern divided by a sloping limit."""
        weight = Weighted(Isotropic(), slope)
        return self._multiplied(weight, lambda group: group.divided_by(slope))

    def _multiplied(
        self, multiplier: Element, change: Callable[[Group], Group], *, may_vanish: bool = False
    ) -> "Pattern":
        """The pattern times a field. `change` does the same to one group.

        A part that `may_vanish` keeps its groups' own formulas, whose bounds vanish with it.
        """
        groups = list(map(change, self.groups))
        found = Pattern(self.array, sources=self._sources._replace(groups=groups))
        has_formulas = all(
            isinstance(g.element, Part) and g.element.has_closed_form for g in groups
        )
        if self.factor is None and not (may_vanish and has_formulas):
            found.product = Product(self, Group(multiplier, None, slice(None)))
        elif self.factor is None and all(len(stack) == 1 for stack in self.stacks):
            found.stacks = [replace(stack, group=change(stack.group)) for stack in self.stacks]
        if self._merged is not None:
            found._merged = self._merged._multiplied(multiplier, change, may_vanish=may_vanish)  # noqa: SLF001
        return found

    @property
    def merged(self) -> "Pattern":
        """The same field on the same scale, with the ports of dual elements as one if they can be.

        That has half the groups, and usually just one. Its `weights` are those of the places.
        """
        return self._merged or self

    @cached_property
    def _merged(self) -> "Pattern | None":
        if self._is_derived or (array := merged_ports(self.array)) is None:
            return None
        return Pattern(self.array, sources=_sources_of(array, self.tolerance, self.scale))

    @cached_property
    def stacks(self) -> list[Stack]:
        """The same field as the groups', in fewer terms."""
        return stacks_of(self.groups, self.sums, self.layout)

    def part(self, basis: Basis, part: str) -> "Pattern":
        """The co-polar or the cross-polar part, on this pattern's scale."""
        if not self.traits.polarized:
            raise Refusal.CO_POLAR_WITH_UNPOLARISED.error()
        projector = Projector(tuple(basis.front.tolist()), tuple(basis.vector(part).tolist()))
        found = self._multiplied(
            projector, lambda group: group.part(basis, part), may_vanish=part == "cross"
        )
        if all(isinstance(each.element, Part) and each.element.is_whole for each in found.groups):
            return self
        found.max_field = self.max_field  # rounding is in proportion to the whole field
        found.merged.max_field = self.merged.max_field
        return found

    def with_factor(self, factor: ElementSum) -> "Pattern":
        """The pattern of these like elements with other positions or weights."""
        sources = self._sources._replace(
            layout=factor.layout,
            weights=factor.weights,
            amplitude_sum=factor.amplitude_sum,
            sums=[factor],
        )
        return Pattern(self.array, sources=sources)

    @cached_property
    def traits(self) -> Traits:
        """The most demanding of the elements' traits."""
        every = [traits_of(group.element) for group in self.groups]
        centres = np.array([group.phase_centre for group in self.groups])
        centre_spread = float(np.linalg.norm(np.ptp(centres, axis=0)))
        reasons = [each.unknown_directivity for each in every if each.unknown_directivity]
        return replace(
            every[0],
            half_space=all(each.half_space for each in every),
            size=max(each.size for each in every) + centre_spread,
            greatest_power=every[0].greatest_power if len(set(every)) == 1 else None,
            cusped=any(each.cusped for each in every),
            kinked=any(each.kinked for each in every),
            accuracy=max(each.accuracy for each in every),
            unknown_directivity=reasons[0] if reasons else None,
        )

    @cached_property
    def max_field(self) -> float:
        """The greatest field that these amplitudes could give, whatever their phases.

        It is a bound if the elements know their greatest power, and otherwise an estimate.
        """
        power = self.traits.greatest_power
        if power is None:
            probes = spread_directions(_PEAK_PROBES)
            power = max(float(group.power(probes).max()) for group in self.groups[:_PROBED_GROUPS])
        return self.amplitude_sum * math.sqrt(power)

    @property
    def error_bound(self) -> float:
        """The largest error of a computed field.

        A phase's rounding grows with the aperture. In an exact sum those errors add at random.
        """
        aperture = self.layout.extent[0]
        rounding = _SUM_ROUNDING * (1 + aperture / math.sqrt(self.layout.count))
        if self.tolerance:
            rounding = max(rounding, _EPSILON * aperture)
        return float(self.max_field * max(10 * self.tolerance, rounding))

    @cached_property
    def horizon(self) -> FloatArray | None:
        """The normal of the plane behind which nothing is radiated, if there is one."""
        first = self.groups[0].boresight
        aligned = all(group.boresight @ first > PARALLEL for group in self.groups)
        return first if aligned and self.traits.half_space else None

    @cached_property
    def edge(self) -> tuple[FloatArray, float] | None:
        """The edge at which every element is cut off, if they share one."""
        edges = [group.edge for group in self.groups if group.edge is not None]
        if len(edges) < len(self.groups):
            return None
        first_axis, first_cosine = edges[0]
        shared = all(
            axis @ first_axis > PARALLEL and cosine == first_cosine for axis, cosine in edges
        )
        return edges[0] if shared else None

    @cached_property
    def symmetric(self) -> bool:
        """Whether the power is the same all round a line, or on both sides of a flat array."""
        layout, probes = self.layout, _SYMMETRY_PROBES
        if self.factor is None:
            return False
        if layout.shape == "line" and layout.rank == 1:
            along = probes @ layout.axes[0]
            across = np.outer(np.sqrt(1 - along**2), perpendicular(layout.axes[0]))
            images = np.outer(along, layout.axes[0]) + across
        elif layout.shape == "flat" and layout.rank == 2:
            images = mirrored(probes, layout.axes[2])
        else:
            return False
        element = self.groups[0]
        power = element.power(probes)
        return bool(np.abs(element.power(images) - power).max() <= _SAME_POWER * power.max())

    def field(self, directions: FloatArray) -> AnyArray:
        """The Cartesian field (M, 3), or (M, 1) if unpolarised, at unit vectors (M, 3)."""
        if self.product is not None:
            multiplier = self.product.multiplier.field(directions)
            terms = self.product.whole.field(directions) * multiplier
            return terms if multiplier.shape[1] == 1 else terms.sum(axis=1, keepdims=True)
        total = np.zeros((len(directions), 3 if self.traits.polarized else 1), complex)
        has_fewer_terms = self.factor is None and len(self.stacks) < len(self.groups)
        half_are_dark = self.traits.half_space and self.horizon is None
        if not has_fewer_terms or (half_are_dark and len(directions) >= _STACKED_BELOW):
            self._add_groups(total, directions)
            return total
        for stack in self.stacks:
            step = max(_STACKED_BLOCK // len(stack), _LEAST_STACKED)
            for start in range(0, len(directions), step):
                total[start : start + step] += stack.field(directions[start : start + step])
        return total

    def _add_groups(self, total: ComplexArray, directions: FloatArray) -> None:
        """Add each group's field in turn, in only the directions that it faces."""
        shared = self._shared_cones(directions)
        for group, factor in zip(self.groups, self.sums, strict=True):
            lit: AnyArray | slice = slice(None)
            seen = directions
            if traits_of(group.element).half_space:
                lit = np.flatnonzero(directions @ group.boresight > _BEHIND)
                seen = directions.take(lit, axis=0)
            element = group.field(seen)
            if shared is None:
                sums = factor(seen)
            else:
                cones, cone_numbers = shared
                sums = factor(cones, about=factor.layout.centre).take(cone_numbers[lit])
                sums *= phasor(seen @ factor.layout.centre)
            for component, values in zip(total.T, element.T, strict=True):
                component[lit] += values * sums

    @cached_property
    def columns_axis(self) -> FloatArray | None:
        """The axis of the groups, if they are parallel lines, as a cylinder's are."""
        layouts = [factor.layout for factor in self.sums]
        if len(layouts) == 1:
            return None
        axis = layouts[0].axes[0]
        parallel_lines = all(
            each.rank == 1 and np.abs(each.axes[0] - axis).max() < _SAME_AXIS for each in layouts
        )
        return axis if parallel_lines else None

    def _shared_cones(self, directions: FloatArray) -> tuple[FloatArray, IntArray] | None:
        """A vector for each run of directions on one cone about such lines, and each one's run.

        A line's factor is the same all round a cone. This is None unless that halves the work.
        """
        axis = self.columns_axis
        if axis is None:
            return None
        along = directions @ axis
        starts = np.diff(along, prepend=np.inf) != 0
        if 2 * starts.sum() > len(along):
            return None
        return np.outer(along[starts], axis), np.cumsum(starts) - 1

    def power(self, directions: FloatArray) -> FloatArray:
        """The radiation intensity at unit vectors (..., 3)."""
        if self._merged is not None:
            return self._merged.power(directions)
        flat = directions.reshape(-1, 3)
        if self.factor is None:
            power = self._power_of_groups(flat)
        else:
            power = squared(self.factor(flat, phase=False))
            if not self.isotropic:
                power *= self.element_power(flat)
        return power.reshape(directions.shape[:-1])

    def _power_of_groups(self, directions: FloatArray) -> FloatArray:
        def block(rows: slice) -> FloatArray:
            return np.asarray(squared(self.field(directions[rows])).sum(axis=1))

        count = len(directions)
        parts = in_blocks(block, count, _BLOCK, self.estimated_seconds(count))
        return np.concatenate(parts) if parts else np.zeros(0)

    def element_power(self, directions: FloatArray) -> FloatArray:
        """The mean intensity of one element, at unit vectors (M, 3)."""
        count = len(directions)
        if self.factor is not None and count <= 2 * _BLOCK:
            return self.groups[0].power(directions)
        shares = [factor.layout.count / self.layout.count for factor in self.sums]

        def block(rows: slice) -> FloatArray:
            pairs = zip(self.groups, shares, strict=True)
            return np.asarray(sum(share * group.power(directions[rows]) for group, share in pairs))

        parts = in_blocks(block, count, _BLOCK, count * _PER_ELEMENT_POWER)
        return np.concatenate(parts) if parts else np.zeros(0)

    def estimated_seconds(self, count: int, directions: FloatArray | None = None) -> float:
        """The time for this many directions, spread like these or over the sphere."""
        a_few = self.sums[:: max(len(self.sums) // 4, 1)]
        mean = sum(min(factor.costs(count, directions).values()) for factor in a_few) / len(a_few)
        return len(self.sums) * (mean + count * _PER_ELEMENT_FIELD)

    def along(self, circle: Circle) -> RealFunction:
        """The intensity as a function of the angle on a circle, cheap to call again and again.

        On a circle, a term of F is exp(j x cos(angle)), whose Fourier coefficients are Bessel
        functions J_k(x). They vanish a few x^(1/3) past k = x. So a large array's factor is a short
        Fourier series in the angle, and is summed over the elements only once.
        """
        if self._merged is not None:
            return self._merged.along(circle)
        x = math.pi * self.layout.span(circle.start, circle.quarter)
        terms = fast_size(2 * (x + 12 * x ** (1 / 3) + 8))
        if self.factor is None or self.layout.count < max(2 * terms, _SERIES_FROM):
            return lambda angle: self.power(circle.at(angle))
        ring = circle.at(2 * np.pi * np.arange(terms) / terms)
        samples = self.factor(ring) * phasor(-(ring @ self.layout.centre))
        coefficients = np.fft.fftshift(np.fft.fft(samples, norm="forward"))
        # A Fourier series is the factor of a line, with an element at each order.
        orders = Layout(np.outer(np.arange(terms), [1.0, 0, 0]))
        series = ElementSum(orders, coefficients, ANALYSIS_TOLERANCE / 10)

        def power(angle: FloatArray) -> FloatArray:
            values = squared(series(np.outer(angle, [0.5 / np.pi, 0, 0]), phase=False))
            if not self.isotropic:
                values *= self.element_power(circle.at(angle.ravel()))
            return values.reshape(angle.shape)

        return power
