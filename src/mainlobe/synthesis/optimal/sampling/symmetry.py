"""The rotations and mirrors about the beam that leave a whole problem as it is.

The problem is convex, so the mean of an optimum's images under such a group is an optimum too. It
is then enough to look among controls that are equal on each orbit of elements, and to limit the
pattern in one wedge of the directions.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.regions.zones import Zone
from mainlobe.model.directions import spherical_basis, spread_directions
from mainlobe.model.layout import matching
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.optimal.statement.responses import Response

_SAME = 1e-10  # wavelengths, or a cosine
_SAME_MATRIX = 1e-8  # a product of two maps has the rounding of both
_SAME_POWER = 1e-9  # of the greatest
_MOST_ROTATIONS = 24  # a ring with more is folded by its mirrors through two elements alone
_PROBES = 997  # directions in which two patterns are compared
_WEDGE = np.array([0.9510565, 0.3090170])  # toward its middle: off every mirror of a usual lattice


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A group about an `axis`: its `matrices` (G, 3, 3), and each element's `images` (G, N)."""

    axis: FloatArray
    matrices: FloatArray
    images: IntArray

    def in_wedge(self, directions: FloatArray) -> BoolArray:
        """Which directions stand for their images: those nearer the wedge's middle than any is."""
        middle = _WEDGE @ np.array(spherical_basis(self.axis))
        nearness = directions @ (middle @ self.matrices).T
        return np.asarray(directions @ middle >= nearness.max(axis=1) - _SAME)


def no_symmetry(problem: Problem) -> Symmetry:
    """The group that holds only the identity."""
    own = problem.own
    return Symmetry(own.beam_direction, np.eye(3)[None], np.arange(own.size)[None])


def symmetry_of(problem: Problem) -> Symmetry:
    """What the positions, the elements, every constraint and the nulls have in common."""
    if problem.held_polarization is not None:
        return no_symmetry(problem)
    offsets, axis = problem.own.offsets, problem.own.beam_direction
    matrices, images = [], []
    for matrix in _candidates(offsets, axis):
        if not _keeps_the_limits(problem, matrix):
            continue
        moved = matching(matrix @ offsets, offsets)
        if moved is not None and _keeps_the_pattern(problem, matrix, moved):
            matrices.append(matrix)
            images.append(moved)
    if len(matrices) < 2 or not _is_a_group(np.array(matrices)):
        return no_symmetry(problem)
    return Symmetry(axis, np.array(matrices), np.array(images))


def stands_alone(problem: Problem, response: Response) -> bool:
    """Whether a symmetry must map a response onto itself, and not onto another scan of a cone."""
    scanned = np.abs(response.steering - problem.own.beam_direction).max() > _SAME
    return not (problem.scans_fill_a_cone and scanned)


def _is_a_group(matrices: FloatArray) -> bool:
    """Whether the product of any two is among them."""
    products = (matrices[:, None] @ matrices).reshape(-1, 1, 3, 3)
    distances = np.abs(products - matrices).max(axis=(2, 3))
    return bool((distances.min(axis=1) < _SAME_MATRIX).all())


def _candidates(offsets: FloatArray, axis: FloatArray) -> list[FloatArray]:
    """The maps about an axis that take the element furthest from it to another as far."""
    basis = np.array(spherical_basis(axis))
    across, along = [1, 1j] @ basis @ offsets, axis @ offsets
    furthest = int(np.abs(across).argmax())
    if abs(across[furthest]) < _SAME:
        return []
    unlikeness = np.maximum(
        np.abs(np.abs(across) - abs(across[furthest])), np.abs(along - along[furthest])
    )
    start = float(np.angle(across[furthest]))
    ends = np.angle(np.unique(np.round(across[unlikeness < _SAME], 12)))
    if len(ends) > _MOST_ROTATIONS:
        ends = np.array([start, start + np.pi])
    maps = []
    for end in ends:
        for sign in (1, -1):  # a rotation, and a mirror
            cosine, sine = np.cos(end - sign * start), np.sin(end - sign * start)
            in_the_plane = np.array([[cosine, -sign * sine], [sine, sign * cosine]])
            maps.append(np.outer(axis, axis) + basis.T @ in_the_plane @ basis)
    return maps


def _keeps_the_limits(problem: Problem, matrix: FloatArray) -> bool:
    constraints = [each for each in problem.constraints if stands_alone(problem, each.response)]
    must_stay = [
        *problem.nulls,
        *(each.slope.axis for each in constraints if each.slope),
        *(each.response.beam_direction for each in constraints),
    ]
    if any(np.abs(matrix @ each - each).max() >= _SAME for each in must_stay):
        return False
    return all(_maps_onto_itself(each.zone, matrix) for each in constraints)


def _maps_onto_itself(zone: Zone, matrix: FloatArray) -> bool:
    """Whether each piece's image has all the caps of some piece, and so lies within it."""
    if not all(outline.is_kept_by(matrix) for outline in zone.outlines):
        return False
    pieces = [
        np.reshape([[*axis, cosine] for axis, cosine in caps if cosine > -1], (-1, 4))
        for caps in zone.pieces
    ]

    def within(image: FloatArray, piece: FloatArray) -> bool:
        return bool((np.abs(piece[:, None] - image).max(axis=2) < _SAME).any(axis=1).all())

    images = (np.column_stack([piece[:, :3] @ matrix.T, piece[:, 3]]) for piece in pieces)
    return all(any(within(image, piece) for piece in pieces) for image in images)


def _keeps_the_pattern(problem: Problem, matrix: FloatArray, images: IntArray) -> bool:
    """Whether moving any controls turns their pattern, in every condition.

    Random controls stand for all, since any others that fail would make these fail too.
    """
    own, probes = problem.own, spread_directions(_PROBES)
    beam = own.beam_row
    if np.abs(beam[images] - beam).max() > _SAME_POWER * np.abs(beam).max():
        return False
    controls = np.exp(2j * np.pi * np.random.default_rng(0).random(own.size))
    responses = [each for each in problem.responses if stands_alone(problem, each)]
    parts = (None,) if own.manifold.basis is None else (None, "co")  # the rest is cross-polar
    for response, part in product(dict.fromkeys([own, *responses]), parts):
        moved = _power(response.pattern(controls[images], part=part), probes)
        turned = _power(response.pattern(controls, part=part), probes @ matrix.T)
        if np.abs(moved - turned).max() > _SAME_POWER * moved.max():
            return False
    return True


def _power(pattern: Pattern, directions: FloatArray) -> FloatArray:
    return pattern.power(directions) * pattern.scale**2
