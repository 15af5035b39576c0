"""Whatever is done to a file, a reader gives our error or something that can be used."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml

import samples

SPLICES = [
    b"",
    b"\n",
    b" ",
    b"-",
    b",",
    b";",
    b'"',
    b"#",
    b"//",
    b"nan",
    b"1e999",
    b"e99",
    b"0",
    b"999999999",
    b"\xff",
    b"\x00",
    b"Frequency",
]
ARRAY = ml.Array(ml.linear(5).positions, names=list("abcde")).steered(20)
edits = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 60, 10**6]), st.sampled_from(SPLICES)),
    min_size=1,
    max_size=3,
)


def damaged(path, changes):
    data = path.read_bytes()
    for share, length, splice in changes:
        at = int(share**4 * len(data))  # mostly in the header
        data = data[:at] + splice + data[at + length :]
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", [*samples.PATTERNS, "npz"])
@given(edits)
def test_patterns(tmp_path, name, changes):
    path = tmp_path / f"pattern.{name}"
    if name == "npz":
        ml.write_pattern(ARRAY, path, step_deg=15)
    else:
        path.write_text(samples.PATTERNS[name]())
    with suppress(ml.InputError):
        element = ml.read_element(damaged(path, changes), frequency_hz=1e9)
        assert np.isfinite(element.field([0, 40, 180], 33)).all()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".mat", ".npy", ".xml"])
@given(edits)
def test_tables(tmp_path, suffix, changes):
    path = tmp_path / f"table{suffix}"
    if suffix == ".npy":
        np.save(path, ARRAY.positions)
    elif suffix == ".xml":
        path.write_text(
            '<?xml version="1.0"?><MicArray><pos x="1" y="2" z="0"/><pos x="3" y="4" '
            'z="0"/></MicArray>'
        )
    else:
        ml.write_weights(ARRAY, path)
    damaged(path, changes)
    with suppress(ml.InputError):
        assert np.isfinite(
            ml.read_positions(
                path, frequency_hz=1e9, unit="m" if suffix == ".npy" else None
            ).positions
        ).all()
    with suppress(ml.InputError):
        assert np.isfinite(ml.read_weights(ARRAY, path).weights).all()


@given(edits)
def test_designs(tmp_path, changes):
    ml.example("demo").save(path := tmp_path / "design.toml")
    with suppress(ml.InputError):
        assert np.isfinite(ml.read_design(damaged(path, changes)).build().weights).all()
