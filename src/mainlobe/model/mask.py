"""Regions of the sphere, and the bounds that a mask puts on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.directions import Direction
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
from mainlobe.model.polarization import PARTS
from mainlobe.model.polygons import COORDINATES, Vertices, checked_polygon
from mainlobe.model.standards import Standard, standards

Range: TypeAlias = float | tuple[float, float] | list[float]
Level: TypeAlias = float | Sequence[float] | Sequence[Sequence[float]]
"""One level, or rows of [angle, level]."""
BOUNDS = ("max_db", "min_db", "max_dbi", "min_dbi", "max_eirp_dbw", "min_eirp_dbw")
"""Each upper bound is followed by the lower one of its unit."""
_RANGES = {
    "theta_deg": 180,
    "phi_deg": 720,
    "u": 1e3,
    "v": 1e3,
    "azimuth_deg": 360,
    "elevation_deg": 90,
}
_MOST_ROWS = 200
_WIDEST_DB = 170


class Unit(StrEnum):
    """That of a bound. All but the first are absolute."""

    DB = "dB"
    DBI = "dBi"
    DBW = "dBW"
    DENSITY = "dBW/4 kHz"

    @property
    def is_eirp(self) -> bool:
        return self in (Unit.DBW, Unit.DENSITY)


_UNITS = {"db": Unit.DB, "dbi": Unit.DBI, "dbw": Unit.DBW, "4khz": Unit.DENSITY}


def unit_of(bound: str) -> Unit:
    """That of one of the `BOUNDS`, or of a standard's."""
    return _UNITS[bound.rpartition("_")[2]]


def _across_zero(phi_deg: Range) -> tuple[float, float]:
    """A range of phi runs upward from its first end, through 360 if it must."""
    first, last = (checks.number("phi_deg", end) for end in checks.pair("phi_deg", phi_deg))
    return first, last + 360 * (0 < first - last < 360)


