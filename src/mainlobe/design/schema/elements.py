"""The [element] section."""

from pathlib import Path
from typing import ClassVar, Literal, Self

from mainlobe.design.context import Context, Files
from mainlobe.design.schema.base import Length, Section, Span, key
from mainlobe.formats.patterns.embedded import ArrayExport, array_export, with_patterns
from mainlobe.formats.patterns.reading import read_element, read_far_fields
from mainlobe.model.array import Array, places_of, with_two_ports
from mainlobe.model.elements import analytic, three_gpp
from mainlobe.model.elements.base import Element
from mainlobe.model.errors import InputError, located
from mainlobe.model.units import hertz

_INDEX = "Which of the file's patterns, from 0, where no frequency chooses."


class ElementSection(Section):
    """An element, put on an array."""

    gain_dbi: float | None = key(
        None, "One element's peak realised gain in the array. It takes the place of a file's."
    )

    def applied(self, array: Array, context: Context) -> Array:
        return array

    reads_files: ClassVar[bool] = False

    @property
    def is_dual(self) -> bool:
        """Whether it gives each place two ports."""
        return False

    def stated_frequencies_hz(self, files: Files) -> list[float]:
        """Those of the patterns among which a frequency chooses."""
        return []

    def without_own_turns(self) -> Self:
        """The section for any number of elements, with no list that turns each by its own angle."""
        return self


class Isotropic(ElementSection):
    """The same field in every direction."""

    kind = "isotropic"


class _Turnable(ElementSection):
    def element(self, context: Context) -> Element:
        raise NotImplementedError

    facing: Literal["x", "y", "z", "-x", "-y", "-z"] | list[float] | list[list[float]] | None = key(
        None, "Where the element's own +z points: an axis, a vector, or one for each element."
    )
    up: Literal["x", "y", "z", "-x", "-y", "-z"] | list[float] | None = key(
        None, 'With facing: the way that the element\'s own +y leans. Left out, "z".'
    )
    euler_deg: list[float] | list[list[float]] | None = key(
        None, "Or turns about z, the new y and the new x: one row, or one for each element."
    )
    rotation_deg: Span | None = key(
        None, "A turn about the boresight. A short list repeats, as in sequential rotation."
    )
    dual: bool = key(
        False,
        "Two ports at each place: the element, and the same turned 90 degrees about its boresight. "
        "Results list all the first ports, and then all the second.",
    )

    @property
    def is_dual(self) -> bool:
        return self.dual

    def applied(self, array: Array, context: Context) -> Array:
        array = array.with_element(self.element(context))
        if self.euler_deg is not None:
            if self.facing is not None or self.up is not None:
                raise InputError("euler_deg and facing with up both turn the element. Keep one.")
            array = array.turned(self.euler_deg)
        elif self.facing is not None or self.up is not None:
            turns = places_of(array).orientations
            own = "z" if turns is None else turns[..., 2]
            array = array.facing(own if self.facing is None else self.facing, up=self.up)
        array = array if self.rotation_deg is None else array.rotated(self.rotation_deg)
        return array.with_element(array.element, dual=True) if self.dual else array

    def without_own_turns(self) -> Self:
        if isinstance(self.rotation_deg, list):
            return self.model_copy(update={"rotation_deg": None})
        return self


class Cosine(_Turnable):
    """Field cos(theta)^field_exponent in front, and none behind."""

    kind = "cosine"
    field_exponent: Span = key(
        1.0,
        "0 is a half-space radiator; power as cos(theta) is 0.5. If polarised, [e, h] gives its "
        "E-plane and its H-plane.",
        slider=(0, 8, 0.1),
    )
    polarization: Literal["x", "y", "rhcp", "lhcp"] | None = key(
        None, "Left out, the element is unpolarised."
    )

    def element(self, context: Context) -> Element:
        return analytic.Cosine(field_exponent=self.field_exponent, polarization=self.polarization)


class Dipole(_Turnable):
    """A thin dipole, in free space or over a ground plane."""

    kind = "dipole"
    length: Length = key(0.5, "0 is the short dipole.", slider=(0, 2, 0.05))
    axis: Literal["x", "y", "z"] | list[float] = key("x", "The direction of the wire.")
    height: Length | None = key(None, "Above a ground plane parallel to xy. Left out, free space.")

    def element(self, context: Context) -> Element:
        length, height = (
            context.length("length", self.length),
            context.length("height", self.height),
        )
        return analytic.Dipole(length=length, axis=self.axis, height=height)  # type: ignore[arg-type]


