"""What the public functions do with their arguments before and after a call.

An angle or a level may come with its unit. Types are looked at only once a call has failed, so that
whatever happens to work is never refused, and a good call pays nothing.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from numbers import Number
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np

from mainlobe.model.errors import InputError
from mainlobe.model.units import without_unit

_P = ParamSpec("_P")
_R = TypeVar("_R")
_C = TypeVar("_C", bound=type)
_WORDS: dict[object, str] = {
    int: "a whole number",
    float: "a number",
    str: "text",
    bool: "True or False",
    NoneType: "None",
    Mapping: "a dictionary",
    Callable: "a function",
    os.PathLike: "a path",
}
_MADE_BY = {  # how to get what is wanted
    "Array": "ml.linear(16)",
    "Figures": "ml.analyze(array)",
    "Design": 'ml.read_design("a.toml")',
    "Synthesis": "ml.fourier(array, sector_deg=40)",
    "Sweep": "ml.sweep(design, vary)",
    "Tolerance": "ml.tolerance(design, phase_deg=5)",
    "Axes": "matplotlib.pyplot.gca()",
}
_INSIDE = {  # where it is, in what was given
    ("Array", "Design"): "design.build()",
    ("Array", "Figures"): "figures.array",
    ("Array", "Result"): "result.figures.array",
    ("Array", "Synthesis"): "result.array",
    ("Figures", "Design"): "design.run().figures",
    ("Figures", "Result"): "result.figures",
    ("Figures", "Synthesis"): "result.figures",
    ("Design", "Result"): "result.design",
}


def public(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Let a function take "30°" and "-30 dB", and make a wrong type an `InputError`."""
    code = inspect.unwrap(function).__code__
    names = code.co_varnames[: code.co_argcount]

    @wraps(function)
    def guarded(*args: Any, **kwargs: Any) -> _R:
        given = [*map(without_unit, names, args), *args[len(names) :]]
        try:
            return function(*given, **{k: without_unit(k, v) for k, v in kwargs.items()})
        except InputError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError):
            every = dict(zip(names, given, strict=False)) | kwargs
            if (message := _wrong_type(function, every)) is None:
                raise
        raise InputError(message)

    return guarded


def public_class(kind: _C) -> _C:
    """`public`, for a class's constructor and for its own methods."""
    for name, member in list(vars(kind).items()):
        if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
            setattr(kind, name, public(member))
    return kind


def _wrong_type(function: Callable[..., Any], given: Mapping[str, Any]) -> str | None:
    for name, parameter in inspect.signature(function).parameters.items():
        if name in given and not _fits(
            value := without_unit(name, given[name]), parameter.annotation
        ):
            kinds, found = _options(parameter.annotation), type(value).__name__
            kinds = (Sequence[float],) if _is_array_like(parameter.annotation) else kinds
            wanted = " or ".join(dict.fromkeys(_in_words(k) for k in kinds if k is not NoneType))
            first = getattr(kinds[0], "__name__", "")
            way = _INSIDE.get((first, found)) or (
                first in _MADE_BY and f"one, such as {_MADE_BY[first]}"
            )
            shown = repr(value) if len(repr(value)) < 30 else f"this {found}"
            return f"{name} must be {wanted}, not {shown}." + (f" Pass {way}." if way else "")
    return None


def _options(annotation: Any) -> tuple[Any, ...]:
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _is_array_like(annotation: Any) -> bool:
    """NumPy's `ArrayLike` is a long union, or in its later versions an alias."""
    return any(mark in repr(annotation) for mark in ("_SupportsArray", "ArrayLike"))


def _fits(value: Any, annotation: Any) -> bool:
    if _is_array_like(annotation):
        return np.asarray(value, object).ndim > 0 or isinstance(value, Number)
    return any(_is_a(value, each) for each in _options(annotation))


def _is_a(value: Any, annotation: Any) -> bool:
    kind = get_origin(annotation) or annotation
    if kind in (int, float):
        return isinstance(value, Number)
    if kind in (Sequence, Iterable, tuple, list):
        listed = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return listed and all(_fits(each, get_args(annotation)[0]) for each in value)
    if kind is Mapping and isinstance(value, Mapping):
        keys, items = get_args(annotation)
        return all(_fits(k, keys) and _fits(v, items) for k, v in value.items())
    unknown = kind in (Any, inspect.Parameter.empty) or not isinstance(kind, type)
    return unknown or isinstance(value, kind)


def _in_words(annotation: Any) -> str:
    kind = get_origin(annotation) or annotation
    if kind in (Sequence, Iterable, tuple, list):
        inner = _options(get_args(annotation)[0])[0]
        return "a list" if inner is Any else f"a list in which each is {_in_words(inner)}"
    if kind is Mapping:
        return f"a dictionary of names, each with {_in_words(_options(get_args(annotation)[1])[0])}"
    name = getattr(kind, "__name__", "")
    if kind in _WORDS or kind is Any:
        return _WORDS.get(kind, "its value")
    if name == "Figures":
        return "the Figures of an analysis"
    return f"an {name}" if name[0] in "AEIOU" else f"a {name}"
