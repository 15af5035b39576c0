"""From an antenna and its beamformer to the way that its array factor moves with the conditions."""

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import channels_of
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.ranges.inner_phases import InnerPhases
from mainlobe.extrema.ranges.motion import Motion, UnprovedError
from mainlobe.model.array import Array, layout_of
from mainlobe.model.errors import collecting
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray

_IN_THE_ARRAY = 1e-9  # wavelengths


def motion_of(space: ConditionSpace) -> Motion:
    """That of like elements on a line or a plane, behind one taper. No other has a proof."""
    phased, specification = space.phased, space.specification
    beamformer, antenna = phased.beamformer, phased.antenna
    if phased.controls_by_scan and specification.has_scan_range:
        count = len(space.listed_scans)
        raise UnprovedError(f"each scan has codes of its own, and only {count} scans were searched")
    frequencies = [*space.listed_frequencies, *(specification.band_hz or ())]
    retuned = not all(map(phased.is_set_at, frequencies))
    if reason := beamformer.why_the_taper_changes(retuned=retuned):
        raise UnprovedError(reason)
    elements, channels, weights = _links(phased)
    pattern = Pattern(antenna.array.with_weights(np.isin(np.arange(len(antenna.array)), elements)))
    if pattern.factor is None:
        raise UnprovedError("the elements differ or are turned")
    if pattern.layout.rank not in (1, 2):
        raise UnprovedError("the array is not a line, and is not exactly flat")

    set_at = layout_of(phased.controls).span() / layout_of(antenna.array).span()
    positions, feed = antenna.array.positions, beamformer.feed
    taper = Array(positions[elements], weights)
    shifters = (positions if feed is None else feed.channel_positions(positions))[channels]
    lines = beamformer.line_centres(antenna.array) if retuned else None
    u = np.zeros_like(shifters) if lines is None else taper.positions - lines[channels]
    v = set_at * (taper.positions - shifters)
    inner = InnerPhases.of(_along(taper, u), _along(taper, v), set_at)
    element = antenna.only(int(elements[0]))
    return Motion(taper, element, set_at if lines is None else None, elements, inner)


def _links(phased: PhasedArray) -> tuple[IntArray, IntArray, ComplexArray]:
    """The element, the channel and the unsteered weight of each link that carries anything."""
    feed, steering = phased.beamformer.feed, phased.controls.steering
    controls = phased.controls if feed is None else channels_of(feed, phased.controls)
    with collecting():
        weights = phased.beamformer.rounded(controls).weights
    if steering is not None:
        weights = weights * np.exp(2j * np.pi * (controls.positions @ steering.vector))
    elements: IntArray = np.arange(len(weights))
    channels = elements
    if feed is not None:
        elements, channels, weights = feed.elements, feed.channels, feed.parts(weights)
    on = np.flatnonzero(weights)
    return elements[on], channels[on], weights[on]


def _along(taper: Array, offsets: FloatArray) -> FloatArray:
    """Offsets (N, 3) in the frame of the array's line or plane."""
    layout = layout_of(taper)
    local = offsets @ layout.axes.T
    if np.ptp(local[:, layout.rank :], axis=0).max() > _IN_THE_ARRAY:
        raise UnprovedError("the subarrays' centres are not in line with the elements that are on")
    return np.asarray(local[:, : layout.rank])
