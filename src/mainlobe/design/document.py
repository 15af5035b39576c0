"""A design, and the result of running it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.cut_planes import Cut
from mainlobe.analysis.figures import FORMAT, Figures, headlines, with_notices
from mainlobe.analysis.measure import figures_of
from mainlobe.beamformer.hardware import Hardware
from mainlobe.design import dotted_keys, validation
from mainlobe.design.building import Builder, Built, context_of
from mainlobe.design.context import Files, Tables
from mainlobe.design.ladder import Step, ladder_of
from mainlobe.design.layouts import frozen_values, is_searched
from mainlobe.design.schema.base import inside
from mainlobe.design.schema.regions import regions
from mainlobe.design.source import Source
from mainlobe.design.toml_text import from_toml, toml_text
from mainlobe.formats.files import PathLike, decoded, read_bytes, suffix_of, write_whole
from mainlobe.formats.tables import weights_export
from mainlobe.model.arguments import public, public_class
from mainlobe.model.array import Array, altered, is_dual, is_on, places_of
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.feed import NO_SUBARRAY
from mainlobe.model.mask import MaskRegion
from mainlobe.model.records import JsonObject, Shown, brief, plain
from mainlobe.model.specification import Specification
from mainlobe.synthesis.result import Synthesis, known_figures_of, with_figures

MAX_BYTES = 2**26


@public_class
class Design(Shown):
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
        self._source = Source.checked(tables, Files(Path(folder)))

    def __repr__(self) -> str:
        return f"<Design: {self.title}>"

    @property
    def title(self) -> str:
        """The design's title, or its file's name, or a description."""
        sections = self._source.sections
        kinds = f"{sections.array.kind.capitalize()} array, {sections.weights.kind} weights"
        return sections.top.title or Path(self._source.name).stem or kinds

    @property
    def frequency_hz(self) -> float | None:
        """The design's frequency, if it has one."""
        return context_of(self._source.sections, self._source.files).frequency_hz

    @property
    def mask(self) -> list[MaskRegion]:
        """The regions of its mask."""
        return regions("mask", self._source.sections.top.mask)

    def with_values(self, values: Mapping[str, Any]) -> "Design":
        """The design with dotted keys, like "steer.theta_deg" or "mask.1.max_db", set or None."""
        tables = dotted_keys.with_values(self._source.tables, values)
        return design_of(tables, self._source.files, self._source.name)

    def to_dict(self) -> Tables:
        """The tables, with the format's version."""
        return {"format": FORMAT, **validation.lowered(self._source.tables)}

    def to_toml(self) -> str:
        """The text of a design file."""
        return toml_text(self.to_dict())

    def save(self, path: PathLike) -> None:
        """Write the design file. Its paths are written as they are."""
        write_whole(path, self.to_toml())

    def build(self) -> Array:
        """The array, with its weights found and its hardware's limits applied."""
        with located(self._source.name):
            return Builder(self._source.sections, self._source.files).build().array

    def run(self, *, executor: Executor | None = None) -> "Result":
        """Build the array and measure it. Any search for its layout runs on the `executor`."""
        with located(self._source.name), collecting() as notices:
            builder = Builder(self._source.sections, self._source.files)
            built, more = builder.build(executor), self._source.sections.analysis
            with inside("analysis", more):
                cuts = [Cut(**each.given()) for each in more.cuts]
            phased = builder.in_every_condition(built)
            known = None if cuts or more.width_levels_db else _known_figures(built)
            figures = known or figures_of(
                built.array, phased, builder.specification, cuts, more.width_levels_db
            )
        return Result(
            design=self,
            figures=with_notices(figures, notices),
            synthesis=built.synthesis and with_figures(built.synthesis, figures),
            layout=built.searched,
            _built=built,
            _space=ConditionSpace(phased, builder.specification),
        )


