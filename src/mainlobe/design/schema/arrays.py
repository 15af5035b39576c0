"""The [array] section."""

from collections.abc import Callable
from typing import ClassVar, Literal

import numpy as np

from mainlobe.beamformer.phased_array import at_frequency
from mainlobe.design.context import Context, Tables
from mainlobe.design.schema.base import Length, Section, key
from mainlobe.formats.tables.positions import read_positions
from mainlobe.model import checks, geometry
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError
from mainlobe.model.units import METRES, WAVELENGTH, length_unit, quantity
from mainlobe.synthesis.layout.aperture import Aperture
from mainlobe.synthesis.layout.validation import checked_aperture

_SPACING = 'Wavelengths, or a physical length such as "15 mm".'
_SPACINGS = f"{_SPACING} One value, or [dx, dy]."
_AUTO = 'or "auto" for the fewest that meet the mask.'
_PITCH = (0.1, 2, 0.01)


class ArraySection(Section):
    """A layout. Its keys are the arguments of a function of the same name."""

    function: ClassVar[Callable[..., Array]]
    off: list[int] = key(
        [], "Elements that are switched off, numbered from 0. A synthesis works round them."
    )

    def build(self, context: Context) -> Array:
        given = self.given("off", "max_n")
        for name in given.keys() & {"spacing", "radius"}:
            given[name] = context.length(name, given[name])
        return type(self).function(**given)

    @property
    def sized_by_search(self) -> bool:
        """Whether the number of elements is to be the fewest that meet the mask."""
        return False

    @property
    def is_physical(self) -> bool:
        """Whether a length has a unit such as mm, and so does not scale with the frequency."""
        return _has_physical_unit([self.given().get(name) for name in ("spacing", "radius")])


def _has_physical_unit(length: object) -> bool:
    if isinstance(length, list):
        return any(map(_has_physical_unit, length))
    return isinstance(length, str) and length_unit(quantity("A length", length)[1]) in METRES


class _Growing(ArraySection):
    max_n: int | None = key(None, 'The largest n that "auto" tries.')

    @property
    def sized_by_search(self) -> bool:
        return bool(self.given()["n"] == "auto")


class Linear(_Growing):
    """Equally spaced elements on a line."""

    kind, function = "linear", geometry.linear
    n: int | Literal["auto"] = key(
        ..., f"The number of elements, {_AUTO}", slider=(1, 128, 1), example=16
    )
    spacing: Length = key(0.5, _SPACING, slider=_PITCH)
    axis: Literal["x", "y", "z"] | list[float] = key(
        "x", 'Along "z", theta is counted from the axis.'
    )


class Rectangular(_Growing):
    """A grid in the xy plane. Element i * ny + j is in column i and row j."""

    kind, function = "rectangular", geometry.rectangular
    n: int | list[int] | Literal["auto"] = key(
        ..., f"[nx, ny], one number for a square, {_AUTO}", slider=(1, 64, 1), example=8
    )
    spacing: Length | list[Length] = key(0.5, _SPACINGS, slider=_PITCH)


class Triangular(Rectangular):
    """A grid with every other row shifted. One spacing gives equilateral triangles."""

    kind, function = "triangular", geometry.triangular


class Hexagonal(ArraySection):
    """A centre element and hexagonal rings: 7, 19, 37, ... elements."""

    kind, function = "hexagonal", geometry.hexagonal
    rings: int = key(..., "The number of rings.", slider=(0, 24, 1), example=4)
    spacing: Length = key(0.5, _SPACING, slider=_PITCH)


class Elliptical(ArraySection):
    """A lattice cut to a circle or an ellipse."""

    kind, function = "elliptical", geometry.elliptical
    radius: Length | list[Length] = key(
        ..., "The radius, or the semi-axes along x and y.", slider=(0.5, 16, 0.1), example=3
    )
    spacing: Length | list[Length] = key(0.5, _SPACINGS, slider=_PITCH)
    lattice: Literal["rectangular", "triangular"] = key("rectangular", "The lattice that is cut.")


class Ring(ArraySection):
    """A circle in the xy plane."""

    kind, function = "ring", geometry.ring
    n: int = key(..., "The number of elements.", slider=(1, 128, 1), example=16)
    radius: Length | None = key(None, "The radius. Give this or the spacing.")
    spacing: Length | None = key(None, "Between neighbours. Half a wavelength if neither is given.")


class Concentric(ArraySection):
    """Rings about one centre."""

    kind, function = "concentric", geometry.concentric
    n: list[int] = key(..., "The number of elements in each ring.", example=[1, 6, 12, 18])
    radius: list[Length] = key(..., "The radius of each ring.", example=[0, 0.5, 1, 1.5])


