"""Errors of gain and phase, which act on each channel: an element, or a whole subarray."""

import numpy as np

from mainlobe.model.array import Array, fed_of
from mainlobe.model.feed import Feed, summed_by
from mainlobe.model.numeric import ComplexArray, FloatArray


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


def _shared(array: Array) -> tuple[Feed, ComplexArray] | None:
    """The feed and its controls, if its channels are subarrays."""
    fed = fed_of(array)
    if fed is None or fed.controls is None or not fed.feed.shares_phase:
        return None
    return fed.feed, fed.controls
