import io
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import mainlobe as ml

from inputs import CLEAN, POSITIONS, WEIGHTS, metres, saved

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


@pytest.mark.parametrize("way", AS_SAVED)
def test_tables_as_people_save_them(way, tmp_path):
    assert metres(saved(tmp_path, AS_SAVED[way](CLEAN))) == pytest.approx(POSITIONS)
    weights = ml.read_weights(ml.linear(4), saved(tmp_path, AS_SAVED[way](CLEAN_WEIGHTS))).weights
    assert weights == pytest.approx(WEIGHTS)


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


def test_a_mat_file_that_also_holds_strings(tmp_path):
    savemat(path := tmp_path / "a.mat", {"p": POSITIONS, "note": "survey", "tags": ["ab", "cd"]})

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    # MATLAB saves a string object as an opaque class, and its content as a nameless matrix.
    opaque = element(6, struct.pack("<II", 17, 0)) + b"".join(
        element(1, word) for word in (b"site", b"MCOS", b"string")
    )
    hidden = element(6, struct.pack("<II", 9, 0)) + element(5, struct.pack("<ii", 1, 8))
    hidden += element(1, b"") + element(2, bytes(8))
    path.write_bytes(path.read_bytes() + element(14, opaque) + element(14, hidden))
    assert metres(path, unit="m") == pytest.approx(POSITIONS)


def test_a_long_table_is_read_whole_and_refused_by_line(tmp_path):
    points = np.random.default_rng(0).normal(size=(5000, 3))
    np.savetxt(path := tmp_path / "p.csv", points, delimiter=",", header="x_m,y_m,z_m")
    assert metres(path) == pytest.approx(points)
    lines = path.read_text().split("\n")
    lines[3456] = "1,oops,3"
    path.write_text("\r\n".join(lines))
    with pytest.raises(ml.InputError, match="line 3457"):
        metres(path)