class Cylindrical(ArraySection):
    """A cylinder about z, with its elements facing outward."""

    kind, function = "cylindrical", geometry.cylindrical
    n: list[int] = key(..., "The numbers of elements [around, along].", example=[16, 4])
    radius: Length | None = key(None, "Left out, the one that gives the spacing around too.")
    spacing: Length = key(0.5, _SPACING, slider=_PITCH)
    arc_deg: float = key(360.0, "A part of the cylinder, centred on +x.", slider=(10, 360, 5))


class Points(ArraySection):
    """Any positions."""

    kind = "points"
    positions: list[list[Length]] = key(
        ..., "A row of [x, y, z] for each element.", example=[[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0]]
    )
    unit: str | None = key(None, 'The unit of the positions: "wavelength", "m", "mm" and so on.')

    def build(self, context: Context) -> Array:
        scale = context.scale("unit", self.unit or "", self.unit or "")
        rows = [
            [context.length("positions", x) if isinstance(x, str) else x * scale for x in row]
            for row in self.positions
        ]
        return Array(np.asarray(checks.finite("positions", rows)))

    @property
    def is_physical(self) -> bool:
        return length_unit(self.unit or "") in METRES or _has_physical_unit(self.positions)


class Sparse(ArraySection):
    """Equal elements whose positions are searched for, as [layout] says."""

    kind = "sparse"
    n: int = key(..., "The number of elements.", example=32)
    length: Length | None = key(None, "A line along x, with an element on each end.", example=22)
    radius: Length | None = key(None, "Or a disc.")
    size: Length | list[Length] | None = key(None, "Or a rectangle of [x, y].")
    min_spacing: Length = key(0.5, "No two elements are closer than this.")

    def aperture(self, context: Context) -> Aperture:
        return checked_aperture(
            self.n, context, self.length, self.radius, self.size, self.min_spacing
        )

    def build(self, context: Context) -> Array:
        """Only the aperture's outline, for the search to fill."""
        return self.aperture(context).outline()

    @property
    def is_physical(self) -> bool:
        return _has_physical_unit([self.length, self.radius, self.size, self.min_spacing])


class Given(ArraySection):
    """An array that was passed to a study in Python. No file can name it."""

    kind = "given"

    def build(self, context: Context) -> Array:
        if (array := context.files.array) is None:
            raise InputError('kind = "given" stands for an array in Python. Use another kind.')
        own = context.files.array_frequency_hz
        return (
            at_frequency(array, context.frequency_hz / own)
            if own and context.frequency_hz and context.frequency_hz != own
            else array
        )

    @property
    def is_physical(self) -> bool:
        return True


class TableSection(Section):
    """The keys that every table of a user's has."""

    path: str = key(..., "The file, relative to the design file.", example="")
    select: Tables | None = key(None, 'Keep the rows with these values, like {STATION = "CS002"}.')
    sheet: str | None = key(None, "A workbook's sheet, or a MATLAB variable.")


class PositionsFile(ArraySection, TableSection):
    """Positions from CSV, TSV, text, .xlsx, .npy, .mat, CASA .cfg or Acoular XML."""

    kind = "file"
    unit: str | None = key(None, 'The unit of the positions: "wavelength", "m", "mm" and so on.')
    columns: list[int | str] | None = key(None, "The headings, or numbers from 1, of x, y and z.")
    local_frame: bool = key(False, "Turn geocentric coordinates into east, north and up.")
    latitude_deg: float | None = key(
        None, "The site's, to turn offsets along the Earth's axes into east, north and up."
    )
    longitude_deg: float | None = key(None, "The site's, east of Greenwich.")
    orientation: dict[str, int | str] | None = key(
        None,
        'The columns that turn each element, like {rotation_deg = "Rot"}: phi_deg about z, '
        "theta_deg about the new y, and rotation_deg or clockwise_deg about the new z.",
    )

    def build(self, context: Context) -> Array:
        path = context.files.locate(self.path)
        how = self.given("off", "path") | {
            "frequency_hz": context.frequency_hz,
            "wave_speed_m_s": context.wave_speed_m_s,
        }
        return context.files.remembered([path], repr(how), lambda: read_positions(path, **how))

    @property
    def is_physical(self) -> bool:
        """Without `unit` the file states its own, which is taken to be physical."""
        return length_unit(self.unit or "") != WAVELENGTH


ARRAYS: dict[str, type[ArraySection]] = {
    each.kind: each
    for each in (
        Linear,
        Rectangular,
        Triangular,
        Hexagonal,
        Elliptical,
        Ring,
        Concentric,
        Cylindrical,
        Points,
        PositionsFile,
        Sparse,
    )
}
