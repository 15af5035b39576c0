"""Cells of the sphere: boxes in the polar angle and the azimuth about some pole.

A point of a cell is given by two offsets, which run from -1 to 1 across it. An arc is a cell with
no width in the polar angle, so one search serves a region's inside and its boundary.

Throughout the search an array has its cells along the last axis, where NumPy is fastest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mainlobe.extrema.regions.zones import Arc, Zone
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

Parts: TypeAlias = tuple[int, int]
"""Into how many parts a cell is cut along each of its two angles."""
_POINT = 1e-9  # radians: a circle or an arc that is smaller has no length to search
_TOUCH = 1e-12  # of a cosine: a cell that reaches no further into a cap only shares its edge
_WORTH_CUTTING = 0.3  # of the priority of the other angle
_FURTHEST_AND_NEAREST = np.array([[1.0], [-1.0]])


@dataclass(frozen=True, eq=False)
class Cells:
    """K cells, whose angles are within `half_width` (2, K) of `centre` (2, K).

    A frame has as rows its pole, and the directions of the azimuths 0 and 90 degrees. `frame` says
    which of `frames` each cell's angles refer to, and `owner` which of several patterns it is of.
    """

    frames: FloatArray
    frame: IntArray
    owner: IntArray
    centre: FloatArray
    half_width: FloatArray

    @staticmethod
    def of_sphere() -> "Cells":
        """One cell that covers every direction."""
        middle, first = np.array([[np.pi / 2], [np.pi]]), np.zeros(1, int)
        return Cells(np.eye(3)[None], frame=first, owner=first, centre=middle, half_width=middle)

    @staticmethod
    def of_arcs(arcs: Sequence[Arc]) -> "Cells":
        """A cell for each arc that has a length, about the axis of its circle."""
        frames, centres, half_widths = [], [], []
        for circle, low, high in arcs:
            radius = float(np.linalg.norm(circle.start))
            if radius * (high - low) > _POINT:
                start, quarter = circle.start / radius, circle.quarter / radius
                pole = np.cross(start, quarter)
                frames.append([pole, start, quarter])
                centres.append([math.atan2(radius, circle.centre @ pole), (low + high) / 2])
                half_widths.append([0.0, (high - low) / 2])
        return Cells(
            np.reshape(frames, (-1, 3, 3)),
            frame=np.arange(len(frames)),
            owner=np.zeros(len(frames), int),
            centre=np.reshape(centres, (-1, 2)).T,
            half_width=np.reshape(half_widths, (-1, 2)).T,
        )

    @staticmethod
    def joined(parts: Sequence["Cells"]) -> "Cells":
        """Sets of cells that share their frames, as one."""
        if len(parts) == 1:
            return parts[0]
        return Cells(
            parts[0].frames,
            np.concatenate([part.frame for part in parts]),
            np.concatenate([part.owner for part in parts]),
            np.concatenate([part.centre for part in parts], axis=-1),
            np.concatenate([part.half_width for part in parts], axis=-1),
        )

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, chosen: IntArray) -> "Cells":
        return Cells(
            self.frames,
            self.frame.take(chosen),
            self.owner.take(chosen),
            self.centre.take(chosen, axis=-1),
            self.half_width.take(chosen, axis=-1),
        )

    @property
    def have_area(self) -> bool:
        """Whether they have a width in both angles, and so are not parts of circles."""
        return bool(self.half_width.all())

    def even_parts(self, count: int) -> Parts:
        """So many parts along each angle in which the cells have a width."""
        polar, azimuth = self.half_width.max(axis=1)
        return (count if polar else 1), (count if azimuth else 1)

    def split(self, parts: Parts) -> "Cells":
        """The parts, with the first angle changing slowest and the cell's number fastest."""
        count, divisors = parts[0] * parts[1], np.reshape(parts, (2, 1))
        offsets = (2 * np.indices(parts).reshape(2, -1) + 1) / divisors - 1
        centre = self.centre[:, None] + offsets[..., None] * self.half_width[:, None]
        return Cells(
            self.frames,
            np.tile(self.frame, count),
            np.tile(self.owner, count),
            centre.reshape(2, -1),
            np.tile(self.half_width / divisors, count),
        )

    def at(self, down: FloatArray | float, around: FloatArray | float) -> FloatArray:
        """Directions (K, ..., 3) at offsets in each angle, which broadcast to (K or 1, ...)."""
        new_axes = max(np.ndim(down), np.ndim(around), 1) - 1
        per_cell = (slice(None), *[None] * new_axes)
        polar = self.centre[0][per_cell] + self.half_width[0][per_cell] * down
        azimuth = self.centre[1][per_cell] + self.half_width[1][per_cell] * around
        sine = np.sin(polar)
        local = np.empty((*np.broadcast_shapes(polar.shape, azimuth.shape), 3))
        local[..., 0] = np.cos(polar)
        np.multiply(sine, np.cos(azimuth), out=local[..., 1])
        np.multiply(sine, np.sin(azimuth), out=local[..., 2])
        if len(self.frames) == 1:
            return np.reshape(local.reshape(-1, 3) @ self.frames[0], local.shape)
        return np.asarray(np.einsum("k...i,kij->k...j", local, self.frames[self.frame]))

    def grid(self, down: FloatArray, around: FloatArray) -> FloatArray:
        """Directions (K, len(down), len(around), 3) at the same offsets in every cell."""
        return self.at(down[None, :, None], around[None, None])

    @cached_property
    def centres(self) -> FloatArray:
        """Unit vectors (K, 3)."""
        return self.at(0.0, 0.0)

    def tangents(self) -> FloatArray:
        """Unit vectors (2, K, 3) along each angle, at the centres."""
        polar, azimuth = self.centre
        down = [-np.sin(polar), np.cos(polar) * np.cos(azimuth), np.cos(polar) * np.sin(azimuth)]
        around = [np.zeros_like(polar), -np.sin(azimuth), np.cos(azimuth)]
        return np.asarray(np.einsum("aik,kij->akj", [down, around], self.frames[self.frame]))

    @cached_property
    def max_sine(self) -> FloatArray:
        """A bound on the sine of the polar angle, which turns azimuth into length."""
        return np.asarray(np.minimum(np.sin(self.centre[0]) + self.half_width[0], 1))

    @cached_property
    def half_lengths(self) -> FloatArray:
        """Bounds (2, K) on the half-widths, in radians on the sphere."""
        return np.array([self.half_width[0], self.half_width[1] * self.max_sine])

    @cached_property
    def radii(self) -> FloatArray:
        """The angle from its centre within which each lies."""
        return np.asarray(self.half_lengths[0] + self.half_lengths[1])

    def phase_rates(self, layout: Layout) -> FloatArray:
        """Bounds (2, K) on the derivative, by each angle, of an element's phase from the centre."""
        spans = layout.spans(self.frames[:, 1:])  # across each pole
        # A circle has its own radius. Tiles of the sphere share one plan, so take the greatest.
        radius = np.where(self.half_width[0] > 0, 1, self.max_sine)
        return np.pi * np.array([np.full(len(self), layout.span()), spans[self.frame] * radius])

    def cosines(self, axis: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest cosine with a unit vector in each cell, exactly."""
        local = (self.frames @ axis).T
        along_pole, x, y = local if len(self.frames) == 1 else local[:, self.frame]
        # The vector's part across the pole, along the cell's furthest and its nearest meridian.
        apart = np.abs((self.centre[1] - np.arctan2(y, x) + np.pi) % (2 * np.pi) - np.pi)
        across = np.hypot(x, y) * _cosine_range(apart, self.half_width[1])
        # On each of those meridians, the cosine is a sinusoid in the polar angle.
        apart = np.abs(self.centre[0] - np.arctan2(across, along_pole))
        apart = np.minimum(apart, 2 * np.pi - apart)
        least, greatest = np.hypot(along_pole, across) * _cosine_range(apart, self.half_width[0])
        return least.clip(-1, 1), greatest.clip(-1, 1)

    def touch(self, zone: Zone) -> BoolArray:
        """Which cells may hold a direction from a zone's interior."""
        touching = np.zeros(len(self), bool)
        for caps in zone.pieces:
            in_every_cap = ~touching  # a cell that touches one piece is not tried on the next
            for normal, cosine in caps:
                # Most cells are plainly in or out, and only the rest need the exact range.
                depth = self.centres @ normal - cosine
                unsure = np.flatnonzero(in_every_cap & (depth <= 0) & (depth > -self.radii))
                in_every_cap &= depth > 0
                if len(unsure):
                    _, greatest = self[unsure].cosines(normal)
                    in_every_cap[unsure] = greatest > cosine + _TOUCH
            touching |= in_every_cap
        for outline in zone.outlines:
            touching[touching] = outline.contains(self.centres[touching], self.radii[touching])
        return touching


def ways_to_cut(cells: Cells, priority: FloatArray, count: int) -> list[tuple[BoolArray, Parts]]:
    """Which cells are cut into so many parts along one angle, the other, or both."""
    in_x, in_y = (priority >= _WORTH_CUTTING * priority[::-1]) & (cells.half_width > 0)
    return [(in_x & ~in_y, (count, 1)), (in_y & ~in_x, (1, count)), (in_x & in_y, (count, count))]


def _cosine_range(angle: FloatArray, half_width: FloatArray) -> FloatArray:
    """The least and the greatest cosine (2, K) within a half-width of angles from 0 to pi."""
    return np.cos(np.clip(angle + _FURTHEST_AND_NEAREST * half_width, 0, np.pi))
