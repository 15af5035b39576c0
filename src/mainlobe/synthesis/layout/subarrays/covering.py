"""A random exact cover of a board, or the reason why there is none.

A cover by dominoes is a perfect matching of the black cells with the white, which is found or ruled
out in polynomial time. For the L shapes the problem is NP-complete, and tiles are laid in a sweep:

1. Take the cells from the outline inward, and lay a random tile over each that is still bare.
2. If none fits, lift the tiles within some distance of that cell. Search depth first for a way to
   cover it, and the earlier cells that were laid bare. If that fails, double the distance.
3. Before that, search for a way to cover those cells with no other tile on the board. If that
   search ends with none, the board has no cover.

The searches have a fixed number of steps in all. When those run out, nothing is proved.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from mainlobe.model.errors import InputError
from mainlobe.model.numeric import IntArray
from mainlobe.model.progress import report
from mainlobe.synthesis.layout.subarrays.board import Board
from mainlobe.synthesis.layout.subarrays.obstacles import (
    adjacency,
    check_counts,
    impossible,
    pieces,
)

_COSTS = 1000  # the random costs of a matching's edges are whole numbers up to this
_STEPS, _STEPS_PER_CELL = 400_000, 50  # of all the depth-first searches: about two seconds
_STEPS_PER_BARE_CELL = 40  # of one search, at first. It doubles with each that is cut short
_FIRST_DISTANCE = 2


def checked_cover(board: Board) -> IntArray:
    """Some cover, or an error that says why there is none."""
    check_counts(board)
    if board.tile == "domino":
        _check_matching(board)
    cover = random_cover(board, np.random.default_rng(0))
    if cover is None:
        raise InputError(
            f'tile = "{board.tile}": no cover of this array was found, though none is proved '
            'impossible. Smooth its outline, switch fewer elements off, or use "domino".'
        )
    return cover


def random_cover(board: Board, random: np.random.Generator) -> IntArray | None:
    """Each element's slot, or None if the search ran out of steps. The counts must be right."""
    if board.tile != "domino":
        placed = _Sweep(board, random).run()
        return None if placed is None else board.slots_of(placed)
    costs = random.integers(1, _COSTS, len(board.placements[0]))
    matched = csgraph.min_weight_full_bipartite_matching(_black_by_white(board, costs))
    numbers = _black_by_white(board, np.arange(1, len(costs) + 1))[matched]
    return board.slots_of(np.asarray(numbers, np.intp) - 1)


