import os

import pytest

import mainlobe as ml

from inputs import saved


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ml.InputError, match="No space"):
        ml.write_weights(ml.linear(2), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
