"""Difference beams, against closed forms and direct sums."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.extrema.beam import Beam
from mainlobe.views.tables.rows import block_of_figures

from oracles import direct_sum

FAULTS = Path(__file__).parents[1] / "data" / "faults"
X = np.linspace(-1, 1, 32)


def halves(array, phi_deg=0.0, second=1.0):
    """The weights with one half reversed, and the other times `second`."""
    way = ml.Direction(90, phi_deg).vector
    side = np.sign(((array.positions - array.positions.mean(axis=0)) @ way).round(9))
    return array.tapered(np.where(side > 0, second, side))


def bayliss(n=32):
    return ml.linear(n).tapered(ml.tapers.bayliss(n, sidelobe_db=-30))


def tops_db(field):
    """The local maxima of samples, highest first."""
    inner = field[1:-1]
    tops = np.sort(inner[(inner > field[:-2]) & (inner >= field[2:])])[::-1]
    return 20 * np.log10(tops / tops[0])


def test_a_difference_pattern_of_two_elements():
    """Its field is sin(pi d u), so its slope at the null is pi d per radian."""
    figures = ml.analyze(ml.linear(2, spacing=0.8).with_weights([-1, 1]))
    found = ml.difference_figures(figures)
    assert figures.peak.theta_deg == pytest.approx(np.degrees(np.arcsin(0.5 / 0.8)), abs=1e-4)
    assert (found.null_deg, found.slope_per_deg) == pytest.approx(
        (0, np.radians(0.8 * np.pi)), abs=1e-6
    )


def test_a_scanned_beam_is_measured_across_its_null():
    """The values are from direct sums on the great circle along x through the steering.

    Ours runs through both lobes, a tenth of a degree from that, which moves its sidelobe 0.1 dB.
    The sidelobe's own top is off either circle, on v = 0.5.
    """
    figures = ml.read_design(FAULTS / "difference-scanned.toml").run().figures
    found = ml.difference_figures(figures)
    assert found.null_depth_db == pytest.approx(-22.3, abs=0.05)
    assert found.slope_per_deg == pytest.approx(0.30, abs=0.01)
    assert figures.cuts[0].peak_sidelobe_db == pytest.approx(-12.0, abs=0.15)
    u = np.linspace(-0.8, 0.8, 801)
    along = np.column_stack([u, 0 * u + 0.4965, np.sqrt(1 - 0.4965**2 - u**2)])
    field = np.abs(np.exp(2j * np.pi * along @ figures.positions.T) @ figures.weights) * along[:, 2]
    assert found.sidelobe_db == pytest.approx(tops_db(field)[2], abs=0.02)
    assert figures.certified
    assert figures.to_dict()["difference"]["sidelobe_db"] == figures.peak_sidelobe_db


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    n=st.integers(5, 12).map(lambda half: 2 * half),
    theta_deg=st.floats(-25, 25),
    gain_db=st.floats(-2, 2),
    phase_deg=st.floats(-25, 25),
    ratio=st.floats(0.9, 1.0),
)
def test_imperfect_halves_agree_with_a_direct_sum(n, theta_deg, gain_db, phase_deg, ratio):
    second = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    array = ml.at_frequency(halves(ml.linear(n).steered(theta_deg), 0, second), ratio)
    figures = ml.analyze(array)
    found = ml.difference_figures(figures)
    theta = np.radians(np.linspace(-90, 90, 9001))
    field = np.abs(direct_sum(array, np.column_stack([np.sin(theta), 0 * theta, np.cos(theta)])))
    field = field.ravel()
    _, twin_db, sidelobe_db, *_ = tops_db(np.pad(field, 1))
    assert (found.lobes[1].level_db, found.sidelobe_db) == pytest.approx(
        (twin_db, sidelobe_db), abs=0.01
    )
    assert figures.cuts[0].peak_sidelobe_db == pytest.approx(sidelobe_db, abs=0.01)
    between = np.abs(np.degrees(theta) - np.mean(found.lobes_deg)) < np.ptp(found.lobes_deg) / 2
    lowest = np.degrees(theta[between][field[between].argmin()])
    assert found.null_deg == pytest.approx(lowest, abs=0.02)


@pytest.mark.parametrize("phi_deg", [0, 45, 90, 135])
def test_the_first_cut_crosses_a_null_in_any_plane(phi_deg):
    """At broadside the field's derivative is 2 pi sum w_n r_n."""
    array = halves(ml.rectangular(8), phi_deg)
    figures = ml.analyze(array)
    found = figures.difference
    slope = np.linalg.norm(2 * np.pi * array.weights @ array.positions)
    peak = np.abs(direct_sum(array, figures.peak.vector)).item()
    assert found.slope_per_deg == pytest.approx(np.radians(slope / peak), rel=1e-5)
    assert figures.cuts[0].name == f"phi = {phi_deg if phi_deg <= 90 else phi_deg - 180}°"
    assert (found.null_deg, found.lobes[1].level_db) == pytest.approx((0, 0), abs=1e-6)
    assert figures.peak_sidelobe_db < -8


