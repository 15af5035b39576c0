"""What every study has: rows with the same keys, which can be saved."""

import json
from dataclasses import dataclass, field
from typing import Any

from mainlobe.analysis.figures import FORMAT
from mainlobe.design.document import Design
from mainlobe.design.toml_text import inline
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.formats.tables.delimited import csv_text
from mainlobe.model.arguments import public_class
from mainlobe.model.errors import optional_module
from mainlobe.model.records import JsonObject, Shown, brief

SUFFIXES = (".csv", ".json")


@public_class
@dataclass(frozen=True, kw_only=True, eq=False)
class Study(Shown):
    """A tidy table. A missing figure is None."""

    design: Design
    rows: list[JsonObject] = field(repr=False)
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return brief(type(self).__name__, repr(self.design.title), f"{len(self.rows):,} rows")

    def to_dict(self) -> JsonObject:
        """The JSON object."""
        return {
            "format": FORMAT,
            "design": self.design.to_dict(),
            "rows": self.rows,
            "warnings": list(self.warnings),
        }

    def to_pandas(self) -> Any:
        """The rows as a pandas DataFrame."""
        return optional_module("pandas", "to_pandas").DataFrame(self.rows)

    def to_csv(self) -> str:
        """The rows as comma-separated text."""
        cells = (
            [inline(v) if isinstance(v, list | dict) else v for v in row.values()]
            for row in self.rows
        )
        return csv_text(list(self.rows[0]), cells)

    def save(self, path: PathLike) -> None:
        """Write the rows as .csv, or everything as .json."""
        as_csv = suffix_of(path, SUFFIXES) == ".csv"
        write_whole(
            path, self.to_csv() if as_csv else json.dumps(self.to_dict(), allow_nan=False) + "\n"
        )
