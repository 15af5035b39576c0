"""A design as TOML that a person would write: short lists and small tables stay on one line."""

import json
import re
from collections.abc import Mapping
from typing import Any

_WIDTH = 100


def inline(value: Any) -> str:
    """One value as TOML."""
    if isinstance(value, Mapping):
        return (
            "{" + ", ".join(f"{_name(name)} = {inline(item)}" for name, item in value.items()) + "}"
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    # JSON's strings, numbers and booleans are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else inline(name)


def _lines(table: Mapping[str, Any]) -> list[str]:
    lines = []
    for name, value in sorted(table.items(), key=lambda item: item[0] != "kind"):
        text = inline(value)
        if len(text) > _WIDTH and isinstance(value, list):
            text = "[\n" + "".join(f"    {inline(each)},\n" for each in value) + "]"
        lines.append(f"{_name(name)} = {text}")
    return lines


def toml_text(tables: Mapping[str, Any]) -> str:
    """The whole file."""
    mask = tables.get("mask") or []
    lines = _lines({k: v for k, v in tables.items() if not isinstance(v, dict) and k != "mask"})
    for name, table in tables.items():
        if isinstance(table, dict) and table and name != "mask":
            lines += ["", f"[{name}]", *_lines(table)]
    for region in mask if isinstance(mask, list) else [mask]:
        lines += ["", "[[mask]]", *_lines(region)]
    return "\n".join([*lines, ""])