def test_a_beam_with_two_horns_on_each_side_is_measured_square_to_its_null():
    """The weights are a product, so the slope along x is that of one row."""
    array = ml.rectangular([16, 32])
    wide = halves(array.with_weights(np.exp(0.15j * array.positions[:, 1] ** 2)))
    row = ml.analyze(halves(ml.linear(16))).difference
    assert ml.analyze(wide).difference.slope_per_deg == pytest.approx(row.slope_per_deg, rel=1e-3)


def curved():
    layout = {"kind": "cylindrical", "n": [10, 2], "radius": 2, "arc_deg": 120}
    tables = {"array": layout, "element": {"kind": "cosine"}, "steer": {"theta_deg": 90}}
    return (
        ml.Design(tables | {"weights": {"kind": "bayliss", "sidelobe_db": -25}}).run().figures.array
    )


DIFFERENCES = {
    "squinted past a lobe": lambda: ml.at_frequency(bayliss().steered(45), 1.07),
    "squinted, flat": lambda: ml.at_frequency(halves(ml.rectangular(12).steered(40, 30)), 1.15),
    "two bits": lambda: ml.analyze(bayliss().steered(45), hardware=ml.Hardware(phase_bits=2)).array,
    "one lobe favoured": lambda: halves(ml.linear(8).with_element(ml.Cosine()).steered(50)),
    "dipoles": lambda: halves(ml.rectangular(6).with_element(ml.Dipole()).steered(30, 45)),
    "turned dipoles": lambda: halves(
        ml.linear(8).with_element(ml.Dipole(height=0.25)).rotated(np.tile([30, 50], 4))
    ),
    "long and skew": lambda: halves(ml.rectangular([24, 6]).steered(30, 20), 60, 0.8 + 0.3j),
    "four quadrants": lambda: halves(ml.rectangular(2).with_element(ml.Cosine()).steered(20, 90)),
    "curved": curved,
}


@pytest.mark.parametrize("name", DIFFERENCES)
def test_what_is_a_difference_beam(name):
    assert Beam(DIFFERENCES[name]()).pair is not None


def vortex():
    array = ml.rectangular(8)
    return array.with_weights(np.exp(1j * np.arctan2(*array.positions.T[:2])))


OTHERS = {
    "a sum": lambda: ml.linear(8),
    "a null at broadside": lambda: ml.linear(8).with_weights(np.exp(2j * np.pi * np.arange(8) / 8)),
    "grating lobes": lambda: ml.linear(8, spacing=1).with_weights([1, -1] * 4),
    "grating lobes with none between": lambda: ml.linear(4).with_weights([1, -3, 3, -1]),
    "fringes": lambda: ml.linear(2, spacing=3),
    "two lobes in phase": lambda: ml.linear(32).with_weights(np.cos(np.pi * X)),
    "broadened": lambda: ml.linear(32).with_weights(np.exp(6j * X**2)),
    "coma": lambda: ml.linear(32).with_weights(np.exp(8j * X**3)),
    "a cone": vortex,
    "the element's null": lambda: ml.rectangular([8, 3]).with_element(ml.Dipole(axis="z")),
}