@public_class
@dataclass(frozen=True, kw_only=True)
class Region:
    """A set of directions, given in one of six ways. A range may be a single value.

    Parameters
    ----------
    theta_deg, phi_deg
        Ranges of angle. On a line, theta without phi is the angle of its cut: signed from
        broadside, or from the axis for a line along z. Phi of [350, 10] crosses zero.
    u, v
        Ranges of direction cosine, in front. On a line, u alone is the cosine along it.
    outside_deg
        Everything at least this far from the beam and its images; or a ring, given two angles.
    azimuth_deg, elevation_deg
        Ranges of the angle from +z toward +x, and then of that toward +y, as in steering.
    around_deg, within_deg
        A disc: the [theta, phi] of its centre, and its radius.
    polygon_uv, polygon_azel_deg
        Rows of [u, v], or of [azimuth, elevation], in order round an outline that may be concave.
        Its edges are straight in those coordinates. `read_polygon` takes them from a file.
    beyond_deg
        Instead of the shape, all that is at least this far outside it and its images.

    Examples
    --------
    >>> print(ml.Region(around_deg=[20, 45], within_deg=3, beyond_deg=4))
    around_deg = [20, 45], within_deg = 3, beyond_deg = 4
    """

    theta_deg: Range | None = None
    phi_deg: Range | None = None
    u: Range | None = None
    v: Range | None = None
    outside_deg: Range | None = None
    azimuth_deg: Range | None = None
    elevation_deg: Range | None = None
    around_deg: Range | None = None
    within_deg: float | None = None
    polygon_uv: ArrayLike | None = None
    polygon_azel_deg: ArrayLike | None = None
    beyond_deg: float | None = None

    def __post_init__(self) -> None:
        ways = [
            (self.theta_deg, self.phi_deg),
            (self.u, self.v),
            (self.outside_deg,),
            (self.azimuth_deg, self.elevation_deg),
            (self.around_deg, self.within_deg),
            (self.polygon_uv,),
            (self.polygon_azel_deg,),
        ]
        if sum(any(value is not None for value in way) for way in ways) != 1:
            raise InputError(
                "A region needs exactly one of: theta_deg (with phi_deg if wanted), "
                "u and v, azimuth_deg and elevation_deg, around_deg with within_deg, polygon_uv, "
                "polygon_azel_deg, or outside_deg."
            )
        for name, limit in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                ends = _across_zero(value) if name == "phi_deg" else value
                object.__setattr__(self, name, checks.interval(name, ends, -limit, limit))
        if isinstance(self.outside_deg, list | tuple | np.ndarray):
            ring = checks.interval("outside_deg", self.outside_deg, 0, 180)
            object.__setattr__(self, "outside_deg", ring)
        elif self.outside_deg is not None:
            checks.positive("outside_deg", self.outside_deg, most=180)
        self._check_shapes()

    def _check_shapes(self) -> None:
        for name in COORDINATES:
            if (rows := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_polygon(name, rows))
        if (self.around_deg is None) != (self.within_deg is None):
            raise InputError(
                "A disc needs both its centre and its radius, like around_deg = [20, 45] with "
                "within_deg = 3."
            )
        if self.around_deg is not None:
            object.__setattr__(self, "around_deg", _centre_of_a_disc(self.around_deg))
        for name in "within_deg", "beyond_deg":
            if (angle := getattr(self, name)) is not None:
                object.__setattr__(self, name, checks.number(name, angle, least=0, most=180))
        if self.beyond_deg is not None and self.outside_deg is not None:
            raise InputError(
                "beyond_deg needs a shape to lie outside, and outside_deg is none. Remove "
                "beyond_deg, or give around_deg and within_deg in place of outside_deg."
            )

    def __str__(self) -> str:
        if self.outside_deg is not None:
            near, far = ring_of(self)
            return f"outside_deg = {near:g}" if far == 180 else f"outside_deg = [{near:g}, {far:g}]"
        spans = {name: getattr(self, name) for name in _RANGES}
        parts = [
            f"{name} = {span[0]:g}"
            if span[0] == span[1]
            else f"{name} = [{span[0]:g}, {span[1]:g}]"
            for name, span in spans.items()
            if span is not None
        ]
        if self.around_deg is not None:
            theta, phi = range_of(self.around_deg, (0, 0))
            parts.append(f"around_deg = [{theta:g}, {phi:g}], within_deg = {self.within_deg:g}")
        if polygon := polygon_of(self):
            parts.append(f"{polygon[0]} of {len(polygon[1])} vertices")
        if self.beyond_deg is not None:
            parts.append(f"beyond_deg = {self.beyond_deg:g}")
        return ", ".join(parts)


def _centre_of_a_disc(given: Range) -> tuple[float, float]:
    """As in steering, a phi that is left out is 0."""
    angles = checks.finite("around_deg", given).ravel().tolist()
    if len(angles) not in (1, 2):
        raise InputError("around_deg must be the [theta, phi] of the disc's centre, like [20, 45].")
    theta, phi = [*angles, 0.0][:2]
    if abs(theta) > 180:
        raise InputError(
            f"around_deg has theta = {theta:g}, which must be from -180 to 180. Write [theta, phi]."
        )
    return theta, phi


