"""A design from flags. There is a flag for each key of the schema."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import typer
from pydantic.fields import FieldInfo

from mainlobe.cli.outputs import declare
from mainlobe.design import dotted_keys, validation
from mainlobe.design.context import Tables
from mainlobe.design.schema.base import Section, choices
from mainlobe.design.schema.methods import METHODS, WEIGHTS
from mainlobe.design.schema.settings import Top
from mainlobe.design.toml_text import typed, value_of
from mainlobe.model.errors import InputError

_F = TypeVar("_F", bound=Callable[..., Any])
_PREFIXED = ("path", "paths", "map", "columns", "select", "sheet", "index", "z")
# These leave their names to the element's keys, and to the layout's.
_YIELDING = ("array.length", "steer.polarization", "conditions.scan_deg")
_ORDER = (
    "array",
    "steer",
    "weights",
    "element",
    "ground",
    "ports",
    "hardware",
    "conditions",
    "analysis",
    "layout",
    "subarrays",
    "amplifiers",
)


@dataclass(frozen=True)
class Flag:
    """A flag, and the dotted key that it sets."""

    key: str
    help: str
    annotation: Any = str
    default: Any = None


def _help(field: FieldInfo) -> str:
    names = [name for name in choices(field.annotation) if name != "auto"]
    return str(field.description) + f" Names: {', '.join(names)}." * bool(names)


@cache
def flags() -> dict[str, Flag]:
    """Each flag by name. A key that two sections have is prefixed in the later one."""
    methods = [each.kind for each in METHODS]
    found = {
        "array": Flag(
            "array.kind",
            f"One of {', '.join(validation.KINDS['array'][0])}. "
            "Left out, a line, or a grid for two n.",
        ),
        "element": Flag("element.kind", f"One of {', '.join(validation.KINDS['element'][0])}."),
        "taper": Flag(
            "weights.kind", f"One of {', '.join(name for name in WEIGHTS if name not in methods)}."
        ),
        "method": Flag("weights.kind", f"One of {', '.join(methods)}."),
    }
    found |= {
        name: Flag(name, str(field.description), field.annotation)
        for name, field in Top.model_fields.items()
        if name not in ("format", "mask")
    }
    for section in _ORDER:
        kinds: Iterable[type[Section]] = (
            validation.KINDS[section][0].values()
            if section in validation.KINDS
            else [validation.PLAIN[section]]
        )
        for kind in kinds:
            for name, field in kind.model_fields.items():
                taken = (
                    name in _PREFIXED
                    or section == "subarrays"
                    or f"{section}.{name}" in _YIELDING
                    or (name in found and found[name].key != f"{section}.{name}")
                )
                found.setdefault(
                    f"{section}_{name}" if taken else name,
                    Flag(f"{section}.{name}", _help(field), field.annotation, field.default),
                )
    return found


def with_design_flags(*, tapers: bool = True, methods: bool = True) -> Callable[[_F], _F]:
    """Give a command that takes ``**design`` an option for each flag."""
    wanted = {
        f"weights.{name}"
        for kind in WEIGHTS.values()
        if (methods if kind in METHODS else tapers)
        for name in kind.model_fields
    }

    def decorate(command: _F) -> _F:
        own = [
            p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD
        ]
        added = []
        for name, flag in flags().items():
            if name in {p.name for p in own}:
                continue
            section = flag.key.partition(".")[0] if "." in flag.key else "design"
            hidden = (
                section == "weights"
                and flag.key not in wanted
                and name != ("method" if methods else "taper")
            )
            switch = flag.annotation is bool and flag.default is False
            option = typer.Option(
                False if switch else None,
                f"--{name.replace('_', '-')}",
                help=flag.help,
                hidden=hidden,
                rich_help_panel=section.capitalize(),
                show_default=False,
                metavar=None if switch else "VALUE",
            )
            added.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=option,
                    annotation=bool if switch else str | None,
                )
            )
        declare(command, [*own, *added])
        return command

    return decorate


def settings(pairs: Sequence[str] | None, flag: str = "--set") -> dict[str, str]:
    """The keys and texts of KEY=VALUE arguments."""
    found = {}
    for pair in pairs or ():
        name, equals, text = pair.partition("=")
        if not equals or not name.strip():
            raise InputError(
                f'{flag} "{pair}" is not KEY=VALUE. '
                f"Write it like {flag} steer.theta_deg={'30' if flag == '--set' else '0:60:5'}."
            )
        if name.strip() in found:
            raise InputError(f"{flag} gives {name.strip()} twice. Keep one.")
        found[name.strip()] = text
    return found


def values_from(
    given: Mapping[str, Any], masks: Sequence[str] | None, pairs: Sequence[str] | None
) -> Tables:
    """Dotted keys from the design flags, --mask and --set."""
    if given.get("taper") and given.get("method"):
        raise InputError("--taper and --method both choose the weights. Give one.")
    values = {
        flags()[name].key: typed(flags()[name].annotation, value)
        if isinstance(value, str)
        else value
        for name, value in given.items()
        if value not in (None, False)
    }
    for section in validation.KINDS:
        if f"{section}.path" in values:
            values.setdefault(f"{section}.kind", "file")
    if masks:
        values["mask"] = [
            value_of(text if text.lstrip().startswith("{") else f"{{{text}}}") for text in masks
        ]
        if bad := next(
            (
                text
                for text, value in zip(masks, values["mask"], strict=True)
                if not isinstance(value, dict)
            ),
            None,
        ):
            raise InputError(
                f'--mask "{bad}" is not a region. '
                'Write it like --mask "theta_deg=[20,90], max_db=-30".'
            )
    return values | {name: value_of(text) for name, text in settings(pairs).items()}


def tables_from(values: Mapping[str, Any]) -> Tables:
    """The tables of a design that is given by flags alone."""
    if not any(key.startswith("array.") for key in values):
        raise InputError(
            "There is no array. Give one, like --n 16, or --array rectangular --n 8x8."
        )
    kind = (
        "rectangular"
        if isinstance(values.get("array.n"), list)
        else "points"
        if "array.positions" in values
        else "sparse"
        if values.keys() & {"array.length", "array.size", "array.min_spacing"}
        else "linear"
    )
    return dotted_keys.with_values({}, {"array.kind": kind} | dict(values))


def typed_flags(given: Mapping[str, Any]) -> dict[str, str]:
    """The name of each design flag that was typed, by its dotted key."""
    return {flags()[name].key: name for name, value in given.items() if value not in (None, False)}


@contextmanager
def naming(typed: Mapping[str, str]) -> Iterator[None]:
    """Make an error name the flag that was typed for a key, or that would add a missing one."""
    try:
        yield
    except InputError as error:
        message = str(error)
        missing = {
            f.key: name for name, f in flags().items() if message.startswith(f"{f.key} is missing")
        }
        for key, name in (missing | dict(typed)).items() if typed else ():
            flag = f"--{name.replace('_', '-')}"
            message = re.sub(
                rf"^((?:\S+: )?){re.escape(key)}(?: =(?= ))?(?![\w.])", rf"\g<1>{flag}", message
            )
        error.args = (message,)
        raise
