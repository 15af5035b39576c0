"""Matching a file's names to those of the elements."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from mainlobe.formats.files import as_text
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import IntArray


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", as_text(label)).casefold()


def one_each(order: IntArray) -> bool:
    """Whether every element has an entry of its own, where -1 stands for none."""
    return bool(order.min() >= 0 and np.bincount(order).max() == 1)


def order_by_name(given: Sequence[str], own: Sequence[str], title: str) -> IntArray | None:
    """For each of `own`, its place in `given`; or None if they have no name in common.

    Letter case does not count, nor does the mode that HFSS adds to a port's name.
    """
    if list(given) == list(own):
        return np.arange(len(own))
    for form in (as_text, _folded, lambda name: _folded(name).removesuffix(":1")):
        places = {form(name): k for k, name in enumerate(given)}
        order = np.array([places.get(form(name), -1) for name in own])
        if one_each(order):
            return order
    if (order < 0).all():
        return None
    raise partial_match(title, order, own)


def partial_match(title: str, order: IntArray, own: Sequence[object]) -> InputError:
    """The error for an order in which some element has no entry of its own."""
    shared = np.bincount(order + 1)[order + 1] > 1
    lost = own[int(np.argmin(order) if order.min() < 0 else np.argmax(shared))]
    return InputError(
        f'{title} matches only some of the elements: "{lost}" has no row of its own. '
        "Correct it, or remove it to go by the file's order."
    )
