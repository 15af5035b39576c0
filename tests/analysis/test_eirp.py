"""EIRP, G/T and masks in EIRP, against closed forms and direct sums."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.views.tables.verdicts import mask_sentence

from oracles import direct_sum, vectors

WATT = ml.Amplifiers(power="1 W")
CARRIER = ml.Amplifiers(power="1 W", bandwidth="4 MHz")
THETA = np.linspace(-90, 90, 18001)


def db(power):
    return 10 * np.log10(power)


def patches(array, gain_dbi=4.0):
    return array.with_element(ml.Cosine(), gain_dbi=gain_dbi)


def eirp_dbw(array, theta_deg, phi_deg=0.0, gain_dbi=4.0):
    """Of `patches`, with a watt in the strongest."""
    directions = vectors(theta_deg, phi_deg)
    field = direct_sum(array, directions) * directions[..., 2].clip(1e-12)
    return gain_dbi + db(np.abs(field / np.abs(array.weights).max()) ** 2)


def test_a_taylor_taper_costs_more_eirp_than_directivity():
    taper = ml.tapers.taylor(32, sidelobe_db=-30, nbar=4)
    even, tapered = (
        ml.analyze(ml.linear(32).tapered(w), amplifiers=WATT) for w in (taper**0, taper)
    )
    assert even.eirp_dbw == pytest.approx(db(32**2))
    assert even.directivity_dbi - tapered.directivity_dbi == pytest.approx(0.69, abs=0.005)
    assert even.eirp_dbw - tapered.eirp_dbw == pytest.approx(3.84, abs=0.005)
    assert even.eirp_basis == "directivity"


def test_a_base_station_has_an_amplifier_for_each_subarray():
    panel = ml.rectangular([16, 24], spacing=[0.5, 0.7]).with_element(ml.ThreeGPP(), gain_dbi=6.4)
    amplifiers = ml.Amplifiers(power="33 dBm", loss_db=1, back_off_db=2)
    figures = ml.analyze(panel, subarrays=ml.Subarrays(size=[1, 3]), amplifiers=amplifiers)
    assert figures.realized_gain_dbi == pytest.approx(6.4 + db(384))
    assert figures.eirp_dbw == pytest.approx(6.4 + db(384) + db(128))
    assert (figures.eirp_basis, figures.warnings) == ("realised gain", ())
    assert ml.analyze(figures.array).eirp_dbw is None  # it would have three times the amplifiers


def test_an_overlapping_feed_puts_out_no_more_than_goes_in(tmp_path):
    (tmp_path / "feed.csv").write_text("element,subarray,amplitude\n0,0,1\n1,0,1\n1,1,1\n2,1,1\n")
    subarrays = ml.Subarrays(path=tmp_path / "feed.csv")
    figures = ml.analyze(ml.linear(3), subarrays=subarrays, amplifiers=WATT)
    assert figures.total_power_dbw == pytest.approx(db(2))  # in phase is its least lossy drive


@given(st.integers(0, 2**31))
def test_with_a_stated_gain_the_field_is_linear_in_the_drives(seed):
    random = np.random.default_rng(seed)
    array = patches(ml.linear(6, spacing=0.7)).with_weights(random.normal(size=(6, 2)) @ [1, 1j])
    figures = ml.analyze(array, amplifiers=WATT)
    assert figures.eirp_dbw == pytest.approx(eirp_dbw(array, THETA).max(), abs=1e-3)


def test_a_stated_gain_is_that_of_the_element_over_its_ground():
    dipole = ml.Array([[0, 0, 0.25]]).with_element(ml.Dipole(), gain_dbi=6).over_ground()
    assert ml.analyze(dipole).realized_gain_dbi == pytest.approx(6)


def test_a_gain_above_the_directivity_is_warned_of():
    (warning,) = ml.analyze(patches(ml.rectangular(8), 7)).warnings
    assert "above its directivity" in warning


def test_density_and_g_over_t():
    amplifiers = ml.Amplifiers(
        power=2, loss_db=1, bandwidth="10 MHz", noise_figure_db=1.5, antenna_temperature_k=50
    )
    figures = ml.analyze(ml.linear(10), amplifiers=amplifiers)
    assert figures.eirp_density_dbw_4khz == pytest.approx(db(200) - 1 - db(2500))
    # At the amplifier's input: the sky through the loss, the loss's own noise, and the amplifier's.
    passed = 10**-0.1
    kelvin = 50 * passed + 290 * (1 - passed) + 290 * (10**0.15 - 1)
    assert figures.g_over_t_db_k == pytest.approx(db(10 * passed / kelvin))


@pytest.mark.parametrize("power", ["2 W", "2000mW", "0,002 kW", "33.0103 dBm", "3.0103 DBW", 2])
def test_a_power_as_it_is_written(power):
    assert ml.Amplifiers(power=power).power == pytest.approx(2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"power": "500 MW"}, "milliwatts or megawatts"),
        ({"power": "3 dB"}, "unknown unit"),
        ({"power": -1}, "power"),
        ({"power": 1, "loss_db": -1}, "loss_db"),
        ({"noise_figure_db": 2}, "Give both"),
        ({"loss_db": 1}, "power is missing"),
    ],
)
def test_bad_amplifiers(keys, message):
    with pytest.raises(ml.InputError, match=f"amplifiers.*{message}"):
        ml.Design({"array": {"kind": "linear", "n": 4}, "amplifiers": keys}).run()


def test_a_mask_in_eirp_says_what_it_lacks():
    with pytest.raises(ml.InputError, match="needs the power"):
        ml.analyze(ml.linear(8), mask=[ml.MaskRegion(outside_deg=20, max_eirp_dbw=0)])
    with pytest.raises(ml.InputError, match="needs the bandwidth"):
        ml.analyze(ml.linear(8), mask=[ml.MaskRegion(standard="fcc-25.218-c")], amplifiers=WATT)


def test_the_back_off_meets_the_mask():
    array, mask = patches(ml.linear(16)), [ml.MaskRegion(theta_deg=[10, 90], max_eirp_dbw=10)]
    figures = ml.analyze(array, mask=mask, amplifiers=WATT)
    back_off_db = figures.mask.back_off_db
    assert back_off_db == pytest.approx(eirp_dbw(array, THETA[THETA >= 10]).max() - 10, abs=1e-3)
    assert f"A back-off of {np.ceil(100 * back_off_db) / 100:.2f} dB" in mask_sentence(figures)
    less = ml.analyze(array, mask=mask, amplifiers=ml.Amplifiers(power=1, back_off_db=back_off_db))
    assert (less.mask.met, less.mask.back_off_db) == (True, 0)


def test_the_back_off_is_found_behind_a_worse_limit_of_the_same_region():
    mask = [ml.MaskRegion(theta_deg=[0, 7], min_eirp_dbw=24, max_eirp_dbw=27)]
    verdict = ml.analyze(patches(ml.linear(16)), mask=mask, amplifiers=WATT).mask
    assert verdict.regions[0].bound == "min_eirp_dbw"
    assert verdict.back_off_db == pytest.approx(4 + db(256) - 27, abs=1e-3)


@pytest.mark.parametrize("gain_dbi", [4.0, None])
def test_a_mask_in_eirp_is_proved_over_a_scan(gain_dbi):
    array = patches(ml.linear(12), gain_dbi)
    mask = [ml.MaskRegion(theta_deg=[45, 90], max_eirp_dbw=5)]
    scans = ml.Conditions(scan_deg=25)
    verdict = ml.analyze(array, mask=mask, amplifiers=WATT, conditions=scans).mask
    margins_db = []
    for scan_deg in np.linspace(-25, 25, 101):
        steered = array.steered(scan_deg)
        level_dbw = eirp_dbw(steered, THETA[THETA >= 45]).max()
        if gain_dbi is None:  # the directivity toward the beam gives the level of 0 dBi
            toward = db(12 * ml.directivity(steered, steered.steering))
            level_dbw += toward - eirp_dbw(steered, scan_deg)
        margins_db.append(5 - level_dbw)
    assert verdict.certified
    assert verdict.margin_db == pytest.approx(min(margins_db), abs=0.05)


def test_errors_come_after_the_amplifiers():
    """At the beam, every channel may be strong by the whole bound."""
    mask, errors = (
        [ml.MaskRegion(theta_deg=0, max_eirp_dbw=20)],
        ml.Conditions(amplitude_error_db=1),
    )
    verdict = ml.analyze(patches(ml.linear(8)), mask=mask, amplifiers=WATT, conditions=errors).mask
    assert verdict.attained_margin_db == pytest.approx(20 - (4 + db(64) + 1))
    assert verdict.margin_db == pytest.approx(verdict.attained_margin_db, abs=0.02)
    study = ml.tolerance(
        patches(ml.linear(8)), mask=mask, amplifiers=WATT, amplitude_db=1, trials=40
    )
    assert study.percentiles["margin_db"]["p50"] == pytest.approx(20 - 4 - db(64), abs=0.2)


def test_the_density_envelope_gives_each_side_its_own_allowance():
    """A wide lobe lies on one side, across the arc. Along the arc the pattern has a null."""
    array = patches(ml.rectangular([1, 8]))
    array = array.with_weights(array.steered(30, 90).weights, steering=ml.Direction(0, 0))
    mask = [ml.MaskRegion(standard="fcc-25.218-ku")]
    verdict = ml.analyze(array, mask=mask, amplifiers=CARRIER).mask
    angles = np.arange(3, 180, 0.001)
    envelope = np.where(angles <= 19.1, 18 - 25 * np.log10(angles), -14)
    margins_db = envelope - (eirp_dbw(array, angles, 90) - 30)
    expected = min(margins_db.min() + 6, np.quantile(margins_db, 0.1))
    assert verdict.margin_db == pytest.approx(expected, abs=0.01)
    assert verdict.certified and verdict.regions[0].bound == "max_eirp_dbw_4khz"


def test_a_density_envelope_outside_its_band_is_warned_of():
    tables = {"array": {"kind": "linear", "n": 8}, "amplifiers": {"power": 1, "bandwidth": 1e6}}
    design = ml.Design(tables | {"mask": [{"standard": "fcc-25.218-ku"}]})
    for frequency, words in ("13.9 GHz", "ku-extended"), ("30 GHz", "no envelope"), ("14 GHz", ""):
        warnings = design.with_values({"frequency": frequency}).run().figures.warnings
        assert words in " ".join(warnings) and bool(warnings) == bool(words)


def test_sweeps_and_beam_tables_have_the_eirp():
    array = patches(ml.linear(8))
    rows = ml.sweep(array, {"amplifiers.loss_db": [0, 2]}, amplifiers=WATT).rows
    assert [row["eirp_dbw"] for row in rows] == pytest.approx([4 + db(64), 2 + db(64)])
    design = ml.Design({"array": {"kind": "linear", "n": 8}, "amplifiers": {"power": 1}})
    assert ml.beam_table(design, [[30, 0]]).rows[0]["eirp_dbw"] == pytest.approx(db(64))


def test_a_failure_does_not_turn_the_other_amplifiers_up():
    array = patches(ml.linear(5)).tapered([1, 4, 6, 4, 1])
    figures = ml.analyze(array, amplifiers=WATT, hardware=ml.Hardware(failed=[2]))
    assert figures.eirp_dbw == pytest.approx(4 + 20 * np.log10(10 / 6))


def test_channels_that_gain_across_the_band_raise_the_eirp():
    errors = {"channel": [0, 1] * 2, "frequency_ghz": [10, 10, 11, 11], "gain_db": [0, 0, 2, 2]}
    conditions = ml.Conditions(frequency=[11e9], design_frequency=10e9)
    mask, hardware = [ml.MaskRegion(theta_deg=0, max_eirp_dbw=11)], ml.Hardware(errors=errors)
    figures = ml.analyze(
        patches(ml.linear(2)), mask=mask, amplifiers=WATT, hardware=hardware, conditions=conditions
    )
    assert figures.mask.margin_db == pytest.approx(11 - (4 + db(4) + 2))


def test_trials_have_the_eirp_and_the_cross_polar_discrimination():
    """Two crossed ports whose phases differ by d have a discrimination of cot(d / 2)."""
    pair = ml.Array([[0, 0, 0]]).with_element(ml.Cosine(polarization="x"), dual=True, gain_dbi=4)
    study = ml.tolerance(
        pair.steered(0, polarization="rhcp"), amplifiers=WATT, phase_deg=3, trials=200
    )
    assert [row["eirp_dbw"] for row in study.rows] == pytest.approx([4 + db(2)] * 200)
    median_rad = 0.6745 * np.radians(3) * np.sqrt(2)
    assert study.percentiles["xpd_db"]["p50"] == pytest.approx(
        -db(np.tan(median_rad / 2) ** 2), abs=1.5
    )
