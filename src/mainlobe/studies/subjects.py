"""What a study is of: a design, or an array that is made into one."""

from collections.abc import Sequence
from pathlib import Path

from mainlobe.beamformer.power import without_amplifiers_of_subarrays
from mainlobe.beamformer.subarrays import Grouping, notice_forgotten_feed
from mainlobe.design.context import Files, Tables
from mainlobe.design.document import Design, design_of
from mainlobe.design.schema.arrays import Given
from mainlobe.design.schema.settings import ConditionsSection
from mainlobe.design.schema.subarrays import table_of
from mainlobe.model.amplifiers import Amplifiers, checked_amplifiers
from mainlobe.model.array import Array
from mainlobe.model.conditions import Conditions, checked_conditions, own_frequency_hz
from mainlobe.model.errors import InputError
from mainlobe.model.mask import MaskRegion
from mainlobe.model.records import plain
from mainlobe.model.targets import regions_of
from mainlobe.model.units import hertz


def as_design(
    subject: Design | Array,
    mask: Sequence[MaskRegion] | None,
    frequency: float | str | None,
    conditions: Conditions | None,
    subarrays: Grouping | None = None,
    amplifiers: Amplifiers | None = None,
) -> Design:
    """The design, with whatever of the rest is given beside it."""
    if conditions is not None:
        frequency = _frequency_of(subject, frequency, checked_conditions(conditions))
    values: Tables = {} if frequency is None else {"frequency": frequency}
    if mask is not None:
        values["mask"] = plain(list(regions_of("mask", mask, MaskRegion)))
    if conditions is not None:
        values["conditions"] = _table_of(conditions)
        if conditions.subarray is not None:
            values["steer.subarray"] = plain(conditions.subarray)
    if subarrays is not None:
        values["subarrays"] = table_of(subarrays)
    if amplifiers is not None:
        values["amplifiers"] = plain(checked_amplifiers(amplifiers))
    if isinstance(subject, Design):
        return subject.with_values(values) if values else subject
    if subarrays is None and conditions is not None:
        notice_forgotten_feed(subject, conditions)
    if subarrays is None:
        subject = without_amplifiers_of_subarrays(subject)
    own = None if frequency is None else hertz("frequency", frequency)
    files = Files(Path(), array=subject, array_frequency_hz=own)
    title = f"Array of {len(subject):,} elements"
    return design_of({"title": title, "array": {"kind": Given.kind}}, files).with_values(values)


def _frequency_of(
    subject: Design | Array, frequency: float | str | None, conditions: Conditions
) -> float | str | None:
    """The frequency to set, if the subject has none of its own."""
    own_hz = subject.frequency_hz if isinstance(subject, Design) else None
    if frequency is not None:
        own_hz = hertz("frequency", frequency)
    if own_hz is None:
        return own_frequency_hz(conditions)
    if conditions.design_frequency not in (None, own_hz):
        raise InputError("conditions.design_frequency is not the design's frequency. Leave it out.")
    return frequency


def _table_of(conditions: Conditions) -> Tables:
    """The [conditions] section that says the same."""
    given = {name: getattr(conditions, name) for name in ConditionsSection.model_fields}
    table = {name: plain(value) for name, value in given.items() if value not in (None, ())}
    if "scan" in table:
        table["scan"] = {name: value for name, value in table["scan"].items() if value is not None}
    return table
