"""A grid's elements as the cells of a board, and every place on it where a tile can lie."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mainlobe.beamformer.blocks import is_staggered
from mainlobe.model.array import Array, layout_of
from mainlobe.model.face import column_numbers, face_coordinates
from mainlobe.model.numeric import IntArray
from mainlobe.model.refusals import Refusal

Shape = tuple[tuple[int, int], ...]

TILES: dict[str, Shape] = {
    "domino": ((0, 0), (0, 1)),
    "l-tromino": ((0, 0), (0, 1), (1, 0)),
    "l-tetromino": ((0, 0), (0, 1), (0, 2), (1, 0)),
}
EMPTY = -1
MARGIN = 12
"""Empty cells round a board. No tile, and no move of several tiles, reaches past them."""


@cache
def orientations(tile: str) -> tuple[Shape, ...]:
    """The tile turned and mirrored in every way. Each has its cells in order, from (0, 0)."""
    found, cells = set(), TILES[tile]
    for _ in range(4):
        cells = tuple((-j, i) for i, j in cells)
        for image in (sorted(cells), sorted((j, i) for i, j in cells)):
            found.add(tuple((i - image[0][0], j - image[0][1]) for i, j in image))
    return tuple(sorted(found))


@dataclass(frozen=True, eq=False)
class Board:
    """`index` (2, N) has the column and the row of each element that is on, and `names` its number.

    Here the elements are counted among those that are on. A cover is given by each element's
    `slot`: the orientation of its tile times `size`, plus its place in that tile.
    """

    tile: str
    index: IntArray
    names: IntArray

    @staticmethod
    def of(array: Array, tile: str) -> "Board":
        """That of an array whose weights say what is on."""
        columns, rows = map(column_numbers, face_coordinates(array))
        if layout_of(array).shape == "solid" or columns is None or rows is None:
            raise Refusal.TILES_WITHOUT_A_GRID.error()
        shares_a_cell = len(np.unique(columns * (rows.max() + 1) + rows)) < len(array)
        if shares_a_cell or is_staggered(columns, rows):
            raise Refusal.TILES_WITHOUT_A_GRID.error()
        on = np.flatnonzero(array.weights)
        index = np.array([columns[on], rows[on]])
        return Board(tile, index - index.min(axis=1, keepdims=True), on)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def size(self) -> int:
        """The elements in a tile."""
        return len(TILES[self.tile])

    @property
    def slot_count(self) -> int:
        return len(orientations(self.tile)) * self.size

    @cached_property
    def shape(self) -> tuple[int, int]:
        columns, rows = self.index.max(axis=1) + 1
        return int(columns), int(rows)

    def steps(self, offsets: IntArray) -> IntArray:
        """Offsets (..., 2) in columns and rows, as differences between `cells`."""
        return np.asarray(offsets[..., 0] * (self.shape[1] + 2 * MARGIN) + offsets[..., 1])

    @cached_property
    def cells(self) -> IntArray:
        """Shape (N,): each element's place in `elements`."""
        return self.steps(self.index.T + MARGIN)

    @cached_property
    def elements(self) -> IntArray:
        """The element in each cell of the board with its margin, in one row."""
        elements = np.full(np.prod(np.add(self.shape, 2 * MARGIN)), EMPTY)
        elements[self.cells] = np.arange(len(self))
        return elements

    @cached_property
    def placements(self) -> tuple[IntArray, IntArray]:
        """The elements (P, size) of each tile that fits, and the slots that it gives them."""
        steps = self.steps(np.array(orientations(self.tile)))
        members = self.elements[self.cells[:, None, None] + steps]
        slots = np.broadcast_to(np.arange(self.slot_count).reshape(steps.shape), members.shape)
        fits = (members != EMPTY).all(axis=2)
        return members[fits], slots[fits]

    @cached_property
    def neighbours(self) -> IntArray:
        """Shape (2, K): the pairs of elements that are side by side."""
        beside = self.elements[self.cells + self.steps(np.eye(2, dtype=int))[:, None]]
        own = np.broadcast_to(np.arange(len(self)), beside.shape)
        return np.array([own[beside != EMPTY], beside[beside != EMPTY]])

    def slots_of(self, placed: IntArray) -> IntArray:
        """The cover that these placements make."""
        members, slots = self.placements
        cover = np.empty(len(self), np.intp)
        cover[members[placed]] = slots[placed]
        return cover

    def groups_of(self, cover: IntArray) -> IntArray:
        """Each element's tile, numbered from 0."""
        first_cells = self.cells - self.steps(np.array(orientations(self.tile))).ravel()[cover]
        return np.unique(self.elements[first_cells], return_inverse=True)[1]