@public_class
@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Shown):
    """A design with its figures, whose `warnings` hold every notice, and its synthesis if any.

    `layout` is any search that found its positions or its subarrays, or thinned it.
    """

    design: Design
    figures: Figures
    synthesis: Synthesis | None
    layout: Synthesis | None = None
    _built: Built = field(repr=False)
    _space: ConditionSpace = field(repr=False)

    def __repr__(self) -> str:
        return brief("Result", repr(self.design.title), *headlines(self.figures))

    @property
    def met(self) -> bool:
        """False if a mask is broken or could not be checked, or a synthesis missed a constraint."""
        mask, found = self.figures.mask, self.synthesis
        if mask is not None and not mask.met:
            return False
        if self.layout is not None and self.layout.details["too_wide"]:
            return False
        if found is None or found.optimality is None or found.feasible:
            return True
        # The mask is met from the peak though not from the look, which leaves only the nulls.
        nulls = source_of(self.design).sections.weights.given().get("nulls")
        return mask is not None and not nulls

    @cached_property
    def ladder(self) -> tuple[Step, ...]:
        """The mask's margin at each step from the bound to the built array, which is the last.

        Each has `step`, `margin_db`, `certified` and `with_errors`. The steps are those that apply
        of "bound", "ideal", "rounding" or "codes", "failures" and "errors". They are measured when
        they are first asked for.
        """
        return ladder_of(self.figures, self._space, self._built.synthesis)

    def frozen_design(self) -> Design:
        """The design with the layout that was found written into it, so that it needs no search."""
        sections = source_of(self.design).sections
        if not is_searched(sections):
            return self.design
        return self.design.with_values(frozen_values(self._built.layout, self.layout, sections))

    def save_weights(self, path: PathLike, *, plain: bool = False) -> None:
        """Write the weights as `write_weights` does, with the codes of the design's hardware."""
        suffix = suffix_of(path, weights_export.SUFFIXES)
        write_whole(path, self._built.weights_bytes(weights_export.kind_of(suffix, plain=plain)))

    def save_positions(self, path: PathLike) -> None:
        """Write the positions of the elements that are on as .csv, in metres too if known."""
        suffix_of(path, (".csv",))
        write_whole(path, positions_text(self))

    def to_dict(self) -> JsonObject:
        """The object that ``mainlobe run --json`` prints."""
        about = {"title": self.design.title, "frequency_hz": self.design.frequency_hz}
        return (
            self.figures.to_dict()
            | about
            | {"synthesis": self.synthesis and self.synthesis.to_dict()}
            | {"layout": self.layout and self.layout.to_dict()}
            | {"ladder": plain(self.ladder)}
        )


@public
def read_design(path: PathLike) -> Design:
    """A design from its TOML file."""
    with located(path):
        tables = from_toml(decoded(read_bytes(path, MAX_BYTES)))
    return design_of(tables, Files(Path(path).parent), str(path))


def _known_figures(built: Built) -> Figures | None:
    """Those that an optimum's proof has found, if the array is built just as that took it."""
    phased, found = built.phased, built.synthesis
    if found is None or found.optimality is None or phased.beamformer.hardware != Hardware():
        return None
    known = known_figures_of(found)
    if known is None or not phased.is_set_at(None):
        return None
    return replace(known, array=built.array)


def design_of(tables: Mapping[str, Any], files: Files, name: str = "") -> Design:
    """A design whose paths lead where `files` says. Messages begin with its name."""
    design = Design.__new__(Design)
    design._source = Source.checked(tables, files, name)
    return design


def source_of(design: Design) -> Source:
    """A design's tables, sections and files."""
    return design._source


def positions_text(result: Result) -> str:
    """The table of the positions of the elements that are on."""
    source = source_of(result.design)
    metres = context_of(source.sections, source.files).wavelength_m
    phased = result._built.phased
    feed, weights = phased.beamformer.feed, phased.controls.weights
    if feed is not None and feed.shares_amplitude:  # a taper's zero does not switch one off then
        weights = (feed.groups != NO_SUBARRAY) + 0j
    array = altered(result.figures.array, weights=weights)
    if is_dual(array):
        array = altered(places_of(array), weights=is_on(array)[: len(array) // 2] + 0j)
    return weights_export.positions_csv(array, metres)


def with_layout_found(design: Design) -> Design:
    """The design, frozen if its layout has to be searched for."""
    source = design._source
    if not is_searched(source.sections):
        return design
    with located(source.name):
        layout, found = Builder(source.sections, source.files).laid_out(None)
    for message in found.warnings if found else ():
        notice(message)
    return design.with_values(frozen_values(layout, found, source.sections))


def specification_of(result: Result) -> Specification:
    """What a result was judged by."""
    return result._space.specification


def built_of(result: Result) -> Built:
    """The array of a result, with its hardware."""
    return result._built