class Monopole(_Turnable):
    """A thin wire along z that stands on a ground plane."""

    kind = "monopole"
    length: Length = key(0.25, "0 is the short monopole.", slider=(0, 1, 0.025))

    def element(self, context: Context) -> Element:
        return analytic.Monopole(length=context.length("length", self.length))


class ThreeGPP(_Turnable):
    """The base-station element of 3GPP TR 38.901, facing +z with +y upward."""

    kind = "3gpp"
    hpbw_deg: float = key(65.0, "The width 3 dB down, in both planes.", slider=(20, 120, 1))
    floor_db: float = key(-30.0, "The lowest level.")
    slant_deg: float = key(0.0, "The polarisation, from the vertical.")

    def element(self, context: Context) -> Element:
        return three_gpp.ThreeGPP(**self.given(*_Turnable.model_fields))


class PatternFile(_Turnable):
    """A pattern from HFSS, CST, FEKO, NEC, GRASP, an MSI or BASTA file, or a table."""

    kind, reads_files = "file", True
    path: str = key(..., "The file, relative to the design file.", example="")
    frequency: float | str | None = key(
        None, "The pattern's frequency, if it is not to be the design's."
    )
    index: int | None = key(None, _INDEX)

    def element(self, context: Context) -> Element:
        path = context.files.locate(self.path)
        wanted = (
            context.frequency_hz if self.frequency is None else hertz("frequency", self.frequency)
        )
        return context.files.remembered(
            [path],
            f"{wanted} {self.index}",
            lambda: read_element(path, frequency_hz=wanted, index=self.index),
        )

    def stated_frequencies_hz(self, files: Files) -> list[float]:
        chosen = self.frequency is not None or self.index is not None
        return [] if chosen else _frequencies_in(files.locate(self.path), files)


class Embedded(ElementSection):
    """A pattern for each element, which brings in mutual coupling."""

    kind, reads_files = "embedded", True
    includes_position_phase: bool | None = key(
        None,
        "True if every file's phase is from the array's origin (NEC, CST), false if from its own "
        "element (HFSS). Only an HFSS index can do without it.",
        example=False,
    )
    paths: list[str] | None = key(None, "One file for each element, in the array's order.")
    map: str | None = key(
        None, "Instead of paths: an HFSS array index or element map, with its files beside it."
    )
    index: int | None = key(None, _INDEX)
    dual: bool = key(
        False, "Two ports at each place. The files are of all the first ports, and then the second."
    )

    @property
    def is_dual(self) -> bool:
        return self.dual

    def export(self, files: Files) -> ArrayExport:
        if (self.paths is None) == (self.map is None):
            raise InputError(
                "Give paths, with a file for each element, or an HFSS element map; not both."
            )
        if self.map is None:
            return ArrayExport([files.locate(path) for path in self.paths or []])
        return array_export(files.locate(self.map))

    def applied(self, array: Array, context: Context) -> Array:
        export, frequency = self.export(context.files), context.frequency_hz
        array = with_two_ports(array, turned=False) if self.dual else array
        return context.files.remembered(
            export.files + ([context.files.locate(self.map)] if self.map else []),
            f"{self!r} {frequency} {hash((array.positions.tobytes(), array.names))}",
            lambda: with_patterns(
                array, export, self.includes_position_phase, frequency, self.index
            ),
        )

    def stated_frequencies_hz(self, files: Files) -> list[float]:
        return [] if self.index is not None else _frequencies_in(self.export(files).files[0], files)


def _frequencies_in(path: Path, files: Files) -> list[float]:
    def read() -> list[float]:
        return sorted({each.frequency_hz for each in read_far_fields(path) if each.frequency_hz})

    with located(path):
        return files.remembered([path], "frequencies", read)


ELEMENTS: dict[str, type[ElementSection]] = {
    each.kind: each
    for each in (Isotropic, Cosine, Dipole, Monopole, ThreeGPP, PatternFile, Embedded)
}
