"""A polygon's table, as people save it, and its way through a design."""

import json

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.design.document import design_of
from mainlobe.studies.bundles import bundle_of, unpacked

ROWS = [[-10.5, -4], [12, -4.25], [2, 1], [3, 9.5]]
PLAIN = "-10.5,-4\n12,-4.25\n2,1\n3,9.5\n"


def saved(folder, text):
    (path := folder / "land.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "azimuth_deg,elevation_deg\n" + PLAIN,
        "Coverage, issue B\n\nEl (°);Az (°)\n-4;-10,5\n-4,25;12\n1;2\n9,5;3\n",
        "# az el\n-10.5 -4\n12 -4.25\n2 1\n3 9.5\n",
        "# The edge, as elevation and azimuth\n# el az\n-4 -10.5\n-4.25 12\n1 2\n9.5 3\n",
        "Town\tElevation\tAzimuth\nA\t-4\t-10.5\nB\t-4.25\t12\nC\t1\t2\nD\t9.5\t3\n",
        "0,-10.5,-4\n1,12,-4.25\n2,2,1\n3,3,9.5\n",
        "y,x\n-4,-10.5\n-4.25,12\n1,2\n9.5,3\n",
        "az [rad],el [rad]\n" + "".join(f"{a!r},{b!r}\n" for a, b in np.radians(ROWS).tolist()),
    ],
    ids=range(9),
)
def test_each_way_of_saving_gives_the_same_vertices(text, tmp_path):
    found = ml.read_polygon(saved(tmp_path, text), coordinates="azel")
    assert found == pytest.approx(np.array(ROWS))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u,v\n" + PLAIN, "Give it as polygon_uv"),
        ("theta,phi\n" + PLAIN, "Head two of its columns azimuth and elevation"),
        ("lat,lon\n" + PLAIN, "Head two of its columns"),
        ("Elevation first and then the azimuth\n" + PLAIN, "Put a heading"),
        ("All angles are in radians\n" + PLAIN, "Put a heading"),
        ("az (m),el (m)\n" + PLAIN, "not in a unit of angle"),
        ("5,1,2\n7,3,4\n9,5,1\n", "3 columns of numbers"),
        ("az,el\n0,0\n1,x\n0,1\n2,2\n", "line 3"),
        ("az,el\n0,0\n1,1\n1,0\n0,1\n", "land.csv: polygon_azel_deg crosses"),
    ],
    ids=range(9),
)
def test_a_table_that_could_be_misread_is_refused(text, message, tmp_path):
    with pytest.raises(ml.InputError, match=message):
        ml.read_polygon(saved(tmp_path, text), coordinates="azel")


def test_a_design_finds_its_outlines_beside_it_and_a_bundle_carries_them(tmp_path):
    saved(tmp_path, PLAIN)
    (tmp_path / "jammer.csv").write_text("v,u\n0,0.7\n0,0.75\n0.05,0.7\n")
    (tmp_path / "scans.csv").write_text("0,0\n1,0\n0,1\n")
    tables = {
        "array": {"kind": "rectangular", "n": [4, 4]},
        "weights": {"kind": "uniform", "nulls": [{"polygon_uv": "jammer.csv", "max_db": -30}]},
        "conditions": {"scan": {"polygon_azel_deg": "scans.csv"}},
        "mask": [{"polygon_azel_deg": "land.csv", "min_db": -6}],
    }
    ml.Design(tables).save(tmp_path / "a.toml")
    design = ml.read_design(tmp_path / "a.toml")
    assert design.mask == [ml.MaskRegion(polygon_azel_deg=ROWS, min_db=-6)]
    bundle = bundle_of(design, {})
    assert set(bundle.files) == {"land.csv", "jammer.csv", "scans.csv"}
    with unpacked(bundle) as files:
        printed = json.loads(json.dumps(design_of(design.to_dict(), files).run().to_dict()))
    assert printed["mask"]["regions"][0]["region"]["polygon_azel_deg"] == ROWS
    assert printed["mask"]["covers"] == "every scan of polygon_azel_deg of 3 vertices"


def test_a_missing_outline_is_named_with_its_key(tmp_path):
    tables = {"array": {"kind": "linear", "n": 4}, "mask": [{"polygon_uv": "a.csv", "min_db": -3}]}
    with pytest.raises(ml.InputError, match=r"mask\[1\].*polygon_uv.*a.csv: There is no such file"):
        ml.Design(tables, folder=tmp_path).run()
