"""Errors of gain and phase, which act on each channel: an element, or a whole subarray."""

import numpy as np

from mainlobe.model.array import Array, fed_of
from mainlobe.model.feed import Feed, summed_by
from mainlobe.model.numeric import ComplexArray, FloatArray

_SAME_SHAPE = 9  # decimals of the places and the gains


def drives_with_errors(array: Array, factors: ComplexArray) -> ComplexArray:
    """The array's drives, once each channel is multiplied by its factor."""
    if (shared := _shared(array)) is None:
        return array.weights * factors
    feed, controls = shared
    return feed.drives(controls * factors)


def by_channel(array: Array, of_elements: ComplexArray) -> ComplexArray:
    """Terms (N,) that are in proportion to the elements' drives, as each channel's part of them."""
    if (shared := _shared(array)) is None:
        return of_elements
    feed, controls = shared
    per_drive = np.divide(
        of_elements, array.weights, out=np.zeros_like(of_elements), where=array.weights != 0
    )
    return summed_by(feed.channels, feed.parts(controls) * per_drive[feed.elements], feed.count)


def overlap_ratio(array: Array) -> float:
    """How many times further errors can move the drives than they could those of single elements.

    It is 1 unless subarrays overlap, whose parts may cancel in an element where their errors do
    not. It bounds the ratio both of the sums of the sizes, and of the norms.
    """
    if (shared := _shared(array)) is None or not shared[0].overlaps:
        return 1.0
    feed, controls = shared
    most: FloatArray = summed_by(feed.elements, np.abs(feed.parts(controls)), feed.size)
    sizes = np.abs(array.weights)
    return float(max(most.sum() / sizes.sum(), np.linalg.norm(most) / np.linalg.norm(sizes)))


def kinds_of_channel(array: Array, most: int) -> list[tuple[Array, float]] | None:
    """Each distinct subarray alone, and the sum of the sizes of the controls that drive such.

    It is None if there are more than `most`, or if the channels are elements. They must be alike.
    """
    if (shared := _shared(array)) is None:
        return None
    feed, controls = shared
    kinds: dict[bytes, tuple[Array, float]] = {}
    for number in np.flatnonzero(controls):
        links = np.flatnonzero((feed.subarrays == number) & (feed.gains != 0))
        if not len(links):
            continue
        places, gains = array.positions[feed.elements[links]], feed.gains[links]
        shape = np.column_stack([places - places[0], gains / gains[0]]).round(_SAME_SHAPE) + 0.0
        if (key := shape.tobytes()) not in kinds:
            if len(kinds) == most:
                return None
            alone = np.zeros(len(array), complex)
            alone[feed.elements[links]] = gains / gains[0]
            kinds[key] = array.with_weights(alone), 0.0
        kinds[key] = kinds[key][0], kinds[key][1] + abs(controls[number] * gains[0])
    return list(kinds.values())


def _shared(array: Array) -> tuple[Feed, ComplexArray] | None:
    """The feed and its controls, if its channels are subarrays."""
    fed = fed_of(array)
    if fed is None or fed.controls is None or not fed.feed.shares_phase:
        return None
    return fed.feed, fed.controls