@pytest.mark.parametrize("name", OTHERS)
def test_what_is_not(name):
    assert Beam(OTHERS[name]()).pair is None


def test_a_sum_beam_is_refused():
    figures = ml.analyze(ml.linear(8))
    assert figures.to_dict()["difference"] is None
    with pytest.raises(ml.InputError, match="This is no difference beam"):
        ml.difference_figures(figures)


def test_each_lobe_has_its_own_grating_lobe():
    figures = ml.analyze(halves(ml.linear(16, spacing=0.8).steered(30)))
    lobes = np.sin(np.radians(figures.difference.lobes_deg))
    copies = [ml.Direction(g.theta_deg, g.phi_deg).vector[0] for g in figures.grating_lobes]
    assert sorted(copies) == pytest.approx(sorted(lobes - 1 / 0.8), abs=1e-6)
    assert ml.analyze(ml.linear(2, spacing=0.8).with_weights([1, -1])).grating_lobes == ()


def test_a_cut_over_the_side_of_both_lobes_leaves_both_out():
    cut = ml.analyze(halves(ml.rectangular(8)), cuts=[ml.Cut(elevation_deg=9)]).cuts[2]
    assert cut.peak_sidelobe_db < cut.peak_db - 8


def test_a_mask_counts_from_the_null_of_an_unsteered_beam_over_a_band():
    """Bayliss's level is -30 dB. From the peak, 9 degrees would cut into the second lobe."""
    design = ml.example("monopulse").with_values(
        {
            "frequency": "10 GHz",
            "conditions.band": ["9.8 GHz", "10.2 GHz"],
            "mask": [{"outside_deg": 9, "max_db": -30}],
        }
    )
    verdict = design.run().figures.mask
    assert (verdict.margin_db, verdict.certified) == (pytest.approx(0.13, abs=0.05), True)


def test_studies_follow_the_null_and_leave_out_both_lobes():
    design = ml.example("monopulse")
    ahead, aside = ml.sweep(design, {"steer.theta_deg": [0, 30]}).rows
    assert (aside["null_deg"], aside["pointing_error_deg"]) == pytest.approx((30, 0), abs=1e-6)
    assert aside["slope_per_deg"] == pytest.approx(ahead["slope_per_deg"] * np.sqrt(0.75), rel=1e-5)
    assert aside["scan_loss_db"] == pytest.approx(0, abs=1e-6)  # half a wavelength apart
    (beam,) = ml.beam_table(design, [[20, 0]]).rows
    assert [aside["peak_sidelobe_db"], beam["peak_sidelobe_db"]] == pytest.approx(
        [-30, -30], abs=0.2
    )


def test_a_trial_points_where_its_null_does():
    """To first order the null moves by sum w_n p_n / (2 pi sum w_n x_n), for phase errors p."""
    array = halves(ml.rectangular(6))
    study = ml.tolerance(array, phase_deg=1, trials=3, seed=5)
    for trial, row in enumerate(study.rows):
        phases = np.radians(np.random.default_rng([5, trial]).standard_normal((2, 36))[1])
        shift = abs(array.weights @ phases / (2 * np.pi * array.weights @ array.positions[:, 0]))
        assert row["pointing_error_deg"] == pytest.approx(np.degrees(shift), abs=1e-3)
        assert row["peak_sidelobe_db"] < -6


def test_the_table_names_the_null_and_says_whose_the_widths_are():
    block = block_of_figures([ml.analyze(bayliss())], ["Exact"])
    labels = [label for label, _ in block.rows]
    assert {"Null depth", "Slope per degree", "One lobe's half-power width"} <= set(labels)


def test_it_needs_no_scipy():
    script = (
        "import sys, mainlobe as ml\n"
        "array = ml.rectangular(8).with_weights([-1] * 32 + [0.9] * 32)\n"
        "assert ml.analyze(array).difference and 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