def _black_by_white(board: Board, values: IntArray) -> sparse.csr_array:
    """A value for each domino, in the row of its black cell and the column of its white."""
    members, is_black = board.placements[0], board.index.sum(axis=0) % 2 == 1
    numbers = np.where(is_black, np.cumsum(is_black), np.cumsum(~is_black)) - 1
    ordered = np.where(is_black[members[:, :1]], members, members[:, ::-1])
    rows, columns = numbers[ordered].T.astype(np.int32)
    return sparse.csr_array((values.astype(float), (rows, columns)), shape=(len(board) // 2,) * 2)


def _check_matching(board: Board) -> None:
    graph = _black_by_white(board, np.ones(len(board.placements[0]), int))
    most = int((csgraph.maximum_bipartite_matching(graph) >= 0).sum())
    if 2 * most < len(board):
        reason = (
            f"it needs {len(board) // 2:,}, but the greatest matching of neighbours has {most:,}"
        )
        raise impossible(board, reason)


class _CutShortError(Exception):
    """A depth-first search has used the steps that it was allowed."""


class _Sweep:
    """One attempt at a cover. A set of cells is an integer, with a bit for each."""

    def __init__(self, board: Board, random: np.random.Generator) -> None:
        self.board, self.members = board, board.placements[0]
        self.order = _outline_first(board)
        self.turn = np.argsort(self.order)
        self.over: list[list[int]] = [[] for _ in range(len(board))]
        shuffled = random.permutation(len(self.members))
        for placement, cells in zip(
            shuffled.tolist(), self.members[shuffled].tolist(), strict=True
        ):
            for cell in cells:
                self.over[cell].append(placement)
        self.owner = np.full(len(board), -1)
        self.steps_left = _STEPS + _STEPS_PER_CELL * len(board)
        self.random = random

    def run(self) -> IntArray | None:
        """The placements of a cover."""
        for cell in self.order.tolist():
            if self.owner[cell] >= 0:
                continue
            over = np.array(self.over[cell])
            fitting = over[(self.owner[self.members[over]] < 0).all(axis=1)]
            if len(fitting):
                self.owner[self.members[fitting[0]]] = fitting[0]
            elif not self._repair(cell):
                return None
        return np.unique(self.owner)

    def _repair(self, cell: int) -> bool:
        """Lay the tiles near a cell again, so that it is covered too."""
        distances = np.abs(self.board.index - self.board.index[:, [cell]]).max(axis=0)
        distance, patience = _FIRST_DISTANCE, _STEPS_PER_BARE_CELL
        while self.steps_left > 0:
            report("Covering the grid")
            lifted = np.isin(self.owner, self.owner[distances <= distance]) & (self.owner >= 0)
            bare = lifted | (self.owner < 0)
            needed = self.order[bare[self.order] & (self.turn[self.order] <= self.turn[cell])]
            try:
                placed = self._search(needed, np.flatnonzero(~bare), patience)
            except _CutShortError:
                placed, patience = None, 2 * patience
            else:
                if placed is None and bare.all():
                    raise self._no_way(needed, cell)
                distance *= 2
            if placed is not None:
                self.owner[lifted] = -1
                self.owner[self.members[placed]] = np.array(placed)[:, None]
                return True
            self._check_alone(needed[np.argsort(distances[needed], kind="stable")], patience)
        return False

    def _check_alone(self, needed: IntArray, patience: int) -> None:
        """Refuse the board if these cells cannot be covered, even with no other tile on it."""
        try:
            if self._search(needed, needed[:0], patience) is not None:
                return
        except _CutShortError:
            return
        raise self._no_way(needed, needed[0])

    def _no_way(self, needed: IntArray, middle: int) -> InputError:
        return impossible(
            self.board,
            f"every way of laying tiles over the {len(needed):,} elements round element "
            f"{self.board.names[middle]} was tried, and each leaves a gap",
        )

    def _search(self, needed: IntArray, taken: IntArray, patience: int) -> list[int] | None:
        """Placements that cover the needed cells and avoid the taken, or None if there are none.

        The needed cells have the lowest bits, in their order. A set of covered cells that has
        failed once is not tried again.
        """
        bits = {cell: 1 << k for k, cell in enumerate(needed.tolist())}
        is_taken = np.zeros(len(self.board), bool)
        is_taken[taken] = True
        options = []
        for cell in needed.tolist():
            over = self.random.permutation(self.over[cell])
            over = over[~is_taken[self.members[over]].any(axis=1)]
            masks = (
                sum(bits.setdefault(each, 1 << len(bits)) for each in cells)
                for cells in self.members[over].tolist()
            )
            options.append(list(zip(over.tolist(), masks, strict=True)))
        self.steps_left -= len(needed)
        failed: set[int] = set()
        stack: list[tuple[int, int, Iterator[tuple[int, int]]]] = [(-1, 0, iter(options[0]))]
        for _ in range(min(patience * len(needed), self.steps_left)):
            self.steps_left -= 1
            _, covered, untried = stack[-1]
            for placement, mask in untried:
                if not mask & covered and (after := covered | mask) not in failed:
                    first_bare = (~after & (after + 1)).bit_length() - 1
                    if first_bare >= len(needed):
                        return [*(each[0] for each in stack[1:]), placement]
                    stack.append((placement, after, iter(options[first_bare])))
                    break
            else:
                failed.add(stack.pop()[1])
                if not stack:
                    return None
        raise _CutShortError


def _outline_first(board: Board) -> IntArray:
    """The cells of each piece, from the furthest from its middle. So the bare ones stay joined."""
    parts, middles = pieces(board), []
    for piece in parts:
        offsets = board.index[:, piece] - board.index[:, piece].mean(axis=1, keepdims=True)
        middles.append(piece[np.hypot(*offsets).argmin()])
    depth = csgraph.dijkstra(adjacency(board), directed=False, indices=middles, min_only=True)
    columns, rows = board.index - board.index.mean(axis=1, keepdims=True)
    rank = -depth + np.arctan2(rows, columns) / (4 * math.pi)
    return np.concatenate([piece[np.argsort(rank[piece], kind="stable")] for piece in parts])
