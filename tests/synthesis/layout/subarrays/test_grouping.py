from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import mainlobe as ml

ONE_THREAD = ThreadPoolExecutor(1)
SUM_TAPER = {"kind": "chebyshev", "sidelobe_db": -20}


def line_level_db(weights, outside, u0=0.0):
    """By direct sums on a line of half a wavelength, for weights (..., N) and a limit in u."""
    u = np.append(np.linspace(-1, 1, 2001), [u0 - outside, u0 + outside])
    field = np.abs(weights @ np.exp(1j * np.pi * np.outer(range(weights.shape[-1]), u)))
    return 20 * np.log10(
        field[..., np.abs(u - u0) > outside - 1e-12].max(axis=-1) / field.max(axis=-1)
    )


@pytest.mark.parametrize(("count", "level_db"), [(8, -26.43), (12, -30.35)])
def test_a_difference_beam_behind_a_sum_taper(count, level_db):
    """The levels are the best of linear programs on every contiguous grouping of the ratios."""
    outside_deg = np.degrees(np.arcsin(0.21))
    found = ml.group(
        ml.linear(20),
        count,
        taper=SUM_TAPER,
        beam="difference",
        outside_deg=outside_deg,
        starts=4,
        executor=ONE_THREAD,
    )
    controls = found.weights / ml.tapers.chebyshev(20, sidelobe_db=-20)
    groups = np.array(found.details["groups"])
    assert sorted({*groups}) == list(range(count))
    assert controls == pytest.approx(controls[np.unique(groups, return_index=True)[1]][groups])
    assert abs(found.weights.sum()) < 1e-6
    assert found.achieved_db == pytest.approx(line_level_db(found.weights, 0.21), abs=0.01)
    assert found.achieved_db < level_db + 0.01


def test_the_means_of_a_taper_against_every_grouping():
    taper = np.hamming(10)[1:-1]
    is_member = np.array(list(product([0], *[range(3)] * 7)))[:, :, None] == np.arange(3)
    is_member = is_member[is_member.any(axis=1).all(axis=1)]
    means = np.einsum("kng,kg->kn", is_member, taper @ is_member / is_member.sum(axis=1))
    found = ml.group(ml.linear(8).tapered(taper), 3, outside_deg=30, starts=8, executor=ONE_THREAD)
    assert found.achieved_db == pytest.approx(line_level_db(means, 0.5).min(), abs=0.02)


def test_a_sum_beam_has_the_best_controls_for_its_groups():
    """By a linear program on real, even weights."""
    found = ml.group(ml.linear(16), 3, beam="sum", outside_deg=12, starts=3, executor=ONE_THREAD)
    is_member = np.array(found.details["groups"])[:, None] == np.arange(3)
    u = np.linspace(np.sin(np.radians(12)), 1, 800)
    rows = np.cos(np.pi * np.outer(u, np.arange(16) - 7.5)) @ is_member
    limits = np.c_[np.r_[rows, -rows], -np.ones(1600)]
    best = linprog([0, 0, 0, 1], limits, np.zeros(1600), [[*is_member.sum(axis=0), 0]], [1])
    assert found.achieved_db == pytest.approx(20 * np.log10(best.fun), abs=0.03)


def test_groups_that_steer_together_do_better_than_regular_pairs():
    array = ml.linear(24).tapered(np.hamming(26)[1:-1]).steered(8)
    found = ml.group(array, 12, outside_deg=12, starts=4, executor=ONE_THREAD)
    pairs = ml.analyze(array, subarrays=ml.Subarrays(size=2))
    again = ml.analyze(array, subarrays=ml.Subarrays(groups=found.details["groups"]))
    assert again.weights / again.weights[0] == pytest.approx(found.weights / found.weights[0])
    assert again.peak_sidelobe_db < pairs.peak_sidelobe_db - 4


@pytest.mark.parametrize("count", [1, 7])
def test_the_fewest_and_the_most_groups_of_a_ring(count):
    found = ml.group(ml.ring(7).steered(10), count, outside_deg=50, starts=1, executor=ONE_THREAD)
    assert sorted({*found.details["groups"]}) == list(range(count))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"count": 9}, "count = 9 is more groups than the 8 elements that are on"),
        ({"count": 0}, "count"),
        ({"count": 2, "beam": "sum"}, "Give outside_deg or mask"),
        ({"count": 2, "difference_phi_deg": 0}, 'Add beam = "difference"'),
    ],
)
def test_bad_arguments(keys, message):
    with pytest.raises(ml.InputError, match=message):
        ml.group(ml.linear(8), **keys)
