"""Dual elements whose ports are driven alike at every place, as like elements with one port."""

import numpy as np

from mainlobe.model.array import Array, altered, is_dual, places_of
from mainlobe.model.elements.base import Element
from mainlobe.model.elements.paired import paired
from mainlobe.model.numeric import ComplexArray, frozen
from mainlobe.model.port_drives import are_multiples, common_drives, pairs_of


def as_one_port(array: Array, drives: ComplexArray) -> Array:
    """Its places, each with the element that these two drives make, and its weights along them."""
    assert isinstance(array.element, Element)
    return altered(
        places_of(array),
        element=paired(array.element, (complex(drives[0]), complex(drives[1]))),
        weights=frozen(pairs_of(array.weights) @ np.conj(drives)),
    )


def merged_ports(array: Array) -> Array | None:
    """An array of single ports that has the very same field, if there is one."""
    if not is_dual(array) or not isinstance(array.element, Element):
        return None
    if not pairs_of(array.weights).any(axis=0).all():  # it has only one kind of port already
        return None
    drives = common_drives(array.weights)
    return as_one_port(array, drives) if are_multiples(array.weights, drives) else None
