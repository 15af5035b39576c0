"""Grating lobes, and the spacing and scan that are free of them."""

import math
from dataclasses import asdict

import numpy as np

from mainlobe.analysis.figures import GratingLobe, Lobe
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.cuts.planes import line_plane
from mainlobe.extrema.local.ascent import ascend
from mainlobe.extrema.search.main_lobe import is_near_peak
from mainlobe.model.directions import angles_deg, separation
from mainlobe.model.errors import notice
from mainlobe.model.lattice import Lattice, shortest_vector
from mainlobe.model.numeric import FloatArray, to_db, unit

MOST_LISTED = 1000
_MOST_ORDERS = {1: MOST_LISTED, 2: 40, 3: 12}
_VISIBLE = 1e-7  # a lobe this far past the horizon, in direction cosine, is on it


def lobe_at(direction: FloatArray, ratio: float) -> Lobe:
    """A direction and its power over the beam's, as a result."""
    theta, phi = angles_deg(direction)
    return Lobe(float(theta), float(phi), round(float(to_db(ratio)), 9) + 0.0)


def grating_lobes(beam: Beam) -> tuple[GratingLobe, ...]:
    """The copies of the main lobe that the lattice puts in the visible region, nearest first.

    Each lobe of a difference beam has its own copies.
    """
    directions = _copies(beam, beam.direction)
    if beam.pair is not None:
        twin = beam.pair.twin
        if not is_near_peak(beam.pattern, directions, twin).any():  # or they have the same ones
            directions = np.vstack([directions, _copies(beam, twin)])
    if len(directions) == 0:
        return ()
    count = len(directions)
    directions = directions[np.argsort(separation(directions, beam.direction))[:MOST_LISTED]]
    if beam.pattern.isotropic and beam.layout.exact_lattice:
        power = beam.pattern.power(directions)
    else:
        directions, power = ascend(
            lambda points, _: beam.pattern.power(points),
            beam.layout,
            beam.pattern.traits.size,
            directions,
        )
    seen = (power > beam.noise_floor) & (
        separation(directions, beam.direction) > 1e-5 / (1 + beam.layout.span())
    )
    if beam.pair is not None or beam.filled is not None:
        seen &= ~beam.is_plainly_main(directions, power)
    found = map(lobe_at, directions[seen], power[seen] / beam.power)
    lobes = tuple(GratingLobe(**asdict(lobe), kind="grating") for lobe in found)
    if lobes:
        worst = max(lobes, key=lambda lobe: lobe.level_db)
        many = f"Over {MOST_LISTED:,}" if count > MOST_LISTED else str(len(lobes))
        notice(
            f"{many} grating lobe{'s are' if len(lobes) > 1 else ' is'} visible, up to "
            f"{worst.level_db:.1f} dB at theta = {worst.theta_deg:.1f}, phi = {worst.phi_deg:.1f} "
            "degrees. Use a closer spacing, or less scan."
        )
    return lobes


def _copies(beam: Beam, top: FloatArray) -> FloatArray:
    if (lattice := beam.layout.lattice) is None:
        return np.zeros((0, 3))
    return shifted_copies(beam, top, repeats_of(lattice), lattice.reciprocal.T @ lattice.basis)


def repeats_of(lattice: Lattice) -> FloatArray:
    """The shifts (K, 3) of direction that repeat a lattice's pattern, and may leave it visible."""
    order = len(lattice.basis)
    reach = np.minimum(2 * np.linalg.norm(lattice.basis, axis=1) + 1e-6, _MOST_ORDERS[order])
    steps = np.meshgrid(*(np.arange(-n, n + 1) for n in reach.astype(int)), indexing="ij")
    orders = np.reshape(steps, (order, -1)).T
    return np.asarray(orders[orders.any(axis=1)] @ lattice.reciprocal)


def shifted_copies(
    beam: Beam, top: FloatArray, shifts: FloatArray, projection: FloatArray
) -> FloatArray:
    """The visible directions at these shifts from a top. `projection` is that onto the array."""
    layout, order = beam.layout, round(float(np.trace(projection)))
    if order == 3:
        copies = top + shifts
        return unit(copies[np.abs(np.linalg.norm(copies, axis=1) - 1) < 10 * _VISIBLE])
    along = top @ projection + shifts
    rest = 1 - np.einsum("ki,ki->k", along, along)
    if order == 1:
        plane = line_plane(beam)
        outward = plane.circle.at(plane.front or 0.0)
    else:
        outward = layout.axes[2] * (-1 if beam.direction @ layout.axes[2] < -1e-9 else 1)
    height = np.sqrt(np.where(rest > 1e-13, rest, 0))
    return unit((along + height[:, None] * outward)[rest > -2 * _VISIBLE])


def grating_limits(beam: Beam) -> tuple[float | None, float | None, dict[str, str]]:
    """The largest spacing at this scan, and scan at this spacing, in any plane; with reasons."""
    lattice = beam.layout.lattice
    if lattice is None or len(lattice.basis) == 3:
        why = "the elements are not on a line or plane lattice"
        return None, None, {"max_spacing": why, "max_scan_deg": why}
    period = shortest_vector(lattice.reciprocal)
    aim = beam.steering
    if beam.pattern.array.steering is None:
        aim = beam.direction if beam.pair is None else beam.pair.null
    sine = float(np.linalg.norm(aim @ lattice.reciprocal.T @ lattice.basis))
    spacing = shortest_vector(lattice.basis) * period / (1 + sine)
    if period < 1 - 1e-12:
        return spacing, None, {"max_scan_deg": "grating lobes are visible even at broadside"}
    return spacing, math.degrees(math.asin(min(max(round(period - 1, 12), 0), 1))), {}
