"""The array manifold: the field as a linear function of the weights, for those who solve for them.

In direction d, component c of the field is the sum over n of A[d, c, n] w_n, where

    A[d, c, n] = e_n,c(d) exp(j 2 pi (r_n - centre) . d) / sqrt(element_power).

Like elements all have one polarisation in each direction, so one component serves, and e is the
size of their field. Otherwise, if they are polarised, the components are theta and phi.
"""

import copy
import math
from functools import cached_property

import numpy as np

from mainlobe.engine.kernels import radial_kernel
from mainlobe.engine.lags import lag_distances, lag_numbers, lag_sums
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.engine.quadrature import sphere_rule
from mainlobe.model.array import Array, front_of, is_dual, is_on, polarization_of, steering_of
from mainlobe.model.directions import direction_of, spherical_basis
from mainlobe.model.errors import InputError
from mainlobe.model.lattice import Lattice
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray, squared, unit
from mainlobe.model.polarization import Basis
from mainlobe.model.progress import report

_BLOCK = 2**20  # entries of the matrix that are held at once
_LEAST_BLOCK = 64  # directions: a matrix product is slow on fewer
_SLOPE_STEP = 1e-5  # lobes: rounding and curvature then each cost about ten digits
_MOST_PRODUCTS = 2e13  # in a quadrature over every pair of elements
_NO_RADIATION = 1e-14  # of an element's greatest power
_NO_COMPONENT = 1e-12  # a polarisation this short is along the direction, and has no field there
_SAME_DIRECTION = 1 - 1e-15  # a cosine


