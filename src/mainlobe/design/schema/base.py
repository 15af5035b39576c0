"""What all sections of a design share: declaring a key, checking a table, and naming its faults."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import UnionType
from typing import Any, ClassVar, Literal, Self, TypeAlias, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mainlobe.design.context import Tables
from mainlobe.model import checks
from mainlobe.model.errors import InputError, suggestion
from mainlobe.model.units import without_unit

Length: TypeAlias = float | str
Span: TypeAlias = float | list[float]
_NOUNS = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}


def key(
    default: Any, doc: str, *, slider: tuple[float, float, float] | None = None, example: Any = None
) -> Any:
    """A key of the design. A default of ... makes it required; `example` then starts a form."""
    extra: Tables = {"slider": slider, "example": example}
    return Field(default, description=doc, json_schema_extra=extra)


class Section(BaseModel):
    """One table of a design."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)
    kind: ClassVar[str] = ""

    @classmethod
    def checked(cls, place: str, table: Any) -> Self:
        """The section for a table, whose keys are already in lower case."""
        if not isinstance(table, Mapping):
            raise InputError(f"{place} = {shown(table)} must be a table of keys, like [{place}].")
        prefix, given = (
            f"{place}." if place else "",
            {k: v for k, v in table.items() if k != "kind" or not cls.kind},
        )
        for name, value in given.items():
            if name not in cls.model_fields:
                of = f' of kind = "{cls.kind}"' if cls.kind else ""
                hint = suggestion(name, cls.model_fields) if cls.model_fields else "Remove it."
                raise InputError(f"{prefix}{name} is not a key{of}. {hint}")
            given[name] = _prepared(f"{prefix}{name}", cls.model_fields[name].annotation, value)
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0])
        field = cls.model_fields[name]
        if name not in given:
            raise InputError(
                f"{prefix}{name} is missing. "
                f"Add it: {str(field.description)[0].lower()}{str(field.description)[1:]}"
            )
        raise InputError(
            f"{prefix}{name} = {shown(table[name])} must be {described(field.annotation)}."
        )

    def given(self, *left_out: str) -> Tables:
        """The keys that have a value, as keyword arguments."""
        return {name: value for name, value in self if value is not None and name not in left_out}


def options(annotation: Any) -> tuple[Any, ...]:
    """The types that a key may have."""
    both = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    return tuple(each for each in both if each is not type(None))


def choices(annotation: Any) -> list[str]:
    """The names that a key may have."""
    return [
        name
        for each in options(annotation)
        if get_origin(each) is Literal
        for name in get_args(each)
    ]


def _prepared(place: str, annotation: Any, value: Any) -> Any:
    kinds, value = options(annotation), without_unit(place, value)
    if isinstance(value, bool) and bool not in kinds:
        raise InputError(f"{place} = {shown(value)} must be {described(annotation)}.")
    if isinstance(value, str) and choices(annotation) and (value[:1].isalpha() or len(kinds) == 1):
        return checks.choice(place, value, choices(annotation))
    for each in kinds:
        inner = get_args(each)[0] if get_origin(each) is list else None
        if isinstance(inner, type) and issubclass(inner, Section):
            tables = value if isinstance(value, list) else [value]
            return [inner.checked(f"{place}[{k}]", table) for k, table in enumerate(tables, 1)]
    return value


def described(annotation: Any) -> str:
    """A type in words."""
    words = []
    for each in options(annotation):
        if get_origin(each) is Literal:
            words += [f'"{name}"' for name in get_args(each)]
        elif get_origin(each) is list:
            inner = options(get_args(each)[0])[0]
            nouns = {
                int: "whole numbers",
                float: "finite numbers",
                str: "names",
                list: "rows of finite numbers",
            }
            words.append(f"a list of {nouns.get(get_origin(inner) or inner, 'tables')}")
        elif each is str and float in options(annotation):
            words.append("a number with its unit in quotes")
        else:
            words.append(_NOUNS.get(each, "a table").replace("a number", "a finite number"))
    return ", or ".join(dict.fromkeys(words))


def shown(value: Any) -> str:
    """A value as it is written in a design file, cut short if it is long."""
    text = (
        f'"{value}"'
        if isinstance(value, str)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )
    return text if len(text) < 60 else f"{text[:50]} ..."


def of_kind(place: str, table: Any, kinds: Mapping[str, type[Any]], default: str | None) -> Any:
    """The section that a table's `kind` names."""
    if isinstance(table, str):
        table = {"kind": table}
    if not isinstance(table, Mapping):
        raise InputError(f"{place} = {shown(table)} must be a table of keys, like [{place}].")
    if "kind" not in table:
        if near := next(
            (name for name in table if 'mean "kind"' in suggestion(name, ["kind"])), None
        ):
            raise InputError(f'{place}.{near} is not a key. Did you mean "kind"?')
        if default is None or set(table) - set(kinds[default].model_fields):
            raise InputError(f"{place}.kind is missing. {suggestion('', kinds)}")
    return kinds[checks.choice(f"{place}.kind", table.get("kind", default), kinds)].checked(
        place, table
    )


@contextmanager
def inside(place: str, section: Section) -> Iterator[None]:
    """Name the section in the errors of the functions that its keys are passed to."""
    try:
        yield
    except InputError as error:
        first = re.match(r"\w+(?=[ .\[:])", str(error))
        own_key = first and first[0] in type(section).model_fields
        at_the_top = ("mask",) if own_key else ("mask", "frequency")
        if str(error).startswith((f"{place}.", f"{place}:", *at_the_top)):
            raise
        joint = "." if own_key else ": "
        raise InputError(f"{place}{joint}{error}") from None
