"""Reasons, by counting and by colouring, why a board has no cover. Each is a proof.

A tile lies within one connected piece of the board, so each piece must pass alone.

- A domino covers one black and one white square of a chessboard.
- With the columns black and white in turn, an L-tetromino covers three of one colour and one of
  the other. So T of them cover an odd number of black cells if T is odd, and else an even number.

See Golomb, "Polyominoes".
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from mainlobe.model.errors import InputError
from mainlobe.model.numeric import IntArray
from mainlobe.synthesis.layout.subarrays.board import Board


def impossible(board: Board, reason: str) -> InputError:
    """The error for a board that is proved to have no cover."""
    return InputError(
        f'tile = "{board.tile}" cannot cover this array: {reason}. Change its size, switch other '
        "elements off, or use another tile."
    )


def adjacency(board: Board) -> sparse.csr_array:
    """The graph of the elements that are side by side."""
    one, other = board.neighbours
    return sparse.csr_array((np.ones(len(one)), (one, other)), shape=(len(board),) * 2)


def pieces(board: Board) -> list[IntArray]:
    """The elements of each connected piece."""
    labels = csgraph.connected_components(adjacency(board), directed=False)[1]
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def check_counts(board: Board) -> None:
    """Refuse a board that these arguments rule out."""
    parts = pieces(board)
    for piece in parts:
        which = "that are on" if len(parts) == 1 else f"joined to element {board.names[piece[0]]}"
        if len(piece) == 1:
            raise impossible(board, f"element {board.names[piece[0]]} has no neighbour that is on")
        if reason := _miscount(board, piece):
            raise impossible(board, f"the {len(piece):,} elements {which} {reason}")
    reached = np.bincount(board.placements[0].ravel(), minlength=len(board))
    if not reached.all():
        raise impossible(board, f"no such tile fits over element {board.names[reached.argmin()]}")


def _miscount(board: Board, piece: IntArray) -> str | None:
    tiles, left_over = divmod(len(piece), board.size)
    if left_over:
        return f"are not a multiple of {board.size}"
    columns, rows = board.index[:, piece]
    if board.tile == "domino" and (black := int(((columns + rows) % 2).sum())) != tiles:
        return (
            f"are {black:,} black and {len(piece) - black:,} white, if they are coloured as a "
            "chessboard, but a domino covers one of each"
        )
    if board.tile == "l-tetromino" and ((black := int((columns % 2).sum())) - tiles) % 2:
        cover = "one tile covers" if tiles == 1 else f"{tiles:,} tiles cover"
        return (
            f"have {black:,} in every second column. Each tile covers one or three of those, so "
            f"{cover} an {'odd' if tiles % 2 else 'even'} number"
        )
    return None
