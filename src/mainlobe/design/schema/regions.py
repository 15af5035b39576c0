"""The tables that name directions: mask regions, targets and nulls."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

from pydantic import PrivateAttr

from mainlobe.design.context import Files, Tables
from mainlobe.design.schema.base import Section, Span, inside, key
from mainlobe.formats.tables.polygons import polygon_in
from mainlobe.model.errors import located
from mainlobe.model.mask import MaskRegion, Region
from mainlobe.model.polygons import COORDINATES
from mainlobe.model.targets import Null, TargetRegion, check_region_count

_Level: TypeAlias = float | list[float] | list[list[float]]


class WithPolygons(Section):
    """A section that may name a polygon's file. It is read only when the region is needed."""

    _files: Files = PrivateAttr(default_factory=lambda: Files(Path()))

    def look_in(self, files: Files) -> None:
        """Say where its paths lead."""
        self._files = files

    @property
    def region_keys(self) -> Tables:
        """The table that names its directions."""
        return self.given()

    @property
    def polygon_paths(self) -> dict[str, str]:
        """Each key that holds a path, with that path."""
        given = self.region_keys
        return {name: given[name] for name in COORDINATES if isinstance(given.get(name), str)}

    def polygons_read(self) -> Tables:
        """The rows in the file of each such key."""
        rows = {}
        for name, written in self.polygon_paths.items():
            with located(name):
                path = self._files.locate(written)
                rows[name] = self._files.remembered([path], name, partial(polygon_in, path, name))
        return rows


def with_polygons(value: object) -> Iterator[WithPolygons]:
    """Every such section in a section or a list, however deep."""
    if isinstance(value, WithPolygons):
        yield value
    elif isinstance(value, Section):
        for _, inner in value:
            yield from with_polygons(inner)
    elif isinstance(value, list) and value and isinstance(value[0], Section):
        for inner in value:
            yield from with_polygons(inner)


class RegionSection(WithPolygons):
    """Directions, in one of six ways."""

    value: ClassVar[Callable[..., Any]]
    theta_deg: Span | None = key(
        None, "A range or one value. On a line, without phi_deg, the angle of its cut."
    )
    phi_deg: Span | None = key(None, "A range or one value.")
    u: Span | None = key(None, "A range of direction cosine. On a line, the cosine along it.")
    v: Span | None = key(None, "A range of direction cosine.")
    outside_deg: Span | None = key(
        None, "Everything at least this far from the beam; or a ring, between two angles."
    )
    azimuth_deg: Span | None = key(None, "A range or one value, from +z toward +x ...")
    elevation_deg: Span | None = key(None, "... and then toward +y.")
    around_deg: Span | None = key(None, "The [theta, phi] of the centre of a disc ...")
    within_deg: float | None = key(None, "... and its radius.")
    polygon_uv: list[list[float]] | str | None = key(
        None, "Rows of [u, v] round an outline, or the path of a table of them."
    )
    polygon_azel_deg: list[list[float]] | str | None = key(
        None, "Rows of [azimuth, elevation] round an outline, or the path of a table of them."
    )
    beyond_deg: float | None = key(
        None, "Instead of the shape, all that is at least this far outside it."
    )


class ScanSection(RegionSection):
    """The directions to which a beam is steered."""

    value = Region


class MaskSection(RegionSection):
    """A region with bounds in dB. Any design is checked against its mask."""

    value = MaskRegion
    max_db: _Level | None = key(None, "The upper bound: a level, or rows of [angle, level].")
    min_db: _Level | None = key(None, "The lower bound, likewise.")
    relative_to: Literal["peak", "steer"] | None = key(
        None, "What the bounds count from: the peak if left out, or the steering direction."
    )
    max_dbi: _Level | None = key(None, "An upper bound on the gain, or else on the directivity.")
    min_dbi: _Level | None = key(None, "A lower bound on that.")
    standard: (
        Literal[
            "fcc-25.209-ku",
            "fcc-25.209-c",
            "fcc-25.209-ka",
            "itu-s.465",
            "fcc-25.218-ku",
            "fcc-25.218-ku-extended",
            "fcc-25.218-c",
        ]
        | None
    ) = key(None, "An off-axis envelope, in place of angles and levels.")
    arc_phi_deg: float | None = key(
        None, "For the FCC's: the phi along which the geostationary arc runs. Left out, 0."
    )
    max_eirp_dbw: _Level | None = key(None, "An upper bound on the EIRP, with [amplifiers].")
    min_eirp_dbw: _Level | None = key(None, "A lower bound on that.")
    part: Literal["co", "cross"] | None = key(
        None,
        "The part of the field that is bounded. Levels in dB then count from the co-polar beam. "
        "Left out, the total field.",
    )


class TargetSection(RegionSection):
    """A region with the field wanted in it."""

    value = TargetRegion
    level: float | list[float] | list[list[float]] = key(
        1.0, "A linear field: one, a list across theta_deg, or [theta_deg, level] rows."
    )
    weight: float = key(1.0, "How much its error counts.")


class NullSection(RegionSection):
    """A null in one direction, or a broad one."""

    value = Null
    max_db: float = key(-60.0, "The depth of a broad null.")
    weight: float = key(1.0, 'How much it counts in the "eigen" method.')


def regions(place: str, sections: Sequence[RegionSection]) -> list[Any]:
    """The library's values for a list of tables."""
    result = []
    check_region_count(place, len(sections))
    for number, section in enumerate(sections, 1):
        with inside(f"{place}[{number}]", section):
            result.append(type(section).value(**section.given() | section.polygons_read()))
    return result
