"""Tiles and their covers by plain enumeration, which shares nothing with the search."""

from itertools import product

import numpy as np

_CELLS = {"domino": [0, 1], "l-tromino": [0, 1, 1j], "l-tetromino": [0, 1, 2, 1j]}


def placements(cells, tile):
    """Each set of the complex `cells` that the tile covers, however it is turned or mirrored."""
    shapes = [np.array(_CELLS[tile]) * 1j**k for k in range(4)]
    shapes += [each.conj() for each in shapes]
    laid = {frozenset((shape + cell).tolist()) for shape, cell in product(shapes, cells)}
    return {each for each in laid if each <= set(cells)}


def covers(cells, tile):
    """Every exact cover, as each cell's group."""
    fitting = placements(cells, tile)

    def finished(bare, laid):
        if not bare:
            yield [next(k for k, each in enumerate(laid) if cell in each) for cell in cells]
            return
        first = next(cell for cell in cells if cell in bare)
        for each in fitting:
            if first in each and each <= bare:
                yield from finished(bare - each, [*laid, each])

    return finished(set(cells), [])


def cells_of(array):
    """Those of the elements that are on, in a grid of half a wavelength."""
    x, y = np.rint(2 * (array.positions - array.positions[0]))[array.weights != 0, :2].T
    return (x + 1j * y).tolist()


def is_a_cover(cells, groups, tile):
    cells, groups = np.array(cells), np.array(groups)
    tiles = {frozenset(cells[groups == each].tolist()) for each in groups}
    return tiles <= placements(cells.tolist(), tile)
