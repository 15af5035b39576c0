"""An array's elements, gathered into groups that share one element pattern."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.model.array import Array
from mainlobe.model.directions import Z
from mainlobe.model.elements.analytic import Cosine, Isotropic
from mainlobe.model.elements.base import (
    Element,
    cartesian_field,
    continued_field,
    cut_variation,
    intensity,
    traits_of,
    variation_of,
)
from mainlobe.model.elements.ground import over_ground
from mainlobe.model.elements.part import Part
from mainlobe.model.elements.variation import Patches, TurnedPatches, Variation
from mainlobe.model.elements.weighted import Slope, Weighted
from mainlobe.model.numeric import AnyArray, FloatArray, IntArray
from mainlobe.model.polarization import Basis

PARALLEL = 1 - 1e-14
"""The cosine between unit vectors that differ only by rounding."""
_DECIMALS = 12  # heights and rotations that agree to so many differ only by rounding


@dataclass(frozen=True, eq=False)
class Group:
    """Elements of one kind and one orientation. Its methods work in the array's frame.

    The columns of `rotation` are the element's own axes. None stands for the identity.
    """

    element: Element
    rotation: FloatArray | None
    members: IntArray | slice

    def _to_element(self, vectors: FloatArray) -> FloatArray:
        return vectors if self.rotation is None else vectors @ self.rotation

    def _to_array(self, vector: FloatArray) -> FloatArray:
        return vector if self.rotation is None else self.rotation @ vector

    def _rotated_field(self, values: AnyArray) -> AnyArray:
        if self.rotation is None or values.shape[1] == 1:
            return values
        return values @ self.rotation.T

    def _local_patches(self, patches: Patches) -> Patches:
        return patches if self.rotation is None else TurnedPatches(patches, self.rotation)

    def field(self, directions: FloatArray) -> AnyArray:
        """The element's Cartesian field (M, 3), or (M, 1) if it is unpolarised."""
        return self._rotated_field(cartesian_field(self.element, self._to_element(directions)))

    def power(self, directions: FloatArray) -> FloatArray:
        """The element's intensity (M,)."""
        return intensity(self.element, self._to_element(directions))

    def continued(self, directions: FloatArray, *, power_only: bool) -> AnyArray:
        """The field, carried on smoothly past its `edge`, as `continued_field` gives it."""
        local = self._to_element(directions)
        return self._rotated_field(continued_field(self.element, local, power_only=power_only))

    def variation(self, patches: Patches, *, power_only: bool) -> Variation:
        """Bounds on `continued` and its derivatives."""
        return variation_of(self.element, self._local_patches(patches), power_only=power_only)

    def cut_variation(self, patches: Patches) -> Variation:
        """Bounds on `field` and its derivatives."""
        return cut_variation(self.element, self._local_patches(patches))

    def divided_by(self, slope: Slope) -> "Group":
        """The group divided by a sloping limit."""
        if self.rotation is not None:
            slope = replace(slope, axis=slope.axis @ self.rotation)
        return Group(Weighted(self.element, slope), self.rotation, self.members)

    def part(self, basis: Basis, part: str) -> "Group":
        """The co-polar or the cross-polar part of the group's field."""
        front, vector = basis.front, basis.vector(part)
        if self.rotation is not None:
            front, vector = front @ self.rotation, vector @ self.rotation
        element = Part(self.element, tuple(front.tolist()), tuple(vector.tolist()))
        return Group(element, self.rotation, self.members)

    @cached_property
    def edge(self) -> tuple[FloatArray, float] | None:
        """An axis, and the cosine with it below which the field is cut off."""
        edge = traits_of(self.element).edge
        if edge is None:
            return None
        axis, cosine = edge
        return self._to_array(np.array(axis)), cosine

    @property
    def boresight(self) -> FloatArray:
        """The element's z axis."""
        return Z if self.rotation is None else self.rotation[:, 2]

    @property
    def axis(self) -> FloatArray:
        """The axis of the element's symmetry, or of the angles that define it."""
        return self._to_array(np.array(traits_of(self.element).axis, float))

    @property
    def phase_centre(self) -> FloatArray:
        """As an offset from the element's position."""
        return self._to_array(np.array(traits_of(self.element).centre, float))


def element_groups(array: Array) -> list[Group]:
    """The array's elements, gathered by kind, orientation and height above any ground."""
    groups = _in_free_space(array)
    if array.ground_z is None:
        return groups
    return [part for group in groups for part in _by_height(group, array, array.ground_z)]


def _in_free_space(array: Array) -> list[Group]:
    element, rotations = array.element, array.orientations
    everyone = slice(None)
    if isinstance(element, Isotropic):
        return [Group(element, None, everyone)]
    if isinstance(element, Element) and (rotations is None or rotations.ndim == 2):
        return [Group(element, rotations, everyone)]

    elements = [element] * len(array) if isinstance(element, Element) else element
    matrices = np.broadcast_to(np.eye(3) if rotations is None else rotations, (len(array), 3, 3))
    kind_numbers: dict[Element, int] = {}
    kinds = [kind_numbers.setdefault(each, len(kind_numbers)) for each in elements]
    is_round = isinstance(element, Cosine) and element.polarization is None  # about its boresight
    what_counts = matrices[:, :, 2] if is_round else matrices.reshape(-1, 9)
    entries = np.round(what_counts, _DECIMALS) + 0.0  # which turns -0 into 0
    parts = _equal_rows(np.column_stack([kinds, entries]))
    if len(parts) == 1:
        return [Group(elements[0], matrices[0], everyone)]
    return [
        Group(elements[part[0]], None if rotations is None else matrices[part[0]], part)
        for part in parts
    ]


def _by_height(group: Group, array: Array, ground_z: float) -> list[Group]:
    """A group over a ground, where an element and its image make a pattern for each height."""
    unchanged = over_ground(group.element, group.rotation, 0.0)[0] is group.element
    if unchanged:
        return [group]
    members = np.arange(len(array))[group.members]
    heights = np.round(array.positions[members, 2] - ground_z, _DECIMALS)
    groups = []
    for part in _equal_rows(heights[:, None]):
        element, rotation = over_ground(group.element, group.rotation, float(heights[part[0]]))
        whole = len(part) == len(array)
        groups.append(Group(element, rotation, slice(None) if whole else members[part]))
    return groups


def _equal_rows(keys: FloatArray) -> list[IntArray]:
    """The numbers of the rows, in sets that are alike."""
    labels = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    ends = np.cumsum(np.bincount(labels))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])