class Manifold:
    """The responses of the elements that are on, with phases from their centre.

    They are scaled so that the mean element has a field of 1 in the `steering` direction.
    `live` has their numbers in the array, and `offsets` (3, N) their positions from the centre.
    """

    def __init__(self, array: Array, steering: FloatArray | None = None) -> None:
        self.array = array
        self.steering = steering_of(array) if steering is None else steering
        self.live = np.flatnonzero(is_on(array))
        self.size = len(self.live)
        self._parts: dict[str, Manifold] = {}
        self.pattern = Pattern(array.with_weights(is_on(array), steering=array.steering))
        self.layout = self.pattern.layout
        self.offsets = self.layout.coordinates - self.layout.centre[:, None]
        self.has_common_factor = self.pattern.factor is not None
        self.lattice = self.layout.exact_lattice if self.has_common_factor else None
        self.element_power = float(self.pattern.element_power(self.steering[None])[0])
        greatest_power = (self.pattern.max_field / self.pattern.amplitude_sum) ** 2
        if self.element_power < _NO_RADIATION * greatest_power:
            aim = direction_of(self.steering)
            raise InputError(
                f"The elements radiate nothing toward theta = {aim.theta_deg:g}, phi = "
                f"{aim.phi_deg:g} degrees, where the beam should be. Steer it, or turn them."
            )

    @cached_property
    def basis(self) -> Basis | None:
        """The co-polar polarisation, if the array states one."""
        if (stated := polarization_of(self.array)) is None:
            return None
        aim = self.steering if self.array.steering is None else self.array.steering.vector
        return Basis(front_of(self.array, aim), stated)

    def of_part(self, part: str | None) -> "Manifold":
        """That of the co-polar or the cross-polar field, on this scale. It has one component."""
        if part is None:
            return self
        if part not in self._parts:
            assert self.basis is not None
            pattern, found = self.pattern.part(self.basis, part), self
            if pattern is not self.pattern:
                found = copy.copy(self)
                found.pattern = pattern
            self._parts[part] = found
        return self._parts[part]

    def amplitude(self, directions: FloatArray) -> FloatArray:
        """The root-mean-square field of an element."""
        return np.asarray(np.sqrt(self.pattern.element_power(directions) / self.element_power))

    def rows(self, directions: FloatArray) -> ComplexArray:
        """A, of shape (M, 1 or 2, N)."""
        phases = phasor(directions @ self.offsets)[:, None]
        if self.has_common_factor:
            return np.asarray(phases * self.amplitude(directions)[:, None, None])
        fields = self.group_fields(directions)
        rows = np.empty((*fields.shape[:2], self.size), complex)
        for number, group in enumerate(self.pattern.groups):
            rows[..., group.members] = fields[..., number, None]
        return np.asarray(rows * phases)

    def group_fields(self, directions: FloatArray) -> AnyArray:
        """Shape (M, 1 or 2, G): what multiplies each group's array factor."""
        if self.has_common_factor:
            return self.amplitude(directions)[:, None, None]
        fields = np.stack([group.field(directions) for group in self.pattern.groups], axis=2)
        if self.pattern.traits.polarized:
            fields = np.stack(spherical_basis(directions), axis=1) @ fields
        return np.asarray(fields / math.sqrt(self.element_power))

    @property
    def group_lattice(self) -> Lattice | None:
        """One that is each group's: that of like elements, or of the ports of like dual ones."""
        layouts = [each.layout for each in self.pattern.sums]
        if len(layouts) != 2 or not is_dual(self.array):
            return self.lattice
        is_shared = np.array_equal(layouts[0].coordinates, layouts[1].coordinates)
        return layouts[0].exact_lattice if is_shared else None

    @cached_property
    def _polarization(self) -> ComplexArray:
        """Cartesian, in the steering direction. Unless stated, it is the array's strongest."""
        if self.basis is not None:
            return np.asarray(self.basis.vectors("co", self.steering[None])[0])
        left_vectors = np.linalg.svd(self.rows(self.steering[None])[0], full_matrices=False)[0]
        return np.asarray(left_vectors[:, 0] @ np.array(spherical_basis(self.steering)))

    @property
    def jones(self) -> ComplexArray:
        """The beam's own polarisation, in the components of `rows` in the steering direction."""
        if self.has_common_factor or not self.pattern.traits.polarized:
            return np.ones(1, complex)
        return np.asarray(np.array(spherical_basis(self.steering)) @ self._polarization)

    def copolar(self, directions: FloatArray) -> ComplexArray:
        """Shape (M, N): the field of each element in the beam's own polarisation."""
        if self.basis is not None and not self.has_common_factor and self.pattern.traits.polarized:
            return self.of_part("co").rows(directions)[:, 0]
        rows = self.rows(directions)
        if rows.shape[1] == 1:
            return rows[:, 0]
        wanted = np.stack(spherical_basis(directions), axis=1) @ self._polarization
        wanted /= np.maximum(np.linalg.norm(wanted, axis=1, keepdims=True), _NO_COMPONENT)
        return np.asarray(np.einsum("mc,mcn->mn", wanted.conj(), rows))

    def slope_rows(self) -> ComplexArray:
        """Shape (2, 1 or 2, N): the change of `rows` across the steering direction, per lobe."""
        step = _SLOPE_STEP / (self.layout.span() + self.pattern.traits.size + 1)
        basis = np.array(spherical_basis(self.steering))
        points = unit(self.steering + step * np.concatenate([basis, -basis]))
        rows = self.rows(points)
        if rows.shape[1] == 2:  # in one basis for all four, since theta and phi spin at a pole
            rows = basis @ np.stack(spherical_basis(points), axis=2) @ rows
        ahead, behind = rows[:2], rows[2:]
        return np.asarray((ahead - behind) / (2 * _SLOPE_STEP))

    def moment(self, directions: FloatArray, weights: FloatArray) -> ComplexArray:
        """The weighted sum of the copolar rows."""
        total = np.zeros(self.size, complex)
        for part in self.blocks(len(directions)):
            if weights[part].any():
                total += weights[part] @ self.copolar(directions[part])
        return total

    def gram(self, directions: FloatArray, weights: FloatArray) -> ComplexArray:
        """The matrix G for which w^H G w is the weighted sum of the power in these directions."""
        if self.lattice is not None and len(self.lattice.shape) < 3:
            table = lag_sums(self.lattice, directions, weights * self.amplitude(directions) ** 2)
            return np.asarray(table.ravel()[lag_numbers(self.lattice)])
        total = np.zeros((self.size, self.size), complex)
        for part in self.blocks(len(directions)):
            report("Integrating", part.start / len(directions))
            rows = self.rows(directions[part])
            weighted = (rows.conj() * weights[part, None, None]).reshape(-1, self.size)
            total += weighted.T @ rows.reshape(-1, self.size)
        return total

    def radiation_matrix(self, rows: IntArray | slice = slice(None)) -> AnyArray:
        """Rows of the matrix G for which w^H G w is the mean power over the sphere."""
        if self.lattice is not None and (table := self.radiation_table()) is not None:
            return np.asarray(table.take(lag_numbers(self.lattice, rows)))
        kernel = radial_kernel(self._whole_pattern)
        if kernel is None:
            return self._radiation_by_quadrature()[rows]
        squared_distances = sum(squared(axis[rows, None] - axis) for axis in self.offsets)
        return kernel(np.sqrt(squared_distances)) / self.element_power

    def radiation_table(self) -> AnyArray | None:
        """The entries of G by lag, in a flat table, if the elements are alike and on a lattice."""
        if (lattice := self.lattice) is None:
            return None
        if (kernel := radial_kernel(self._whole_pattern)) is not None:
            return kernel(lag_distances(lattice)) / self.element_power
        if len(lattice.shape) == 3:
            return None
        rule = sphere_rule(self.pattern)
        tables = (
            lag_sums(lattice, nodes, weights * self.amplitude(nodes) ** 2)
            for nodes, weights in rule.blocks(rule.fixed_fineness)
        )
        return np.ravel(sum(tables))

    @property
    def _whole_pattern(self) -> Pattern:
        """The pattern, which must be known over enough of the sphere to have a mean."""
        if reason := self.pattern.traits.unknown_directivity:
            raise InputError(reason)
        return self.pattern

    def _radiation_by_quadrature(self) -> ComplexArray:
        rule = sphere_rule(self.pattern)
        if self.lattice is None and rule.size(rule.fixed_fineness) * self.size**2 > _MOST_PRODUCTS:
            raise InputError(
                "The aperture is too wide to integrate the power of every pair of these "
                "elements. Use isotropic elements, or a smaller array."
            )
        blocks = rule.blocks(rule.fixed_fineness)
        return np.asarray(sum(self.gram(nodes, weights) for nodes, weights in blocks))

    def with_weights(self, weights: AnyArray, steering: FloatArray | None = None) -> Array:
        """The array with these weights on its live elements, aimed as this is or in a direction."""
        steering = self.steering if steering is None else steering
        all_weights = np.zeros(len(self.array), complex)
        all_weights[self.live] = weights
        aim = self.array.steering
        if aim is None or aim.vector @ steering <= _SAME_DIRECTION:
            aim = direction_of(steering)
        return self.array.with_weights(all_weights, steering=aim)

    def blocks(self, count: int) -> list[slice]:
        """Slices of so many directions, each of whose `rows` are few enough to hold."""
        step = max(_BLOCK // self.size, _LEAST_BLOCK)
        return [slice(start, start + step) for start in range(0, count, step)]
