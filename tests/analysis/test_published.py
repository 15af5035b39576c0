"""Values from the source papers, recomputed independently, and from other publications."""

import numpy as np
import pytest

import mainlobe as ml

from oracles import assert_figures, cases

CLASSICAL = cases("classical")


@pytest.mark.parametrize(
    "case", cases("tapers"), ids=lambda c: f"{c['taper']}-{c['n']}-{c['sampling']}"
)
def test_satish(case):
    weights = {"kind": case["taper"], "sampling": case["sampling"], "beta": case["beta"]}
    design = ml.Design(
        {"array": {"kind": "linear", "n": case["n"], "axis": "z"}, "weights": weights}
    )
    assert_figures(design.run().figures, case["exact"])
    if case["n"] == 6:
        planar = design.with_values({"array": {"kind": "rectangular", "n": [6, 2]}}).build()
        assert ml.directivity(planar) == pytest.approx(case["exact"]["directivity_6x2"], rel=1e-6)


@pytest.mark.parametrize("case", [c for c in CLASSICAL if "d" in c], ids=lambda c: c["case"])
def test_kumars_arrays(case):
    if "phase_step_deg" in case:
        array = ml.phase_stepped(
            ml.linear(case["n"], spacing=case["d"], axis="z"), case["phase_step_deg"]
        )
        if case["case"] != "broadside":
            named = ml.end_fire(
                ml.linear(case["n"], spacing=case["d"], axis="z"),
                hansen_woodyard=case["case"] != "end-fire",
            )
            assert named.weights == pytest.approx(array.weights)
    elif "amplitudes" in case:
        array = ml.linear(5, axis="z").with_weights(case["amplitudes"])
    else:
        array = ml.rectangular(5, spacing=case["d"])
    assert_figures(ml.analyze(array), case["exact"])


@pytest.mark.parametrize("case", [c for c in CLASSICAL if "d" not in c], ids=lambda c: c["case"])
def test_kumars_apertures(case):
    found = vars(ml.apertures.figures(case["case"], 100))
    assert {name: found[name] for name in case["exact"]} == pytest.approx(case["exact"], abs=1e-5)


def test_mathworks_directivity_off_broadside():
    found = [10 * np.log10(ml.directivity(ml.linear(10), ml.Direction(t))) for t in (0, 10, 20, 30)]
    assert np.add(found, 0.0011) == pytest.approx([10.0011, -6.5176, -6.2283, -6.9886], abs=1e-4)


def test_haupts_half_space_grid():
    array = ml.rectangular([6, 10], spacing=[0.5, 0.7]).with_element(ml.Cosine(field_exponent=0))
    assert ml.analyze(array).directivity_dbi == pytest.approx(23.773, abs=5e-4)


def test_dolph_chebyshev_in_balanis_and_van_trees():
    ten, fifteen = (
        ml.analyze(ml.linear(n).tapered(ml.tapers.chebyshev(n, sidelobe_db=s)))
        for n, s in [(10, 26), (15, 30)]
    )
    assert (ten.cuts[0].hpbw_deg, ten.directivity) == pytest.approx((12.346, 8.928), abs=5e-4)
    found = fifteen.cuts[0].hpbw_deg, fifteen.cuts[0].fnbw_deg, fifteen.directivity
    assert found == pytest.approx((8.5, 22.9, 12.9), abs=0.05)
    grid = ml.rectangular(11)
    taper = ml.separable(grid, ml.tapers.chebyshev(11, sidelobe_db=30))
    assert ml.directivity(grid.tapered(taper)) == pytest.approx(135.58, abs=5e-3)


def test_cases_that_other_tools_get_wrong():
    one, four = ml.analyze(ml.linear(1)), ml.analyze(ml.rectangular(2))
    assert (one.directivity_dbi, one.cuts[0].hpbw_deg, one.peak_sidelobe_db) == (0, None, None)
    assert one.reasons["peak_sidelobe_db"] and one.cuts[0].reasons["hpbw_deg"]
    assert (four.directivity_dbi, four.white_noise_gain_db) == pytest.approx(
        (7.0827, 6.0206), abs=1e-4
    )
    line = ml.analyze(ml.linear(16))
    found = line.cuts[0].hpbw_deg, line.cuts[0].fnbw_deg, line.peak_sidelobe_db, line.directivity
    assert found == pytest.approx((6.359, 14.362, -13.147, 16), abs=5e-4)
    assert ml.analyze(ml.end_fire(ml.linear(10, spacing=0.25))).cuts[0].hpbw_deg == pytest.approx(
        69.42, abs=5e-3
    )
    grid = ml.rectangular(32)
    taper = ml.separable(grid, ml.tapers.taylor(32, sidelobe_db=35, nbar=5))
    assert ml.analyze(grid.tapered(taper)).peak_sidelobe_db == pytest.approx(-35.2, abs=0.05)
