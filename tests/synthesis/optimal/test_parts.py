"""Optima under limits on the co-polar and the cross-polar field."""

import numpy as np
import polarized
import pytest

import mainlobe as ml

import oracles

PATCH = ml.Cosine(field_exponent=[1, 2], polarization="x")
FIELD = polarized.patch(1, 2, "x")


def by_clarabel(array, field, polarization, look, limits):
    """The greatest margin, for rows of (directions, the parts that count, level)."""
    groups = [
        (each[parts], 0, 10 ** (level_db / 20))
        for directions, parts, level_db in limits
        for each in polarized.rows(array, field, directions, polarization)
    ]
    beam = polarized.rows(array, field, look[None], polarization)[0, 0]
    return -oracles.by_clarabel(beam, groups)


def ring(look, angles_deg, step_deg=4):
    """Directions in front, on circles about the beam."""
    start = oracles.across(look)
    turns = np.radians(np.arange(0, 360, step_deg))[:, None]
    ways = np.cos(turns) * start + np.sin(turns) * np.cross(look, start)
    found = np.vstack([np.cos(a) * look + np.sin(a) * ways for a in np.radians(angles_deg)])
    return found[found[:, 2] > 0]


def test_like_elements_reach_the_margin_of_a_cone_solver():
    array, look = ml.rectangular(4).with_element(PATCH).steered(15, 45), oracles.vectors(15, 45)
    mask = [
        ml.MaskRegion(outside_deg=40, max_db=-20, part="co"),
        ml.MaskRegion(outside_deg=25, max_db=-34, part="cross"),
    ]
    found = ml.optimal(array, mask=mask)
    limits = [(ring(look, range(40, 110, 3)), [0], -20), (ring(look, range(25, 110, 3)), [1], -34)]
    best_db = by_clarabel(array, FIELD, "x", look, limits)
    assert found.optimality == "global" and found.bound_db >= found.achieved_db
    assert best_db - 0.15 < found.achieved_db <= best_db + 1e-3
    assert found.figures.mask.margin_db >= found.achieved_db - 0.01


@pytest.mark.parametrize("beam", [pytest.param("shaped", marks=pytest.mark.long), "difference"])
def test_other_beams_keep_to_a_cross_polar_limit(beam):
    array = ml.rectangular(5).with_element(PATCH)
    mask = [
        ml.MaskRegion(theta_deg=[55, 90], max_db=-15, part="co"),
        ml.MaskRegion(theta_deg=[0, 90], max_db=-28, part="cross"),
    ]
    if beam == "shaped":
        mask.append(ml.MaskRegion(theta_deg=[0, 15], min_db=-3, part="co"))
    found = ml.optimal(array, mask=mask, beam="sum" if beam == "shaped" else beam)
    co, cross = (
        polarized.highest(lambda at, k=k: polarized.powers(found.array, FIELD, at, "x")[k], (0, 90))
        for k in (0, 1)
    )
    assert found.achieved_db <= -28 - polarized.db(cross / co) + 0.02
    assert found.figures.mask.margin_db == pytest.approx(found.achieved_db, abs=0.05)
    assert found.achieved_db <= found.bound_db < found.achieved_db + 1