@public_class
@dataclass(frozen=True, kw_only=True)
class MaskRegion(Region):
    """A `Region` with an upper bound, a lower bound or both. A mask is a list of these.

    Parameters
    ----------
    max_db, min_db
        The bounds: a level, or rows of [angle, level] that are joined by straight lines. The angle
        is that of `outside_deg`, `theta_deg` or `elevation_deg`, and the rows must cover its range.
    relative_to
        "peak", or "steer" to count them from the level in the steering direction. Left out, "peak".
    max_dbi, min_dbi
        Bounds on the realised gain where that is known, else the gain, else the directivity.
    standard
        In place of angles and bounds. On the gain: "fcc-25.209-ku", "fcc-25.209-c", "fcc-25.209-ka"
        or "itu-s.465". On the density of EIRP: "fcc-25.218-ku", "fcc-25.218-ku-extended" or
        "fcc-25.218-c".
    arc_phi_deg
        For the FCC's: the phi along which the geostationary arc runs. Left out, 0.
    max_eirp_dbw, min_eirp_dbw
        Bounds on the EIRP, for an array with `Amplifiers`.
    part
        "co" or "cross", for that part of a polarised field. Levels in dB then count from the
        co-polar beam. Left out, the total field.

    Examples
    --------
    >>> mask = [ml.MaskRegion(outside_deg=10, max_db=-13)]
    >>> round(ml.analyze(ml.linear(16), mask=mask).mask.margin_db, 3)
    0.147
    """

    max_db: Level | None = None
    min_db: Level | None = None
    relative_to: str | None = None
    max_dbi: Level | None = None
    min_dbi: Level | None = None
    standard: str | None = None
    arc_phi_deg: float | None = None
    max_eirp_dbw: Level | None = None
    min_eirp_dbw: Level | None = None
    part: str | None = None

    def __post_init__(self) -> None:
        if self.standard is not None:
            return self._check_standard()
        super().__post_init__()
        if self.arc_phi_deg is not None:
            raise InputError("arc_phi_deg belongs to a standard. Name one, or remove it.")
        if not (given := [name for name in BOUNDS if getattr(self, name) is not None]):
            raise InputError(
                "A mask region needs max_db, min_db or both; or max_dbi or min_dbi; or "
                "max_eirp_dbw or min_eirp_dbw."
            )
        for name in given:
            object.__setattr__(self, name, self._checked(name, getattr(self, name)))
        if self.relative_to is not None:
            name = checks.choice("relative_to", self.relative_to, ("peak", "steer"))
            object.__setattr__(self, "relative_to", name)
        if self.part is not None:
            object.__setattr__(self, "part", checks.choice("part", self.part, PARTS))
        top = 0.0 if self.min_db is None else rows_of(self, "min_db")[:, 1].max()
        if top > 0 and not from_steer(self) and self.part != "cross":
            raise InputError(f"min_db = {top:g} is above the peak, which is 0 dB. Write {-top:g}.")
        for upper, lower in zip(BOUNDS[::2], BOUNDS[1::2], strict=True):
            if upper in given and lower in given:
                self._check_order(upper, lower)
        return None

    def __str__(self) -> str:
        return self.standard or super().__str__() + (f', part = "{self.part}"' if self.part else "")

    def _check_standard(self) -> None:
        object.__setattr__(self, "standard", checks.choice("standard", self.standard, standards()))
        if self.arc_phi_deg is not None:
            checks.number("arc_phi_deg", self.arc_phi_deg, least=-360, most=360)
        others = {name for name, value in vars(self).items() if value is not None}
        if others := others - {"standard", "arc_phi_deg"}:
            raise InputError(
                f"standard has its own angles and levels, so {min(others)} has no part in it. "
                "Put that in a region of its own."
            )

    def _checked(self, name: str, level: Level) -> Level:
        if not isinstance(level, list | tuple | np.ndarray):
            checks.number(name, level, least=-_WIDEST_DB, most=_WIDEST_DB)
            return level
        check_takes_rows(self, name)
        if self.outside_deg is None and self.theta_deg is None and self.elevation_deg is None:
            raise InputError(
                f"Rows for {name} need outside_deg or theta_deg or elevation_deg, for their angles."
            )
        rows = angle_rows(name, level, *angle_range(self))
        checks.count(f"The number of rows of {name}", len(rows), most=_MOST_ROWS)
        for _, value in rows:
            checks.number(name, value, least=-_WIDEST_DB, most=_WIDEST_DB)
        return rows

    def _check_order(self, upper: str, lower: str) -> None:
        high, low = (rows_of(self, name) for name in (upper, lower))
        angles = np.union1d(high[:, 0], low[:, 0]).clip(*angle_range(self))
        tops, bottoms = (np.interp(angles, *rows.T) for rows in (high, low))
        k = int(np.argmax(bottoms - tops))
        if bottoms[k] > tops[k]:
            raise InputError(
                f"{lower} = {bottoms[k]:g} is above {upper} = {tops[k]:g}, so nothing can "
                "meet both. Swap them."
            )


@dataclass(frozen=True, kw_only=True)
class RaisedStandard(MaskRegion):
    """A standard whose envelope is `Standard.raised`, for a synthesis to design to."""

    reach: float = 1.0

    def __post_init__(self) -> None:
        """It is made from a region that has been checked."""


