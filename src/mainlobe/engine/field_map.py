"""The field in fixed directions as a linear map of the weights, applied without its matrix.

The matrix is the A of `manifold`. For a group of like elements, A w is the element's field times
an array factor, and so is one planned `Transform`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mainlobe.engine.lags import lag_product
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.quadrature import sphere_rule
from mainlobe.engine.transform import Transform
from mainlobe.model.directions import spherical_basis
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray

MOST_IN_A_GRAM_MATRIX = 2500
"""Elements. The matrix of more takes seconds to form and to factorise."""
_FEW_FOR_A_CONVOLUTION = 400  # elements: with more, FFTs are faster than the matrix
_MOST_LAGS_EACH = 64  # of a lattice that is full enough for that
_MOST_NODES = 2e6  # of a quadrature that is repeated at every step of a descent
_FEW_ENTRIES = 2**21  # one product is then faster than a transform for each kind of element
_LEAST_ALIKE = 8  # elements of one kind and orientation, on average, for a transform to pay
_MOST_ENTRIES = 2**26  # a gibibyte


class _GroupMap(NamedTuple):
    """One group's part: the L directions in which it radiates, and its element's field (L, C)."""

    members: IntArray | slice
    lit: IntArray
    element: AnyArray
    factor: Transform


class FieldMap:
    """What `Manifold.rows` would give. It holds that matrix only if few elements are alike."""

    def __init__(self, manifold: Manifold, directions: FloatArray, tolerance: float) -> None:
        components = manifold.rows(manifold.steering[None]).shape[1]
        self.size = manifold.size
        self.shape = len(directions), components
        self.matrix: ComplexArray | None = None
        self._groups: list[_GroupMap] = []
        small = math.prod(self.shape) * self.size <= _FEW_ENTRIES
        few_alike = self.size < _LEAST_ALIKE * len(manifold.pattern.groups)
        if not manifold.has_common_factor and (small or few_alike):
            self.matrix = _matrix(manifold, directions, components)
        else:
            self._groups = _group_maps(manifold, directions, components, tolerance)

    def __call__(self, weights: ComplexArray) -> ComplexArray:
        """The field (M, 1 or 2)."""
        if self.matrix is not None:
            return (self.matrix @ weights).reshape(self.shape)
        field = np.zeros(self.shape, complex)
        for members, lit, element, factor in self._groups:
            field[lit] += element * factor(weights[members])[:, None]
        return field

    def transposed(self, field: ComplexArray) -> ComplexArray:
        """The sum of the rows, each times its entry of `field`."""
        if self.matrix is not None:
            return field.ravel() @ self.matrix
        sums = np.empty(self.size, complex)
        for members, lit, element, factor in self._groups:
            sums[members] = factor.transposed(np.einsum("mc,mc->m", element, field[lit]))
        return sums


def _group_maps(
    manifold: Manifold, directions: FloatArray, components: int, tolerance: float
) -> list[_GroupMap]:
    basis = np.stack(spherical_basis(directions), axis=1) if components == 2 else None
    maps = []
    for group, factor in zip(manifold.pattern.groups, manifold.pattern.sums, strict=True):
        element: AnyArray
        if manifold.has_common_factor:
            element = manifold.amplitude(directions)[:, None]
        else:
            element = group.field(directions) / math.sqrt(manifold.element_power)
        if basis is not None:
            element = np.einsum("mci,mi->mc", basis, element)
        lit = np.flatnonzero(element.any(axis=1))
        transform = Transform(factor.layout, directions[lit], manifold.layout.centre, tolerance)
        maps.append(_GroupMap(group.members, lit, element[lit], transform))
    return maps


def _matrix(manifold: Manifold, directions: FloatArray, components: int) -> ComplexArray:
    if len(directions) * components * manifold.size > _MOST_ENTRIES:
        raise InputError(
            f"{manifold.size:,} elements that all differ or face different ways, in "
            f"{len(directions):,} directions, are past the limit of size for optimal synthesis. "
            "Use a smaller array, or one whose rows face the same way."
        )
    matrix = np.empty((len(directions), components, manifold.size), complex)
    for part in manifold.blocks(len(directions)):
        matrix[part] = manifold.rows(directions[part])
    return matrix.reshape(-1, manifold.size)


def radiation_product(
    manifold: Manifold, tolerance: float
) -> Callable[[ComplexArray], ComplexArray]:
    """The product with `Manifold.radiation_matrix`, which a large array does not form."""
    if manifold.lattice is not None and manifold.size > _FEW_FOR_A_CONVOLUTION:
        table = manifold.radiation_table()
        if table is not None and table.size < _MOST_LAGS_EACH * manifold.size:
            return lag_product(manifold.lattice, table)
    if manifold.size <= MOST_IN_A_GRAM_MATRIX or manifold.pattern.traits.unknown_directivity:
        gram = manifold.radiation_matrix() + 0j  # a real matrix would be converted in every product
        return lambda weights: np.asarray(gram @ weights)
    rule = sphere_rule(manifold.pattern)
    if rule.size(rule.fixed_fineness) > _MOST_NODES:
        raise InputError(
            "The aperture is too wide for its directivity to be optimised. "
            'Use objective = "min-norm", which gives nearly the same weights on a wide spacing.'
        )
    nodes, node_weights = zip(*rule.blocks(rule.fixed_fineness), strict=True)
    field = FieldMap(manifold, np.concatenate(nodes), tolerance)
    diagonal = np.concatenate(node_weights)[:, None]

    def product(weights: ComplexArray) -> ComplexArray:
        """A^H D A w, where D holds the quadrature's weights."""
        return field.transposed(field(weights).conj() * diagonal).conj()

    return product
