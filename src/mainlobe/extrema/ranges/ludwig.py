"""The co-polar and the cross-polar power of patches and level wires, from their formulas.

Let r be a direction's part across the boresight, and z its part along it. In Ludwig's third basis,
a port whose current runs along the unit vector a has the field

    A a + B (r . a) r.

For a cosine element, A = z^h and B = (z^e - z^h) / (1 - z^2). For a wire, A is its product of sincs
and B = -A / (1 + z). An element has one or two such ports, each with its drive. Those of a dual
element may follow the scan s, as (x_2(s), -x_1(s)) for the ports' cross-polar fields x.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.engine.groups import Group
from mainlobe.extrema.ranges.affine import Affine, Vector, dot
from mainlobe.extrema.ranges.directions import Directions
from mainlobe.model.elements.analytic import Cosine, Dipole, exponents_of, jones_of_cosine
from mainlobe.model.elements.ground import OverGround
from mainlobe.model.elements.paired import QUARTER_TURN, Paired
from mainlobe.model.elements.part import Part
from mainlobe.model.numeric import AnyArray, FloatArray
from mainlobe.model.polarization import Basis

_ALIGNED = 1e-12  # a cosine this near 0 or 1 is so but for rounding
_LEAST_DIVISOR = 1e-3
_NEAR_BORESIGHT = 0.3  # a cosine
_AT_BORESIGHT = 1e-4  # of z: the narrowest chord, whose slope is then not rounding


class _Complex(NamedTuple):
    real: Affine
    imag: Affine


Drive = complex | _Complex


class Ports(NamedTuple):
    """An element as ports, in the array's frame.

    Attributes
    ----------
    frame
        The element's own axes, as columns.
    currents, drives
        Each port's a, in that frame's xy plane, and its drive.
    part
        The polarisation that is wanted there, or None for the whole field.
    """

    element: Cosine | Dipole
    frame: FloatArray
    height: float | None
    currents: FloatArray
    drives: Sequence[Drive]
    part: AnyArray | None


def ports_of_group(group: Group) -> Ports | None:
    """None for any element that has no such formula, or whose front is not its boresight."""
    element, part, height = group.element, None, None
    frame = np.eye(3) if group.rotation is None else group.rotation
    if isinstance(element, Part):
        if element.front[2] < 1 - _ALIGNED:
            return None
        part, element = frame @ np.array(element.vector), element.element
    if isinstance(element, OverGround):
        frame, height, element = np.array(element.turn), element.height, element.element
        if frame[2, 2] < 1 - _ALIGNED:
            return None
    part = None if part is None else (part @ frame)[:2]
    if isinstance(element, Cosine) and element.polarization is not None:
        return Ports(element, frame, None, np.eye(2), jones_of_cosine(element), part)
    drives = element.drives if isinstance(element, Paired) else (1.0,)
    wire = element.element if isinstance(element, Paired) else element
    if not isinstance(wire, Dipole) or abs((axis := Group(wire, None, group.members).axis)[2]):
        return None
    currents = np.array([axis, QUARTER_TURN @ axis])[: len(drives), :2]
    return Ports(wire, frame, wire.height if height is None else height, currents, drives, part)


def following(
    ports: Ports, basis: Basis, axes: FloatArray, scan: Directions, ratio: float
) -> Ports:
    """With the drives, on a scale of their own, that cancel the cross-polar field in a scan."""
    cross = (basis.vector("cross") @ ports.frame)[:2].conj()
    fields = _fields(ports, axes, scan, Affine.constant(np.full(len(scan.around), ratio)))
    first, second = (_Complex(dot(each, cross.real), dot(each, cross.imag)) for each in fields)
    return ports._replace(drives=(second, _Complex(-first.real, -first.imag)))


def power_of_ports(ports: Ports, axes: FloatArray, toward: Directions, ratio: Affine) -> Affine:
    """It takes no account of any edge."""
    fields = _fields(ports, axes, toward, ratio)
    squares = []
    for wanted in np.eye(2) if ports.part is None else [ports.part.conj()]:
        terms = [_driven(*pair, wanted) for pair in zip(ports.drives, fields, strict=True)]
        squares += [sum(each[1:], start=each[0]).squared() for each in zip(*terms, strict=True)]
    power: Affine = sum(squares[1:], start=squares[0])
    if ports.height is None:
        return power
    up = axes @ ports.frame[:, 2]
    # Written with a sinc, its zero at the horizon is as exact as the square of the cosine is.
    turns = ratio * (2 * ports.height) * dot(toward.vector, up)
    rate = ratio * (2 * math.pi * ports.height) * turns.sinc()
    return power * rate.squared() * toward.squared_cosine(up) * 4.0


def _driven(drive: Drive, field: Vector, wanted: AnyArray) -> _Complex:
    if not isinstance(drive, _Complex):
        return _Complex(dot(field, (drive * wanted).real), dot(field, (drive * wanted).imag))
    real, imag = dot(field, wanted.real), dot(field, wanted.imag)
    if not wanted.imag.any():
        return _Complex(drive.real * real, drive.imag * real)
    return _Complex(drive.real * real - drive.imag * imag, drive.real * imag + drive.imag * real)


def _fields(ports: Ports, axes: FloatArray, toward: Directions, ratio: Affine) -> list[Vector]:
    """Each port's x and y."""
    *across, z = (dot(toward.vector, axes @ each) for each in ports.frame.T)
    element, fields = ports.element, list[Vector]()
    if isinstance(element, Cosine):
        plain, radial = _of_a_cosine(*exponents_of(element), z)
    else:
        safe = (z + 1).low > _LEAST_DIVISOR
        inverse = (z + 1).where(safe, z * 0.0 + 1.0).reciprocal()
    for current in ports.currents:
        along = dot(across, current)
        if isinstance(element, Cosine):
            bent = radial * along
            fields.append([plain * a + bent * r for a, r in zip(current, across, strict=True)])
            continue
        arm = ratio * (element.length / 2)
        shape = (arm * (1 + along)).sinc() * (arm * (1 - along)).sinc()
        anything = Affine.between(-1.0, np.ones(len(z)), z.spreads + along.spreads)
        bent = inverse * along
        turned = [
            (a - bent * r).where(safe, anything) for a, r in zip(current, across, strict=True)
        ]
        fields.append([shape * each for each in turned])
    return fields


