"""What a study is of: a design, or an array that is made into one."""

from collections.abc import Sequence
from pathlib import Path

from mainlobe.design.context import Files, Tables
from mainlobe.design.document import Design, design_of
from mainlobe.design.schema.arrays import Given
from mainlobe.model.array import Array
from mainlobe.model.mask import MaskRegion
from mainlobe.model.records import plain
from mainlobe.model.targets import regions_of
from mainlobe.model.units import hertz


def as_design(
    subject: Design | Array, mask: Sequence[MaskRegion] | None, frequency: float | str | None
) -> Design:
    """The design, with any mask and frequency that are given beside it."""
    values: Tables = {} if frequency is None else {"frequency": frequency}
    if mask is not None:
        values["mask"] = plain(list(regions_of("mask", mask, MaskRegion)))
    if isinstance(subject, Design):
        return subject.with_values(values) if values else subject
    own = None if frequency is None else hertz("frequency", frequency)
    files = Files(Path(), array=subject, array_frequency_hz=own)
    title = f"Array of {len(subject):,} elements"
    return design_of({"title": title, "array": {"kind": Given.kind}, **values}, files)
