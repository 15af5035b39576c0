"""Results as the plain values that JSON holds."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeAlias

import numpy as np

from mainlobe.model.array import Array
from mainlobe.model.mask import Region

JsonObject: TypeAlias = dict[str, Any]
"""What is printed or saved as JSON. Its keys are public, and vary with the method."""


def plain(value: Any) -> Any:
    """Dictionaries, lists and numbers. Private fields and arrays of elements are left out."""
    if isinstance(value, Region):
        return {key: plain(item) for key, item in vars(value).items() if item is not None}
    if is_dataclass(value):
        items = ((each.name, getattr(value, each.name)) for each in fields(value))
        return {
            name: plain(item)
            for name, item in items
            if not name.startswith("_") and not isinstance(item, Array)
        }
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


class Shown:
    """A result that a notebook shows as a table. The package says how, through `shown_as`."""

    def _repr_html_(self) -> str:
        return _as_html(self)


_as_html: Callable[[object], str]


def shown_as(html_of: Callable[[object], str]) -> None:
    """Name the function that draws results, which lies in a layer above them."""
    global _as_html
    _as_html = html_of


def brief(kind: str, *parts: str | None) -> str:
    """A repr of one line, from the parts that exist."""
    return f"<{kind}: {', '.join(filter(None, parts))}>"
