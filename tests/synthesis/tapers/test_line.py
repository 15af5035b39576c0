import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import windows

import mainlobe as ml
from mainlobe import tapers

from oracles import direct_sum


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@given(st.integers(3, 200), st.floats(20, 100))
def test_against_scipy(n, level):
    pairs = [
        (tapers.hamming(n), windows.hamming(n)),
        (tapers.hann(n), windows.hann(n)),
        (tapers.blackman(n), windows.blackman(n)),
        (tapers.triangular(n), windows.bartlett(n)),
        (tapers.cosine(n, sampling="cell"), windows.cosine(n)),
        (tapers.cosine_squared(n), windows.hann(n)),
        (tapers.kaiser(n, beta=level / 10), windows.kaiser(n, level / 10)),
        (tapers.cosine_pedestal(n, pedestal=0.08, exponent=2), windows.hamming(n)),
        (tapers.chebyshev(n, sidelobe_db=level), windows.chebwin(n, level)),
        (tapers.taylor(n, sidelobe_db=-level, nbar=5), windows.taylor(n, 5, level)),
    ]
    for ours, theirs in pairs:
        assert ours == pytest.approx(theirs / theirs.max(), abs=1e-9)


@pytest.mark.parametrize(
    ("taper", "printed"),
    [
        (tapers.taylor(5, sidelobe_db=30), [0.5181, 1.2029, 1.5581]),  # MathWorks
        (tapers.chebyshev(6, sidelobe_db=20), [0.5406, 0.7768, 1]),
        (tapers.chebyshev(6, sidelobe_db=10), [1, 0.6071, 0.6808]),
        (
            tapers.chebyshev(15, sidelobe_db=30),
            [0.029, 0.0336, 0.0489, 0.0649, 0.0799, 0.0921, 0.1002, 0.103],
        ),
        (
            tapers.villeneuve(15, sidelobe_db=30, nbar=6),
            [0.0277, 0.0343, 0.0483, 0.0651, 0.08, 0.0924, 0.1006, 0.1033],
        ),
    ],
)
def test_published_amplitudes(taper, printed):
    half = taper[: len(printed)]
    assert half * sum(printed) / half.sum() == pytest.approx(printed, abs=6e-5)


def test_ends_that_are_switched_off():
    assert list(tapers.hann(2)) == list(tapers.blackman(2)) == [1, 1]
    with pytest.warns(ml.DesignWarning, match="end elements off"):
        assert tapers.blackman(6)[0] == 0


def test_a_missed_level_names_the_nbar_that_reaches_it():
    def advised(n, level, now):
        with pytest.warns(ml.DesignWarning, match=f"only {now}") as caught:
            tapers.taylor(n, sidelobe_db=level)
        nbar, promise = re.search(
            r"Use nbar = (\d+)(?:, which reaches (\S+))?", str(caught[0].message)
        ).groups()
        array = ml.linear(n).tapered(tapers.taylor(n, sidelobe_db=level, nbar=int(nbar)))
        return ml.analyze(array).peak_sidelobe_db, promise

    assert advised(200, -60, "")[0] < -59.5
    reached, promise = advised(51, -100, "-60.1 dB")  # too few elements for the whole level
    assert reached == pytest.approx(float(promise), abs=0.06)
    assert reached < -95


def test_dpss_is_the_top_eigenvector_of_the_band():
    k = np.arange(20)
    best = abs(np.linalg.eigh(np.sinc(2 * 1.5 / 20 * (k[:, None] - k)))[1][:, -1])
    assert tapers.dpss(20, nw=1.5) == pytest.approx(best / best.max(), abs=1e-9)


def test_bayliss():
    array = ml.linear(64).tapered(tapers.bayliss(64, sidelobe_db=30))
    figures = ml.analyze(array)
    found = ml.difference_figures(figures)
    slope = abs(2 * np.pi * array.positions[:, 0] @ array.weights) / abs(
        direct_sum(array, figures.peak.vector)
    )
    assert (found.sidelobe_db, found.null_depth_db) == (pytest.approx(-30.3, abs=0.05), -180)
    assert found.slope_per_deg == pytest.approx(np.radians(slope), rel=1e-5)
