"""TOML as people type it, and as they would write it: short lists stay on one line."""

import datetime
import json
import re
import textwrap
import tomllib
from collections.abc import Mapping
from typing import Any, get_origin

from mainlobe.design.context import Tables
from mainlobe.design.schema.base import options
from mainlobe.model.errors import InputError

_WIDTH = 100
_INDENT = "    "
_MOST_MENDED = 100
_IN_HERTZ_ALREADY = 300  # times the number that has the unit: a bare number above this lacks none
_TYPOGRAPHY = str.maketrans("\xa0\u201c\u201d\u201e\u2018\u2019\u2212", ' """\'\'-')
_TAKES_TWO = (
    r"\s*(n|u|v|off|failed|subarray|groups|amplitude\w*|phase_step_deg|beamwidth_deg|"
    r"\w+_levels_db)\b"
)


def from_toml(text: str) -> Tables:
    """The tables of a design file. A slip that can mean only one thing is read as that."""
    lines = text.split("\n")
    for _ in range(_MOST_MENDED):
        try:
            return tomllib.loads("\n".join(lines))
        except (ValueError, RecursionError) as error:
            found, cause = re.search(r"line (\d+)", str(error)), str(error).partition(" (at")[0]
        at = int(found[1]) - 1 if found else len(lines) - 1
        if (mended := _mended(lines[at], lines[:at])) == lines[at]:
            break
        lines[at] = mended
    raise InputError(
        f"line {at + 1} is not TOML ({cause.lower()}): {text.split(chr(10))[at].strip()[:70]}\n"
        "Text and quantities go in quotes, lists in brackets, and decimals take a point."
    )


def _mended(line: str, before: list[str]) -> str:
    """A line without curly quotes, a capital True or decimal commas; or a title as a comment."""
    if not "".join(before).strip() and not re.search(r"[=:\[\]]", line):
        return f"# {line}"
    name, equals, value = line.translate(_TYPOGRAPHY).partition("=")
    value = re.sub(r"(?i)^\s*(true|false)\b", lambda word: word[0].lower(), value)
    header = next((each for each in reversed(before) if re.match(r"\s*\[+\s*[a-zA-Z]", each)), "")
    ranged = "[[" in header and re.match(r"(?i)\s*(theta|phi)_deg", name)
    ranged = ranged or ("subarrays" in header.lower() and re.match(r"(?i)\s*size", name))
    if re.fullmatch(r"\s*\[[-+\d\s,\[\]]*;[-+\d\s,;\[\]]*(#.*)?", value):
        value = value.replace(",", ".").replace(";", ",")
    elif not ranged and not re.match(_TAKES_TWO, name, re.I):
        value = re.sub(r"^(\s*[-+]?(?:0|\d+(?!,\d{3}\b))),(\d+\s*(?:#.*)?)$", r"\1.\2", value)
    return name + equals + value


def value_of(text: str) -> Any:
    """A value typed on a command line or in a form: TOML, a list like 6,2 or 6x2, or plain text."""
    text = text.strip()
    if re.fullmatch(r"\d+(\s*[x×]\s*\d+)+", text):
        return [int(each) for each in re.findall(r"\d+", text)]
    for attempt in (text, f"[{text}]", re.sub(r"(?<![\w.])\.(?=\d)", "0.", text)):
        try:
            value = tomllib.loads(f"v = {attempt}")["v"]
        except (ValueError, RecursionError):
            continue
        return text if isinstance(value, datetime.date | datetime.time) else value
    return text


def typed(annotation: Any, text: str) -> Any:
    """The value of a flag's or a field's text. One value serves for a list of one."""
    kinds = options(annotation)
    if kinds == (str,):
        return text
    if all(get_origin(each) is dict for each in kinds) and not text.lstrip().startswith("{"):
        table = value_of(f"{{{text}}}")
        return table if isinstance(table, dict) else text
    value = value_of(text)
    if isinstance(value, str) and "=" in text and any(get_origin(each) is dict for each in kinds):
        table = value_of(f"{{{text}}}")
        return table if isinstance(table, dict) else text
    if all(get_origin(each) is list for each in kinds) and not isinstance(value, list):
        return _items_of(text) if isinstance(value, str) else [value]
    return value


def _items_of(text: str) -> list[Any]:
    """In "9.5, 10, 10.5 GHz" the last unit serves them all. In "9,5 GHz" it may be one number."""
    items = [value_of(each) for each in text.split(",")]
    last = re.fullmatch(r"(?i)(\d*\.?\d+)\s*([kmgt]?hz)", str(items[-1]))
    if last is None or re.fullmatch(r"\s*\d+,\d+\s*[a-zA-Z]+\s*", text):
        return items
    most = _IN_HERTZ_ALREADY * float(last[1])
    return [
        f"{each} {last[2]}" if isinstance(each, int | float) and each < most else each
        for each in items
    ]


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
            rows = [f"{inline(each)}," for each in value]
            if all(isinstance(each, int | float) for each in value):
                rows = textwrap.wrap(" ".join(rows), _WIDTH - len(_INDENT), break_on_hyphens=False)
            text = "[\n" + "".join(f"{_INDENT}{row}\n" for row in rows) + "]"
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
