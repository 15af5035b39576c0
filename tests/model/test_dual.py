"""Dual elements: two ports at each place, driven for a polarisation."""

import numpy as np
import polarized
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polarized import db

import mainlobe as ml
from mainlobe.cli.flags import flags

import oracles

PATCH = ml.Cosine(field_exponent=[1, 1.6], polarization="x")
KINDS = {"dipole": (ml.Dipole(), polarized.dipole), "patch": (PATCH, polarized.patch(1, 1.6, "x"))}
SIDELOBES = ml.MaskRegion(outside_deg=45, max_db=-8)


def dual(element=PATCH, n=4):
    return ml.rectangular(n).with_element(element, dual=True)


def test_the_second_ports_follow_the_first_and_are_turned():
    array = ml.linear(3).with_element(ml.Dipole(), dual=True).rotated(45)
    assert np.array_equal(array.positions, np.vstack([ml.linear(3).positions] * 2))
    assert array.orientations[:, :, 0] == pytest.approx(oracles.vectors(90, [45] * 3 + [135] * 3))


@settings(max_examples=15)
@given(
    st.sampled_from(list(KINDS)),
    st.sampled_from(["x", "y", "rhcp", "lhcp", 30]),
    st.lists(st.tuples(st.integers(0, 70), st.integers(0, 359)), min_size=1, max_size=3),
    st.sampled_from([0, 45, [0, 90, 180]]),
)
def test_any_run_of_scans_keeps_the_polarisation(kind, polarization, scans, turns):
    element, field = KINDS[kind]
    taper = np.arange(1, 10)
    array = dual(element, 3).rotated(turns).steered(polarization=polarization).tapered(taper)
    for scan in scans:
        array = array.steered(*scan)
    terms = polarized.rows(array, field, oracles.vectors(*scan)[None], polarization)[0]
    co, cross = (terms * array.weights).reshape(2, 2, -1).sum(axis=1)
    assert abs(cross).max() < 1e-12 and np.angle(co) == pytest.approx(0, abs=1e-9)
    assert np.linalg.norm(array.weights.reshape(2, -1), axis=0) == pytest.approx(taper)


@pytest.mark.parametrize(
    ("array", "scan"),
    [
        (ml.cylindrical([8, 2]).with_element(PATCH, dual=True), (70, 20)),
        (dual(ml.Dipole()).over_ground(-0.25), (50, 30)),
        (dual(ml.ThreeGPP(slant_deg=45)), (50, 30)),
    ],
)
def test_curved_and_grounded_arrays_are_circular_in_the_beam(array, scan):
    found = ml.polarization(array.steered(polarization="lhcp").steered(*scan), *scan)
    assert found.axial_ratio_db < 1e-6 and abs(found.lhcp) > 1


@pytest.mark.parametrize("bits", [None, 3])
def test_the_figures_are_those_of_a_direct_sum(bits):
    element, field = KINDS["patch"]
    array = dual(element, 6).steered(40, 30, polarization="rhcp")
    figures = ml.analyze(array, hardware=ml.Hardware(phase_bits=bits))

    def powers(at):
        return polarized.powers(figures.array, field, at, "rhcp")

    def whole(theta, phi):
        at = oracles.vectors(theta, phi)
        return powers(at.reshape(-1, 3)).sum(axis=0).reshape(at.shape[:2])

    co, cross = powers(figures.peak.vector[None])[:, 0]
    peaks = [polarized.highest(lambda at, k=k: powers(at)[k], (0, 90)) for k in (0, 1)]
    assert figures.certified and "peak_cross_db" not in figures.reasons
    assert figures.xpd_db == pytest.approx(db(co / cross), abs=1e-6)
    assert figures.copolar_gain_dbi == pytest.approx(
        db(co / oracles.sphere_mean(whole, 60)), abs=1e-3
    )
    assert figures.peak_cross_db == pytest.approx(db(peaks[1] / peaks[0]), abs=0.01)
    assert figures.taper_efficiency == pytest.approx(1) and not figures.warnings


@pytest.mark.parametrize(
    ("kind", "region"),
    [
        ("patch", ml.MaskRegion(outside_deg=[0, 10], max_db=-20, part="cross")),
        ("dipole", ml.MaskRegion(outside_deg=45, max_dbi=0)),
    ],
)
def test_a_range_of_scans_is_proved_though_the_drives_follow_it(kind, region):
    array = dual(KINDS[kind][0]).steered(polarization="rhcp")
    verdict = ml.analyze(array, mask=[region], conditions=ml.Conditions(scan_deg=35)).mask
    scans = [(35, 0), (35, 20), (35, 135), (20, 70), (0, 0)]
    margins = [ml.analyze(array.steered(*each), mask=[region]).mask.margin_db for each in scans]
    assert verdict.certified and verdict.margin_db - 0.05 < min(margins) < verdict.margin_db + 0.5


def test_subarrays_have_a_control_for_each_port():
    array, pairs = dual(ml.Dipole(height=0.25)), ml.Subarrays(size=[1, 2])
    scans = ml.Conditions(steer_deg=[[40, 20]])
    mask = [ml.MaskRegion(outside_deg=[0, 0], max_db=-100, part="cross")]
    figures = ml.analyze(
        array.steered(polarization=30), subarrays=pairs, mask=mask, conditions=scans
    )
    assert len(figures.subarrays.weights) == 16 and figures.mask.met


DESIGN = {
    "array": {"kind": "rectangular", "n": 3, "off": [4]},
    "element": {"kind": "dipole", "height": 0.25, "dual": True},
    "steer": {"theta_deg": 35, "phi_deg": 20, "polarization": "rhcp"},
    "weights": {"kind": "hamming"},
}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".mat"])
@pytest.mark.parametrize("steer", [{}, {"polarization": "y"}])
def test_the_weights_of_every_port_come_back_from_a_file(tmp_path, suffix, steer):
    array, path = ml.Design(DESIGN).run().figures.array, tmp_path / f"w{suffix}"
    ml.write_weights(array, path)
    tables = DESIGN | {"steer": steer, "weights": {"kind": "file", "path": str(path)}}
    assert np.flatnonzero(array.weights == 0).tolist() == [4, 13]
    assert ml.Design(tables).run().figures.weights == pytest.approx(array.weights)


def test_a_table_with_a_row_for_each_place_is_a_taper(tmp_path):
    (path := tmp_path / "w.csv").write_text("amplitude\n" + "\n".join("123456789"))
    from_file, listed = (
        ml.Design(DESIGN | {"weights": each}).run().figures.weights
        for each in (
            {"kind": "file", "path": str(path)},
            {"kind": "values", "amplitude": list(range(1, 10))},
        )
    )
    assert from_file == pytest.approx(listed)


def test_a_line_method_shapes_both_ports():
    line, nulls = ml.linear(4), [ml.Null(theta_deg=40)]
    array = line.with_element(ml.Dipole(), dual=True).steered(polarization="rhcp")
    first, second = ml.schelkunoff(array, nulls=nulls).weights.reshape(2, -1)
    assert first * 2**0.5 == pytest.approx(ml.schelkunoff(line, nulls=nulls).weights)
    assert second == pytest.approx(-1j * first)


def test_the_polarization_flag_is_still_the_elements():
    keys = [flags()[name].key for name in ("polarization", "steer_polarization")]
    assert keys == ["element.polarization", "steer.polarization"]


def test_the_most_directive_beam_has_the_stated_polarisation():
    array = dual(n=3).steered(polarization="lhcp")
    assert ml.max_directivity(array).figures.polarization == "left-hand"
