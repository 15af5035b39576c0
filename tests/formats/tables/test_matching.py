import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml

from inputs import fault, saved

LINE = ml.linear(3)
NAMED = ml.Array(LINE.positions, names=["West", "Mid", "East"])


def read(tmp_path, text, array=LINE, **options):
    return ml.read_weights(array, saved(tmp_path, text), **options).weights.real.tolist()


@pytest.mark.parametrize(
    ("array", "text"),
    [
        (NAMED, "name,amplitude\nEAST,3\nwest,1\nmid,2\n"),
        (NAMED, "Source,Magnitude,Phase\nEast:1,9W,0deg\nWest:1,1W,0deg\nMid:1,4W,0deg\n"),
        (LINE, "element,amplitude\n2,3\n0,1\n1,2\n"),
        (LINE, "Ant No.,amplitude\n3,3\n1,1\n2,2\n"),
        (LINE, "#,amplitude\n3,3\n1,1\n2,2\n"),
        (LINE, "Source,Magnitude,Phase\nP3:1,9W,0deg\nP1:1,1W,0deg\nP2:1,4W,0deg\n"),
        (LINE, "x_wavelengths,amplitude\n0.5,3\n-0.5,1\n0,2\n"),
        (LINE, "x (mm),y (mm),amplitude\n30,7,3\n0,7,1\n15,7,2\n"),
        (LINE, "no,x_wavelengths,amplitude\n1,0.5,3\n2,-0.5,1\n3,0,2\n"),
        (LINE, "A beam\n++++\nelem03 9.5424251 0\nelem01 0 0\nelem02 6.0205999 0\n"),
    ],
)
def test_rows_are_matched(array, text, tmp_path):
    assert read(tmp_path, text, array) == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    ("positions", "weights"),
    [
        ("id,x,y\n3,0,0\n1,1,0\n2,2,0\n", "id,amplitude\n1,2\n2,3\n3,1\n"),
        ("id,x,y\n17,0,0\n5,1,0\n40,2,0\n", "id,amplitude\n5,2\n40,3\n17,1\n"),
        ("id,x,y\nb,0,0\nc,1,0\na,2,0\n", "++++\nA 9.5424251 0\nB 0 0\nC 6.0205999 0\n"),
    ],
)
def test_ids_are_those_of_the_positions_file(positions, weights, tmp_path):
    array = ml.read_positions(saved(tmp_path, positions, "p.csv"), unit="wavelength")
    assert read(tmp_path, weights, array) == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    ("array", "text", "cause"),
    [
        (NAMED, "name,amplitude\nEast,3\nWest,1\nCentre,2\n", '"Mid" has no row'),
        (NAMED, "name,amplitude\nEast,3\nWest,1\nWest,2\n", '"Mid" has no row'),
        (LINE, "element,amplitude\n1,1\n2,2\n4,3\n", '"3" has no row'),
        (LINE, "element,amplitude\n1,1\n2,2\n2,3\n", '"3" has no row'),
        (LINE, "x_wavelengths,amplitude\n-0.5,1\n0,2\n0.8,3\n", "the first being element 2"),
        (LINE, "Radiator,amplitude\n3,3\n1,1\n2,2\n", "columns = {element = 1}"),
    ],
)
@pytest.mark.filterwarnings("ignore::mainlobe.DesignWarning")
def test_a_partial_match_is_refused(array, text, cause, tmp_path):
    with pytest.raises(ml.InputError, match=cause):
        read(tmp_path, text, array)


@pytest.mark.parametrize(
    ("array", "text", "cause"),
    [
        (NAMED, "name,amplitude\na,1\nb,2\nc,3\n", "taken in their order"),
        (LINE, "x_wavelengths,amplitude\n1,3\n-1,1\n0,2\n", "another spacing"),
    ],
)
def test_a_weak_match_is_said(array, text, cause, tmp_path):
    with pytest.warns(ml.DesignWarning, match=cause):
        assert read(tmp_path, text, array) == [1, 2, 3]


@given(st.permutations(range(12)), st.booleans())
def test_an_export_reads_back_however_it_is_sorted(tmp_path, order, hfss):
    array = ml.triangular([4, 3]).tapered(np.arange(1, 13)).steered(20, 50)
    ml.write_weights(array, path := tmp_path / "w.csv", hfss=hfss)
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:-12] + [lines[k - 12] for k in order]))
    assert ml.read_weights(array, path).weights == pytest.approx(array.weights)


def test_shuffled_files_of_release_1():
    assert fault("weights-row-order").build().weights.tolist() == [1, 2, 1]
    assert fault("weights-sorted-export").run().figures.peak_sidelobe_db == pytest.approx(-30)
