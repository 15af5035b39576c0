import openpyxl
import pytest

import mainlobe as ml

from inputs import POSITIONS, fault, saved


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
        ("name,amplitude,phase_deg,note\na,NaN,0,x\nb,1,0,y\n", 'line 2, column "amplitude"'),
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


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Level (dB),Phase (deg)\n0,0\n-20,90\n", [1, 0.1j]),
        ("Current (A),Phase (deg)\n2,0\n1,90\n", [2, 1j]),
        ("Power (dBm)\n30\n10\n", [1, 0.1]),
        ("Source,Magnitude,Phase\na,1kW,0deg\nb,-20dBW,0deg\n", [1000**0.5, 0.1]),
        ("Delay (µs)\n0\n250\n", [1, -1j]),
        ("amplitude,delay\n1,0ns\n1,0.25ms\n", [1, -1j]),
        ("phase_deg,delay_ps\n0,0\n45,2.5e8\n", [1, 0.5**0.5 * (1 - 1j)]),
        ("amplitude,Polarity\n1,+\n2,-\n", [1, -2]),
        ("amplitude,Enabled\n1,0\n2,1\n", [0, 2]),
        ("amplitude,Invert\n1,yes\n2,no\n", [-1, 2]),
        (
            "Source,Magnitude,Phase,Terminated,Resistance,Reactance\n"
            "a,N/A,N/A,True,50ohm,0ohm\nb,2V,90deg,False,N/A,N/A\n",
            [0, 2j],
        ),
        ("Source,Magnitude,Phase,Terminated\na,1W,0deg,false\nb,1W,0deg,true\n", [1, 0]),
    ],
)
def test_every_column_counts(text, expected, tmp_path):
    found = ml.read_weights(ml.linear(2), saved(tmp_path, text), frequency_hz=1000)
    assert found.weights == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "named", "columns", "expected"),
    [
        ("phase_deg,Drive\n0,1\n0,3\n", 'amplitude = "Drive"', {"amplitude": "Drive"}, [1, 3]),
        ("Drive,phase_deg\n1,0\n2,0\n", 'amplitude = "Drive"', {"amplitude": "Drive"}, [1, 2]),
        ("amplitude,Lag\n1,0\n1,90\n", 'phase_deg = "Lag"', {"phase_deg": "Lag"}, [1, 1j]),
    ],
)
def test_an_unknown_column_is_named_with_the_way_to_read_it(
    text, named, columns, expected, tmp_path
):
    path = saved(tmp_path, text)
    with pytest.warns(ml.DesignWarning, match=named):
        ml.read_weights(ml.linear(2), path)
    assert ml.read_weights(ml.linear(2), path, columns=columns).weights == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("delay_ms\n0\n1\n", "no frequency is set"),
        ("amplitude,delay\n1,0\n1,1\n", "no unit of time"),
        ("amplitude,polarity\n1,0\n1,1\n", "whether 0 or 1"),
        ("amplitude,polarity\n1,RHCP\n1,LHCP\n", 'line 2, column "polarity"'),
    ],
)
def test_doubtful_delays_and_polarities(text, cause, tmp_path):
    with pytest.raises(ml.InputError, match=cause):
        ml.read_weights(ml.linear(2), saved(tmp_path, text))


def test_files_that_release_1_misread():
    assert fault("weights-delay-polarity").build().weights == pytest.approx([1, 1j])
    assert fault("weights-power-units").build().weights == pytest.approx([1, 1, 1])
    assert fault("weights-unknown-amplitude").build().weights == pytest.approx([1, 2, 1])


def test_a_delay_stays_a_delay_across_a_band():
    design = fault("weights-delay-polarity")
    moved = design.with_values({"frequency": "200 Hz", "steer.frequency": "100 Hz"})
    assert moved.build().weights == pytest.approx([1, 1])
