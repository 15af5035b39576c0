"""A design's tables, from text to checked sections."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mainlobe.analysis.figures import FORMAT
from mainlobe.design.context import Tables
from mainlobe.design.schema.amplifiers import AmplifiersSection
from mainlobe.design.schema.arrays import ARRAYS, ArraySection, Given
from mainlobe.design.schema.base import Section, of_kind
from mainlobe.design.schema.codebook import CodebookSection
from mainlobe.design.schema.elements import ELEMENTS, ElementSection
from mainlobe.design.schema.hardware import HardwareSection
from mainlobe.design.schema.methods import WEIGHTS
from mainlobe.design.schema.settings import (
    Analysis,
    ConditionsSection,
    Ground,
    LayoutSection,
    PortsSection,
    Steer,
    ToleranceSection,
    Top,
)
from mainlobe.design.schema.subarrays import SubarraysSection
from mainlobe.design.schema.tapers import WeightsSection
from mainlobe.model.errors import InputError, suggestion

KINDS: dict[str, tuple[Mapping[str, type[Section]], str | None]] = {
    "array": (ARRAYS, None),
    "element": (ELEMENTS, "isotropic"),
    "weights": (WEIGHTS, "uniform"),
}
PLAIN: dict[str, type[Section]] = {
    "steer": Steer,
    "layout": LayoutSection,
    "ground": Ground,
    "ports": PortsSection,
    "subarrays": SubarraysSection,
    "hardware": HardwareSection,
    "amplifiers": AmplifiersSection,
    "conditions": ConditionsSection,
    "analysis": Analysis,
    "tolerance": ToleranceSection,
    "codebook": CodebookSection,
}
_DEEPEST = 8


@dataclass(frozen=True)
class Sections:
    """A design whose keys and types have been checked."""

    top: Top
    array: ArraySection
    element: ElementSection
    weights: WeightsSection
    steer: Steer
    hardware: HardwareSection
    analysis: Analysis
    tolerance: ToleranceSection
    ground: Ground
    ports: PortsSection
    conditions: ConditionsSection
    layout: LayoutSection
    subarrays: SubarraysSection
    amplifiers: AmplifiersSection
    codebook: CodebookSection


def lowered(value: Any, place: str = "", depth: int = 0) -> Any:
    """A copy of plain values, with keys in lower case. The names of a user's columns are kept."""
    if depth > _DEEPEST:
        raise InputError(f"{place} is nested too deeply. Check its brackets.")
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [lowered(each, place, depth + 1) for each in value]
    if not isinstance(value, Mapping):
        return value
    result: Tables = {}
    for given, item in value.items():
        name = (
            str(given)
            if place.endswith("select")
            else re.sub("[- ]", "_", str(given).strip().lower())
        )
        path = f"{place}.{name}".lstrip(".")
        if name in result and isinstance(item, list) and name == "mask":
            result[name] += lowered(item, path, depth + 1)
        elif name in result:
            raise InputError(f"{path} is given twice, in different letter case. Keep one.")
        elif item is not None:
            result[name] = lowered(item, path, depth + 1)
    return result


def checked(data: Mapping[str, Any]) -> Sections:
    """The sections of lowered tables."""
    if isinstance(version := data.get("format"), int) and version != FORMAT:
        raise InputError(
            f"format = {version} is not known to this version, which reads {FORMAT}. "
            "Upgrade mainlobe."
        )
    known = [*Top.model_fields, *KINDS, *PLAIN]
    for name in data.keys() - set(known):
        owners = [
            s
            for s, (kinds, _) in KINDS.items()
            if any(name in k.model_fields for k in kinds.values())
        ]
        hint = f"It belongs under [{owners[0]}]." if owners else suggestion(name, known)
        raise InputError(f"{name} is not a key or a section. {hint}")
    if "array" not in data:
        raise InputError('There is no [array]. Add one, with kind = "linear" and n = 16, say.')
    if data.get("ground") == {}:
        raise InputError("ground.z is missing. Add it, as in z = 0, or remove [ground].")
    for section in [*KINDS, *PLAIN.keys() - {"steer", "conditions"}]:
        table = data.get(section)
        if (
            isinstance(table, dict)
            and "frequency" in table
            and (section, str(table.get("kind")).lower()) != ("element", "file")
        ):
            raise InputError(
                f"{section}.frequency is not a key. Move it to the top of the file, before [array]."
            )
    given = isinstance(data["array"], dict) and data["array"].get("kind") == Given.kind
    every = KINDS | {"array": ({Given.kind: Given}, None)} if given else KINDS
    sections = {name: of_kind(name, data.get(name, {}), *kinds) for name, kinds in every.items()}
    sections |= {name: kind.checked(name, data.get(name, {})) for name, kind in PLAIN.items()}
    return Sections(
        Top.checked("", {k: v for k, v in data.items() if k in Top.model_fields}), **sections
    )
