"""A design's tables, from text to checked sections."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mainlobe.analysis.figures import FORMAT
from mainlobe.design.schema.arrays import ARRAYS, ArraySection
from mainlobe.design.schema.base import Section, of_kind
from mainlobe.design.schema.elements import ELEMENTS, ElementSection
from mainlobe.design.schema.methods import WEIGHTS
from mainlobe.design.schema.settings import Analysis, HardwareSection, Steer, ToleranceSection, Top
from mainlobe.design.schema.tapers import WeightsSection
from mainlobe.model.errors import InputError, suggestion

KINDS: dict[str, tuple[Mapping[str, type[Section]], str | None]] = {
    "array": (ARRAYS, None), "element": (ELEMENTS, "isotropic"), "weights": (WEIGHTS, "uniform"),
}  # fmt: skip
PLAIN: dict[str, type[Section]] = {
    "steer": Steer,
    "hardware": HardwareSection,
    "analysis": Analysis,
    "tolerance": ToleranceSection,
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
    result: dict[str, Any] = {}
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
    for section in [*KINDS, "hardware", "analysis", "tolerance"]:
        table = data.get(section)
        if (
            isinstance(table, dict)
            and "frequency" in table
            and (section, str(table.get("kind")).lower()) != ("element", "file")
        ):
            raise InputError(
                f"{section}.frequency is not a key. Move it to the top of the file, before [array]."
            )
    sections = {name: of_kind(name, data.get(name, {}), *kinds) for name, kinds in KINDS.items()}
    sections |= {name: kind.checked(name, data.get(name, {})) for name, kind in PLAIN.items()}
    return Sections(
        Top.checked("", {k: v for k, v in data.items() if k in Top.model_fields}), **sections
    )


def with_values(data: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Tables with dotted keys set, or removed by None. A new kind drops the old one's keys."""
    result: dict[str, Any] = lowered(data)
    for path, value in sorted(
        values.items(), key=lambda item: not item[0].lower().endswith(".kind")
    ):
        *parents, name = re.sub(r"\[(\d+)\]", r".\1", path.strip()).split(".")
        table: Any = result
        for part in parents:
            slot = _slot(table, part, path)
            if isinstance(table, dict) and not isinstance(table.get(slot), dict | list):
                table[slot] = {"kind": table[slot]} if isinstance(table.get(slot), str) else {}
            table = table[slot]
        slot = _slot(table, name, path)
        if value is None and isinstance(table, dict):
            table.pop(slot, None)
            continue
        table[slot] = lowered(value, str(slot))
        if slot == "kind" and len(parents) == 1 and parents[0].lower() in KINDS:
            kind = KINDS[parents[0].lower()][0].get(str(value).lower().replace("_", "-"))
            for stale in table.keys() - {"kind", *(kind.model_fields if kind else table)}:
                del table[stale]
    return result


def _slot(table: Any, part: str, path: str) -> Any:
    if isinstance(table, dict) and not part.isdecimal():
        return next(
            (name for name in table if name.lower() == part.lower()), part.lower().replace("-", "_")
        )
    if not isinstance(table, list) or not part.isdecimal() or not 1 <= int(part) <= len(table):
        raise InputError(
            f"{path} names nothing in the design. "
            "Number the entries of a list from 1, as in mask.1.max_db."
        )
    return int(part) - 1


def check_key(data: Mapping[str, Any], path: str) -> None:
    """Refuse a dotted key that the design's kinds do not have."""
    sections, (first, _, rest) = (
        checked(data),
        re.sub(r"\[(\d+)\]", r".\1", path.lower().replace("-", "_")).partition("."),
    )
    keys = [name for name in Top.model_fields if name != "format"]
    for name in [*KINDS, *PLAIN]:
        keys += [
            f"{name}.{each}"
            for each in ["kind"] * (name in KINDS)
            + list(type(getattr(sections, name)).model_fields)
        ]
    if (
        first == "mask"
        and rest.rpartition(".")[2]
        not in ("max_db", "min_db", "outside_deg", "theta_deg", "phi_deg", "u", "v")
        and not rest[-1:].isdigit()
    ):
        raise InputError(f"{path} is not a key of the mask. Write it like mask.1.max_db.")
    if (first if first == "mask" else f"{first}.{rest.partition('.')[0]}".rstrip(".")) not in keys:
        same = [each for each in keys if each.endswith(f".{first}")]
        raise InputError(
            f"{path} is not a key of this design. {suggestion(same[0] if same else path, keys)}"
        )
    with_values(data, {path: 0})
