import io
import os
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import mainlobe as ml

POSITIONS = np.array([[0, 0, 0], [0.5, -1.25, 0], [1.125, 2, 0.25], [3, 0.75, 0]])
CLEAN = "name,x (m),y (m),z (m)\nSüd,0,0,0\nb,0.5,-1.25,0\nc,1.125,2,0.25\nd,3,0.75,0\n"
WEIGHTS = np.array([1, 0.5j, -0.25, 0.1 * np.exp(-0.25j * np.pi)])
CLEAN_WEIGHTS = "element,amplitude,phase (deg)\n1,1,0\n2,0.5,90\n3,0.25,180\n4,0.1,-45\n"
AS_SAVED = {
    "clean": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ",").encode(),
    "spaces and decimal commas": lambda text: text.replace(",", "  ").replace(".", ",").encode(),
    "quoted": lambda text: "".join(
        '"' + line.replace(",", '","') + '"\n' for line in text.splitlines()
    ).encode(),
    "title": lambda text: f"Station 7, survey of 2024\n\n{text}".encode(),
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "commented header": lambda text: f"# {text}".encode(),
    "minus signs": lambda text: text.replace("-", "\N{MINUS SIGN}").encode(),
    "footnote": lambda text: f"{text}\nMeasured with a tape\n".encode(),
}


def saved(folder, content, name="table.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def metres(path, **options):
    return ml.read_positions(path, frequency_hz=299_792_458, **options).positions


@pytest.mark.parametrize("way", AS_SAVED)
def test_tables_as_people_save_them(way, tmp_path):
    assert metres(saved(tmp_path, AS_SAVED[way](CLEAN))) == pytest.approx(POSITIONS)
    weights = ml.read_weights(ml.linear(4), saved(tmp_path, AS_SAVED[way](CLEAN_WEIGHTS))).weights
    assert weights == pytest.approx(WEIGHTS)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("N,E,U\nmm,mm,mm\n2000,1500,0\n-500,250,0\n", {}),
        ("x （m）,y_m\nm,m\n1.5,2\n.25,-.5\n", {}),
        ("y_cm;x_mm\n200;1.500,0\n-50;250,0\n", {}),
        ("1.5 2\n0.25 -0.5\n", {"unit": "m"}),
        (
            "id a b ok\n1 1.5 2 yes\n2 9 9 no\n3 .25 -.5 YES\n",
            {"unit": "metres", "columns": ["A", 3], "select": {"ok": True}},
        ),
        ('<MicArray><pos x="1.5" y="2" z="0"/><pos x="\t.25" y="-.5" z="0"/></MicArray>', {}),
    ],
)
def test_columns_and_units(text, options, tmp_path):
    assert metres(saved(tmp_path, text), **options) == pytest.approx(
        np.array([[1.5, 2, 0], [0.25, -0.5, 0]])
    )


def test_workbooks_and_arrays(tmp_path):
    book = openpyxl.Workbook()
    for row in (["A title"], [], ["X", "Y", "Z"], *POSITIONS.tolist()):
        book.active.append(row)
    book.create_sheet("Notes").append(["No numbers here"])
    book.save(tmp_path / "a.xlsx")
    np.save(tmp_path / "a.npy", POSITIONS)
    savemat(tmp_path / "a.mat", {"p": POSITIONS.T, "fc": 1e9}, do_compression=True)
    savemat(tmp_path / "b.mat", dict(zip("xyz", POSITIONS.T, strict=True)))
    for name in ("a.xlsx", "a.npy", "a.mat", "b.mat"):
        assert metres(tmp_path / name, unit="m") == pytest.approx(POSITIONS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y\n0,0\n1,1\n", "unit of the positions is not stated"),
        ("x_m,y_m\n0,0\n1,\n2,2\n", 'line 3, column "y_m"'),
        ("x_m,y_m\n0,0\n1,nan\n2,2\n", "line 3"),
        ("x_m,y_m\n0,0\n1,1\n2", "line 4"),
        ("x_m y_m\n0 0\n1 1 5\n2 2\n3 3\n", "line 3 has 3 values"),
        ("x_m,y_m\n0,5,0\n1,1\n2,2\n", "line 2 has 3 values"),
        ("x_m,y_m\nabc,0\n1,1\n2,2\n", "line 2"),
        ("x_m\ty_m\n1,250\t0\n2,500\t0\n", "ambiguous"),
        ("n,x_m,y_m\na,0,0\nb,1,1\nTotal,1,1\n", "summary row"),
        ("1 0.5 0\n2 1.0 0\n3 1.5 0\n", "not clear which columns"),
        ("0 0 0 0\n1 1 1 1\n", "not clear which columns"),
        ('<!DOCTYPE a [<!ENTITY b "1">]><a><pos x="&b;" y="0" z="0"/></a>', "entities"),
        ("", "empty"),
    ],
)
def test_doubtful_positions_get_a_message(text, cause, tmp_path):
    with pytest.raises(ml.InputError, match=f"table.csv: .*{cause}"):
        metres(saved(tmp_path, text))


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


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ml.InputError, match="No space"):
        ml.write_weights(ml.linear(2), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_what_would_unpack_or_allocate_too_much_is_refused(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(257):
            part.write(bytes(2**20))
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 3)}
    )
    np.save(tmp_path / "pickle.npy", np.array([{}]))
    for path, cause in [
        (tmp_path / "big.xlsx", "past the limit"),
        (saved(tmp_path, header.getvalue()), "cut short"),
        (tmp_path / "pickle.npy", "plain numbers"),
    ]:
        with pytest.raises(ml.InputError, match=cause):
            metres(path, unit="m")
