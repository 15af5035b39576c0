import openpyxl
import pytest

import mainlobe as ml

from inputs import POSITIONS, saved


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("re,im\n1,0\n0,-0.1\n", [1, -0.1j]),
        ("Amplitude [dB],Phase [rad]\n0,0\n-20,-1.5707963\n", [1, -0.1j]),
        ("attenuation_db,phase\n0,0\n20,270\n", [1, -0.1j]),
        ("Source,Magnitude,Phase\n1:1,1W,0deg\n2:1,10mW,-90deg\n", [1, -0.1j]),
        ("1+0j\n0-0.1j\n", [1, -0.1j]),
        ("1\n-0,1\n", [1, -0.1]),
        ("amplitude\n1,0\n0,5\n", [1, 0.5]),
    ],
)
def test_ways_to_write_weights(text, expected, tmp_path):
    assert ml.read_weights(ml.linear(2), saved(tmp_path, text)).weights == pytest.approx(
        expected, abs=1e-7
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("amplitude,phase\n1,0\n1,3\n", "degrees or radians"),
        ("amplitude,phase_deg\n0,0\n-3,0\n", "may be in dB"),
        ("1 0\n0.5 0.5\n", "not clear which columns"),
        ("amplitude,amplitude_db\n1,0\n0.5,-20\n", "line 3: the columns give different weights"),
        ("Source,Magnitude,Phase\na,1,0deg\nb,4,0deg\n", "power or voltage"),
        ("Source,Magnitude,Phase\na,2*scale,0deg\nb,1*scale,0deg\n", "variable scale"),
        ("amplitude\n1\n1\n1\n", "3 weights for 2"),
    ],
)
def test_doubtful_weights_get_a_message(text, cause, tmp_path):
    with pytest.raises(ml.InputError, match=cause):
        ml.read_weights(ml.linear(2), saved(tmp_path, text))


@pytest.mark.parametrize(
    ("name", "hfss"), [("w.csv", False), ("w.xlsx", False), ("w.mat", False), ("w.csv", True)]
)
def test_steered_weights_read_back_as_the_same_beam(name, hfss, tmp_path):
    names = ["=1+1", "@x", "-a,b", "#4"]
    array = ml.Array(POSITIONS, [1, 0.5, 0, 0.2], names=names).steered(25, 40)
    ml.write_weights(array, tmp_path / name, hfss=hfss, hardware=ml.Hardware(phase_bits=6))
    assert ml.read_weights(array, tmp_path / name).weights == pytest.approx(
        array.weights, abs=1e-14
    )
    if not hfss:
        assert ml.read_positions(tmp_path / name).positions == pytest.approx(POSITIONS)
    if name == "w.xlsx":
        assert {
            cell.data_type for cell in openpyxl.load_workbook(tmp_path / name).active["B"][1:]
        } == {"s"}
    elif name == "w.csv":
        assert "'=1+1" in (tmp_path / name).read_text()


def test_named_weights_are_matched_to_named_elements(tmp_path):
    array = ml.Array(POSITIONS[:2], names=["a", "b"])
    assert list(ml.read_weights(array, saved(tmp_path, "name,amplitude\nb,2\na,1\n")).weights) == [
        1,
        2,
    ]
