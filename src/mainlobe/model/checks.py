"""Guards on arguments, and the limits of size."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model.errors import InputError, suggestion
from mainlobe.model.numeric import AnyArray, FloatArray

MAX_ELEMENTS = 2**23
MAX_DIRECTIONS = 2**27
MAX_COORDINATE = 1e9
"""Wavelengths. Beyond this a double holds a phase to no better than a microradian."""
LOWEST_SIDELOBE_DB = 200.0
_SMALLEST = 1e-12  # of a positive quantity: its square and its inverse are then ordinary numbers


def count(name: str, value: Any, *, least: int = 1, most: int = MAX_ELEMENTS) -> int:
    """A whole number within limits."""
    whole = isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} = {value!r} must be a whole number, {least} or more.")
    if value > most:
        raise InputError(f"{name} = {int(value):,} is past the limit of {most:,}. Use fewer.")
    return int(value)


def element_count(total: float, *, most: int = MAX_ELEMENTS, job: str = "an array") -> None:
    """Refuse too many elements, before anything is allocated for them."""
    if total > most:
        raise InputError(
            f"{total:,.0f} elements are past the limit of {most:,} for {job}. Use a smaller array."
        )


def number(name: str, value: Any, *, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite real number within limits."""
    real = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    if not real or not math.isfinite(value):
        raise InputError(f"{name} = {value!r} must be a finite number.")
    if not least <= value <= most:
        rule = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} = {value:g} must be {rule}.")
    return float(value)


def positive(name: str, value: Any, *, most: float = math.inf) -> float:
    """A finite number above zero."""
    if number(name, value) <= 0:
        raise InputError(f"{name} = {value:g} must be greater than zero.")
    return number(name, value, least=_SMALLEST, most=most)


def pair(name: str, value: Any) -> tuple[Any, Any]:
    """Two values, from two or from one that serves for both."""
    items = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    if len(items) not in (1, 2):
        raise InputError(f"{name} has {len(items)} values. Give one, or two in a list.")
    return items[0], items[-1]


def interval(name: str, value: Any, least: float, most: float) -> tuple[float, float]:
    """An ascending range; one number is a range of no width."""
    low, high = (number(name, end, least=least, most=most) for end in pair(name, value))
    if low > high:
        raise InputError(f"{name} = [{low:g}, {high:g}] is reversed. Write [{high:g}, {low:g}].")
    return low, high


def spelling(value: object) -> str:
    """A word as it is compared: in lower case, with hyphens between its parts."""
    return str(value).strip().lower().replace("_", "-").replace(" ", "-")


def choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """One of a set of names, in any letter case."""
    names = list(choices)
    word = spelling(value)
    for known in names:
        if known.lower().replace("_", "-") == word:
            return known
    raise InputError(f'{name} = "{value}" is not known. {suggestion(word, names)}')


def attenuation(name: str, value: Any) -> float:
    """Decibels below the peak, from a level of either sign."""
    level = abs(number(name, value))
    if not 1e-3 <= level <= LOWEST_SIDELOBE_DB:
        raise InputError(
            f"{name} = {value:g} must lie below the peak, by no more than "
            f"{LOWEST_SIDELOBE_DB:g} dB. Try {name} = -30."
        )
    return level


def finite(name: str, values: ArrayLike, dtype: type = float) -> AnyArray:
    """An array of finite numbers. It may share memory with the argument."""
    try:
        result = np.asarray(values)
        wrong = result.dtype.kind in "USO" or (result.dtype.kind == "c" and dtype is float)
    except ValueError:
        wrong = True
    if wrong:
        kind = "real numbers" if dtype is float else "numbers"
        raise InputError(f"{name} must be {kind}, in rows of equal length.")
    result = result.astype(dtype, copy=False)
    if not np.isfinite(result).all():
        where = f"[{np.argwhere(~np.isfinite(result))[0][0]}]" if result.ndim else ""
        raise InputError(f"{name}{where} is NaN or infinite. Give a finite number.")
    return result


def indices(name: str, values: Iterable[int], size: int) -> list[int]:
    """Numbers of elements, counted from 0."""
    found = [count(name, value, least=0) for value in values]
    if found and max(found) >= size:
        raise InputError(
            f"{name} names element {max(found)}, but the elements are numbered 0 to {size - 1}."
        )
    return found


def axis_vector(name: str, value: str | ArrayLike) -> FloatArray:
    """A unit vector, from "x", "y", "z", "-x" and so on, or from three components."""
    if isinstance(value, str):
        word = choice(name, value.strip().lstrip("+"), ("x", "y", "z", "-x", "-y", "-z"))
        return np.asarray(np.eye(3)["xyz".index(word[-1])] * (-1 if word[0] == "-" else 1) + 0.0)
    vector = finite(name, value)
    if vector.shape != (3,) or not vector.any():
        raise InputError(f'{name} must be "x", "y", "z" or three numbers that are not all zero.')
    vector = vector / np.abs(vector).max()
    return np.asarray(vector / np.linalg.norm(vector))
