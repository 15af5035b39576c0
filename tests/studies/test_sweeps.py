import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mainlobe as ml

from oracles import power, vectors

LINE = ml.Design(
    {
        "frequency": "10 GHz",
        "array": {"kind": "linear", "n": 16, "spacing": "14 mm"},
        "steer": {"theta_deg": 40},
    }
)


def column(study, name):
    return [row[name] for row in study.rows]


def test_phase_shifters_squint_and_delay_lines_do_not():
    study = ml.sweep(LINE, {"steer.mode": ["phase", "delay"], "frequency": "9:11:1 GHz"})
    squinted = np.degrees(np.arcsin(10 / np.array([9, 10, 11]) * np.sin(np.radians(40))))
    assert column(study, "peak_theta_deg") == pytest.approx([*squinted, 40, 40, 40], abs=1e-4)


def test_subarrays_are_delayed_outside_and_phased_inside():
    """The pattern is a squinted subarray's, times that of their delayed centres."""
    array = LINE.with_values(
        {"steer.subarray": 4, "steer.frequency": "10 GHz", "frequency": "11 GHz"}
    ).build()
    d, angles = 0.014 * 11e9 / 299_792_458, np.linspace(-90, 90, 50)
    inside = ml.linear(4, spacing=d).steered(np.degrees(np.arcsin(np.sin(np.radians(40)) / 1.1)))
    between = ml.linear(4, spacing=4 * d).steered(40)
    assert power(array, vectors(angles)) == pytest.approx(
        power(inside, vectors(angles)) * power(between, vectors(angles))
    )
    assert ml.at_frequency(LINE.build(), 1.1, subarray=4).weights == pytest.approx(array.weights)


def test_scan_loss_and_the_onset_of_grating_lobes():
    design = ml.Design(
        {
            "array": {"kind": "rectangular", "n": 48, "spacing": 0.6},
            "element": {"kind": "cosine", "field_exponent": 0.5},
        }
    )
    study = ml.sweep(design, {"steer.theta_deg": [30, 41, 43]})
    assert study.rows[0]["scan_loss_db"] == pytest.approx(
        -10 * np.log10(np.cos(np.radians(30))), abs=0.02
    )
    assert column(study, "grating_lobes") == [0, 0, 1]
    assert study.rows[0]["max_scan_deg"] == pytest.approx(np.degrees(np.arcsin(1 / 0.6 - 1)))


@pytest.mark.parametrize("bits", [2, 3, 5])
def test_quantisation_loss(bits):
    design = LINE.with_values(
        {"array.n": 2000, "steer.theta_deg": 23.4, "hardware.phase_bits": bits}
    )
    assert power(design.build(), vectors(23.4)) / 2000**2 == pytest.approx(
        np.sinc(2.0**-bits) ** 2, rel=1e-3
    )


def test_a_point_that_fails_is_a_row(tmp_path):
    study = ml.sweep(LINE.with_values({"array.spacing": 0.5}), {"array.n": "4,0,6"})
    assert column(study, "directivity") == [pytest.approx(4), None, pytest.approx(6)]
    study.save(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert "array.n = 0 must be" in rows[1]["error"]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"spacing": [1]}, 'Did you mean "array.spacing"'),
        ({"weights.beta": [1]}, "not a key of this design"),
        ({"mask.1.max_db": [-3]}, "names nothing"),
        ({"array.n": "8:4:1"}, "is empty"),
        ({"array.n": []}, "no values"),
        ({"array.n": "1:1e12:1"}, "past the limit"),
        ({"array.n": range(1, 999), "steer.phi_deg": range(360)}, "past the limit"),
    ],
)
def test_bad_sweeps(vary, cause):
    with pytest.raises(ml.InputError, match=cause):
        ml.sweep(LINE, vary)


def test_workers_need_none_of_the_users_files(tmp_path):
    (path := tmp_path / "w.csv").write_text("amplitude\n1\n2\n1\n")

    class Remote(ThreadPoolExecutor):
        def submit(self, *task):
            path.unlink(missing_ok=True)
            return super().submit(*task)

    design = ml.Design(
        {"array": {"kind": "linear", "n": 3}, "weights": {"kind": "file", "path": "w.csv"}},
        folder=tmp_path,
    )
    with Remote(2) as executor:
        assert column(
            ml.sweep(design, {"steer.theta_deg": [0, 9]}, executor=executor), "directivity"
        ) == pytest.approx([16 / 6] * 2)


def test_a_sweep_over_files(tmp_path):
    for name, middle in (("a.csv", 1), ("b.csv", 2)):
        (tmp_path / name).write_text(f"amplitude\n1\n{middle}\n1\n")
    design = ml.Design(
        {"array": {"kind": "linear", "n": 3}, "weights": {"kind": "file", "path": "a.csv"}},
        folder=tmp_path,
    )
    assert column(
        ml.sweep(design, {"weights.path": "a.csv,b.csv"}), "directivity"
    ) == pytest.approx([3, 16 / 6])


def test_an_interrupted_sweep_resumes_but_not_onto_another_design(tmp_path):
    kept, vary, seen = tmp_path / "rows.partial", {"array.n": range(4, 14)}, []

    def interrupt(stage, fraction):
        if fraction and fraction >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), ml.progress(interrupt):
        ml.sweep(LINE, vary, checkpoint=kept)
    kept.write_bytes(kept.read_bytes() + b'{"elements": 9, "pea')
    with pytest.raises(ml.InputError, match="cannot be resumed"):
        ml.sweep(LINE.with_values({"steer.theta_deg": 1}), vary, checkpoint=kept)
    with ml.progress(lambda stage, fraction: seen.append(fraction)):
        resumed = ml.sweep(LINE, vary, checkpoint=kept)
    assert (min(seen), kept.exists()) == (0.5, False)
    assert resumed.rows == ml.sweep(LINE, vary).rows


def test_each_warning_of_the_points_is_given_once():
    study = ml.sweep(ml.example("chebyshev-line"), {"frequency": "9:11:1"})
    assert [each for each in study.warnings if "hertz" in each] == [
        "At frequency = 9 (and likewise at 2 more): frequency = 9 has no unit, so it is in hertz. "
        'Write it like "10 GHz" or "160 MHz".'
    ]
    sonar = ml.example("chebyshev-line").with_values(
        {"frequency": "10 kHz", "wave_speed_m_s": 1500}
    )
    assert "runs at 9 Hz" in " ".join(ml.sweep(sonar, {"frequency": [9]}).warnings)
