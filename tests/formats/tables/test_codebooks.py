"""Tables of beams, as we export them and as others write them."""

import re

import numpy as np
import pytest

import mainlobe as ml

LINE = ml.linear(4)
WEIGHTS = np.array([LINE.steered(a).weights * [0.5, 1, 1, 0.5] for a in (-25, 0, 20)])
SIZES, PHASES = np.abs(WEIGHTS), np.angle(WEIGHTS, deg=True)


def text(header, rows, separator=","):
    lines = [header] * bool(header) + [[f"{x:.10g}" for x in row] for row in rows]
    return "\n".join(map(separator.join, lines)) + "\n"


def numbered(*headings, first=0):
    return [each.format(k) for each in headings for k in range(first, first + 4)]


def read(folder, content):
    (folder / "beams.csv").write_text(content)
    return ml.codebook(LINE, path=folder / "beams.csv")


LONG = [[b, 3 - k, SIZES[b, 3 - k], PHASES[b, 3 - k]] for k in range(4) for b in range(3)]
WRITTEN = {
    "polar": text(numbered("amplitude_{}", "phase_deg_{}"), np.c_[SIZES, PHASES]),
    "spreadsheet": text(
        numbered("Amp {} (dB)", "Phase {} (deg)", first=1), np.c_[20 * np.log10(SIZES), PHASES], ";"
    ).replace(".", ","),
    "parts": text(["beam", *numbered("re{}", "im{}")], np.c_[range(3), WEIGHTS.real, WEIGHTS.imag]),
    "complex": text(numbered("w{}"), WEIGHTS),
    "matlab": text(None, WEIGHTS).replace("j", "i"),
    "spaced": re.sub(r"(?<=\d)([-+])", r" \1 ", text(None, WEIGHTS)),
    "commas": text(numbered("w{}"), WEIGHTS, ";").replace(".", ","),
    "short": text(numbered("Mag{}", "Ang{}"), np.c_[SIZES, PHASES]),
    "elements": text(numbered("El{} gain", "El{} phase", first=1), np.c_[SIZES, PHASES]),
    "columns": text(["beam0", "beam1", "beam2"], WEIGHTS.T),
    "bare columns": text(None, WEIGHTS.T),
    "numbered rows": text(
        ["element", *(f"Beam {b} {x}" for x in ("amplitude", "phase (deg)") for b in (1, 2, 3))],
        np.c_[range(4), SIZES.T, PHASES.T][[2, 0, 3, 1]],
    ),
    "long": text(["Beam", "element", "amplitude", "phase_deg"], LONG),
}


@pytest.mark.parametrize("way", WRITTEN)
def test_rows_of_weights(way, tmp_path):
    table = read(tmp_path, WRITTEN[way])
    assert table.weights == pytest.approx(WEIGHTS, abs=1e-8)
    assert [row["theta_deg"] for row in table.rows] == pytest.approx([25, 0, 20], abs=1e-3)


@pytest.mark.parametrize(
    ("heading", "is_turned", "is_clear"),
    [("beam{}", True, True), ("ch{}", False, True), ("w{}", False, False), (None, False, False)],
)
def test_a_square_table_is_read_by_its_headings_or_says_how(heading, is_turned, is_clear, tmp_path):
    square = np.r_[WEIGHTS, [LINE.steered(9).weights]]
    table = read(tmp_path, text(heading and numbered(heading), square.T if is_turned else square))
    assert table.weights == pytest.approx(square, abs=1e-8)
    assert any("rows are taken to be" in each for each in table.warnings) != is_clear


