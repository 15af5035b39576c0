"""Delay lines, one behind each subarray.

A line that steers a subarray centred at c toward the unit vector s gives it the factor
exp(-j 2 pi c . s). With c in wavelengths at the frequency of use, that phase grows with the
frequency, as a phase shifter's does not.
"""

from collections.abc import Sequence

import numpy as np

from mainlobe.beamformer.blocks import block_numbers, grid_places, projected_blocks
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.errors import notice
from mainlobe.model.feed import Feed
from mainlobe.model.numeric import FloatArray
from mainlobe.model.refusals import Refusal

_SAME_PLACE = 1e-9  # wavelengths


def line_centres(
    array: Array, subarray: int | Sequence[int] | None, feed: Feed | None
) -> FloatArray | None:
    """For each channel, the centre (K, 3) of all that its delay line serves. None with no lines.

    The lines are those of a `feed` that shares delay, or else one for each `subarray` of [nx, ny].
    """
    if feed is not None and feed.shares_delay:
        if subarray is not None and _block_size(subarray) != (1, 1):
            raise Refusal.TWO_SETS_OF_DELAY_LINES.error()
        centres = feed.centres(array.positions)
        return centres if feed.shares_phase else centres[feed.groups]
    if subarray is None:
        return None
    if _block_size(subarray) == (1, 1):
        return array.positions if feed is None else feed.channel_positions(array.positions)
    of_elements = _block_centres(array, *_block_size(subarray))
    if feed is None or not feed.shares_phase:
        return of_elements
    centres = feed.centres(of_elements)
    if np.abs(centres[feed.subarrays] - of_elements[feed.elements]).max() > _SAME_PLACE:
        raise Refusal.DELAY_LINE_WITHIN_A_SUBARRAY.error()
    return centres


def _block_size(subarray: int | Sequence[int]) -> tuple[int, int]:
    nx, ny = (checks.count("subarray", each) for each in checks.pair("subarray", subarray))
    return nx, ny


def _block_centres(array: Array, nx: int, ny: int) -> FloatArray:
    """For each element, the centre (N, 3) of its block."""
    blocks, true_blocks = projected_blocks(array, nx, ny), block_numbers(grid_places(array), nx, ny)
    if blocks is None:
        blocks = true_blocks
    if blocks is None:
        raise Refusal.SUBARRAYS_WITHOUT_ROWS.error()
    if true_blocks is not None and not np.array_equal(blocks, true_blocks):
        notice(
            f"subarray = [{nx}, {ny}] counts the columns that this array shows from in front, so "
            f"it makes {blocks.max() + 1} delay lines. For {true_blocks.max() + 1} blocks of its "
            'own rows, use [subarrays] with that size and shares = "delay".'
        )
    means = [np.bincount(blocks, axis) / np.bincount(blocks) for axis in array.positions.T]
    return np.asarray(np.column_stack(means)[blocks])
