"""The reference page of the design file, from the schema."""

from collections.abc import Mapping

from mainlobe.design.schema.base import Section, choices
from mainlobe.design.schema.regions import MaskSection, NullSection, RegionSection, TargetSection
from mainlobe.design.schema.settings import Top
from mainlobe.design.toml_text import inline
from mainlobe.design.validation import KINDS, PLAIN

_START = """\
# The design file

<!-- Written by `make docs` from the schema. -->

A design is a TOML file, and only `[array]` is required. Keys and names may be in any letter case.
A bare length is in wavelengths. The [tutorial](tutorial.md) has a whole file, and
`mainlobe example` has more. The keys are also flags of `analyze` and `synthesize`, and
`--set section.key=value` sets any.
"""


def _table(kind: type[Section], known: set[tuple[str, str | None]]) -> list[str]:
    """A section's keys. Those already described in the same words are only named."""
    rows, repeated = [], []
    for name, field in kind.model_fields.items():
        default = "" if field.default in (None, []) else f"`{inline(field.default)}`"
        default = "required" if field.is_required() else default
        if (name, f"{field.description}{default}") in known:
            repeated.append(f"`{name}`")
            continue
        known.add((name, f"{field.description}{default}"))
        names = ", ".join(f'`"{each}"`' for each in choices(field.annotation) if each != "auto")
        rows.append(
            f"| `{name}` | {default} | {field.description}{f' Names: {names}.' * bool(names)} |"
        )
    lines = [f"As above: {', '.join(repeated)}.", ""] if repeated else []
    return lines + (["| Key | Default | Meaning |", "|---|---|---|", *rows, ""] if rows else [])


def _kinds(section: str, kinds: Mapping[str, type[Section]], default: str | None) -> list[str]:
    lines = [f"## [{section}]", "", *([f'Left out, `kind = "{default}"`.', ""] if default else [])]
    known: set[tuple[str, str | None]] = set()
    for name, kind in kinds.items():
        lines += [f'### kind = "{name}"', "", str(kind.__doc__), "", *_table(kind, known)]
    return lines


def text() -> str:
    lines = [_START, "## At the top", "", *_table(Top, set())]
    for section, (kinds, default) in KINDS.items():
        lines += _kinds(section, kinds, default)
    for section, kind in PLAIN.items():
        lines += [f"## [{section}]", "", str(kind.__doc__), "", *_table(kind, set())]
    known: set[tuple[str, str | None]] = set()
    lines += [
        "## Regions",
        "",
        "See also [Conventions](conventions.md#regions).",
        "",
        *_table(RegionSection, known),
    ]
    for title, kind in (
        ("[[mask]]", MaskSection),
        ("An entry of regions", TargetSection),
        ("An entry of nulls", NullSection),
    ):
        lines += [f"### {title}", "", str(kind.__doc__), "", *_table(kind, known)]
    return "\n".join(lines)
