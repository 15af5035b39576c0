import clarabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import mainlobe as ml
from mainlobe import MaskRegion, Null
from mainlobe.synthesis.optimal import pencil_beam

from oracles import direct_sum, power, sinc_gram, vectors

NOTCHED = [MaskRegion(outside_deg=10, max_db=-30), MaskRegion(theta_deg=[30, 40], max_db=-55)]
FLAT = [
    MaskRegion(theta_deg=[-15, 15], min_db=-1),
    MaskRegion(theta_deg=[22, 90], max_db=-30),
    MaskRegion(theta_deg=[-90, -22], max_db=-30),
]


def dolph_db(n, outside_deg):
    return -20 * np.log10(
        np.cosh((n - 1) * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(outside_deg)))))
    )


def by_clarabel(look, groups):
    """The least t with look.w = 1, and |rows w| <= fixed + scaled t for each group."""

    def real(rows):
        return np.block([[rows.real, -rows.imag], [rows.imag, rows.real]])

    blocks, right = [np.c_[real(look[None]), np.zeros(2)]], [[1, 0]]
    for rows, fixed, scaled in groups:
        blocks.append(
            np.r_[
                [np.r_[np.zeros(2 * len(look)), -scaled]],
                np.c_[real(rows), np.zeros(2 * len(rows))],
            ]
        )
        right.append(np.r_[fixed, np.zeros(2 * len(rows))])
    cones = [clarabel.ZeroConeT(2), *(clarabel.SecondOrderConeT(len(each)) for each in right[1:])]
    options, size = clarabel.DefaultSettings(), 2 * len(look) + 1
    options.verbose = False
    problem = (
        sparse.csc_matrix((size, size)),
        np.eye(size)[-1],
        sparse.csc_matrix(np.vstack(blocks)),
        np.concatenate(right),
    )
    solution = clarabel.DefaultSolver(*problem, cones, options).solve()
    assert "Solved" in str(solution.status)
    return 20 * np.log10(solution.x[-1])


@pytest.mark.parametrize(("n", "outside_deg"), [(7, 25), (20, 10), (41, 8), (200, 1)])
def test_min_sidelobe_is_dolph_chebyshev(n, outside_deg):
    result, exact = ml.optimal(ml.linear(n), outside_deg=outside_deg), dolph_db(n, outside_deg)
    assert result.bound_db <= exact + 1e-9 <= result.achieved_db + 2e-9 < exact + 0.02
    assert result.figures.peak_sidelobe_db == pytest.approx(exact, abs=0.02)
    assert (result.optimality, result.warnings) == ("global", ())


def test_the_narrowest_beam_is_dolph_chebyshev():
    result = ml.optimal(ml.linear(20), sidelobe_db=-30)
    assert result.achieved_db <= -30
    assert dolph_db(20, result.details["outside_deg"]) == pytest.approx(-30, abs=0.03)


@given(
    st.integers(0, 2**32),
    st.sampled_from(["min-sidelobe", "max-margin", "max-directivity", "min-norm"]),
    st.booleans(),
)
def test_random_lines_against_an_independent_solver(seed, objective, regular):
    random = np.random.default_rng(seed)
    n, scan = int(random.integers(10, 15)), random.uniform(-15, 15)
    x = np.arange(n) * random.uniform(0.45, 0.6) + (not regular) * random.uniform(-0.07, 0.07, n)
    array = ml.Array(np.c_[x, 0 * x]).steered(scan).switched_off([] if regular else [1])
    mask = [MaskRegion(outside_deg=22, max_db=-15), MaskRegion(theta_deg=[45, 52], max_db=-35)]
    result = ml.optimal(
        array,
        mask=mask,
        objective=objective,
        outside_deg=25 if objective == "min-sidelobe" else None,
        min_white_noise_gain_db=3,
    )
    live = array.positions[array.weights != 0]

    def beyond(angle):
        steps = np.linspace(0, 1, 500) ** 1.5  # the lobes are narrowest beside the beam
        return np.concatenate(
            [edge + (end - edge) * steps for edge, end in ((scan - angle, -90), (scan + angle, 90))]
        )

    def rows(angles):
        return np.exp(2j * np.pi * vectors(angles) @ live.T)[:, None]

    margin = result.details["figure"] == "margin_db"
    limits = [(beyond(22), 10 ** (-15 / 20)), (np.linspace(45, 52, 60), 10 ** (-35 / 20))]
    groups = [
        (row, limit * (not margin), limit * margin)
        for angles, limit in limits
        for row in rows(angles)
    ]
    groups.append((np.eye(len(live)), 10 ** (-3 / 20), 0))
    if objective == "min-sidelobe" and not margin:
        groups += [(row, 0, 1) for row in rows(beyond(25))]
    elif not margin:
        groups.append(
            (
                np.linalg.cholesky(sinc_gram(live)).T
                if objective == "max-directivity"
                else np.eye(len(live)),
                0,
                1,
            )
        )
    sign = 1 if result.details["figure"] == "sidelobe_db" else -1
    independent = by_clarabel(rows([scan])[0, 0], groups)
    assert sign * result.achieved_db == pytest.approx(independent, abs=0.05)
    # The independent solver sees only its grid, so its optimum is a little too good.
    assert sign * result.achieved_db - 0.05 <= sign * result.bound_db <= independent + 0.003
    if result.feasible:
        for angles, limit in limits:
            dense = np.interp(np.arange(0, len(angles) - 1, 0.05), range(len(angles)), angles)
            dense = dense[abs(dense - scan) >= 22]
            assert (
                10
                * np.log10(
                    power(result.array, vectors(dense)).max()
                    / power(result.array, vectors(scan))
                    / limit**2
                )
                < 0.01
            )


