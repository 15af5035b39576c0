"""The groups of an array in a few stacks, each of which is evaluated in one call.

    E(d) = sum over stacks, and over the groups g of each, of e_g(d) F_g(d)

A dome has as many groups as elements, and a call for each would cost far more than its arithmetic.
So the groups of one element are stacked (`model.elements.stacked`), and so are those of embedded
patterns that were sampled on one grid.

Over a ground, elements at many heights are many groups too. But each is a free element less its
image, so those of one orientation become two groups, whatever their heights. Likewise, cosine
elements that face one way are two groups in orthogonal polarisations, however they are spun. And
embedded patterns are a common one, which has one array factor, plus a small rest for each.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine import sum_costs
from mainlobe.engine.groups import PARALLEL, Group
from mainlobe.engine.phasor import phasor
from mainlobe.engine.sums import ElementSum
from mainlobe.model.elements.analytic import Cosine, DrivenCosine, jones_of_cosine
from mainlobe.model.elements.base import Element, traits_of
from mainlobe.model.elements.ground import AboveGround, OverGround, frames_of
from mainlobe.model.elements.interpolated import (
    SampledElement,
    SampledStack,
    common_and_rest,
    grid_of,
)
from mainlobe.model.elements.stacked import Edge, Repeated, Turned
from mainlobe.model.elements.variation import Patches, Variation
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray

_STACKED_FROM = 5  # groups: fewer keep their own bounds, which follow a cell's outline exactly
_HIGHEST_IMAGED = 2.0  # wavelengths past the array's radius: images any deeper widen it too much
_UNSPUN_FROM = 3  # groups, which two then replace
_ROUNDING = 1e-14  # of a unit vector's component
_SAME_OFFSET = 13  # decimals of a wavelength
_MOST_WEIGHTS = 2**22  # in the table of offsets by groups
_MANY = 4096  # directions, at which two ways to the factors are compared


class GroupSums:
    """The array factors of G groups.

    With a_g the first position of a group, F_g = exp(j 2 pi a_g . d) sum of w exp(j 2 pi o . d)
    over its offsets o from there. Groups of one shape, such as a cylinder's columns, share their
    offsets. All their sums are then one matrix product.
    """

    def __init__(self, sums: Sequence[ElementSum]) -> None:
        self.sums = sums
        self.amplitude_sums: FloatArray = np.array([each.amplitude_sum for each in sums])
        self.can_cancel = any(each.layout.count > 1 for each in sums)

    def __call__(self, directions: FloatArray, about: FloatArray | float) -> ComplexArray:
        """Values (G, M) at unit vectors (M, 3), with phases from the point `about`."""
        if self._table is None:
            return np.array([each(directions, about=about) for each in self.sums])
        anchors, offsets, weights = self._table
        values = phasor((anchors - about) @ directions.T)
        values *= weights @ phasor(offsets @ directions.T) if self.can_cancel else weights
        return values

    def seconds(self, count: int) -> float:
        """The time for so many directions."""
        if self._table is None:
            return self._seconds_apart(count)
        return sum_costs.shared_offsets(len(self.sums), len(self._table[1]), count)

    def _seconds_apart(self, count: int) -> float:
        a_few = self.sums[:: max(len(self.sums) // 4, 1)]
        return len(self.sums) * sum(min(each.costs(count).values()) for each in a_few) / len(a_few)

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray, ComplexArray] | None:
        """The anchors (G, 3), the offsets (U, 3) and the weights (G, U), unless that is slower."""
        if len(self.sums) == 1:
            return None
        places = [each.layout.coordinates.T for each in self.sums]
        offsets = np.concatenate([each - each[0] for each in places])
        rounded = offsets.round(_SAME_OFFSET) + 0.0  # which turns -0 into 0
        _, first, numbers = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        shape = len(places), len(first)
        seconds = sum_costs.shared_offsets(*shape, _MANY)
        if shape[0] * shape[1] > _MOST_WEIGHTS or seconds > 2 * self._seconds_apart(_MANY):
            return None
        weights = np.zeros(shape, complex)
        rows = np.repeat(np.arange(len(places)), [len(each) for each in places])
        np.add.at(weights, (rows, numbers.ravel()), np.concatenate([s.weights for s in self.sums]))
        return np.array([each[0] for each in places]), offsets[first], weights


@dataclass(frozen=True, eq=False)
class Stack:
    """G groups: their elements as one stacked `group`, and their `factors`."""

    group: Group
    factors: GroupSums

    def __len__(self) -> int:
        return len(self.factors.sums)

    def elements(self, directions: FloatArray, *, continued: bool = False) -> AnyArray:
        """The elements' fields (G, M, C). `continued` ones go on past the edge that they share."""
        seen = directions if len(self) == 1 else np.tile(directions, (len(self), 1))
        group = self.group
        values = group.continued(seen, power_only=False) if continued else group.field(seen)
        return values.reshape(len(self), len(directions), values.shape[1])

    def variation(self, patches: Patches, *, continued: bool) -> Variation:
        """Bounds (G, K) on those fields."""
        seen = patches if len(self) == 1 else Repeated(patches, len(self))
        group, shape = self.group, (len(self), len(patches.radii))
        found = group.variation(seen, power_only=False) if continued else group.cut_variation(seen)
        bounds = found.size, found.slope, found.curvature, found.jump
        size, slope, curvature, jump = (
            np.reshape(each, shape) if np.ndim(each) else np.full(shape, each) for each in bounds
        )
        return Variation(size, slope, curvature, jump)

    def field(self, directions: FloatArray) -> ComplexArray:
        """The sum (M, C) of the groups' fields."""
        elements, factors = self.elements(directions), self.factors(directions, 0.0)
        return np.column_stack(
            [(each * factors).sum(axis=0) for each in np.moveaxis(elements, 2, 0)]
        )


