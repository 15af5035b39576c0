"""A design, and the result of running it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mainlobe.analysis.cut_planes import Cut
from mainlobe.analysis.figures import FORMAT, Figures
from mainlobe.analysis.measure import analyze
from mainlobe.design import dotted_keys, validation
from mainlobe.design.building import Built, build, context_of
from mainlobe.design.context import Files
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.elements import Embedded
from mainlobe.design.schema.regions import regions
from mainlobe.design.toml_text import from_toml, toml_text
from mainlobe.formats.files import PathLike, decoded, read_bytes, suffix_of, write_whole
from mainlobe.formats.tables import weights_export
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, collecting, located
from mainlobe.model.mask import MaskRegion
from mainlobe.synthesis.result import Synthesis

MAX_BYTES = 2**26


class Design:
    """A checked design. It never changes: `with_values` returns a new one.

    Parameters
    ----------
    tables
        The design file's content, as dictionaries.
    folder
        Where its paths start from.

    Examples
    --------
    >>> design = ml.Design({"array": {"kind": "linear", "n": 8}})
    >>> round(design.with_values({"array.n": 10}).run().figures.directivity, 6)
    10.0
    """

    def __init__(self, tables: Mapping[str, Any], *, folder: PathLike = ".") -> None:
        if not isinstance(tables, Mapping):
            raise InputError("Design takes dictionaries. To read a file, use read_design.")
        self._data: dict[str, Any] = validation.lowered(tables)
        self._sections = validation.checked(self._data)
        self._files, self._source = Files(Path(folder)), ""

    @classmethod
    def _of(cls, tables: Mapping[str, Any], files: Files, source: str) -> "Design":
        with located(source):
            design = cls(tables)
        design._files, design._source = files, source
        return design

    def __repr__(self) -> str:
        return f"<Design: {self.title}>"

    @property
    def title(self) -> str:
        """The design's title, or its file's name, or a description."""
        kinds = (
            f"{self._sections.array.kind.capitalize()} array, {self._sections.weights.kind} weights"
        )
        return self._sections.top.title or Path(self._source).stem or kinds

    @property
    def frequency_hz(self) -> float | None:
        """The design's frequency, if it has one."""
        return context_of(self._sections, self._files).frequency_hz

    @property
    def mask(self) -> list[MaskRegion]:
        """The regions of its mask."""
        return regions("mask", self._sections.top.mask)

    def with_values(self, values: Mapping[str, Any]) -> "Design":
        """The design with dotted keys, like "steer.theta_deg" or "mask.1.max_db", set or None."""
        return self._of(dotted_keys.with_values(self._data, values), self._files, self._source)

    def to_dict(self) -> dict[str, Any]:
        """The tables, with the format's version."""
        return {"format": FORMAT, **validation.lowered(self._data)}

    def to_toml(self) -> str:
        """The text of a design file."""
        return toml_text(self.to_dict())

    def save(self, path: PathLike) -> None:
        """Write the design file. Its paths are written as they are."""
        write_whole(path, self.to_toml())

    def build(self) -> Array:
        """The array, with its weights found and its hardware's limits applied."""
        with located(self._source):
            return build(self._sections, self._files).array

    def run(self) -> "Result":
        """Build the array and measure it."""
        with located(self._source), collecting() as notices:
            mask, more = self.mask, self._sections.analysis
            built = build(self._sections, self._files)
            with inside("analysis", more):
                cuts = [Cut(**each.given()) for each in more.cuts]
            figures = analyze(
                built.array, mask=mask, cuts=cuts, width_levels_db=more.width_levels_db
            )
        if built.synthesis is not None and built.synthesis.array is built.array:
            vars(built.synthesis)["figures"] = figures
        figures = replace(figures, warnings=tuple(dict.fromkeys([*notices, *figures.warnings])))
        return Result(design=self, figures=figures, synthesis=built.synthesis, _built=built)

    def _named_files(self) -> dict[str, list[Path]]:
        """For each path in the design, its file and any that that one names."""
        sections, found = self._sections, {}
        names = [
            getattr(each, "path", None)
            for each in (sections.array, sections.element, sections.weights)
        ]
        for name in filter(None, [*names, *(getattr(sections.element, "paths", None) or [])]):
            found[name] = [self._files.locate(name)]
        if isinstance(sections.element, Embedded) and sections.element.map:
            found[sections.element.map] = [
                self._files.locate(sections.element.map),
                *sections.element.files(self._files),
            ]
        return found


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A design with its figures, whose `warnings` hold every notice, and its synthesis if any."""

    design: Design
    figures: Figures
    synthesis: Synthesis | None
    _built: Built = field(repr=False)

    @property
    def met(self) -> bool:
        """False if a mask is broken or could not be checked, or a synthesis missed a constraint."""
        mask, found = self.figures.mask, self.synthesis
        if mask is not None and not mask.met:
            return False
        if found is None or found.optimality is None or found.feasible:
            return True
        # The mask is met from the peak though not from the look, which leaves only the nulls.
        return mask is not None and not getattr(self.design._sections.weights, "nulls", None)

    def save_weights(self, path: PathLike) -> None:
        """Write the weights as `write_weights` does, with the codes of the design's hardware."""
        write_whole(path, self._weights_bytes(suffix_of(path, weights_export.SUFFIXES)))

    def _weights_bytes(self, suffix: str) -> bytes:
        # With delay lines, the phase shifters hold only a part of each weight's phase.
        return weights_export.weights_bytes(
            self._built.array, suffix, self._built.hardware.codes(self._built.commanded)
        )

    def to_dict(self) -> dict[str, Any]:
        """The object that ``mainlobe run --json`` prints."""
        about = {"title": self.design.title, "frequency_hz": self.design.frequency_hz}
        return (
            self.figures.to_dict()
            | about
            | {"synthesis": self.synthesis and self.synthesis.to_dict()}
        )


def read_design(path: PathLike) -> Design:
    """A design from its TOML file."""
    with located(path):
        tables = from_toml(decoded(read_bytes(path, MAX_BYTES)))
    return Design._of(tables, Files(Path(path).parent), str(path))
