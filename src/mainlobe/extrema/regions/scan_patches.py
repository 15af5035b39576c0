"""A range of scans as patches: boxes in the polar angle and the azimuth about some pole."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mainlobe.extrema.regions.outlines import Outline
from mainlobe.extrema.regions.zones import Cap, Zone, zone_of
from mainlobe.model.directions import X, Y, Z, perpendicular, separation, spherical_basis
from mainlobe.model.errors import InputError
from mainlobe.model.layout import Layout
from mainlobe.model.mask import Region, directions_of, disc_of, is_by_azimuth, range_of
from mainlobe.model.numeric import FloatArray, unit

_WHOLE_TURN = (0.0, 2 * math.pi)
_NO_WIDTH = (0.0, 0.0)
_NO_MIDDLE = 1e-6  # radians: the sum along an edge that goes right round the sphere


@dataclass(frozen=True, eq=False)
class ScanPatch:
    """The scans between two polar angles and two azimuths, in radians, that lie in every cap.

    They lie in every outline too. The rows of `frame` are the pole, and the directions of the
    azimuths 0 and 90 degrees. A polar angle may be negative, so that a patch can be an arc through
    its pole.
    """

    frame: FloatArray
    polar: tuple[float, float]
    azimuth: tuple[float, float]
    caps: list[Cap] = field(default_factory=list)
    outlines: tuple[Outline, ...] = ()

    @property
    def is_whole(self) -> bool:
        """Whether it has every scan between its angles."""
        return not self.caps and not self.outlines

    @cached_property
    def _zone(self) -> Zone:
        return Zone([self.caps], outlines=self.outlines)

    @staticmethod
    def of_one(direction: FloatArray) -> "ScanPatch":
        return ScanPatch(np.array([direction, *spherical_basis(direction)]), _NO_WIDTH, _NO_WIDTH)

    def at(self, polar: FloatArray, azimuth: FloatArray) -> FloatArray:
        """Scans (K, 3). One that is outside a cap is moved to the nearest that is not."""
        sine = np.sin(polar)
        local = np.column_stack([np.cos(polar), sine * np.cos(azimuth), sine * np.sin(azimuth)])
        return self.nearest(local @ self.frame)

    def nearest(self, scans: FloatArray) -> FloatArray:
        """The scans (K, 3), each moved into the caps and outlines."""
        moved, outside = scans.copy(), ~self._zone.contains(scans)
        if outside.any():
            moved[outside] = self._zone.edges.closest_to(scans[outside])
        return moved

    def distance(self, scan: FloatArray) -> float:
        """About the angle from a scan to the patch. It is 0 for one of its own."""
        return float(separation(self.at(*np.transpose([self._angles_of(scan)]))[0], scan))

    def _angles_of(self, scan: FloatArray) -> list[float]:
        """Its polar angle and its azimuth, each brought within its range."""
        along, first, second = self.frame @ scan
        middle = sum(self.azimuth) / 2
        polar, azimuth = math.atan2(math.hypot(first, second), along), math.atan2(second, first)
        options = []  # the same scan has a negative polar angle, half a turn round
        for signed, turned in (polar, azimuth), (-polar, azimuth + math.pi):
            turned = middle + math.remainder(turned - middle, 2 * math.pi)
            options.append([np.clip(signed, *self.polar), np.clip(turned, *self.azimuth)])
        polars, azimuths = np.transpose(options)
        return options[int(separation(self.at(polars, azimuths), scan).argmin())]

    def neighbours(self, scan: FloatArray, step: float) -> FloatArray:
        """The patch's scans (K, 3) that are about a step from one, along each of its angles."""
        polar, azimuth = self._angles_of(scan)
        turn = step / max(abs(math.sin(polar)), step)
        polars = np.clip(polar + np.array([-step, step, 0, 0]), *self.polar)
        azimuths = azimuth + np.array([0, 0, -turn, turn])
        if self.azimuth != _WHOLE_TURN:
            azimuths = azimuths.clip(*self.azimuth)
        return self.at(polars, azimuths)

    @property
    def lengths(self) -> tuple[float, float]:
        """About how far it reaches along each angle, in radians on the sphere."""
        widest = float(np.abs(np.sin(np.linspace(*self.polar, 9))).max())
        return self.polar[1] - self.polar[0], (self.azimuth[1] - self.azimuth[0]) * widest


