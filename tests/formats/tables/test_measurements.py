"""Measured channels and states, in each form that is read, against the gains that were written."""

import numpy as np
import openpyxl
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.model.errors import collecting

from measured import unlikeness

GAINS = np.array(
    [1, 10 ** (-1 / 20) * np.exp(0.5j * np.pi), 10 ** (2 / 20) * np.exp(-0.75j * np.pi)]
)
TWO_BITS = np.array([1, 0.9j, -0.8, -1j]) * np.exp(1j * np.radians([0, 5, -10, 15]))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="table.csv", encoding="utf-8"):
    with open(name, "w", encoding=encoding) as file:  # noqa: PTH123
        file.write(text)
    return name


def gains_of(errors, array=None, frequency_hz=1e10):
    hardware = ml.Hardware(errors=errors, calibrate=False)
    return hardware.applied(array or ml.linear(3), frequency_hz=frequency_hz).weights


@pytest.mark.parametrize(
    "text",
    [
        "channel,gain_db,phase_deg\n0,0,0\n1,-1,90\n2,2,-135\n",
        "Bench 4\n\nCh;Gain (dB);Phase (°)\n3;2,0;225\n1;0,0;0\n2;-1,0;90\n",
        "gain_error_db\tphase_error_deg\n0\t0\n-1\t90\n2\t-135\n",
        "Port,S21 (dB),S21 (deg)\nRF2,19,90\nRF1,20,0\nRF3,22,-135\n",
        "element,insertion loss [dB],insertion phase [rad]\n0,3,0\n1,4,1.5707963\n2,1,-2.3561945\n",
        "index,channel,amplitude,phase\n1,2,1.2589254,-135\n2,0,1,0\n3,1,0.8912509,90\n",
        "channel,re,im\n0,1,0\n1,0,0.8912509\n2,-0.8901947,-0.8901947\n",
        "x_mm,gain_db,phase_deg\n15,2,-135\n0,-1,90\n-15,0,0\n",
        "freq (MHz),gain_db,phase_deg\n9000,0,0\n9000,0,170\n9000,1,-125\n"
        "11000,0,0\n11000,-2,10\n11000,3,-145\n",
        "channel,frequency,gain_db,phase_deg\n0,9 GHz,0,0\n0,12 GHz,0,0\n1,9 GHz,0,80\n"
        "1,12 GHz,-3,110\n2,9 GHz,2,-125\n2,12 GHz,2,-155\n",
    ],
    ids=range(10),
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_errors_as_people_write_them(text, encoding):
    assert unlikeness(gains_of(saved(text, encoding=encoding)), GAINS) < 1e-6


def test_errors_are_matched_by_name_and_chosen_within_a_workbook():
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    sheet = book.create_sheet("bench")
    sheet.append(["name", "mode", "A", "B"])
    for row in ["c", "tx", 2, -135], ["a", "rx", 9, 9], ["a", "tx", 0, 0], ["b", "tx", -1, 90]:
        sheet.append(row)
    book.save("a.xlsx")
    source = {
        "path": "a.xlsx",
        "sheet": "bench",
        "select": {"mode": "tx"},
        "columns": {"gain_db": "A", "phase_deg": "B"},
    }
    named = ml.Array(ml.linear(3).positions, names=["a", "b", "c"])
    assert unlikeness(gains_of(source, named), GAINS) < 1e-9


def test_errors_as_arrays_and_as_columns():
    np.save("a.npy", GAINS)
    columns = {"gain_db": [0, -1, 2], "phase_deg": np.array([0, 90, -135]), "frequency_ghz": 10}
    for source in GAINS, list(GAINS), "a.npy", columns:
        assert unlikeness(gains_of(source), GAINS) < 1e-9


def test_a_dead_channel_may_have_no_finite_gain():
    path = saved("channel,gain_db,phase_deg\n0,-inf,nan\n1,-1,90\n2,2,-135\n")
    assert unlikeness(gains_of(path), GAINS * [0, 1, 1]) < 1e-9


def touchstone(paths, count, gains=GAINS, ghz=(9, 11), delay_turns=0.0):
    """A network with some leakage between all its ports."""
    matrices = np.full((len(ghz), count, count), 0.003 + 0j)
    for k, (to, source) in enumerate(paths):
        matrices[:, to, source] = (
            0.4 * gains[k] * np.exp(-2j * np.pi * delay_turns * np.arange(len(ghz)))
        )
    return skrf.Network(frequency=skrf.Frequency.from_f(ghz, unit="GHz"), s=matrices)


@pytest.mark.parametrize(
    ("paths", "count"),
    [
        ([(1, 0), (2, 0), (3, 0)], 4),
        ([(0, 1), (0, 2), (0, 3)], 4),
        ([(0, 3), (1, 3), (2, 3)], 4),
        ([(3, 0), (4, 1), (5, 2)], 6),
        ([(1, 0), (3, 2), (5, 4)], 6),
    ],
)
def test_the_through_paths_of_a_network_are_found(paths, count):
    network = touchstone(paths, count)
    network.write_touchstone("board")
    with collecting() as notices:
        for source in network, f"board.s{count}p":
            assert unlikeness(gains_of(source), GAINS) < 1e-9
    assert notices == []
    stated = {"path": f"board.s{count}p", "ports": [[to + 1, of + 1] for to, of in paths[::-1]]}
    assert unlikeness(gains_of(stated), GAINS[::-1]) < 1e-9


def test_ports_are_matched_by_name_only_where_the_channels_have_names():
    network = touchstone([(1, 0), (2, 0), (3, 0)], 4)
    network.port_names = ["P1", "P2", "P3", "P4"]
    assert unlikeness(gains_of(network), GAINS) < 1e-9
    named = ml.Array(ml.linear(3).positions, names=["P4", "P3", "P2"])
    assert unlikeness(gains_of(network, named), GAINS[::-1]) < 1e-9


def test_a_column_of_errors_beside_the_values_is_not_dropped_in_silence():
    with pytest.warns(ml.DesignWarning, match='"phase_error_deg" is not read'):
        ml.Hardware(states={"code": [0, 1], "phase_deg": [0, 180], "phase_error_deg": [0, 4]})


def test_a_two_port_file_for_each_channel():
    for k in range(3):
        touchstone([(1, 0)], 2, GAINS[k:]).write_touchstone(f"ch{k}")
    files = [f"ch{k}.s2p" for k in range(3)]
    tables = {"frequency": "10 GHz", "array": {"kind": "linear", "n": 3}}
    design = ml.Design(tables | {"hardware": {"errors": files, "calibrate": False}})
    assert unlikeness(design.build().weights, GAINS) < 1e-9
    assert "error" not in {k for k, v in ml.beam_table(design, [[0, 0]]).rows[0].items() if v}


@given(turns=st.floats(0, 3))
def test_a_long_cable_does_not_upset_the_interpolation(turns):
    """All turn by `turns` between two frequencies, and two of them by a little more or less."""
    spread = np.exp(0.2j * np.array([0, 1, -1]))
    gains = np.r_[GAINS / spread, GAINS * spread * np.exp(-2j * np.pi * turns)]
    columns = {"frequency_ghz": np.repeat([9, 11], 3), "real": gains.real, "imag": gains.imag}
    assert unlikeness(gains_of(columns), GAINS) < 1e-9


def states_of(states, **steps):
    """Shape (2, 4): what each pair of codes gives."""
    steps = steps or {"phase_bits": 2, "attenuator_step_db": 6}
    array = ml.linear(8).with_weights(np.outer([1, 0.5], 1j ** np.arange(4)))
    return ml.Hardware(**steps, states=states, calibrate=False).applied(array).weights


def rows_of(prefixes, gains):
    cells = zip(prefixes, 20 * np.log10(np.abs(gains)), np.angle(gains, deg=True), strict=True)
    return "".join(f"{prefix},{gain},{phase}\n" for prefix, gain, phase in cells)


LEVELS = np.array([1, 0.55 * np.exp(0.1j)])
BOTH = np.outer(LEVELS, TWO_BITS).ravel()


@pytest.mark.parametrize(
    "text",
    [
        "attenuator_code,phase_code,gain_db,phase_deg\n"
        + rows_of([f"{a},{b}" for a in range(2) for b in range(4)], BOTH),
        "Att state,Phase state,Gain [dB],Phase [deg]\n"
        + rows_of([",0", ",1", ",2", ",3", "0,", "1,"], [*TWO_BITS, *LEVELS]),
        "attenuator_code,phase_code,gain_db,phase_deg\n"
        + rows_of(["0,0", "0,1", "0,2", "0,3", "0,2", "1,2"], 3 * BOTH[[0, 1, 2, 3, 2, 6]]),
        "part,code,gain_db,phase_deg\n"
        + rows_of(
            [*(f"phase,0x{b}" for b in range(4)), "attenuator,0", "attenuator,1"],
            [*TWO_BITS, *LEVELS],
        ),
        "attenuator_code,phase_code,gain_error_db,phase_error_deg\n"
        + rows_of(
            [",0", ",1", ",2", ",3", "0,", "1,"],
            [*TWO_BITS / 1j ** np.arange(4), *LEVELS * [1, 10**0.3]],
        ),
    ],
    ids=["together", "apart", "two sweeps", "by part", "as errors"],
)
def test_states_as_people_write_them(text):
    assert unlikeness(states_of(saved(text)), BOTH) < 1e-9
    assert ml.Hardware(attenuator_step_db=6, states="table.csv").phase_bits == 2


def test_states_as_arrays():
    assert unlikeness(states_of(BOTH.reshape(1, 2, 4)), BOTH) < 1e-9
    expected = np.outer([1, 0.5], TWO_BITS).ravel()
    for states in TWO_BITS, np.tile(TWO_BITS, (8, 1)):
        assert unlikeness(states_of(states, phase_bits=2), expected) < 1e-9
    expected = np.outer(LEVELS, 1j ** np.arange(4)).ravel()
    assert unlikeness(states_of(LEVELS), expected) < 1e-9


def test_codes_that_lag_are_made_up_for():
    with collecting() as notices:
        hardware = ml.Hardware(states=(-1j) ** np.arange(4))
    assert "phase falls" in notices[0]
    assert list(hardware.codes(ml.linear(2).with_weights([1, 1j]))["phase_code"]) == [0, 3]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("errors", "0,0,0\n1,1,9\n2,1,9\n", "not clear which columns"),
        ("errors", "channel,gain,phase_deg\n0,1,0\n1,2,9\n2,1,9\n", "dB or linear"),
        ("errors", "channel,gain_db,phase\n0,1,0\n1,2,2\n2,1,1\n", "degrees or radians"),
        ("errors", "channel,gain_db,cal_phase\n0,1,0\n1,2,20\n2,1,10\n", "may be the phase"),
        ("errors", "channel,gain_db\n0,1\n1,2\n", "2 channels, but the beamformer has 3"),
        ("errors", "channel,gain_db\n0,1\n1,2\n3,1\n", "matches only some"),
        ("errors", "channel,gain_db\n0,1\n1,2\n1,3\n", "lines 3 and 4 both give channel 1"),
        ("errors", "channel,gain_db\n0,1\n1,\n2,3\n", "line 3"),
        ("errors", "ch,f,gain_db\n0,9,1\n1,9,2\n2,9,3\n", "no unit of frequency"),
        ("errors", "ch,f_ghz,gain_db\n0,9,1\n1,9,2\n0,11,3\n", "No row gives channel 1 at 11 GHz"),
        ("errors", "phase_code,gain_db\n0,1\n1,2\n", "Give this table as states"),
        ("states", "gain_db,phase_deg\n0,0\n1,180\n", "which code"),
        ("states", "phase_code,phase_deg\n1,0\n2,90\n3,180\n4,270\n", "Codes count from 0"),
        ("states", "phase_code,phase_deg\n0,0\n1,180\n", "phase_bits gives 4"),
        ("states", "phase_code,phase_deg\n0,0\n1.5,180\n", "is no code"),
        ("states", "phase_code,phase_deg\n0,0\n1,8\n2,-7\n3,4\n", "phase_error_deg"),
        ("states", "attenuator_code,gain_db\n0,0\n1,6\n2,12\n3,18\n", "do not fall"),
        ("states", "attenuator_code,gain_db\n0,0\n1,-6\n", "has 4 codes"),
        ("states", "# GHz S MA R 50\n1 0 0 1 0 1 0 0 0\n", "holds one state"),
    ],
)
def test_a_fault_is_named(key, text, message):
    hardware = {"phase_bits": 2, "attenuator_step_db": 6, "attenuator_bits": 2, key: saved(text)}
    design = ml.Design({"array": {"kind": "linear", "n": 3}, "hardware": hardware})
    with pytest.raises(ml.InputError, match=f"^hardware.{key}: .*{message}"):
        design.build()


@pytest.mark.parametrize(
    "errors",
    [
        3.0,
        [],
        [1, np.nan],
        np.ones((3, 2)),
        {},
        {"gain_db": [[1]]},
        {"path": "a", "sheet": 1},
        object(),
    ],
)
def test_a_value_of_no_known_form_is_refused(errors):
    with pytest.raises(ml.InputError, match=r"^errors: "):
        ml.Hardware(errors=errors)
