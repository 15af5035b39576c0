import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mainlobe as ml

from inputs import fault, metres, saved


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("N,E,U\nmm,mm,mm\n2000,1500,0\n-500,250,0\n", {}),
        ("x （m）,y_m\nm,m\n1.5,2\n.25,-.5\n", {}),
        ("y_cm;x_mm\n200;1.500,0\n-50;250,0\n", {}),
        ("x (µm),\ty (μm)\n1.5e6,\t2e6\n250000,\t-500000\n", {}),
        ("A1 1.5 2 0\nA2 .25 -.5 0\n", {"unit": "m"}),
        ("# observatory=X\n# coordsys=LOC (local plane)\n1.5 2 0 12. A1\n.25 -.5 0 7. A2\n", {}),
        ("# coordsys=LOC\n# x y z diam pad#\n1.5\t2\t0\t12\tA1\n.25\t-.5\t0\t7\tA2\n", {}),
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
    ("name", "dbi"), [("comma-tab", 4.771), ("elevation", 4.07), ("micrometres", 3.01)]
)
def test_files_that_release_1_misread(name, dbi):
    assert fault(f"positions-{name}").run().figures.directivity_dbi == pytest.approx(dbi, abs=5e-3)


def test_a_column_that_may_be_z_is_named(tmp_path):
    with pytest.warns(ml.DesignWarning, match=r'columns = \["x_m", "y_m", "Depth \(m\)"\]'):
        metres(saved(tmp_path, "n0,x_m,y_m,Depth (m),Tilt (deg)\n1,0,0,3,4\n2,1,0,5,6\n"))


def test_offsets_along_the_earths_axes(tmp_path):
    local = np.array([[0, 0, 0], [14, 0, 0], [0, 14, 0], [7, 25, 0.01], [-9, 3, 0]])
    # East, north and up are x, y and z turned by the colatitude about x, then about z.
    turn = Rotation.from_euler("xz", [90 + 30.7, 90 + 21.4], degrees=True)
    np.savetxt(path := tmp_path / "p.txt", turn.apply(local))
    with pytest.warns(ml.DesignWarning, match="tilted by 59.3 degrees.*latitude_deg"):
        metres(path, unit="m")
    found = metres(path, unit="m", latitude_deg=-30.7, longitude_deg=21.4)
    assert found == pytest.approx(local, abs=1e-9)
