"""Dual elements as like elements with one port, so that a range of conditions can be proved."""

from dataclasses import replace

import numpy as np

from mainlobe.analysis.conditions.motion import motion_of
from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.extrema.ranges.ludwig import ports_of_group
from mainlobe.extrema.ranges.motion import Motion, ScannedDrives, UnprovedError
from mainlobe.model.antenna import Antenna
from mainlobe.model.array import (
    Array,
    altered,
    front_of,
    is_dual,
    layout_of,
    polarization_of,
    port_drives,
    steering_of,
)
from mainlobe.model.dual import as_one_port
from mainlobe.model.elements.analytic import Cosine, jones_of_cosine, one_exponent
from mainlobe.model.elements.base import Element
from mainlobe.model.numeric import ComplexArray
from mainlobe.model.polarization import Basis
from mainlobe.model.port_drives import are_multiples, common_drives, pairs_of

_SAME_DRIVES = 1e-9


def one_port_motion(space: ConditionSpace) -> tuple[PhasedArray, Motion]:
    """An array with the same fields whose elements have one port, and how its pattern moves."""
    phased = space.phased
    if not is_dual(phased.controls):
        return phased, motion_of(space)
    controls, feed = phased.controls, phased.beamformer.feed
    _check_ports_are_alike(space)
    weights = controls.weights if feed is None else channels_of(feed, controls).weights
    drives = common_drives(weights)
    if not are_multiples(weights, drives):
        raise UnprovedError("the two ports have tapers of their own")
    stated = polarization_of(controls)
    follows = stated is not None and space.specification.names_scans
    taper = pairs_of(weights) @ drives.conj()
    if stated is None or not follows:
        like = _with_one_port(phased, drives, taper)
        return like, motion_of(ConditionSpace(like, space.specification))

    front = front_of(controls, steering_of(controls))
    own, ahead = port_drives(controls), port_drives(controls, front)
    assert own is not None and ahead is not None
    if np.abs(np.abs(own @ drives.conj()) - 1).max() > _SAME_DRIVES:
        raise UnprovedError("the ports' weights are not those of the stated polarization")
    like = _with_one_port(phased, ahead[0], taper)
    motion = motion_of(ConditionSpace(like, space.specification))
    basis = Basis(front, stated)
    if ports_of_group(motion.group_at(1.0).part(basis, "co")) is None:
        raise UnprovedError("the ports' drives change with the scan, and have no formula")
    if (
        one_exponent(motion.group_at(1.0).element) is not None
    ):  # its drives are the same in every scan
        return like, motion
    set_at = layout_of(controls).span() / layout_of(phased.antenna.array).span()
    return like, replace(motion, scanned_drives=ScannedDrives(basis, set_at))


def with_fixed_drives(phased: PhasedArray, drives: ComplexArray) -> Antenna:
    """The antenna of dual elements, with a `Ports`' two drives fixed.

    The ports of a cosine element are there along its own x and y.
    """
    if isinstance(element := phased.controls.element, Cosine):
        x, y = jones_of_cosine(element)
        drives = np.array([[x, y], [-y, x]]) @ drives
    return _antenna_with(phased.antenna, drives)


def _check_ports_are_alike(space: ConditionSpace) -> None:
    phased, beamformer = space.phased, space.phased.beamformer
    if not isinstance(phased.controls.element, Element):
        raise UnprovedError("the elements differ or are turned")
    if reason := beamformer.why_the_taper_changes(retuned=space.specification.names_frequencies):
        raise UnprovedError(reason)
    if beamformer.hardware != beamformer.ideal.hardware or phased.controls_by_scan:
        raise UnprovedError("the hardware gives the two ports tapers of their own")
    if space.specification.errors:
        raise UnprovedError("errors are not bounded over a range for dual elements")


def _antenna_with(antenna: Antenna, drives: ComplexArray) -> Antenna:
    def one_port(array: Array) -> Array:
        places = as_one_port(array, drives)
        return places.with_weights(np.ones(len(places)))

    radiators = {each: one_port(array) for each, array in antenna.radiators.items()}
    return replace(antenna, array=one_port(antenna.array), radiators=radiators)


def _with_one_port(phased: PhasedArray, drives: ComplexArray, taper: ComplexArray) -> PhasedArray:
    controls, feed = as_one_port(phased.controls, drives), phased.beamformer.feed
    if feed is None:
        controls = altered(controls, weights=taper)
    else:
        feed = feed.of_first_ports()
        controls = with_controls(feed, controls, taper)
    beamformer = replace(phased.beamformer.ideal, feed=feed)
    return PhasedArray(_antenna_with(phased.antenna, drives), beamformer, controls)
