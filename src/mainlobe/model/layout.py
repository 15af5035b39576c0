"""The shape of a set of positions: a point, a line, flat or solid, and its size."""

import copy
from contextlib import suppress
from functools import cached_property
from typing import Literal

import numpy as np

from mainlobe.model.directions import X, Y, Z, perpendicular
from mainlobe.model.lattice import EXACT, TYPED, Lattice, find_lattice
from mainlobe.model.numeric import FloatArray, IntArray

SORTING_LINE = np.array([0.7548776662, 0.5698402910, 0.3247179572])
"""Equal positions have equal projections, and on this line little else has."""
_FLAT_RMS = 0.05
"""Wavelengths. With rougher ground than this, the lobe behind is no longer a near copy."""
_SAME_PLACE = 1e-10  # wavelengths
_CORNERS = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])


class Layout:
    """A box around the positions, with `axes` as rows and the longest `extent` first."""

    def __init__(self, positions: FloatArray) -> None:
        self.coordinates = np.ascontiguousarray(positions.T)
        self.count = len(positions)
        low, high = self.coordinates.min(axis=1), self.coordinates.max(axis=1)
        self.centre, extent = (low + high) / 2, high - low
        axes: FloatArray = np.eye(3)
        if np.count_nonzero(extent > EXACT) > 1:
            self.centre, extent, axes = self._tightest(extent)
        order = np.argsort(-np.round(extent, 12), kind="stable")
        self.extent: FloatArray = extent[order]
        self.axes: FloatArray = np.array([_upright(axis) for axis in axes[order]])
        self.rank = int(np.count_nonzero(self.extent > EXACT))

    def _tightest(self, extent: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The principal axes where they give a thinner box than x, y and z do."""
        offsets = self.coordinates - self.coordinates.mean(axis=1, keepdims=True)
        moments = offsets @ offsets.T
        if np.abs(moments - np.diag(moments.diagonal())).max() == 0:
            return self.centre, extent, np.eye(3)
        axes = np.linalg.eigh(moments)[1].T
        local = axes @ (self.coordinates - self.centre[:, None])
        low, high = local.min(axis=1), local.max(axis=1)
        if np.prod(high - low + EXACT) > 0.5 * np.prod(extent + EXACT):
            return self.centre, extent, np.eye(3)
        return self.centre + (low + high) / 2 @ axes, high - low, axes

    @cached_property
    def local(self) -> FloatArray:
        """Coordinates (3, N) along the box's axes, from its centre."""
        return np.asarray(self.axes @ (self.coordinates - self.centre[:, None]))

    @cached_property
    def shape(self) -> Literal["point", "line", "flat", "solid"]:
        """What an engineer would call it. A station on slightly rough ground is flat."""
        if self.rank == 0:
            return "point"
        if self.extent[1] <= min(TYPED, 1e-3 * self.extent[0]) or self.rank == 1:
            return "line"
        thin = self.rank == 2 or (
            self.extent[2] < 0.1 * self.extent[1] and self.local[2].std() < _FLAT_RMS
        )
        return "flat" if thin else "solid"

    def resemble(self, nominal: "Layout") -> None:
        """Count as the line or flat array that these positions are meant to be."""
        if self.rank >= nominal.rank:
            self.axes, self.shape = nominal.axes, nominal.shape
            along = self.axes @ self.coordinates
            self.extent = np.ptp(along, axis=1)
            self.centre = (along.min(axis=1) + self.extent / 2) @ self.axes
            self.rank = 3

    def moved(self, shifts: FloatArray) -> list["Layout"]:
        """The positions with each set of shifts (B, N, 3), all in one box on these axes."""
        margin = np.abs(shifts @ self.axes.T).max(axis=(0, 1))
        template = copy.copy(self)
        template.extent = self.extent + 2 * margin
        template.rank, template.shape, template.lattice = 3, self.shape, None
        with suppress(AttributeError):  # it is there only if it has been cached
            del template.local
        layouts = []
        for shift in shifts:
            layout = copy.copy(template)
            layout.coordinates = self.coordinates + shift.T
            layouts.append(layout)
        return layouts

    @cached_property
    def lattice(self) -> Lattice | None:
        """The lattice that the positions lie on or very near."""
        rank = int(np.count_nonzero(self.extent > TYPED))
        return find_lattice(self.coordinates, rank) if rank else None

    @property
    def exact_lattice(self) -> Lattice | None:
        """The lattice, if summing on it keeps the promised accuracy."""
        rounding = 8 * np.spacing(np.abs(self.centre).max() + self.extent[0])
        lattice = self.lattice
        return lattice if lattice and lattice.error <= max(EXACT, rounding) else None

    @property
    def along_z(self) -> bool:
        """Whether this is a line on which theta is the angle from the axis."""
        return self.shape == "line" and abs(self.axes[0, 2]) > 1 - 1e-9

    @property
    def broadside(self) -> FloatArray:
        """Where the beam is expected when nothing steers it."""
        if self.shape == "line":
            return X if self.along_z else perpendicular(self.axes[0])
        return self.axes[2] if self.shape == "flat" else Z

    @cached_property
    def diameter(self) -> float:
        """That of the least sphere about the box's centre that holds every position."""
        return 2 * float(np.linalg.norm(self.coordinates - self.centre[:, None], axis=0).max())

    def width(self, vectors: FloatArray) -> FloatArray:
        """A bound on the aperture measured along each unit vector."""
        return np.asarray(np.abs(vectors @ self.axes.T) @ self.extent)

    def span(self, *vectors: FloatArray) -> float:
        """A bound on the aperture's diameter, as projected on perpendicular vectors."""
        diagonals = (_CORNERS * self.extent) @ self.axes @ np.array(vectors or (X, Y, Z)).T
        return float(np.linalg.norm(diagonals, axis=1).max())

    def spans(self, vectors: FloatArray) -> FloatArray:
        """The same for each of many sets (K, M, 3) of perpendicular vectors."""
        diagonals = vectors @ ((_CORNERS * self.extent) @ self.axes).T
        return np.asarray(np.sqrt((diagonals**2).sum(axis=1).max(axis=1)))

    def coincident(self) -> tuple[int, int] | None:
        """The numbers of two elements at one position, if there are any."""
        key = SORTING_LINE @ self.coordinates
        if not (np.diff(np.sort(key)) < 1e-9).any():
            return None
        order = np.argsort(key, kind="stable")
        gaps = np.abs(np.diff(self.coordinates[:, order], axis=1)).max(axis=0)
        first = int(np.argmin(gaps))
        low, high = sorted(order[first : first + 2])
        return (int(low), int(high)) if gaps[first] < 1e-9 else None


def matching(moved: FloatArray, offsets: FloatArray) -> IntArray | None:
    """The element at each moved place (3, N), if there is one at every place."""
    moved_order, order = np.argsort(SORTING_LINE @ moved), np.argsort(SORTING_LINE @ offsets)
    if np.abs(moved[:, moved_order] - offsets[:, order]).max() > _SAME_PLACE:
        return None
    found = np.empty_like(moved_order)
    found[moved_order] = order
    return found


def _upright(axis: FloatArray) -> FloatArray:
    """The sign that points toward +z, or failing that +x, or +y."""
    leading = next(part for part in axis[[2, 0, 1]] if abs(part) > 1e-6)
    return np.asarray(axis * np.sign(leading) + 0.0)
