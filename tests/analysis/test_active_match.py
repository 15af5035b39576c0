"""The figures of ports, against nec2c's own run of a whole array."""

import re
import subprocess

import numpy as np
import pytest

import mainlobe as ml

ARRAY = ml.linear(5, spacing=0.3)
DRIVE = ARRAY.tapered([0.5, 0.9, 1, 0.8j, 0.6]).steered(90, 50)
EVERY = range(5)


def nec2c(path, volts, loaded):
    """Its report, with the currents at the feeds, the power put in and the greatest gain."""
    cards = [
        f"GW {k} 11 {x} 0 -0.24 {x} 0 0.24 0.001" for k, x in enumerate(ARRAY.positions[:, 0], 1)
    ]
    cards += ["GE 0", *(f"LD 4 {k + 1} 6 6 50 0" for k in loaded)]
    cards += [f"EX 0 {k} 6 0 {v.real:.8f} {v.imag:.8f}" for k, v in enumerate(volts + 0j, 1) if v]
    grid = "37 73 1000 0 0 5 5" if np.count_nonzero(volts) == 1 else "1 721 1000 90 0 0 0.25"
    path.write_text("\n".join(["CE", *cards, "FR 0 1 0 0 299.8 0", f"RP 0 {grid}", "EN", ""]))
    subprocess.run(["nec2c", f"-i{path.name}", f"-o{path.name}.out"], cwd=path.parent, check=True)
    text = (out := path.with_name(f"{path.name}.out")).read_text()
    feeds = np.loadtxt(text.partition("CURRENTS AND LOCATION")[2].splitlines()[5:60])[5::11]
    watts = float(re.search(r"INPUT POWER\s*=\s*(\S+)", text)[1])
    gain = max(float(line.split()[4]) for line in text.splitlines() if "LINEAR" in line)
    return out, feeds[:, 6] + 1j * feeds[:, 7], watts, gain


def embedded(folder, volts, loaded):
    runs = [nec2c(folder / str(k), volts[k] * np.eye(5)[k], loaded(k)) for k in EVERY]
    array = ml.read_embedded(DRIVE, [run[0] for run in runs], includes_position_phase=True)
    return array, np.transpose([run[1] for run in runs]) / volts


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nec")
    array, admittance = embedded(folder, np.ones(5), lambda k: EVERY)
    _, currents, watts, gain = nec2c(folder / "all", DRIVE.weights, EVERY)
    incident = (abs(DRIVE.weights) ** 2).sum() / (8 * 50)
    return array, np.eye(5) - 100 * admittance, currents, gain + 10 * np.log10(watts / incident)


def test_active_impedance_and_gains(solved):
    array, matrix, currents, realized = solved
    figures = ml.analyze(ml.read_ports(array, matrix))
    assert figures.ports.active_impedance_ohm == pytest.approx(
        DRIVE.weights / currents - 50, rel=5e-3
    )
    assert figures.realized_gain_dbi == pytest.approx(realized, abs=0.05)
    assert figures.gain_dbi == pytest.approx(figures.directivity_dbi, abs=0.05)  # no wire has loss
    assert (figures.ports.gain_basis, figures.warnings) == ("embedded patterns", ())


def test_patterns_of_any_source_become_those_of_incident_waves(solved, tmp_path):
    _, matrix, _, realized = solved
    array, _ = embedded(tmp_path, np.array([1, 2, 1j, -3, 0.5]), lambda k: {*EVERY} - {k})
    found = ml.analyze(ml.read_ports(array, matrix)).realized_gain_dbi
    assert found == pytest.approx(realized, abs=0.05)


def test_loaded_patterns_alone_give_no_gain(solved):
    figures = ml.analyze(solved[0])
    assert (figures.gain_dbi, figures.realized_gain_dbi) == (None, None)
    assert "[ports]" in figures.reasons["gain_dbi"]


def test_lossless_patterns_give_nec2cs_gain(solved, tmp_path):
    array, _ = embedded(tmp_path, np.ones(5), lambda k: ())
    gain = nec2c(tmp_path / "all", DRIVE.weights, ())[3]
    assert ml.analyze(array).gain_dbi == pytest.approx(gain, abs=0.05)
    with pytest.warns(ml.DesignWarning, match="other ports loaded by 50 ohms"):
        ml.read_ports(array, solved[1])


@pytest.mark.long
def test_the_greatest_realised_gain(solved):
    array = ml.read_ports(solved[0], solved[1])
    fields = [ml.field(array.with_weights(one), 90, 50)[0] for one in np.eye(5)]
    # Cauchy and Schwarz: the ports' own realised gains add. Each source has 1 V behind 50 ohms.
    most = 10 * np.log10(2 * np.pi / 376.7303 * (np.abs(fields) ** 2).sum() * 8 * 50)
    free = ml.optimal(array, objective="max-realized-gain")
    assert (free.achieved_db, free.bound_db) == pytest.approx((most, most), abs=0.04)
    notch = [ml.MaskRegion(theta_deg=90, phi_deg=[100, 130], max_db=-30)]
    masked = ml.optimal(array, objective="max-realized-gain", mask=notch, hold_peak=True)
    assert masked.achieved_db <= masked.bound_db < most
    assert masked.figures.realized_gain_dbi == pytest.approx(masked.achieved_db, abs=0.01)
    assert masked.figures.mask.met


def test_a_shared_pattern_and_a_port_with_no_drive():
    matrix = np.array([[0.1, 0.3j, 0], [0.3j, 0.1, 0.2], [0, 0.2, 0]])
    array = ml.read_ports(ml.linear(3).with_weights([1, 1j, 0]), matrix, reference_ohm=75)
    record = ml.analyze(array).to_dict()
    ports = record["ports"]
    assert ports["active_reflection"] == [pytest.approx([-0.2, 0]), pytest.approx([0.4, 0]), None]
    assert ports["active_impedance_ohm"] == [pytest.approx([50, 0]), pytest.approx([175, 0]), None]
    assert ports["active_vswr"] == [pytest.approx(1.5), pytest.approx(7 / 3), None]
    assert (ports["tarc"] ** 2, ports["accepted_fraction"]) == pytest.approx((0.12, 0.88))
    assert (record["gain_dbi"], record["realized_gain_dbi"]) == pytest.approx(
        10 * np.log10([2, 1.76])
    )
    with pytest.raises(ml.InputError, match="needs embedded patterns"):
        ml.optimal(array, objective="max-realized-gain")


def test_a_port_that_gets_back_more_than_it_sends():
    figures = ml.analyze(ml.read_ports(ml.linear(2).with_weights([1, 0.1]), [[0, 0.5], [0.5, 0]]))
    assert figures.ports.active_impedance_ohm[1] == pytest.approx(-75)
    assert (figures.ports.active_vswr[1], figures.ports.worst_active_vswr) == (None, None)
    assert "get back more power" in figures.warnings[0]


@pytest.mark.long
def test_coverage_in_realised_gain(solved):
    array = ml.read_ports(solved[0], solved[1])
    found = ml.optimal(array, mask=[ml.MaskRegion(theta_deg=90, phi_deg=[40, 100], min_dbi=0)])
    field = np.array(ml.field(found.array, 90, np.linspace(40, 100, 241)))
    incident = (abs(found.weights) ** 2).sum() / (8 * 50)
    gains = 2 * np.pi / 376.7303 * (abs(field) ** 2).sum(axis=0) / incident
    assert found.achieved_db == pytest.approx(10 * np.log10(gains.min()), abs=0.04)
    assert found.achieved_db <= found.bound_db < found.achieved_db + 0.05
