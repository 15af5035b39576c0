import json
from pathlib import Path

import numpy as np
import pytest

import mainlobe as ml


def test_the_json_of_two_elements(cli):
    Path("pair.toml").write_text('[array]\nkind = "linear"\nn = 2\naxis = "z"\n')
    status, out, err = cli("run", "pair.toml", "--json")
    found = json.loads(out)
    expected = {
        "format": 1,
        "positions": [[0, 0, -0.25], [0, 0, 0.25]],
        "weights": [[1, 0], [1, 0]],
        "peak": {"theta_deg": 90, "phi_deg": 0},
        "directivity": pytest.approx(2),
        "peak_sidelobe_db": None,
        "grating_lobes": [],
        "mask": None,
        "synthesis": None,
        "warnings": [],
    }
    cut = {
        "hpbw_deg": pytest.approx(60),
        "fnbw_deg": pytest.approx(180),
        "fnbw_u": 2,
        "first_sidelobe_db": None,
        "nulls_deg": [0, 180],
    }
    assert (status, err) == (0, "")
    assert {key: found[key] for key in expected} == expected
    assert {key: found["cuts"][0][key] for key in cut} == cut


def test_flags_make_the_design_that_they_save(cli):
    flags = [
        "--n",
        "6x4",
        "--spacing",
        "15mm",
        "--frequency",
        "10GHz",
        "--taper",
        "taylor",
        "--sidelobe-db",
        "-25",
        "--element",
        "dipole",
        "--element-axis",
        "y",
        "--off",
        "3",
    ]
    by_flags = json.loads(cli("analyze", *flags, "--json", "--save", "a.toml")[1])
    assert json.loads(cli("run", "a.toml", "--json")[1]) == by_flags | {"title": "a"}
    assert (len(by_flags["weights"]), by_flags["weights"][3]) == (24, [0, 0])


def test_tables_show_estimates_and_lobes(cli):
    status, out, _ = cli(
        "analyze", "--n", "16", "--estimates", "--lobes", "--width-levels-db", "10"
    )
    assert status == 0
    assert all(text in out for text in ("6.359°", "6.350°", "12.04 dBi", "7.1808°", "-10 dB"))


def test_a_mask_that_cannot_be_met_is_status_1_with_the_best_weights(cli):
    status, out, err = cli(
        "synthesize",
        "--n",
        "8",
        "--method",
        "optimal",
        "--mask",
        "outside_deg=10, max_db=-40",
        "--json",
        "--weights",
        "w.csv",
    )
    found = json.loads(out)
    assert (status, found["mask"]["met"], found["synthesis"]["feasible"]) == (1, False, False)
    assert "No weights can meet the mask" in err
    assert ml.read_weights(ml.linear(8), "w.csv").weights == pytest.approx(
        np.array(found["weights"]) @ [1, 1j]
    )


def test_every_output_of_a_run(cli):
    outputs = {
        "--plot": "a.png",
        "--report": "a.html",
        "--weights": "a.csv",
        "--hfss-sources": "b.csv",
        "--pattern": "a.ffs",
    }
    assert (
        cli(
            "run",
            "satcom-circular",
            "--set",
            "array.radius=1.5",
            "--pattern-step-deg",
            "5",
            *(w for pair in outputs.items() for w in pair),
        )[0]
        == 0
    )
    assert sorted(path.name for path in Path().iterdir()) == sorted(outputs.values())
    table = np.genfromtxt("a.csv", delimiter=",", skip_header=1, names=True)
    assert np.exp(1j * np.radians(table["phase_deg"])) == pytest.approx(
        np.exp(2j * np.pi * table["phase_code"] / 16)
    )


def test_compare_tapers(cli):
    _, out, _ = cli(
        "compare",
        "--n",
        "6",
        "--sampling",
        "cell",
        "--taper",
        "uniform,hann",
        "--taper",
        "kaiser:beta=6",
        "--json",
        "--plot",
        "c.svg",
        "--report",
        "c.html",
    )
    assert [each["directivity"] for each in json.loads(out)["results"]] == pytest.approx(
        [6, 4, 4.108862]
    )
