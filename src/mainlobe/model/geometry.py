"""The usual layouts. Each array is centred on the origin.

A number is a length in wavelengths. With a `frequency` such as "10 GHz", a length may also be like
"15 mm". Sonar and audio arrays then need their `wave_speed_m_s` too.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
from mainlobe.model.units import SPEED_OF_LIGHT, Lengths

Length: TypeAlias = float | str
_ROW_PITCH = math.sqrt(3) / 2


@public
def linear(
    n: int,
    *,
    spacing: Length = 0.5,
    axis: str | ArrayLike = "x",
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """Equally spaced elements along "x", "y", "z" or a vector.

    Examples
    --------
    >>> ml.linear(3).positions[:, 0]
    array([-0.5,  0. ,  0.5])
    >>> ml.linear(2, spacing="15 mm", frequency="10 GHz").positions[:, 0].round(3)
    array([-0.25,  0.25])
    """
    lengths = Lengths.at(frequency, wave_speed_m_s)
    spacing = lengths.length("spacing", spacing)
    along = _centred(checks.count("n", n), checks.positive("spacing", spacing))
    return Array(np.outer(along, checks.axis_vector("axis", axis)) + 0.0)


@public
def rectangular(
    n: int | Sequence[int],
    *,
    spacing: Length | Sequence[Length] = 0.5,
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """A grid of [nx, ny] elements in the xy plane. Element ``i * ny + j`` is column i, row j."""
    lengths = Lengths.at(frequency, wave_speed_m_s)
    spacing = lengths.length("spacing", spacing)
    return Array(_grid(_counts(n), _lengths("spacing", spacing), staggered=False))


@public
def triangular(
    n: int | Sequence[int],
    *,
    spacing: Length | Sequence[Length] = 0.5,
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """Like `rectangular`, with every other row shifted by half a spacing.

    One spacing gives equilateral triangles; two are the pitch in a row and between rows.
    """
    lengths = Lengths.at(frequency, wave_speed_m_s)
    spacing = lengths.length("spacing", spacing)
    return Array(_grid(_counts(n), _triangle_pitch(spacing), staggered=True))


@public
def hexagonal(
    rings: int,
    *,
    spacing: Length = 0.5,
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """A centre element and this many hexagonal rings: 7, 19, 37, ... elements."""
    lengths = Lengths.at(frequency, wave_speed_m_s)
    spacing = lengths.length("spacing", spacing)
    rings = checks.count("rings", rings, least=0)
    checks.element_count(3 * rings * (rings + 1) + 1)
    i, j = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1)
    points = np.column_stack([i + j / 2, j * _ROW_PITCH])[np.abs(i + j) <= rings]
    return Array(points * checks.positive("spacing", spacing))


@public
def elliptical(
    radius: Length | Sequence[Length],
    *,
    spacing: Length | Sequence[Length] = 0.5,
    lattice: str = "rectangular",
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """The nodes of a "rectangular" or "triangular" lattice within a circle or an ellipse.

    `radius` is one value, or the semi-axes along x and y. One element is at the centre.
    """
    lengths = Lengths.at(frequency, wave_speed_m_s)
    spacing = lengths.length("spacing", spacing)
    radius = lengths.length("radius", radius)
    staggered = checks.choice("lattice", lattice, ("rectangular", "triangular")) == "triangular"
    dx, dy = _triangle_pitch(spacing) if staggered else _lengths("spacing", spacing)
    a, b = _lengths("radius", radius)
    checks.element_count(max(math.pi * a * b / (dx * dy), 2 * a / dx, 2 * b / dy))
    columns, rows = int(a / dx) + 1, int(b / dy + 1e-9)
    i, j = np.mgrid[-columns : columns + 1, -rows : rows + 1].reshape(2, -1)
    x, y = (i + staggered * (j % 2) / 2) * dx, j * dy
    return Array(np.column_stack([x, y])[(x / a) ** 2 + (y / b) ** 2 <= 1 + 1e-9])


@public
def ring(
    n: int,
    *,
    radius: Length | None = None,
    spacing: Length | None = None,
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """A circle in the xy plane, from +x toward +y.

    Give its `radius`, or the `spacing` between neighbours (half a wavelength by default).
    """
    lengths = Lengths.at(frequency, wave_speed_m_s)
    spacing = lengths.length("spacing", spacing)
    radius = lengths.length("radius", radius)
    n = checks.count("n", n)
    return Array(_circle(n, _radius(n, radius, spacing)))


@public
def concentric(
    n: Sequence[int],
    *,
    radius: Sequence[Length],
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """Rings of ``n[k]`` elements at ``radius[k]``. A centre element is a ring of radius 0."""
    lengths = Lengths.at(frequency, wave_speed_m_s)
    radius = lengths.length("radius", radius)
    if np.ndim(n) != 1 or np.ndim(radius) != 1 or len(n) != len(radius) or len(n) == 0:
        raise InputError("n and radius must be lists of equal length, with an entry for each ring.")
    counts = [checks.count("n", each) for each in n]
    checks.element_count(sum(counts))
    radii = [checks.number("radius", each, least=0) for each in radius]
    return Array(np.vstack([_circle(*each) for each in zip(counts, radii, strict=True)]))


@public
def cylindrical(
    n: Sequence[int],
    *,
    radius: Length | None = None,
    spacing: Length = 0.5,
    arc_deg: float = 360.0,
    frequency: float | str | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """[around, along] elements on a cylinder about z, each facing outward.

    `spacing` is along z, and also around unless `radius` is given. An arc of less than
    360 degrees is centred on +x, with elements on both its ends.
    """
    lengths = Lengths.at(frequency, wave_speed_m_s)
    spacing = lengths.length("spacing", spacing)
    radius = lengths.length("radius", radius)
    around, along = _counts(n)
    spacing = checks.positive("spacing", spacing)
    arc = math.radians(checks.positive("arc_deg", arc_deg, most=360))
    step = arc / (around if arc_deg == 360 else max(around - 1, 1))
    angle = np.arange(around) * step if arc_deg == 360 else _centred(around, step)
    if radius is None:
        radius = spacing / (2 * math.sin(min(step, math.pi) / 2))
    normals = np.column_stack([np.cos(angle), np.sin(angle), np.zeros(around)])
    normals = np.repeat(normals, along, axis=0)
    points = normals * checks.positive("radius", radius)
    points[:, 2] = np.tile(_centred(along, spacing), around)
    return Array(points).facing(normals)


def _centred(n: int, spacing: float) -> FloatArray:
    return (np.arange(n) - (n - 1) / 2) * spacing


def _counts(n: int | Sequence[int]) -> tuple[int, int]:
    first, second = (checks.count("n", each) for each in checks.pair("n", n))
    checks.element_count(first * second)
    return first, second


def _lengths(name: str, value: Any) -> tuple[float, float]:
    first, second = (checks.positive(name, each) for each in checks.pair(name, value))
    return first, second


def _triangle_pitch(spacing: Any) -> tuple[float, float]:
    dx, dy = _lengths("spacing", spacing)
    return dx, dy * (_ROW_PITCH if np.size(spacing) == 1 else 1)


def _grid(n: tuple[int, int], pitch: tuple[float, float], *, staggered: bool) -> FloatArray:
    points = np.empty((*n, 2))
    points[..., 0] = _centred(n[0], pitch[0])[:, None]
    points[..., 1] = _centred(n[1], pitch[1])
    if staggered and n[1] > 1:
        points[..., 0] += (np.arange(n[1]) % 2 - 0.5) * pitch[0] / 2
    return points.reshape(-1, 2)


def _radius(n: int, radius: Any, spacing: Any) -> float:
    if radius is not None and spacing is not None:
        raise InputError("radius and spacing both fix the ring's size. Give one of them.")
    if radius is not None:
        return checks.positive("radius", radius)
    chord = checks.positive("spacing", 0.5 if spacing is None else spacing)
    return chord / (2 * math.sin(math.pi / n)) if n > 1 else 0.0


def _circle(n: int, radius: float) -> FloatArray:
    angle = 2 * np.pi * np.arange(n) / n
    return np.asarray(radius * np.column_stack([np.cos(angle), np.sin(angle)]))
