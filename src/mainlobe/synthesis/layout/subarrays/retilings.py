"""The moves from one cover to another: a few tiles are lifted, and their cells tiled another way.

Two dominoes that form a square can be turned, and such turns join all the covers of a board with
no holes. Pairs of L shapes can seldom be laid again, so a move may lift several.

The patterns of all such moves are listed once, by growing two tilings together. Both begin at one
cell. The first cell that only one of them covers is then covered in the other, until both cover
the same cells. So no pattern is made of two smaller ones.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from mainlobe.model.numeric import IntArray
from mainlobe.synthesis.layout.subarrays.board import EMPTY, MARGIN, Board, orientations

_MOST_LIFTED = {"domino": 3, "l-tromino": 5, "l-tetromino": 3}
_WIDTH = 2 * MARGIN + 1  # of the scratch board on which patterns are grown

_Laid = tuple[tuple[int, int], ...]  # each tile's first cell on that board, and its orientation


class Moves(NamedTuple):
    """K moves: each one's pattern, its elements (K, C), their new slots, and a number for it.

    A move of fewer than C cells is filled up with the element N, which stands for none.
    """

    patterns: IntArray
    elements: IntArray
    slots: IntArray
    numbers: IntArray


class Retilings:
    """The patterns on one board. `offsets` (patterns, C, 2) are their cells, from the first."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.offsets, before, self.slots = _patterns(board.tile)
        self.steps = board.steps(self.offsets)
        self.is_filler = self.slots == EMPTY
        self.slots = np.maximum(self.slots, 0)
        # A pattern lies on a cover if the first cell of each of its tiles has the right slot.
        self.tile_steps = np.where(self.is_filler, 0, self.steps)[:, :: board.size].T.copy()
        self.tile_slots = np.where(self.is_filler, before[:, :1], before)[:, :: board.size].T.copy()
        by_slot = [np.flatnonzero(before[:, 0] == slot) for slot in range(board.slot_count)]
        self.by_first_slot = np.zeros((board.slot_count, max(map(len, by_slot))), np.intp)
        self.variants = np.zeros(len(before), np.intp)
        for row, patterns in zip(self.by_first_slot, by_slot, strict=True):
            row[: len(patterns)] = patterns
            self.variants[patterns] = np.arange(len(patterns))
        self.second_steps = self.tile_steps[1][self.by_first_slot]
        self.second_slots = self.tile_slots[1][self.by_first_slot].astype(np.int8)
        for row, patterns in zip(self.second_slots, by_slot, strict=True):
            row[len(patterns) :] = board.slot_count  # which no cell has
        self.on_cells = np.full(len(board.elements), EMPTY, np.int8)

    @property
    def number_count(self) -> int:
        """Moves' numbers are under this. Two that one cover allows have different ones."""
        return len(self.board) * self.by_first_slot.shape[1]

    def of(self, cover: IntArray) -> Moves:
        """Every move that a cover allows."""
        board, on_cells = self.board, self.on_cells
        on_cells[board.cells] = cover
        firsts = (cover % board.size == 0).nonzero()[0]
        cells, slots = board.cells[firsts], cover[firsts]
        seconds = on_cells.take(cells[:, None] + self.second_steps.take(slots, axis=0))
        rows, columns = (seconds == self.second_slots.take(slots, axis=0)).nonzero()
        cells, patterns = cells[rows], self.by_first_slot[slots[rows], columns]
        for steps, wanted in zip(self.tile_steps[2:], self.tile_slots[2:], strict=True):
            kept = (on_cells[cells + steps[patterns]] == wanted[patterns]).nonzero()[0]
            cells, patterns = cells[kept], patterns[kept]
        elements = board.elements.take(cells[:, None] + self.steps.take(patterns, axis=0))
        elements[self.is_filler.take(patterns, axis=0)] = len(board)
        numbers = elements[:, 0] * self.by_first_slot.shape[1] + self.variants[patterns]
        return Moves(patterns, elements, self.slots.take(patterns, axis=0), numbers)


@cache
def _patterns(tile: str) -> tuple[IntArray, IntArray, IntArray]:
    """The offsets of each pattern's cells, tile by tile, and their slots before and after."""
    steps = [[i * _WIDTH + j for i, j in shape] for shape in orientations(tile)]
    size, most = len(steps[0]), _MOST_LIFTED[tile]

    def slots_by_cell(laid: _Laid) -> dict[int, int]:
        return {
            first + step: way * size + place
            for first, way in laid
            for place, step in enumerate(steps[way])
        }

    rows = []
    for one, other in _pairs(steps, most):
        for before, after in ((one, other), (other, one)):
            old, new = slots_by_cell(before), slots_by_cell(after)
            row = [(cell, slot, new[cell]) for cell, slot in old.items()]
            rows.append(row + [(MARGIN, EMPTY, EMPTY)] * (most * size - len(row)))
    cells, old_slots, new_slots = np.moveaxis(np.array(rows), 2, 0)
    return np.stack([cells // _WIDTH, cells % _WIDTH - MARGIN], axis=2), old_slots, new_slots


def _pairs(steps: list[list[int]], most: int) -> Iterator[tuple[_Laid, _Laid]]:
    """Two tilings of the same cells, which begin at the cell MARGIN. A set of cells is bits."""
    masks = [sum(1 << step for step in each) for each in steps]
    most_cells = most * len(steps[0])

    @cache
    def over(cell: int) -> list[tuple[int, tuple[int, int]]]:
        firsts = ((cell - step, way) for way, each in enumerate(steps) for step in each)
        return [(masks[way] << first, (first, way)) for first, way in firsts if first > MARGIN]

    def grown(cells: int, laid: _Laid, others: int, other: _Laid) -> Iterator[tuple[_Laid, _Laid]]:
        if cells == others:
            yield laid, other
            return
        first = (cells ^ others) & -(cells ^ others)
        if first & cells:
            cells, laid, others, other = others, other, cells, laid
        both = cells | others
        for mask, tile in over(first.bit_length() - 1):
            if not mask & cells and (mask | both).bit_count() <= most_cells:
                yield from grown(cells | mask, (*laid, tile), others, other)

    for way, mask in enumerate(masks):
        for other_way, other_mask in enumerate(masks[:way]):
            yield from grown(
                mask << MARGIN, ((MARGIN, way),), other_mask << MARGIN, ((MARGIN, other_way),)
            )
