"""Dual dipoles over a ground, against nec2c's solution of the same wires."""

import shutil
import subprocess

import numpy as np
import pytest

import mainlobe as ml

pytestmark = pytest.mark.skipif(shutil.which("nec2c") is None, reason="nec2c is not installed")

PLACES, SCAN = ml.rectangular(2, spacing=0.6), (45, 20)
HALF, SEGMENTS = 0.235, 11
HEIGHTS = np.repeat([0.25, 0.254], 4)  # crossed wires must not touch
THETA, PHI = np.meshgrid(np.arange(0, 86, 5.0), np.arange(0, 360, 10.0))


def nec2c(path, volts):
    """Its report, the currents at the feeds, and E_theta and E_phi. The wavelength is a metre."""
    ends = HALF * np.repeat(np.eye(2), 4, axis=0)
    cards = [
        f"GW {k + 1} {SEGMENTS} {x - a} {y - b} {z} {x + a} {y + b} {z} 0.0002"
        for k, ((x, y, _), (a, b), z) in enumerate(
            zip([*PLACES.positions] * 2, ends, HEIGHTS, strict=True)
        )
    ]
    cards += ["GE 1", "GN 1"]
    cards += [f"EX 0 {k} 6 0 {v.real:.8f} {v.imag:.8f}" for k, v in enumerate(volts + 0j, 1) if v]
    cards += ["FR 0 1 0 0 299.8 0", "RP 0 18 36 1000 0 0 5 10", "EN", ""]
    path.write_text("\n".join(["CE", *cards]))
    subprocess.run(["nec2c", f"-i{path.name}", f"-o{path.name}.out"], cwd=path.parent, check=True)
    text = (out := path.with_name(f"{path.name}.out")).read_text()
    lines = text.partition("CURRENTS AND LOCATION")[2].splitlines()[5 : 5 + 8 * SEGMENTS]
    feeds = np.loadtxt(lines)[5::SEGMENTS]
    lines = text.partition("RADIATION PATTERNS")[2].splitlines()[5 : 5 + THETA.size]
    polar = np.array([line.split()[-4:] for line in lines], float).T
    fields = polar[::2] * np.exp(1j * np.radians(polar[1::2]))
    return out, feeds[:, 6] + 1j * feeds[:, 7], fields.reshape(2, *THETA.shape)


def circular_db(fields):
    """The right-hand and the left-hand level, from the highest right-hand one."""
    parts = abs(np.array([fields[0] + 1j * fields[1], fields[0] - 1j * fields[1]]))
    return 20 * np.log10(parts / parts[0].max() + 1e-9)


@pytest.fixture(scope="module")
def ports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nec")
    return [nec2c(folder / str(k), volts) for k, volts in enumerate(np.eye(8))]


def test_our_currents_give_a_circular_beam_on_real_wires(ports, tmp_path):
    element = ml.Dipole(length=2 * HALF, height=0.25)
    array = PLACES.with_element(element, dual=True).steered(*SCAN, polarization="rhcp")
    volts = np.linalg.solve(np.transpose([each[1] for each in ports]), array.weights)
    theirs = circular_db(nec2c(tmp_path / "all", volts / 100)[2])
    ours, in_the_beam = (
        circular_db(ml.field(array, THETA, PHI)),
        (SCAN[0] == THETA) & (SCAN[1] == PHI),
    )
    assert (theirs[0] - theirs[1])[in_the_beam] > 35
    assert 10 ** (ours / 20) == pytest.approx(10 ** (theirs / 20), abs=0.02)
    assert ml.analyze(array).peak_cross_db == pytest.approx(theirs[1].max(), abs=0.3)


def test_embedded_patterns_are_driven_for_the_polarisation_in_spite_of_coupling(ports, tmp_path):
    paths = [each[0] for each in ports]
    array = ml.read_embedded(PLACES, paths, includes_position_phase=True, dual=True)
    volts = array.steered(*SCAN, polarization="lhcp").weights
    right, left = circular_db(nec2c(tmp_path / "all", volts)[2])
    assert (left - right)[(SCAN[0] == THETA) & (SCAN[1] == PHI)] > 50
