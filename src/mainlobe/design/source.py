"""What lies behind a design: its tables, their checked sections, and where its files are."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mainlobe.design import validation
from mainlobe.design.context import Files, Tables
from mainlobe.design.schema.elements import Embedded
from mainlobe.design.schema.regions import WithPolygons, with_polygons
from mainlobe.design.validation import Sections
from mainlobe.model.errors import located


@dataclass(frozen=True, eq=False)
class Source:
    """`name` is that of the design's own file, or empty."""

    tables: Tables
    sections: Sections
    files: Files
    name: str

    @staticmethod
    def checked(tables: Mapping[str, Any], files: Files, name: str = "") -> "Source":
        """The source for tables as a user wrote them."""
        with located(name):
            lowered = validation.lowered(tables)
            source = Source(lowered, validation.checked(lowered), files, name)
        for section in source._regions():
            section.look_in(files)
        return source

    def _regions(self) -> list[WithPolygons]:
        return list(with_polygons(list(vars(self.sections).values())))

    def named_files(self) -> dict[str, list[Path]]:
        """For each path in the design, its file and any that that one names."""
        sections, element = self.sections, self.sections.element
        with_paths = sections.array, element, sections.weights, sections.ports, sections.subarrays
        keys = [each.given() for each in with_paths]
        names = [each.get("path") for each in keys] + element.given().get("paths", [])
        names += [path for each in self._regions() for path in each.polygon_paths.values()]
        names += [*sections.hardware.paths, sections.codebook.path]
        found = {name: [self.files.locate(name)] for name in names if name}
        if isinstance(element, Embedded) and element.map:
            found[element.map] = [self.files.locate(element.map), *element.export(self.files).files]
        return found
