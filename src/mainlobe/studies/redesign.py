"""The design of one point of a sweep, when its weights are found afresh at each frequency."""

from collections.abc import Collection
from dataclasses import replace

from mainlobe.beamformer.phased_array import at_frequency
from mainlobe.design import dotted_keys
from mainlobe.design.context import Files, Tables
from mainlobe.design.document import Design, design_of, source_of, with_layout_found
from mainlobe.model.errors import notice
from mainlobe.model.records import JsonObject
from mainlobe.model.units import hertz

_OTHER_FREQUENCIES = ("steer.frequency", "conditions.band", "conditions.frequency")
"""The keys that would tie a point's weights to another frequency than its own."""


def notice_what_changes(design: Design, keys: Collection[str]) -> None:
    """Say what a redesign leaves out of a design, and where it will not do what it is for."""
    varied, source = set(map(str.lower, keys)), source_of(design)
    if "frequency" not in varied:
        notice(
            "The frequency does not vary, so a redesign changes no figure. It keeps the weights."
        )
        return
    for key in _OTHER_FREQUENCIES:
        section, _, name = key.partition(".")
        if key not in varied and getattr(getattr(source.sections, section), name):
            notice(f"{key} is left out, because each frequency has weights of its own.")
    if not source.sections.array.is_physical:
        notice(
            "The array is given in wavelengths, so it scales with the frequency, and is the same "
            'problem at each one. For one array across the band, use lengths like "40 mm".'
        )
    if source.sections.array.sized_by_search:
        notice('n = "auto" is searched for at each frequency, so the array itself may change.')


def redesigned(base: Tables, point: JsonObject, files: Files) -> Design:
    """The design at a point. Any layout is searched for at the design's own frequency."""
    key = next((name for name in point if name.lower() == "frequency"), None)
    if key is None:
        return design_of(dotted_keys.with_values(base, point), files)
    others = {name: value for name, value in point.items() if name != key}
    tables = dotted_keys.with_values(base, others)
    if any(name.lower() == "frequency" for name in tables):
        tables = source_of(with_layout_found(design_of(tables, files))).tables
    if files.array is not None and files.array_frequency_hz:
        frequency_hz = hertz("frequency", point[key])
        steered = at_frequency(files.array, frequency_hz / files.array_frequency_hz, subarray=1)
        files = replace(files, array=steered, array_frequency_hz=frequency_hz)
    varied = set(map(str.lower, point))
    left_out = dict.fromkeys(each for each in _OTHER_FREQUENCIES if each not in varied)
    return design_of(dotted_keys.with_values(tables, left_out | {key: point[key]}), files)
