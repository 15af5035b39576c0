"""Keys written like "steer.theta_deg", as --set, --vary and the form name them."""

import re
from collections.abc import Mapping
from typing import Any

from mainlobe.design.context import Tables
from mainlobe.design.schema.regions import MaskSection
from mainlobe.design.schema.settings import Top
from mainlobe.design.validation import KINDS, PLAIN, checked, lowered
from mainlobe.model.errors import InputError, suggestion


def with_values(data: Mapping[str, Any], values: Mapping[str, Any]) -> Tables:
    """Tables with dotted keys set, or removed by None. A new kind drops the old one's keys."""
    result: Tables = lowered(data)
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
            if table is result.get("ground") and not table:
                del result["ground"]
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
        and rest.rpartition(".")[2] not in MaskSection.model_fields
        and not rest[-1:].isdigit()
    ):
        raise InputError(f"{path} is not a key of the mask. Write it like mask.1.max_db.")
    if (first if first == "mask" else f"{first}.{rest.partition('.')[0]}".rstrip(".")) not in keys:
        same = [each for each in keys if each.endswith(f".{first}")]
        raise InputError(
            f"{path} is not a key of this design. {suggestion(same[0] if same else path, keys)}"
        )
    with_values(data, {path: 0})