def standard_of(region: MaskRegion) -> Standard:
    """The envelope of a region that names one."""
    standard = standards()[str(region.standard)]
    return standard.raised(region.reach) if isinstance(region, RaisedStandard) else standard


def check_takes_rows(region: Region, name: str) -> None:
    """Rows of levels go by an angle of the shape, and say nothing of what is outside it."""
    if region.beyond_deg is not None:
        raise InputError(f"{name} must be one level in a region with beyond_deg, and not rows.")


def angle_rows(
    name: str, given: ArrayLike, low: float, high: float
) -> tuple[tuple[float, float], ...]:
    """Checked rows of [angle, level] that cover a range. Bare levels are spread evenly over it."""
    rows = checks.finite(name, given)
    if rows.ndim == 1:
        rows = np.column_stack([np.linspace(low, high, len(rows)), rows])
    if np.isnan(low) or rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < 2:
        raise InputError(
            f"A table for {name} needs theta_deg, and two or more levels or "
            "[theta_deg, level] rows."
        )
    if not (np.diff(rows[:, 0]) > 0).all() or rows[0, 0] > low or rows[-1, 0] < high:
        raise InputError(f"The angles of {name} must ascend, and cover {low:g} to {high:g}.")
    return tuple(map(tuple, rows.tolist()))


def directions_of(region: Region) -> dict[str, Any]:
    """The keywords that give a region's directions."""
    return {each.name: getattr(region, each.name) for each in fields(Region)}


def is_in_azimuth(region: Region | None) -> bool:
    """Whether it is given in azimuth and elevation."""
    keys = "azimuth_deg", "elevation_deg", "polygon_azel_deg"
    return any(getattr(region, key, None) is not None for key in keys)


def shape_of(region: Region) -> Region:
    """The directions that a region names, or those that it lies beyond."""
    return Region(**directions_of(region) | {"beyond_deg": None})


def polygon_of(region: Region) -> tuple[str, Vertices] | None:
    """The key that holds a region's polygon, and its vertices."""
    given = ((name, getattr(region, name)) for name in COORDINATES)
    return next(((name, rows) for name, rows in given if rows is not None), None)


def disc_of(region: Region) -> tuple[FloatArray, float] | None:
    """The centre of a region's disc, and its radius in radians."""
    if region.within_deg is None:
        return None
    return Direction(*range_of(region.around_deg, (0, 0))).vector, math.radians(region.within_deg)


def ring_of(region: Region) -> tuple[float, float]:
    """The angles from the beam between which a region of `outside_deg` lies."""
    given = region.outside_deg
    return given if isinstance(given, tuple) else (range_of(given, (0, 0))[0], 180.0)


def angle_range(region: Region) -> tuple[float, float]:
    """The range of the angle that rows of levels go by."""
    if region.outside_deg is not None:
        return ring_of(region)
    if is_by_azimuth(region):
        return range_of(region.elevation_deg, (-90, 90))
    return range_of(region.theta_deg, (0, 180))


def is_by_azimuth(region: Region) -> bool:
    """Whether a region is given in azimuth and elevation."""
    return region.azimuth_deg is not None or region.elevation_deg is not None


def rows_of(region: MaskRegion, bound: str) -> FloatArray:
    """One of a region's bounds as rows, even if it is a single level."""
    level = np.array(getattr(region, bound), float)
    return level if level.ndim else np.array([[-180, level], [180, level]])


def range_of(given: Range | None, default: tuple[float, float]) -> tuple[float, float]:
    """The ends of one of a region's ranges, or a default where it has none."""
    return default if given is None else checks.pair("range", given)


def bounds_of(region: MaskRegion) -> list[str]:
    """The names of those that it has. A standard has one."""
    if region.standard is not None:
        return [standards()[region.standard].bound]
    return [name for name in BOUNDS if getattr(region, name) is not None]


def caps_eirp(bound: str) -> bool:
    """Whether a bound is one that less power can always meet."""
    return bound.startswith("max") and unit_of(bound).is_eirp


def from_steer(region: MaskRegion) -> bool:
    """Whether a region's levels count from the steering direction, and not from the peak."""
    return region.relative_to == "steer"
