import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe import Null, TargetRegion

from oracles import assert_figures, cases, direct_sum, vectors


@pytest.mark.parametrize("case", cases("eigen"), ids=lambda c: f"{c['n']}-{c['region_weights']}")
def test_jervase_and_zabalawis_tables(case):
    array, alpha = ml.linear(case["n"], axis="z"), case["region_weights"]
    if "flat" in alpha:
        zero = [
            TargetRegion(theta_deg=span, level=0, weight=alpha["zero"])
            for span in ([0, 45], [135, 180])
        ]
        result = ml.eigen(array, regions=[TargetRegion(theta_deg=[45, 135]), *zero])
        assert ml.eigen(
            array, sector_deg=90, sidelobe_weight=alpha["zero"]
        ).weights == pytest.approx(result.weights)
    else:
        nulls = [
            Null(theta_deg=span, weight=alpha["null"])
            for span in ([50, 55], [125, 130])
            if "null" in alpha
        ]
        result = ml.eigen(
            array,
            hpbw_deg=20,
            fnbw_deg=40,
            nulls=nulls,
            sidelobe_weight=alpha["side"],
            skirt_weight=alpha["skirt"],
            top_weight=alpha["top"],
        )
    half = result.weights[case["n"] // 2 :]
    assert half / half[0] == pytest.approx(case["exact"], abs=1e-5)
    if case["printed"]:
        assert abs(half / half[0]) == pytest.approx(np.abs(case["printed"]), abs=1e-3)
    assert_figures(result.figures, case["figures"])
    assert result.warnings == ()


def error_rows(array, spans, reference_deg):
    """Rows whose squared norm, on the weights, is the paper's error."""
    x, w = np.polynomial.legendre.leggauss(200)
    at_reference, rows = np.exp(2j * np.pi * array.positions @ vectors(reference_deg)), []
    for (low, high), level, weight in spans:
        theta = low + (high - low) * (x + 1) / 2
        residual = level(theta)[:, None] * at_reference - np.exp(
            2j * np.pi * vectors(theta) @ array.positions.T
        )
        rows.append(residual * np.sqrt(weight * w * np.radians(high - low) / 2)[:, None])
    return np.vstack(rows)


@given(st.integers(0, 2**32), st.integers(6, 24), st.booleans())
def test_no_weights_have_a_lower_normalised_error(seed, n, jittered):
    random = np.random.default_rng(seed)
    start = random.uniform(5, 15)
    shifts = np.r_[0, jittered * random.uniform(-0.04, 0.04, n - 2), 0]  # the centre stays put
    array = ml.Array(ml.linear(n).positions + np.outer(shifts, [1, 0, 0])).steered(start)

    def cosecant(theta):
        return np.sin(np.radians(start)) / np.sin(np.radians(theta))

    spans = [
        ((start, 40), cosecant, 1),
        ((-90, start - 3), np.zeros_like, 0.3),
        ((43, 90), np.zeros_like, 2),
    ]
    result = ml.eigen(
        array,
        regions=[TargetRegion(theta_deg=span, level=level, weight=w) for span, level, w in spans],
    )
    rows = error_rows(array, spans, start)
    error = np.linalg.norm(rows @ result.weights) ** 2
    assert result.details["residual"] == pytest.approx(
        error / abs(direct_sum(result.array, vectors(start))) ** 2, rel=1e-6
    )
    if not result.details["regularized"]:
        assert error / np.linalg.norm(result.weights) ** 2 == pytest.approx(
            np.linalg.svd(rows)[1][-1] ** 2, rel=1e-6
        )


def test_a_table_is_the_function_through_its_rows():
    rest = TargetRegion(outside_deg=30, level=0)
    found = [
        ml.eigen(
            ml.linear(14), regions=[TargetRegion(theta_deg=[-30, 30], level=level), rest]
        ).weights
        for level in ([0.2, 0.6, 1], [[-30, 0.2], [30, 1]], lambda theta: 0.6 + theta / 75)
    ]
    assert found[0] == pytest.approx(found[1]) == found[2]


def test_a_planar_residual_is_the_integral_over_solid_angle():
    array = ml.rectangular(5, spacing=0.7).with_element(ml.Cosine()).steered(10, 30)
    result = ml.eigen(array, sector_deg=36)
    theta, phi = np.arange(0.05, 90, 0.1)[:, None], np.arange(0.25, 360, 0.5)
    directions = vectors(theta, phi)
    field = direct_sum(result.array, directions) * directions[..., 2]
    field /= direct_sum(result.array, vectors(10, 30)) * np.cos(np.radians(10))
    error = abs(field - (directions @ vectors(10, 30) > np.cos(np.radians(18)))) ** 2 * np.sin(
        np.radians(theta)
    )
    assert result.details["residual"] == pytest.approx(
        error.sum() * np.radians(0.1) * np.radians(0.5), rel=2e-3
    )


@pytest.mark.parametrize(
    "array", [ml.linear(120), ml.linear(30, spacing=0.2)], ids=["wide gaps", "close spacing"]
)
def test_an_indistinct_eigenvector_is_regularised_and_said_to_be(array):
    result = ml.eigen(
        array, regions=[TargetRegion(theta_deg=[-10, 10]), TargetRegion(outside_deg=35, level=0)]
    )
    assert "regularised" in result.warnings[0]
    assert result.figures.white_noise_gain_db > 0
    assert result.details["rms_error"] < 0.01


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {
                "regions": [
                    TargetRegion(theta_deg=[-20, 20]),
                    TargetRegion(theta_deg=[10, 90], level=0),
                ]
            },
            "overlaps region 2",
        ),
        ({"regions": [TargetRegion(theta_deg=[-20, 20], level=0)]}, "zero at the reference"),
        ({"regions": [TargetRegion(theta_deg=[10, 20])]}, "not given at the reference"),
        ({"hpbw_deg": 40, "fnbw_deg": 40}, "not below fnbw_deg"),
        ({"hpbw_deg": 20}, "Give one target"),
        ({"sector_deg": 20, "top_weight": -1}, "0 or more"),
        ({"sector_deg": 20, "nulls": [Null(theta_deg=[5, 15])]}, "overlaps the sector"),
    ],
)
def test_bad_targets(options, cause):
    with pytest.raises(ml.InputError, match=cause):
        ml.eigen(ml.linear(12), **options)