def test_a_matrix_may_have_a_column_for_each_beam(tmp_path):
    np.save(tmp_path / "w.npy", WEIGHTS.T)
    assert ml.codebook(LINE, path=tmp_path / "w.npy").weights == pytest.approx(WEIGHTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(None, PHASES), "weights or phases"),
        (text(None, np.c_[SIZES, PHASES]), "has 8 weights"),
        (text(["phase_deg_0", "phase_deg_1", "phase_deg_3", "phase_deg_4"], PHASES), "one by one"),
        (text(numbered("phase_code_{}"), [[0, 1, 2, 3]]), "phase_bits"),
        (text(["beam", "element", "amplitude", "phase_deg"], LONG[:-1]), "only 3 rows"),
        (text(numbered("phase{}"), np.radians(PHASES)), 'radians.*headings like "phase_deg_0"'),
        (text(numbered("foo{}"), PHASES), 'among foo.*headings like "amplitude_linear_0"'),
        (text(numbered("amp{}", "foo{}"), np.c_[SIZES, PHASES]), 'no phase.*"phase_deg_0"'),
        (text([*numbered("phase_code_{}"), "phase_bits"], [[0, 1, 2, 3, 2.5]]), "phase_bits"),
        ("phase_code_0,phase_code_1,phase_bits\n0,1,3\n2,3,\n", 'line 3.*"phase_bits"'),
        ("w0,w1,w2,w3\n1,1j,1,1j\n1,1j,,1j\n", "line 3.*not a complex number"),
        ('{"format": 1, "rows": 3}', "not a beam table"),
    ],
)
def test_what_is_not_clear_is_refused(content, message, tmp_path):
    with pytest.raises(ml.InputError, match=f"beams.csv.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("suffix", "tables"),
    [
        (".csv", {}),
        (".xlsx", {"hardware": {"phase_bits": 4, "attenuator_step_db": 1}}),
        (".json", {"subarrays": {"size": 2, "shares": "amplitude"}}),
        (
            ".csv",
            {
                "subarrays": {"size": 2, "shares": ["amplitude", "phase", "delay"]},
                "hardware": {"phase_bits": 3},
            },
        ),
        (
            ".csv",
            {
                "hardware": {
                    "phase_bits": 5,
                    "errors": {"gain_db": [0, -1] * 4, "phase_deg": [0, 50, 20, 99] * 2},
                }
            },
        ),
    ],
)
def test_our_own_export_gives_the_same_table(suffix, tables, tmp_path):
    plain = {"frequency": 1e9, "array": {"kind": "linear", "n": 8}, "weights": {"kind": "hamming"}}
    design = ml.Design(plain | tables | {"mask": [{"outside_deg": 35, "max_db": -10}]})
    table = ml.beam_table(design, [[-12, 0], [17, 0]])
    table.save(tmp_path / f"beams{suffix}")
    again = ml.codebook(design, path=tmp_path / f"beams{suffix}")
    assert again.weights == pytest.approx(table.weights)
    for row, original in zip(again.rows, table.rows, strict=True):
        assert row == pytest.approx(original, abs=1e-6)


def test_codes_and_delays_must_suit_the_design(tmp_path):
    tables = {"frequency": 1e9, "array": {"kind": "linear", "n": 8}, "hardware": {"phase_bits": 5}}
    design = ml.Design(tables | {"steer": {"subarray": 4}})
    ml.beam_table(design, [[25, 0]]).save(tmp_path / "beams.csv")
    with pytest.raises(ml.InputError, match="delays"):
        ml.codebook(design.with_values({"steer": None}), path=tmp_path / "beams.csv")


COARSE = ml.Design(
    {
        "array": {"kind": "linear", "n": 4},
        "weights": {"kind": "chebyshev", "sidelobe_db": -30},
        "hardware": {"phase_bits": 3, "attenuator_step_db": 0.5},
    }
)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_codes_keep_their_meaning_on_other_hardware(suffix, tmp_path):
    table = ml.beam_table(COARSE, [[10, 0], [25, 0]])
    table.save(path := tmp_path / f"beams{suffix}")
    finer = ml.Hardware(phase_bits=5, attenuator_step_db=0.25)
    again = ml.codebook(COARSE, path=path, hardware=finer)
    assert again.weights == pytest.approx(table.weights)
    assert again.rows[1]["phase_code_0"] == 4 * table.rows[1]["phase_code_0"]
    assert len(again.warnings) == 2 and "phase_bits = 3" in again.warnings[0]
    ideal = ml.codebook(COARSE.with_values({"hardware": None}), path=path)
    assert ideal.weights == pytest.approx(table.weights)


def test_codes_without_their_steps_are_checked_by_what_the_rows_say(tmp_path):
    lines = ml.beam_table(COARSE, [[10, 0], [25, 0]]).to_csv().splitlines()
    (path := tmp_path / "old.csv").write_text("\n".join(x.rsplit(",", 2)[0] for x in lines))
    assert ml.codebook(COARSE, path=path).warnings == ()
    for change in {"hardware.phase_bits": 5}, {"hardware.attenuator_step_db": 1}:
        assert "its codes give" in ml.codebook(COARSE.with_values(change), path=path).warnings[-1]
    with pytest.raises(ml.InputError, match="no code"):
        ml.codebook(COARSE.with_values({"hardware.phase_bits": 2}), path=path)
    path.write_text(text(numbered("phase_code_{}"), [[1, 0, 0, 7], [3, 1, 7, 5]]))
    found = ml.codebook(LINE, path=path, hardware=ml.Hardware(phase_bits=5))
    assert "none is above 7" in found.warnings[0]