@settings(max_examples=3)
@given(st.integers(0, 2**32))
def test_random_planar_arrays_against_an_independent_solver(seed):
    random = np.random.default_rng(seed)
    array = ml.Array(ml.rectangular([4, 3]).positions[:, :2] + random.uniform(-0.1, 0.1, (12, 2)))
    array = array.with_element(ml.Cosine()).steered(15, 40)
    result = ml.optimal(array, outside_deg=42, max_amplitude=1.5)
    look, turn = vectors(15, 40), np.radians(np.arange(0, 360, 1.5))[:, None]
    edge = np.cos(np.radians(42)) * look + np.sin(np.radians(42)) * (
        np.cos(turn) * vectors(105, 40) + np.sin(turn) * vectors(90, 130)
    )
    grid = vectors(np.arange(1, 90, 2)[:, None], np.arange(0, 360, 3)).reshape(-1, 3)
    directions = np.vstack([edge, grid[grid @ look < np.cos(np.radians(42))]])
    rows = np.exp(2j * np.pi * directions @ array.positions.T) * directions[:, 2:] / look[2]
    groups = [(row[None], 0, 1) for row in rows] + [(row[None], 1.5 / 12, 0) for row in np.eye(12)]
    independent = by_clarabel(np.exp(2j * np.pi * array.positions @ look), groups)
    assert result.achieved_db == pytest.approx(independent, abs=0.05)
    assert (
        20 * np.log10(abs(rows @ result.weights).max() / abs(direct_sum(result.array, look)))
        <= result.achieved_db + 1e-6
    )


@pytest.mark.parametrize("jitter", [0, "symmetric", 0.05])
def test_the_structured_equations_give_the_dense_ones_optimum(jitter, monkeypatch):
    shift = np.random.default_rng(0).uniform(-1, 1, (49, 2))
    shift = 0.03 * (shift - shift[::-1]) if jitter == "symmetric" else jitter * shift
    array = (
        ml.Array(ml.rectangular(7).positions[:, :2] + shift)
        .with_element(ml.Cosine())
        .steered(20, 30)
    )
    dense = ml.optimal(array, outside_deg=25)
    monkeypatch.setattr(pencil_beam, "_STRUCTURED_FROM", 1)
    monkeypatch.setattr(pencil_beam.PencilSolver, "_fits_dense", lambda self: False)
    structured = ml.optimal(array, outside_deg=25)
    assert (dense.optimality, structured.optimality) == ("global", "global")
    assert max(dense.bound_db, structured.bound_db) <= min(
        dense.achieved_db, structured.achieved_db
    )


def test_a_mask_that_barely_binds_gives_nearly_the_least_norm():
    random = np.random.default_rng(5)
    for _ in range(6):
        array = ml.Array(random.uniform(0, 1.5, (20, 3))).with_element(ml.Cosine()).steered(20, 60)
        mask = [MaskRegion(outside_deg=35, max_db=-8)]
        result = ml.optimal(array, mask=mask, objective="min-norm", min_white_noise_gain_db=2)
        assert result.optimality == "global"
        assert result.achieved_db <= 10 * np.log10(20) + 1e-9


def test_a_floor_on_white_noise_gain_that_binds():
    array, floor_db = ml.linear(16), 11.6
    result = ml.optimal(array, outside_deg=14, min_white_noise_gain_db=floor_db)
    rows = np.exp(2j * np.pi * vectors(np.linspace(14, 90, 700)) @ array.positions.T)
    groups = [(row[None], 0, 1) for row in np.r_[rows, rows.conj()]]
    independent = by_clarabel(np.ones(16), [*groups, (np.eye(16), 10 ** (-floor_db / 20), 0)])
    assert (result.achieved_db, result.bound_db) == pytest.approx((independent,) * 2, abs=0.02)
    assert result.figures.white_noise_gain_db == pytest.approx(floor_db, abs=0.01)


