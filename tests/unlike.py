"""Arrays whose elements share no factor, and their field as a sum of one element at a time."""

import numpy as np

import mainlobe as ml
from mainlobe.engine.pattern import Pattern

from inputs import ELEMENTS

UNLIKE = [
    "tilted",
    "spun",
    "dual and spun",
    "columns",
    "embedded",
    "embedded and tilted",
    "uneven",
    "uneven and tilted",
]


def unlike_array(random, element, kind):
    """Uneven ones are at several heights over a ground, if their element can be."""
    if kind == "columns":
        array = ml.cylindrical([6, 3])
    else:
        array = ml.Array(random.uniform(0, 1.5, (6, 3)) * [1, 1, 0.3])
    count = len(array)
    if "embedded" in kind and "sampled" in element:
        array = array.with_element([ELEMENTS[element](random) for _ in range(count)])
    else:
        array = array.with_element(ELEMENTS[element](random))
    if element == "cusped" and "dual" not in kind and random.random() < 0.5:
        array = array.with_element(ml.Cosine(field_exponent=[1, 1.5], polarization="rhcp"))
    if "dual" in kind and element in ("cusped", "dipole", "3gpp"):
        array, count = array.with_element(array.element, dual=True), 2 * count
    if "spun" in kind:
        array = array.rotated(random.uniform(0, 360, 6))
    elif "tilted" in kind:
        array = array.facing([0, 0, 1] + 0.4 * random.normal(size=(count, 3)))
    if "uneven" in kind and element not in ("isotropic", "cosine", "grounded", "sampled scalar"):
        array = array.over_ground(-0.9)
    taper = random.uniform(0.3, 1, count) * np.exp(0.2j * random.normal(size=count))
    return array.tapered(taper).steered(random.uniform(0, 45), random.uniform(0, 360))


def summed_one_by_one(array, directions):
    """The Cartesian field at unit vectors (M, 3). A lone element is never stacked or imaged."""
    total = 0
    for k, position in enumerate(array.positions):
        element = array.element if isinstance(array.element, ml.Element) else array.element[k]
        turns = None if array.orientations is None else array.orientations[k]
        alone = ml.Array([position], element=element, orientations=turns, ground_z=array.ground_z)
        total = total + array.weights[k] * Pattern(alone).field(directions)
    return total
