"""The equations of a pencil beam, on the real unknowns x.

The first row makes the field toward the beam 1. The others make something 0: the field at each
null, the rows that balance a difference beam, and the slope of the power at a peak that is held.
With the beam's field fixed, that slope is linear in x.
"""

import math
from typing import NamedTuple

import numpy as np

from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
from mainlobe.synthesis.classical.nulls import null_space_rows
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.unknowns import Unknowns

_INDEPENDENT = 1e-7  # a singular value of the nulls' rows below this repeats another null
_SOLVED = 1e-6  # the relative miss within which the equations count as met
_ROOM_DB = 0.001  # under the most gain there is, so that the floor that we suggest can be met


class Equations(NamedTuple):
    """Independent rows, and the x of least norm that meets them."""

    rows: FloatArray
    least: FloatArray

    @property
    def values(self) -> FloatArray:
        """The right-hand side."""
        return np.asarray(np.eye(1, len(self.rows))[0])

    def nearest_to(self, x: FloatArray) -> FloatArray:
        """The nearest x that meets them, as one from an iteration that stopped short may not."""
        return np.asarray(x + np.linalg.lstsq(self.rows, self.values - self.rows @ x)[0])


def equations_of(problem: Problem, unknowns: Unknowns) -> Equations:
    """They are refused if no controls within the floor on the gain can meet them."""
    own = problem.own
    beam = unknowns.field(problem.unit_row[None, None])[0]
    nulls = unknowns.linear(own.drive_map.rows(null_space_rows(own.manifold, problem.nulls)))
    if problem.difference is not None:
        balance = unknowns.linear(problem.difference.zero_rows) / math.sqrt(own.size)
        nulls = np.vstack([nulls, balance])
    zeros = np.vstack([nulls.real, nulls.imag])
    equations = _solved(beam, zeros)
    if equations is None and problem.difference is not None:
        raise InputError(
            "No difference beam can be made: its null, its two lobes and any other nulls take all "
            "the array's freedom. Use more elements, or fewer nulls."
        )
    if equations is None:
        raise InputError(
            "The nulls leave no beam: one is on the beam or a grating lobe, or they take all "
            "the array's freedom. Move them, or use more elements."
        )
    if problem.hold_peak:
        held = problem.held_polarization
        if held is None:
            held = own.manifold.jones
        slopes = unknowns.linear(held.conj() @ own.slope_rows()).real
        equations = _solved(beam, np.vstack([zeros, slopes / math.sqrt(own.size)]))
    if equations is None:
        raise InputError(
            "hold_peak cannot be met: whatever the weights, the elements make the pattern rise "
            "away from the steering direction. Steer in the plane where they are strongest, or "
            "leave it out."
        )
    least_norm = float(np.linalg.norm(equations.least))
    if least_norm > problem.max_norm * (1 - _SOLVED):
        most_gain_db = -20 * math.log10(least_norm) - _ROOM_DB
        raise InputError(
            "min_white_noise_gain_db is more than this beam can have. "
            f"Use {math.floor(100 * most_gain_db) / 100:.2f} or less."
        )
    return equations


def _solved(beam: FloatArray, zeros: FloatArray) -> Equations | None:
    """None if no x makes the first of the `beam` rows 1 and every other row 0."""
    rows = beam
    if len(zeros):
        _, singular_values, basis = np.linalg.svd(zeros, full_matrices=False)
        rows = np.vstack([beam, basis[singular_values > _INDEPENDENT]])
    least = np.linalg.lstsq(rows, np.eye(1, len(rows))[0], rcond=_INDEPENDENT)[0]
    if abs(rows[0] @ least - 1) > _SOLVED:
        return None
    return Equations(rows, least)
