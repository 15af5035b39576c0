"""The error for bad input, and the notices that accompany a result."""

import difflib
import importlib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the way out."""


class MaskError(InputError):
    """A fault of the mask itself, which no change to the array would mend."""


class UnitError(InputError):
    """A file's numbers are good, but nothing says what unit they are in."""


class FrequencyError(InputError):
    """A file's numbers are good, but can be used only once a frequency is set."""


class MachineError(InputError):
    """The input was good, but the machine failed: a disk was full, or the workers were lost."""


class DesignWarning(UserWarning):
    """A result is valid, but is perhaps not what was meant."""


# `warnings.catch_warnings` is shared between threads, so it cannot serve concurrent analyses.
_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notice(message: str) -> None:
    """Add to the notices being collected, or else issue a `DesignWarning`."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, DesignWarning, stacklevel=3)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather the notices of a block in a list."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place before the message of any `InputError` in a block."""
    try:
        yield
    except InputError as error:
        if not place or str(error).startswith(f"{place}:"):
            raise
        error.args = (f"{place}: {error}",)
        raise error from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    names = list(choices)
    lowered = {name.lower(): name for name in names}
    longer = [name for name in lowered if word and name.startswith(f"{word.lower()}_")]
    close = longer or difflib.get_close_matches(word.lower(), lowered, n=1, cutoff=0.6)
    if close:
        return f'Did you mean "{lowered[close[0]]}"?'
    return f"Choose from: {', '.join(names[:40])}{', ...' if len(names) > 40 else ''}."


def optional_module(name: str, job: str) -> Any:
    """A package that only one job needs."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"{job} needs {name}. Install it with: pip install {name}") from None