class _Member(NamedTuple):
    """A group on its way into a stack. One that is `grounded` radiates only above the ground."""

    element: Element
    frame: FloatArray | None
    factor: ElementSum
    grounded: bool = False


def stacks_of(groups: Sequence[Group], sums: Sequence[ElementSum], layout: Layout) -> list[Stack]:
    """Stacks with the same field as these groups and their array factors."""
    kinds: dict[tuple[Hashable, bool], list[_Member]] = {}
    for member in _unspun(_with_images(groups, sums, _HIGHEST_IMAGED + layout.span() / 2)):
        kind = member.element
        key = grid_of(kind) if isinstance(kind, SampledElement) else kind
        kinds.setdefault((key, member.grounded), []).append(member)
    stacks: list[Stack] = []
    for members in kinds.values():
        if len(members) < _STACKED_FROM:
            parts = [[each] for each in members]
        else:
            parts = _with_common_pattern(members)
        stacks += map(_stack, parts)
    return stacks


def _with_images(
    groups: Sequence[Group], sums: Sequence[ElementSum], highest: float
) -> list[_Member]:
    """The groups, with those that are low over a ground as free elements and their images."""
    members = []
    heights: dict[OverGround, list[tuple[float, ElementSum]]] = {}
    for group, factor in zip(groups, sums, strict=True):
        element = group.element
        if isinstance(element, OverGround) and element.height <= highest:
            heights.setdefault(replace(element, height=0.0), []).append((element.height, factor))
        else:
            members.append(_Member(element, group.rotation, factor))
    for element, levels in heights.items():
        places = np.concatenate([factor.layout.coordinates.T for _, factor in levels])
        weights = np.concatenate([factor.weights for _, factor in levels])
        depths = np.concatenate([[2 * height] * factor.layout.count for height, factor in levels])
        sources = (places, weights), (places - np.outer(depths, [0, 0, 1]), -weights)
        for frame, (positions, drives) in zip(frames_of(element), sources, strict=True):
            factor = ElementSum(Layout(positions), drives, sums[0].tolerance)
            members.append(_Member(element.element, frame, factor, grounded=True))
    return members


def _unspun(members: list[_Member]) -> list[_Member]:
    """If all are one cosine element that faces one way, the same in two polarisations."""
    element, first, _, grounded = members[0]
    if len(members) < _UNSPUN_FROM or not isinstance(element, Cosine) or not element.polarization:
        return members
    if first is None or grounded or any(each.element != element for each in members):
        return members
    spins = first.T @ np.array([each.frame for each in members])
    if np.abs(spins[:, 2] - [0, 0, 1]).max() > _ROUNDING:
        return members
    x, y = own = jones_of_cosine(element)
    places = np.concatenate([each.factor.layout.coordinates.T for each in members])
    weights = np.concatenate([each.factor.weights for each in members])
    counts, tolerance = [each.factor.layout.count for each in members], members[0].factor.tolerance
    found = []
    for jones in own, (-y.conjugate(), x.conjugate()):
        shares = spins[:, :2, :2] @ np.array(own) @ np.conj(jones) / np.vdot(own, own)
        shares = np.repeat(shares, counts)
        if (on := np.abs(shares) > _ROUNDING).any():
            factor = ElementSum(Layout(places[on]), (weights * shares)[on], tolerance)
            driven = DrivenCosine(
                field_exponent=element.field_exponent, polarization="x", jones=jones
            )
            found.append(_Member(driven, first, factor))
    return found


def _with_common_pattern(members: list[_Member]) -> list[list[_Member]]:
    """Embedded patterns that are not turned, as one group of their common part, and the rest."""
    sampled = [each.element for each in members if isinstance(each.element, SampledElement)]
    if len(sampled) == 0 or any(each.frame is not None for each in members):
        return [members]
    common, shares, rests = common_and_rest(sampled)
    tolerance, places, weights, left = members[0].factor.tolerance, [], [], []
    for (element, _, factor, _), share, rest in zip(members, shares, rests, strict=True):
        places.append(factor.layout.coordinates.T + traits_of(element).centre)
        weights.append(factor.weights * share)
        left.append(_Member(rest, None, ElementSum(Layout(places[-1]), factor.weights, tolerance)))
    whole = ElementSum(Layout(np.concatenate(places)), np.concatenate(weights), tolerance)
    return [[_Member(common, None, whole)], left]


def _stack(members: Sequence[_Member]) -> Stack:
    element, frame, _, grounded = members[0]
    sampled = [each.element for each in members if isinstance(each.element, SampledElement)]
    if len(set(sampled)) > 1:
        element = SampledStack(sampled)
    if len(members) > 1 or grounded:
        frames = np.array([np.eye(3) if each.frame is None else each.frame for each in members])
        element, frame = Turned(element, frames, _shared_edge(element, frames)), None
    if grounded:
        element = AboveGround(element)
    return Stack(Group(element, frame, slice(None)), GroupSums([each.factor for each in members]))


def _shared_edge(element: Element, frames: FloatArray) -> Edge | None:
    if (edge := traits_of(element).edge) is None:
        return None
    axes = frames @ edge[0]
    return (tuple(axes[0]), edge[1]) if (axes @ axes[0] > PARALLEL).all() else None