def _of_a_cosine(e: float, h: float, z: Affine) -> tuple[Affine, Affine]:
    """A and B."""
    in_front = z.at_least(0.0)
    in_e, in_h = (in_front.power(q) if q else z * 0.0 + 1.0 for q in (e, h))
    if e == h:
        return in_h, z * 0.0
    safe = (divisor := 1 - z.squared()).low > _LEAST_DIVISOR
    quotient = (in_e - in_h) * divisor.where(safe, z * 0.0 + 1.0).reciprocal()
    most = np.full(len(z), max(e, h, 1.0))
    anywhere = quotient.where(safe, Affine.between(-most, most, z.spreads))
    anywhere = anywhere.where(z.high >= 0, z * 0.0)
    return in_h, _near_the_boresight(e, h, z).tighter(anywhere).where(
        z.low > _NEAR_BORESIGHT, anywhere
    )


def _near_the_boresight(e: float, h: float, z: Affine) -> Affine:
    """B = q / (1 + z), by the chord of q = (z^e - z^h) / (1 - z).

    That is the mean of the derivative of t^h - t^e from z to 1, which bounds its own derivatives.
    """
    low = z.low.clip(_NEAR_BORESIGHT, 1 - 2 * _AT_BORESIGHT)
    high = z.high.clip(low + _AT_BORESIGHT, 1)

    def q(at: FloatArray) -> FloatArray:
        gap = np.maximum(1 - at, _ALIGNED)
        return np.asarray((np.expm1(e * np.log1p(-gap)) - np.expm1(h * np.log1p(-gap))) / gap)

    bend = sum(abs(p * (p - 1) * (p - 2)) * np.maximum(low ** (p - 3), 1) for p in (e, h)) / 3
    chord: Affine = (z - low) * ((q(high) - q(low)) / (high - low)) + q(low)
    chord = chord.widened(bend * (high - low) ** 2 / 8, z.spreads)
    return chord * (z + 1).where(z.low > 0, z * 0.0 + 1.0).reciprocal()
