import pytest

import mainlobe as ml
from mainlobe.design.file_roles import Role, roles_of

import samples


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        (ml.example("demo").to_toml(), ["design"]),
        ("! two ports\n# GHz S MA R 50\n1 0 0 0 0 0 0 0 0\n", ["ports", "hardware.errors"]),
        ("channel,gain_db,phase_deg\n0,0,0\n1,-1,40\n", ["weights", "hardware.errors"]),
        ("channel,gain_error_db\n0,0\n1,-1\n", ["hardware.errors"]),
        ("phase_code,gain_db,phase_deg\n0,0,0\n1,-1,170\n", ["hardware.states"]),
        (samples.ffs(), ["element"]),
        ("theta_deg,phi_deg,gain_dbi\n0,0,3\n90,0,-3\n", ["element"]),
        ("Name;X (mm);Y (mm)\na;0;0\nb;1,5;0\n", ["array"]),
        ("amplitude,angle\n1,0\n2,90\n", ["weights"]),
        ("x_m,amplitude\n0,1\n1,2\n", ["array", "weights"]),
        ("0 0\n1 0\n", ["array", "weights"]),
        ("No;El;Az\n1;0;0\n2;0;9\n3;9;0\n", ["polygon_azel_deg"]),
        ("nothing of use", list(Role)),
    ],
    ids=range(13),
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_is_told_by_its_content(text, roles, encoding):
    assert roles_of("file.txt", text.encode(encoding)) == roles
