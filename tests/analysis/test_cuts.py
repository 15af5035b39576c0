import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import mainlobe as ml

from inputs import seeds
from oracles import power, vectors


@given(seeds, st.integers(4, 40))
def test_a_lines_cut_against_dense_samples(seed, n):
    random = np.random.default_rng(seed)
    array = (
        ml.linear(n, spacing=random.uniform(0.45, 0.6))
        .tapered(random.uniform(0.3, 1, n))
        .steered(random.uniform(-25, 25))
    )
    cut, angles = ml.analyze(array).cuts[0], np.linspace(-90, 90, 90_001)
    levels = power(array, vectors(angles))
    peak = levels.argmax()
    top = power(array, vectors(array.steering.theta_deg))
    below = np.flatnonzero(levels < top / 2)
    edges = [
        brentq(lambda t: power(array, vectors(t)) - top / 2, angles[k], angles[peak])
        for k in (below[below < peak][-1], below[below > peak][0])
    ]
    assert cut.half_power_deg == pytest.approx(edges, abs=1e-6)
    inner = levels[1:-1]
    minima = angles[1:-1][(inner < levels[:-2]) & (inner <= levels[2:])]
    assert [a for a in cut.nulls_deg if abs(a) < 89.5] == pytest.approx(
        minima[abs(minima) < 89.5], abs=2e-3
    )
    outside = (angles < cut.first_nulls_deg[0]) | (angles > cut.first_nulls_deg[1])
    assert cut.peak_sidelobe_db == pytest.approx(
        10 * np.log10(levels[outside].max() / top), abs=1e-3
    )


def test_a_multiple_zero_is_placed_exactly():
    cut = ml.analyze(ml.linear(12, spacing=0.7).tapered(ml.tapers.binomial(12))).cuts[0]
    assert cut.nulls_deg == pytest.approx(np.degrees(np.arcsin([-0.5 / 0.7, 0.5 / 0.7])), abs=1e-4)


def test_widths_in_u_psi_and_at_any_level():
    cut = ml.analyze(ml.linear(2), width_levels_db=[10 * np.log10(4)]).cuts[0]
    assert (cut.hpbw_u, cut.hpbw_psi_deg, cut.widths[0].width_psi_deg) == pytest.approx(
        (1, 180, 240)
    )
