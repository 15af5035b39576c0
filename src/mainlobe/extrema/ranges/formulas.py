"""The power of the usual analytic elements, from their formulas, which bound it most tightly.

With z the cosine from its boresight, a cosine element has the power z^(2 q). With c the cosine from
its axis and L its length, a wire at p times its own frequency has

    (sinc(p L (1 + c) / 2) sinc(p L (1 - c) / 2))^2 (1 - c^2).

At a height h over a ground, that is multiplied by 4 sin^2(2 pi p h z) if the wire is horizontal,
and by 4 cos^2(2 pi p h z) if it is vertical.

The 3GPP element loses 12 (elevation^2 + azimuth^2) / width^2 dB, down to its floor.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.engine.groups import Group
from mainlobe.extrema.ranges.affine import Affine, dot
from mainlobe.extrema.ranges.directions import Directions
from mainlobe.extrema.ranges.ludwig import ports_of_group, power_of_ports
from mainlobe.model.directions import Z
from mainlobe.model.elements.analytic import Dipole, Isotropic, Monopole, one_exponent
from mainlobe.model.elements.ground import OverGround
from mainlobe.model.elements.part import Part
from mainlobe.model.elements.three_gpp import ThreeGPP
from mainlobe.model.numeric import FloatArray

_ALIGNED = 1e-12  # a cosine this near 0 or 1 is so but for rounding
_NEAR_A_POLE = 1e-6  # the sine of an angle


class _Wire(NamedTuple):
    axis: FloatArray
    length: float
    up: FloatArray | None = None  # the normal of any ground
    height: float = 0.0


def has_formula(group: Group) -> bool:
    """Whether `power_by_formula` takes an element."""
    if ports_of_group(group) is not None:
        return True
    if isinstance(group.element, Part):
        return group.element.share is not None
    if isinstance(group.element, Isotropic | ThreeGPP) or one_exponent(group.element) is not None:
        return True
    wire = _wire_of(group)
    if wire is None:
        return False
    return wire.up is None or not _ALIGNED < abs(wire.axis @ wire.up) < 1 - _ALIGNED


def power_by_formula(group: Group, axes: FloatArray, toward: Directions, ratio: Affine) -> Affine:
    """From the element at its own frequency. It takes no account of any edge."""
    if isinstance(part := group.element, Part) and part.share is not None:
        whole = power_by_formula(replace(group, element=part.element), axes, toward, ratio)
        return whole * abs(part.share) ** 2
    if (exponent := one_exponent(group.element)) is not None:
        return _of_a_cosine(exponent, axes @ group.boresight, toward)
    if isinstance(group.element, ThreeGPP):
        forward, up = (dot(toward.vector, axes @ each) for each in (group.boresight, group.axis))
        return _of_a_base_station(group.element, forward, up)
    wire = _wire_of(group)
    if wire is None and (ports := ports_of_group(group)) is not None:
        return power_of_ports(ports, axes, toward, ratio)
    if wire is None:
        return Affine.constant(np.ones(len(ratio)))
    free = _of_a_wire(wire.length, dot(toward.vector, axes @ wire.axis), ratio)
    if wire.up is None:
        return free
    turns = ratio * (2 * wire.height) * dot(toward.vector, axes @ wire.up)  # in half turns
    if abs(wire.axis @ wire.up) > _ALIGNED:
        return free * (turns * math.pi).sine_and_cosine()[1].squared() * 4.0
    # Written with a sinc, its zero at the horizon is as exact as the square of the cosine is.
    rate = ratio * (2 * math.pi * wire.height) * turns.sinc()
    return free * rate.squared() * toward.squared_cosine(axes @ wire.up) * 4.0


def _of_a_cosine(exponent: float, boresight: FloatArray, toward: Directions) -> Affine:
    cosine = dot(toward.vector, boresight)
    if exponent == 0:
        return Affine.constant(np.ones(len(cosine)))
    if toward.is_normal(boresight):
        in_front = np.cos(toward.around.centre) * boresight[2] > 0
        return toward.visible.power(exponent).where(in_front, Affine.constant(0 * cosine.centre))
    return cosine.at_least(0.0).power(2 * exponent)


def _of_a_base_station(element: ThreeGPP, forward: Affine, up: Affine) -> Affine:
    """From the cosines with its boresight and its vertical. At a pole, any azimuth may hold."""
    squared_elevation = _squared_angle(1 - up.squared() * 2.0) * 0.25
    ring = (1 - up.squared()).sqrt()
    off_the_pole, ones = ring.low > _NEAR_A_POLE, np.ones(len(ring))
    cosine = forward * ring.where(off_the_pole, Affine.constant(ones)).reciprocal()
    anywhere = Affine.between(-1.0, ones, up.spreads)
    squared_azimuth = _squared_angle(cosine.tighter(anywhere).where(off_the_pole, anywhere))
    rate_db = 12 / math.radians(element.hpbw_deg) ** 2
    floor_db = -abs(element.floor_db)
    level_db = ((squared_elevation + squared_azimuth) * -rate_db).at_least(floor_db)
    return level_db.convex(lambda db: 10 ** (db / 10), floor_db, 0.0)


def _squared_angle(cosine: Affine) -> Affine:
    """Unlike the angle itself, it is smooth where the angle is 0."""
    return cosine.convex(lambda each: np.arccos(each) ** 2, -1.0, 1.0)


def _of_a_wire(length: float, cosine: Affine, ratio: Affine) -> Affine:
    arm = ratio * (length / 2)
    shape = (arm * (1 + cosine)).sinc() * (arm * (1 - cosine)).sinc()
    return shape.squared() * (1 - cosine.squared())


def _wire_of(group: Group) -> _Wire | None:
    element = group.element
    if isinstance(element, Monopole):
        return _Wire(group.axis, 2 * element.length)
    if isinstance(element, Dipole) and element.height is None:
        return _Wire(group.axis, element.length)
    if isinstance(element, Dipole) and element.height is not None:
        return _Wire(group.axis, element.length, group.boresight, element.height)
    if isinstance(element, OverGround):
        alone = _wire_of(Group(element.element, np.array(element.turn), group.members))
        if isinstance(element.element, Dipole) and alone is not None and alone.up is None:
            return alone._replace(up=Z, height=element.height)
    return None
