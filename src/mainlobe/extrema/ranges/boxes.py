"""Boxes of conditions: ranges of a scan's polar angle and azimuth, and of the frequency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.extrema.ranges.affine import AZIMUTH, POLAR, RATIO, Affine, Vector, dot
from mainlobe.extrema.ranges.outlines import inside_outline
from mainlobe.extrema.regions.scan_patches import ScanPatch
from mainlobe.model.numeric import FloatArray, IntArray

_NO_CAP = (np.zeros(3), -1.0)


@dataclass(frozen=True, eq=False)
class Boxes:
    """B boxes, each within `half_width` (3, B) of its `centre`.

    The rows are the two angles in the frame of a scan patch, and the frequency over the antenna's
    own. Each box is a part of one `root`: the box of one whole patch and one range of frequency.
    """

    patches: Sequence[ScanPatch]
    axes: FloatArray  # of the layout, as rows: the frame in which vectors are given
    root: IntArray
    patch: IntArray
    centre: FloatArray
    half_width: FloatArray

    @staticmethod
    def of(
        patches: Sequence[ScanPatch], ratios: Sequence[tuple[float, float]], axes: FloatArray
    ) -> "Boxes":
        """The roots: every patch over every range of frequency, but for single conditions."""
        ends = np.array([(each.polar, each.azimuth, span) for each in patches for span in ratios])
        low, high = ends.T
        wide = np.flatnonzero((high > low).any(axis=0))
        centre, half_width = (low + high)[:, wide] / 2, (high - low)[:, wide] / 2
        return Boxes(patches, axes, np.arange(len(wide)), wide // len(ratios), centre, half_width)

    def __len__(self) -> int:
        return len(self.root)

    def __getitem__(self, chosen: IntArray) -> "Boxes":
        return replace(
            self,
            root=self.root[chosen],
            patch=self.patch[chosen],
            centre=self.centre[:, chosen],
            half_width=self.half_width[:, chosen],
        )

    def followed_by(self, more: "Boxes") -> "Boxes":
        return replace(
            self,
            root=np.append(self.root, more.root),
            patch=np.append(self.patch, more.patch),
            centre=np.hstack([self.centre, more.centre]),
            half_width=np.hstack([self.half_width, more.half_width]),
        )

    def halved(self, rows: IntArray) -> "Boxes":
        """Each cut across one of its rows. The two halves of a box follow each other."""
        halves = self[np.arange(len(self)).repeat(2)]
        cut = rows.repeat(2), np.arange(len(halves))
        halves.half_width[cut] /= 2
        halves.centre[cut] += halves.half_width[cut] * np.tile([-1, 1], len(self))
        return halves

    def points(self, offsets: FloatArray) -> "Boxes":
        """A box of no width in each, at offsets (3, B) of -1 to 1."""
        centre = self.centre + offsets * self.half_width
        return replace(self, centre=centre, half_width=np.zeros_like(centre))

    def at(self, offsets: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        """The scans (B, 3), in the layout's frame, and the ratios, at offsets (3, B) of -1 to 1."""
        polar, azimuth, ratio = self.centre + offsets * self.half_width
        local = [np.cos(polar), np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth)]
        return np.einsum("ib,bij->bj", local, self._frames), ratio

    @cached_property
    def _frames(self) -> FloatArray:
        return np.array([each.frame @ self.axes.T for each in self.patches])[self.patch]

    @cached_property
    def ratio(self) -> Affine:
        return Affine.along(RATIO, self.centre[2], self.half_width[2])

    @cached_property
    def inverse_ratio(self) -> Affine:
        return self.ratio.reciprocal()

    @cached_property
    def scan(self) -> Vector:
        """In the layout's frame."""
        sine, cosine = Affine.along(POLAR, self.centre[0], self.half_width[0]).sine_and_cosine()
        across, along = Affine.along(AZIMUTH, self.centre[1], self.half_width[1]).sine_and_cosine()
        local = [cosine, sine * along, sine * across]
        return [dot(local, self._frames[:, :, axis].T) for axis in range(3)]

    @cached_property
    def inside(self) -> list[Affine]:
        """Quantities that are at least 0 at each scan that belongs to the range."""
        forms = []
        for number in range(max(len(each.caps) for each in self.patches)):
            caps = [
                each.caps[number] if number < len(each.caps) else _NO_CAP for each in self.patches
            ]
            normals, cosines = (np.array(each)[self.patch] for each in zip(*caps, strict=True))
            forms.append(dot(self.scan, self.axes @ normals.T) - cosines)
        for number, patch in enumerate(self.patches):
            for outline in patch.outlines:
                always = Affine.constant(np.ones(len(self)))
                own = inside_outline(outline, self.scan, self.axes)
                forms += [form.where(self.patch == number, always) for form in own]
        return forms
