import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import mainlobe as ml

DESIGN = ml.Design(
    {
        "frequency": "1 GHz",
        "array": {"kind": "linear", "n": 6},
        "weights": {"kind": "optimal"},
        "hardware": {"phase_bits": 4, "attenuator_step_db": 1, "attenuator_bits": 4},
        "mask": [{"outside_deg": 32, "max_db": -12}],
        "conditions": {"frequency": ["0.98 GHz", "1.02 GHz"], "steer_deg": [[0, 0], [13, 0]]},
    }
)


@pytest.mark.parametrize("searched", [False, True])
def test_each_row_has_the_figures_of_its_own_codes(searched):
    design = DESIGN.with_values({"weights.for_hardware": searched})
    rows = ml.beam_table(design).rows
    for row in rows:
        phase, loss = (
            np.array([row[f"{name}_code_{k}"] for k in range(6)])
            for name in ("phase", "attenuator")
        )
        weights = 10 ** (-loss / 20) * np.exp(2j * np.pi * phase / 16)
        array = ml.linear(6).with_weights(weights, steering=ml.Direction(row["theta_deg"], 0))
        band = [
            ml.analyze(ml.at_frequency(array, ratio), mask=design.mask) for ratio in (0.98, 1.02)
        ]
        assert row["margin_db"] == pytest.approx(min(each.mask.margin_db for each in band))
        assert row["directivity_dbi"] == pytest.approx(ml.analyze(array).directivity_dbi)
    assert design.run().figures.mask.margin_db == pytest.approx(
        min(row["margin_db"] for row in rows)
    )


def test_the_command(cli):
    DESIGN.save("d.toml")
    assert cli("beams", "d.toml", "--out", "b.xlsx")[0] == 0
    assert openpyxl.load_workbook("b.xlsx").active.max_row == 4
    status, out, _ = cli("beams", "d.toml", "--theta-deg", "0:60:30", "--out", "b.csv")
    rows = list(csv.DictReader(Path("b.csv").read_text().splitlines()))
    assert (status, [row["met"] for row in rows[::2]], "Mask margin" in out) == (
        1,
        ["True", "False"],
        True,
    )
