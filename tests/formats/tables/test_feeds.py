"""Feed networks from tables, against the matrix that each table was written from."""

import numpy as np
import pytest

import mainlobe as ml

pytestmark = pytest.mark.filterwarnings("ignore::mainlobe.DesignWarning")
FEED = np.array([[1, 0], [1, 0.5j], [-0.1j, 1], [0, 1]])
TAPER = np.array([1, 2, 3, 6])
DRIVES = FEED @ [2, 11 / 3]  # the means of the taper over each subarray


def drives_of(tmp_path, text, array=None, **keys):
    (tmp_path / "feed.csv").write_text(text)
    subarrays = ml.Subarrays(path=tmp_path / "feed.csv", **keys)
    return ml.analyze((array or ml.linear(4)).tapered(TAPER), subarrays=subarrays).weights


@pytest.mark.parametrize(
    "text",
    [
        "element,subarray,amplitude,phase\n0,0,1,0\n1,0,1,0\n2,0,.1,-90\n1,1,.5,90\n2,1,1,0\n3,1,1,0",
        "Tile;Element no;Gain [dB];Phase [deg]\nA;1;0;0\nA;2;0;0\nA;3;-20;270\n"
        "B;2;-6,0206;90\nB;3;0;0\nB;4;0;0",
        "A feed\n\nantenna\tgroup\tre\tim\nE4\t7\t1\t0\nE3\t7\t1\t0\nE2\t7\t0\t0.5\nE1\t7\t0\t0\n"
        "E3\t2\t0\t-0.1\nE2\t2\t1\t0\nE1\t2\t1\t0",
    ],
)
def test_one_feed_however_it_is_written(tmp_path, text):
    assert np.allclose(drives_of(tmp_path, text), DRIVES, atol=1e-5)


def test_names_and_plain_membership(tmp_path):
    named = ml.Array(ml.linear(4).positions, names=["n", "e", "s", "w"])
    text = "name,subarray\nw,1\nn,0\ne,1\ns,0"
    assert np.allclose(drives_of(tmp_path, text, named), [2, 4, 2, 4])
    keys = {"columns": {"element": 2, "subarray": 1}}
    assert np.allclose(drives_of(tmp_path, "0,0\n0,1\n1,2\n1,3", **keys), [1.5, 1.5, 4.5, 4.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("element,subarray\n1,0\n2,0\n3,1", "may count from 0 or from 1"),
        ("element,subarray\n0,0\n4,1", "line 3 names element 4"),
        ("element,subarray\n0,0\n1,0\n1,0", "lines 3 and 4 join the same"),
        ("element,subarray\n0,0\n1,0.5\n2,1", '"0.5" is no subarray'),
        ("element,subarray,amplitude\n0,0,1\n1,,1\n2,1,1", "the cell is empty"),
        ("element,subarray,phase\n0,0,1.5\n1,0,3", "degrees or radians"),
        ("element,subarray,delay_ns\n0,0,1\n1,0,3", "holds delays"),
        ("a,b\n0,0\n1,0", "not clear which columns"),
        ("0,0,1,0\n1,0,1,90", "no headings"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(ml.InputError, match=message):
        drives_of(tmp_path, text)


def test_an_element_in_no_subarray_is_off_and_that_is_said(tmp_path):
    (tmp_path / "feed.csv").write_text("element,subarray\n0,0\n1,0\n3,1")
    figures = ml.analyze(ml.linear(4), subarrays=ml.Subarrays(path=tmp_path / "feed.csv"))
    assert figures.subarrays.groups == (0, 0, -1, 1)
    assert "element 2" in figures.warnings[0]