def cone_of_scans(scan_deg: float, layout: Layout, steering: FloatArray) -> list[ScanPatch]:
    """Out to an angle from broadside, on the beam's side of the array. A line scans in its cut."""
    reach, axes = math.radians(scan_deg), layout.axes
    if layout.shape == "line":
        front = perpendicular(axes[0], steering, layout.broadside)
        frame = np.array([front, axes[0], np.cross(front, axes[0])])
        return [ScanPatch(frame, (-reach, reach), _NO_WIDTH)]
    if layout.shape == "flat":
        front = axes[2] if axes[2] @ steering >= 0 else -axes[2]
        return [ScanPatch(np.array([front, axes[0], axes[1]]), (0.0, reach), _WHOLE_TURN)]
    # A curved array has no broadside, so its own beam stands for that.
    return [ScanPatch(np.array([steering, *spherical_basis(steering)]), (0.0, reach), _WHOLE_TURN)]


def as_scanned(region: Region) -> Region:
    """As in steering, an azimuth or an elevation that is left out is 0."""
    if not is_by_azimuth(region):
        return region
    angles = {k: range_of(getattr(region, k), (0, 0)) for k in ("azimuth_deg", "elevation_deg")}
    return Region(**directions_of(region) | angles)


def region_of_scans(region: Region, layout: Layout, steering: FloatArray) -> list[ScanPatch]:
    """Every scan in a region. Those beyond a shape stay on the beam's side of a flat array."""
    region, is_shape = as_scanned(region), region.beyond_deg is None
    if is_shape and (disc := disc_of(region)):
        return [_about(*disc)]
    if is_shape and is_by_azimuth(region):
        low, high = _radians(range_of(region.elevation_deg, (0, 0)))
        azimuth = _radians(range_of(region.azimuth_deg, (0, 0)))
        return [ScanPatch(np.array([Y, Z, X]), (math.pi / 2 - high, math.pi / 2 - low), azimuth)]
    zone = zone_of(region, layout, steering)
    if zone.conical:
        axis = layout.axes[0]
        front = perpendicular(axis, steering, layout.broadside)
        frame = np.array([axis, front, np.cross(axis, front)])
        return [
            ScanPatch(frame, (math.acos(-to_cosine), math.acos(from_cosine)), _NO_WIDTH)
            for (_, from_cosine), (_, to_cosine) in zone.pieces
        ]
    if not is_shape and layout.shape == "flat":
        front = layout.axes[2] if layout.axes[2] @ steering >= 0 else -layout.axes[2]
        zone &= Zone([[(front, 0.0)]])
    if zone.outlines or not is_shape:
        return [replace(_about(*_disc_round(zone)), caps=zone.pieces[0], outlines=zone.outlines)]
    about_z = np.array([Z, X, Y])
    if region.theta_deg is not None:
        theta, phi = range_of(region.theta_deg, (0, 0)), range_of(region.phi_deg, (0, 360))
        return [ScanPatch(about_z, _radians(theta), _radians(phi))]
    if region.phi_deg is not None:
        raise InputError("scan has phi_deg but no theta_deg. Add the range of theta.")
    return [ScanPatch(about_z, (0.0, math.pi), _WHOLE_TURN, caps) for caps in zone.pieces]


def _about(pole: FloatArray, radius: float) -> ScanPatch:
    frame = np.array([pole, *spherical_basis(pole)])
    return ScanPatch(frame, (0.0, radius), _WHOLE_TURN if radius else _NO_WIDTH)


def _disc_round(zone: Zone) -> tuple[FloatArray, float]:
    """The centre and the radius of a disc that holds a zone."""
    edges = zone.edges
    total = edges.lengths @ edges.discs[0]
    if np.linalg.norm(total) < _NO_MIDDLE or zone.contains(-unit(total)):
        return Z, math.pi
    return unit(total), math.acos(max(edges.least_cosines(unit(total)).min(), -1))


def _radians(span_deg: tuple[float, float]) -> tuple[float, float]:
    return math.radians(span_deg[0]), math.radians(span_deg[1])
