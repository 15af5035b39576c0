"""Optima under limits on the co-polar and the cross-polar field."""

import numpy as np
import polarized
import pytest

import mainlobe as ml

import oracles

PATCH = ml.Cosine(field_exponent=[1, 2], polarization="x")
FIELD = polarized.patch(1, 2, "x")


def by_cvxpy(array, field, polarization, look, limits):
    """The greatest margin, for rows of (directions, 0 for co-polar or 1 for cross, level)."""
    import cvxpy

    weights, excess = cvxpy.Variable(len(array), complex=True), cvxpy.Variable()
    constraints = [polarized.rows(array, field, look[None], polarization)[0, 0] @ weights == 1]
    for directions, part, level_db in limits:
        rows = polarized.rows(array, field, directions, polarization)[:, part]
        constraints.append(cvxpy.abs(rows @ weights) <= excess * 10 ** (level_db / 20))
    return -20 * np.log10(cvxpy.Problem(cvxpy.Minimize(excess), constraints).solve("CLARABEL"))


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
    limits = [(ring(look, range(40, 110, 3)), 0, -20), (ring(look, range(25, 110, 3)), 1, -34)]
    best_db = by_cvxpy(array, FIELD, "x", look, limits)
    assert found.optimality == "global" and found.bound_db >= found.achieved_db
    assert best_db - 0.15 < found.achieved_db <= best_db + 1e-3
    assert found.figures.mask.margin_db >= found.achieved_db - 0.01


@pytest.mark.long
@pytest.mark.parametrize("beam", ["shaped", "difference"])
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


@pytest.mark.long
def test_both_ports_are_set_as_well_as_a_cone_solver_sets_them():
    array = ml.rectangular(3).with_element(PATCH, dual=True).steered(20, 30, polarization="rhcp")
    mask = [
        ml.MaskRegion(outside_deg=50, max_db=-15, part="co"),
        ml.MaskRegion(theta_deg=[0, 90], max_db=-30, part="cross"),
    ]
    found, look = ml.optimal(array, mask=mask), oracles.vectors(20, 30)
    limits = [(ring(look, range(50, 110, 4)), 0, -15), (polarized.grid((0, 88), 4), 1, -30)]
    best_db = by_cvxpy(array, FIELD, "rhcp", look, limits)
    assert found.optimality == "global" and found.achieved_db <= best_db + 1e-3
    assert best_db - 0.1 < found.achieved_db <= found.figures.mask.margin_db + 0.01


@pytest.mark.parametrize(
    "subarrays", [pytest.param(None, marks=pytest.mark.long), ml.Subarrays(size=[2, 1])]
)
def test_dual_elements_keep_their_margin_in_each_scan(subarrays):
    array = ml.rectangular([4, 2]).with_element(PATCH, dual=True).steered(polarization="y")
    mask = [ml.MaskRegion(outside_deg=[0, 12], max_db=-25, part="cross", relative_to="steer")]
    mask.append(ml.MaskRegion(outside_deg=70, max_db=-8, part="co", relative_to="steer"))
    scans = ml.Conditions(steer_deg=[[0, 0], [25, 60]])
    found = ml.optimal(array, mask=mask, conditions=scans, subarrays=subarrays)
    assert found.figures.mask.margin_db == pytest.approx(found.achieved_db, abs=0.02)


@pytest.mark.long
def test_two_polarisations_cover_a_sector_at_full_power():
    """A trial by L-BFGS on a fine grid reached 2.66 dBi, and 2.21 with one polarisation."""
    element = ml.Cosine(field_exponent=0, polarization="x")
    array = ml.linear(32).with_element(element, gain_dbi=0, dual=True)
    found = ml.optimal(array, mask=[ml.MaskRegion(u=[-0.5, 0.5], min_dbi=0)], phase_only=True)
    steering = np.exp(2j * np.pi * np.outer(np.linspace(-0.5, 0.5, 4001), np.arange(32) / 2))
    gains = (abs(steering @ found.weights.reshape(2, -1).T) ** 2).sum(axis=1) / 64
    assert abs(found.weights) == pytest.approx(1) and polarized.db(gains.min()) > 2.66 - 0.005
