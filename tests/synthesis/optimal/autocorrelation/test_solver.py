import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import mainlobe as ml
from mainlobe import MaskRegion
from mainlobe.solvers.cone_program import ConeProgram
from mainlobe.solvers.cones import DenseRows, Halfspaces
from mainlobe.solvers.duality import DualCertificate

from inputs import FLAT
from oracles import power, vectors


def test_the_flat_top_of_the_cvx_example():
    """Its -24.65 dB is from the mid-ripple level, on a grid that misses both edges."""

    def least_db(angles):
        def rows(psi):
            phase = np.outer(psi, np.arange(1, 20))
            return np.c_[
                np.ones(len(psi)), 2 * np.cos(phase), 2 * np.sin(phase), np.zeros(len(psi))
            ]

        seen = rows(2 * np.pi * 0.45 * np.cos(np.radians(angles)))
        top, side, whole = (
            seen[angles <= 40],
            seen[angles >= 50] - np.eye(40)[-1],
            rows(np.linspace(0, 2 * np.pi, 2000)),
        )
        limits = np.repeat(
            [10**0.01, -(10**-0.01), 0], [len(top), len(top), len(side) + len(whole)]
        )
        return 10 * np.log10(
            linprog(np.eye(40)[-1], np.r_[top, -top, side, -whole], limits, bounds=(None, None)).fun
        )

    assert least_db(np.linspace(0, 180, 600)) == pytest.approx(-24.65, abs=0.05)
    array = ml.linear(20, spacing=0.45, axis="z").steered(0)
    result = ml.optimal(array, mask=[MaskRegion(theta_deg=[0, 40], min_db=-0.2)], outside_deg=50)
    assert result.achieved_db == pytest.approx(least_db(np.linspace(0, 180, 1801)) - 0.1, abs=0.05)
    assert result.optimality == "global"
    levels = power(result.array, vectors(np.linspace(0, 180, 18_001)))
    assert 10 * np.log10(levels[:4001].min() / levels.max()) > -0.201
    assert 10 * np.log10(levels[5000:].max() / levels.max()) == pytest.approx(
        result.achieved_db, abs=1e-3
    )


def cosecant_squared(ripple_db):
    """Steps that follow the law from a nose at 5 degrees, within a ripple either way."""
    edges = np.array([5, 6.5, 8.5, 11, 14, 18, 23, 30])
    law = 20 * np.log10(np.sin(np.radians(5)) / np.sin(np.radians(edges)))
    steps = [
        MaskRegion(
            theta_deg=list(edges[k : k + 2]),
            min_db=law[k + 1] - ripple_db,
            max_db=law[k] + ripple_db,
        )
        for k in range(7)
    ]
    return [
        *steps,
        MaskRegion(theta_deg=[-90, -3], max_db=-25),
        MaskRegion(theta_deg=[38, 90], max_db=-25),
    ]


@pytest.mark.parametrize("objective", ["max-margin", "min-sidelobe"])
def test_a_cosecant_squared_beam_is_proved_optimal_though_its_peak_is_free(objective):
    mask = cosecant_squared(0.5)
    result = ml.optimal(ml.linear(20), mask=mask, objective=objective)
    assert (result.optimality, result.feasible) == ("global", True)
    angles = np.linspace(-90, 90, 36_001)
    levels = 10 * np.log10((found := power(result.array, vectors(angles))) / found.max())
    for region in mask:
        inside = levels[(angles >= region.theta_deg[0]) & (angles <= region.theta_deg[1])]
        assert (region.min_db or -999) - 0.01 < inside.min() and inside.max() < region.max_db + 0.01
    local = ml.optimal(ml.linear(21).switched_off([0]), mask=mask, objective=objective)
    assert (local.achieved_db - result.bound_db) * (1 if objective == "min-sidelobe" else -1) > 0


def test_a_shaped_beam_at_close_spacing():
    result = ml.optimal(ml.linear(14, spacing=0.3), mask=FLAT)
    assert result.optimality == "global"
    assert result.figures.mask.margin_db == pytest.approx(result.bound_db, abs=0.05)


def test_the_factorisation_has_the_lowest_dynamic_range_of_all():
    mask = [MaskRegion(theta_deg=[-30, 30], min_db=-2), MaskRegion(outside_deg=48, max_db=-20)]
    result = ml.optimal(ml.linear(9), mask=mask)
    roots = np.roots(result.weights)
    every = [
        abs(np.poly(np.where(flips, 1 / roots.conj(), roots))) for flips in np.ndindex((2,) * 8)
    ]
    assert (
        result.figures.dynamic_range_db < min(20 * np.log10(w.max() / w.min()) for w in every) + 0.1
    )


def test_multipliers_that_allow_zero_give_a_bound_above_a_known_one():
    """The limit t^2 - 2 t >= 0 holds at 0, and otherwise only from 2."""
    rows, one = DenseRows(np.zeros((1, 1, 1))), np.ones((1, 1))
    limits = Halfspaces(rows, -4 * one, 2 * one, np.ones(1))
    program = ConeProgram([limits], np.zeros((0, 1)), np.zeros(0), np.zeros(1), 2.0)
    stated = DualCertificate(program, [one], lambda t: [one * (t * t - 2 * t + 1e-9)])
    assert stated.bound(1.0) == 0 and stated.bound(1.0, least=0.5) == pytest.approx(2)


@pytest.mark.long
def test_a_shortfall_is_proved_though_its_lower_limit_is_slack_for_some_peaks():
    """SLSQP on the weights, with the peak at each of a few angles, finds the same margin."""
    spacing, angles = 0.04 * 1000 / 343, np.arange(-90, 90.1, 0.5)
    mask = [
        MaskRegion(theta_deg=[-14, 14], min_db=-3),
        MaskRegion(outside_deg=16, max_db=-3),
        MaskRegion(outside_deg=42, max_db=-20),
    ]
    result = ml.optimal(ml.linear(8, spacing=spacing), mask=mask, min_white_noise_gain_db=-10)
    rows = np.exp(2j * np.pi * spacing * np.outer(np.sin(np.radians(angles)), range(8)))
    upper = 10 ** (np.select([abs(angles) >= 42, abs(angles) >= 16], [-20, -3], 0) / 20)

    def margin_db(peak_deg, seed):
        def slack(x):
            weights, cost = x[:8] + 1j * x[8:16], x[16]
            field = abs(rows @ weights)
            limit = np.where(upper < 1, upper * cost, 1)
            lower = field[abs(angles) <= 14] - 10 ** (-3 / 20) / cost
            return np.r_[limit - field, lower, field[angles == peak_deg] - 1, 10 - x[:16] @ x[:16]]

        start = np.r_[np.random.default_rng(seed).normal(0, 0.5, 16), 8]
        limits = {"type": "ineq", "fun": slack}
        found = minimize(lambda x: x[16], start, constraints=limits, options={"maxiter": 300})
        is_met = found.fun > 0 and slack(found.x).min() > -1e-4
        return -20 * np.log10(found.fun) if is_met else -np.inf

    best_db = max(margin_db(peak, seed) for peak in (0, 1, 3) for seed in range(3))
    assert result.optimality == "global"
    assert result.achieved_db == pytest.approx(best_db, abs=0.02)
