"""A rebuilt beam's co-polar and cross-polar vectors, as the manual defines them."""

import numpy as np
import polarized
from scipy.spatial.transform import Rotation

from crossing.rebuilt import Beam, Z
from oracles import unit


def _alone(beam, directions):
    """Each element's field in one direction, with its phase from its own place."""
    ones = Beam(beam.tables, beam.positions / beam.ratio, np.ones(len(beam.weights)), beam.ratio)
    fields = np.array([ones.field(directions, each) for each in np.eye(len(beam.weights))])
    return fields * np.exp(-2j * np.pi * beam.positions @ directions)[:, None], ones


def _front(beam, whole, aim):
    """`whole` has the shape of the array with every element on."""
    keys, ones = beam.keys, _alone(beam, aim)[1]
    boresights = np.array([turn[:, 2] for turn, *_ in ones.groups.values()])
    one_sided = keys["kind"] in ("cosine", "monopole") or "height" in keys
    if "ground" in beam.tables:
        front = Z
    elif one_sided and np.allclose(boresights, boresights[0]):
        front = boresights[0]
    elif one_sided or (whole.axis is None and whole.normal is None):
        return aim
    else:
        behind = whole.axis is None and whole.look @ aim < -1e-12
        front = -whole.look if behind else whole.look
    powers = [(abs(_alone(beam, each)[0]) ** 2).sum() for each in (front, aim, *np.eye(3))]
    return front if powers[0] > 1e-3 * max(powers) else aim


def _nearest(x, y):
    right, left = abs(x + 1j * y), abs(x - 1j * y)
    if abs(right - left) * 10 ** (6 / 20) > right + left:
        return "rhcp" if right > left else "lhcp"
    return np.degrees(np.angle((x + 1j * y) * np.conj(x - 1j * y))) / 2


def vectors_of_parts(beam, whole, steering):
    """For "co" and "cross", a function from directions to that part's unit vectors."""
    stated = beam.tables.get("steer", {}).get("polarization")
    aim = steering if steering is not None else beam.peak if stated is None else whole.look
    front = _front(beam, whole, aim)
    axis = np.cross(Z, front) if np.hypot(*front[:2]) > 1e-12 else np.eye(3)[0]
    frame = Rotation.from_rotvec(
        unit(axis) * np.arctan2(np.hypot(*front[:2]), front[2])
    ).as_matrix()
    if stated is None:
        fields = _alone(beam, front)[0]
        terms = fields * (beam.weights * np.exp(2j * np.pi * beam.positions @ aim))[:, None]
        field, sizes = terms.sum(axis=0), np.linalg.norm(terms, axis=1)
        if np.linalg.norm(field) <= 0.05 * sizes.sum() or len(beam.groups) == 1:
            field = fields[
                max((k for *_, k in beam.groups.values()), key=lambda k: sizes[k].sum())[0]
            ]
        stated = _nearest(*(field @ frame)[:2])
    x, y = polarized.jones(stated)
    return {
        "co": lambda at: polarized.ludwig(at @ frame, x, y) @ frame.T,
        "cross": lambda at: polarized.ludwig(at @ frame, -y.conj(), x.conj()) @ frame.T,
    }
