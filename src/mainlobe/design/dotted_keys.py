"""Keys written like "steer.theta_deg", as --set, --vary and the form name them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mainlobe.design.context import Tables
from mainlobe.design.schema.regions import MaskSection
from mainlobe.design.schema.settings import Top
from mainlobe.design.validation import KINDS, PLAIN, checked, lowered
from mainlobe.model import checks
from mainlobe.model.directions import Direction, from_azimuth
from mainlobe.model.errors import InputError, collecting, notice, suggestion
from mainlobe.model.units import without_unit

ANGLE_PAIRS = (("theta_deg", "phi_deg"), ("azimuth_deg", "elevation_deg"))
_OWN_MEANINGS = (
    ("optimal", "sidelobe_db", "the level at which to find the narrowest beam"),
    ("monopole", "length", "the height of the wire above the ground"),
)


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
            if not table and len(parents) == 1 and parents[0].lower() in PLAIN:
                result.pop(parents[0].lower(), None)
            continue
        if parents[:1] == ["steer"] and isinstance(table, dict):
            name_steering_as(table, slot, {each.lower() for each in values})
        table[slot] = lowered(value, str(slot))
        if slot == "kind" and len(parents) == 1 and parents[0].lower() in KINDS:
            kind = KINDS[parents[0].lower()][0].get(checks.spelling(value))
            for stale in table.keys() - {"kind", *(kind.model_fields if kind else table)}:
                del table[stale]
    named = {path.strip().lower() for path in values}
    for section in KINDS:
        old, new = (_kind(each.get(section)) for each in (data, result))
        if old and new and old != new:
            _after_change_of_kind(result, section, old, named)
    return result


def name_steering_as(steer: Tables, name: str, named: set[str]) -> None:
    """Before one angle is set, restate a direction that is given by the other pair of angles."""
    mine, others = ANGLE_PAIRS if name in ANGLE_PAIRS[0] else ANGLE_PAIRS[::-1]
    if name not in mine or not steer.keys() & others or any(f"steer.{k}" in named for k in others):
        return
    first, second = (without_unit(key, steer.pop(key, 0.0)) for key in others)
    with suppress(InputError):  # a faulty angle is replaced all the same
        aim = Direction(first, second) if name in ANGLE_PAIRS[1] else from_azimuth(first, second)
        steer |= {key: round(getattr(aim, key), 6) for key in mine}


def _kind(table: Any) -> str:
    return checks.spelling(table.get("kind", "") if isinstance(table, dict) else table or "")


def _after_change_of_kind(tables: Tables, section: str, old: str, named: set[str]) -> None:
    """Say where a key that was kept now means something else, and mend an untrue title."""
    table, new = tables[section], _kind(tables[section])
    if section == "weights" and "title" not in named and isinstance(tables.get("title"), str):
        tables["title"] = re.sub(
            rf"(?i)\b(?:dolph-)?{re.escape(old)}\b( taper| weights)?",
            lambda found: f"{new} weights" if found[1] else new.capitalize(),
            tables["title"],
        )
    for owner, name, meaning in _OWN_MEANINGS:
        kept = (
            isinstance(table, dict) and name in table and not named & {section, f"{section}.{name}"}
        )
        if not kept or owner not in (old, new) or table.get("objective") == "min-beamwidth":
            continue
        if new == "optimal" and (tables.get("mask") or table.keys() & {"objective", "outside_deg"}):
            del table[name]
            notice(f'{section}.{name} was dropped, because for kind = "optimal" it is {meaning}.')
        else:
            notice(f'{section}.{name} was kept. Check it: only for "{owner}" is it {meaning}.')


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


def keys_of(data: Mapping[str, Any]) -> list[str]:
    """The dotted keys that the design's kinds have."""
    sections, keys = checked(data), [name for name in Top.model_fields if name != "format"]
    for name in [*KINDS, *PLAIN]:
        own = ["kind"] * (name in KINDS) + list(type(getattr(sections, name)).model_fields)
        keys += [f"{name}.{each}" for each in own]
    return keys


def check_key(data: Mapping[str, Any], path: str) -> None:
    """Refuse a dotted key that the design's kinds do not have."""
    keys = keys_of(data)
    first, _, rest = re.sub(r"\[(\d+)\]", r".\1", path.lower().replace("-", "_")).partition(".")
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
    with collecting():
        with_values(data, {path: 0})
