from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tilings import cells_of, covers, is_a_cover

import mainlobe as ml
from mainlobe.synthesis.layout.subarrays import covering
from mainlobe.synthesis.layout.subarrays.board import TILES, Board
from mainlobe.synthesis.layout.subarrays.retilings import Retilings

from inputs import seeds

tiles = st.sampled_from(list(TILES))


def has_a_cover(array, tile):
    """What the search says, after checking any cover that it gives."""
    board = Board.of(array, tile)
    try:
        groups = board.groups_of(covering.checked_cover(board))
    except ml.InputError as error:
        if "cannot cover" not in str(error):
            raise
        return False
    assert is_a_cover(cells_of(array), groups, tile)
    return True


@settings(max_examples=120, derandomize=True)
@given(tiles, seeds)
def test_a_board_with_holes_is_refused_only_if_enumeration_finds_no_cover(tile, seed):
    random, size = np.random.default_rng(seed), len(TILES[tile])
    array = ml.rectangular(random.integers(4, 7, 2).tolist())
    off = len(array) % size + size * random.integers(2)
    array = array.switched_off(random.choice(len(array), off, replace=False))
    assert has_a_cover(array, tile) == any(covers(cells_of(array), tile))


def test_rectangles_have_covers_as_the_theorems_say():
    """Those of Chu and Johnsonbaugh for trominoes, and of Golomb and Klarner for tetrominoes."""
    for m, n in product(range(2, 7), range(6, 14)):
        array, three_by_odd = ml.rectangular([m, n]), m == 3 and n % 2 == 1
        assert has_a_cover(array, "l-tromino") == (m * n % 3 == 0 and not three_by_odd)
        assert has_a_cover(array, "l-tetromino") == (m * n % 8 == 0)


@pytest.mark.parametrize(
    ("n", "off", "tile", "reason"),
    [
        (5, [], "domino", "the 25 elements that are on are not a multiple of 2"),
        (8, [0, 63], "domino", "are 32 black and 30 white"),
        (6, [], "l-tetromino", "have 18 in every second column.* 9 tiles cover an odd number"),
        ([4, 3], [3, 4, 5, 11], "domino", "the 3 elements joined to element 0 are not"),
        (3, [1, 3, 8], "domino", "element 0 has no neighbour"),
        ([4, 3], [3, 5, 6, 8], "domino", "it needs 4, but the greatest matching .* has 3"),
        ([6, 1], [], "l-tromino", "no such tile fits over element 0"),
        ([3, 41], [], "l-tromino", "every way of laying tiles .* was tried"),
    ],
)
def test_a_refusal_gives_its_reason(n, off, tile, reason):
    with pytest.raises(ml.InputError, match=reason):
        ml.tile(ml.rectangular(n).switched_off(off), tile)


def test_a_search_that_runs_out_of_steps_claims_nothing(monkeypatch):
    monkeypatch.setattr(covering, "_STEPS", 0)
    monkeypatch.setattr(covering, "_STEPS_PER_CELL", 1)
    with pytest.raises(ml.InputError, match="none is proved impossible"):
        ml.tile(ml.rectangular([3, 41]), "l-tromino")


@pytest.mark.parametrize(
    ("tile", "n"), [("domino", 4), ("l-tromino", [4, 3]), ("l-tetromino", [2, 4])]
)
def test_moves_join_all_the_covers_of_a_small_rectangle(tile, n):
    array = ml.rectangular(n)
    board = Board.of(array, tile)
    retilings, waiting, seen = Retilings(board), [covering.checked_cover(board)], set()
    while waiting:
        if tuple(cover := waiting.pop()) not in seen:
            seen.add(tuple(cover))
            assert is_a_cover(cells_of(array), board.groups_of(cover), tile)
            moves = retilings.of(cover)
            for elements, slots in zip(moves.elements, moves.slots, strict=True):
                moved = np.append(cover, 0)
                moved[elements] = slots
                waiting.append(moved[:-1])
    assert len(seen) == len(list(covers(cells_of(array), tile)))