def test_a_symmetric_problem_has_its_peak_exactly_at_broadside():
    result = ml.optimal(ml.rectangular(6), outside_deg=25)
    assert result.figures.peak == ml.Direction(0, 0)
    with pytest.raises(ml.InputError, match="image behind the array"):
        ml.optimal(ml.rectangular(6), mask=[MaskRegion(theta_deg=[30, 180], max_db=-20)])


def test_nulls_and_dead_elements():
    nulls = [Null(theta_deg=-25), Null(theta_deg=[40, 45], max_db=-70)]
    result = ml.optimal(ml.linear(24).switched_off([5]), objective="max-directivity", nulls=nulls)
    top = power(result.array, vectors(0))
    assert result.weights[5] == 0
    assert power(result.array, vectors(-25)) < 1e-20 * top
    assert power(result.array, vectors(np.linspace(40, 45, 999))).max() < 1.001e-7 * top


def test_an_impossible_mask_is_proved_so():
    result = ml.optimal(
        ml.linear(12),
        mask=[NOTCHED[0], MaskRegion(theta_deg=[30, 40], max_db=-10)],
        objective="min-norm",
    )
    assert (result.feasible, result.details["binding_regions"]) == (False, [1])
    assert result.details["shortfall_db"] == pytest.approx(30 + dolph_db(12, 10), abs=0.02)
    assert result.achieved_db <= result.bound_db < 0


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


def test_the_local_method_is_labelled_seeded_and_nearly_as_good():
    line = ml.optimal(ml.linear(20), mask=FLAT)
    runs = [ml.optimal(ml.linear(21).switched_off([0]), mask=FLAT, seed=3) for _ in range(2)]
    assert (line.optimality, runs[0].optimality, runs[0].bound_db) == ("global", "local", None)
    assert line.achieved_db - 0.1 < runs[0].achieved_db <= line.bound_db
    assert list(runs[0].weights) == list(runs[1].weights)


def test_phase_only_and_dynamic_range():
    mask = [MaskRegion(outside_deg=6, max_db=-13), MaskRegion(theta_deg=[20, 24], max_db=-40)]
    equal = ml.optimal(ml.linear(32), mask=mask, phase_only=True)
    assert abs(equal.weights) == pytest.approx(np.ones(32))
    assert (equal.optimality, equal.figures.mask.met) == ("local", True)
    bounded = ml.optimal(ml.linear(30), outside_deg=6, max_dynamic_range_db=6)
    assert bounded.figures.dynamic_range_db <= 6 + 1e-9
    assert dolph_db(30, 6) < bounded.achieved_db < -24


def test_a_local_failure_is_not_called_infeasible():
    result = ml.optimal(
        ml.linear(16), mask=[MaskRegion(outside_deg=14, max_db=-35)], phase_only=True
    )
    assert (result.feasible, result.figures.mask.met) == (None, False)
    assert "no proof" in result.warnings[0]


def test_the_time_limit_returns_the_best_so_far():
    result = ml.optimal(ml.rectangular(8), outside_deg=20, time_limit_s=1e-9)
    assert (result.details["timed_out"], result.optimality) == (True, "local")
    assert "time limit" in result.warnings[0]
    assert result.achieved_db == pytest.approx(-12.8, abs=0.1)  # the uniform start


def test_the_fewest_elements_are_those_that_dolph_needs():
    result = ml.fewest_elements(ml.linear, mask=[MaskRegion(outside_deg=12, max_db=-35)])
    n = next(n for n in range(2, 99) if dolph_db(n, 12) <= -35)
    assert (result.details["n"], result.details["smaller_ruled_out"]) == (n, True)
    smaller = [row for row in result.details["tried"] if row["n"] < n]
    assert [row["bound_db"] for row in smaller] == pytest.approx(
        [-35 - dolph_db(k, 12) for k in range(2, n)], abs=0.02
    )


def test_the_eigen_method_grows_until_the_mask_is_met():
    regions = [ml.TargetRegion(theta_deg=[-15, 15]), ml.TargetRegion(outside_deg=22, level=0)]
    n = ml.fewest_elements(ml.linear, mask=FLAT, method="eigen", regions=regions).details["n"]
    met = [
        ml.eigen(ml.linear(k), regions=regions, mask=FLAT).figures.mask.met
        for k in (n - 2, n - 1, n)
    ]
    assert met == [False, False, True]


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        ([NOTCHED[0], MaskRegion(theta_deg=[-5, 5], max_db=-20)], "region 2 .* covers the beam"),
        ([FLAT[0], MaskRegion(theta_deg=[10, 90], max_db=-30)], "region 1 .* region 2 .* share"),
        ([MaskRegion(u=[1.2, 1.5], max_db=-30)], "region 1.* no visible direction"),
        ([NOTCHED[0], MaskRegion(outside_deg=120, max_db=-30)], "region 2.* no visible direction"),
        ([], "nothing to optimise"),
    ],
)
def test_bad_masks_are_refused_by_region(mask, cause):
    with pytest.raises(ml.InputError, match=cause):
        ml.optimal(ml.linear(16), mask=mask)
