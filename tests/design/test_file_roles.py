import pytest

import mainlobe as ml
from mainlobe.design.file_roles import roles_of

import samples


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        (ml.example("demo").to_toml(), ["design"]),
        ("! two ports\n# GHz S MA R 50\n1 0 0 0 0 0 0 0 0\n", ["ports"]),
        (samples.ffs(), ["element"]),
        ("theta_deg,phi_deg,gain_dbi\n0,0,3\n90,0,-3\n", ["element"]),
        ("Name;X (mm);Y (mm)\na;0;0\nb;1,5;0\n", ["array"]),
        ("amplitude,angle\n1,0\n2,90\n", ["weights"]),
        ("x_m,amplitude\n0,1\n1,2\n", ["array", "weights"]),
        ("0 0\n1 0\n", ["array", "weights"]),
        ("nothing of use", ["design", "array", "weights", "element", "ports"]),
    ],
    ids=range(9),
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_is_told_by_its_content(text, roles, encoding):
    assert roles_of("file.txt", text.encode(encoding)) == roles
