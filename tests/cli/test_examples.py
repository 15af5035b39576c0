import json
from pathlib import Path

import pytest


def test_examples_are_listed_and_written(cli):
    assert "radar-notch" in cli("example")[1]
    assert cli("example", "kumar-missing", "--out", "mine")[0] == 0
    assert json.loads(cli("run", "mine/kumar-missing-edge-off.toml", "--json")[1])[
        "directivity"
    ] == pytest.approx(4)
    assert cli("example", "kumar-missing", "--out", "mine")[0] == 2
    assert cli("example", "--figures", "papers")[0] == 0
    assert len(list(Path("papers").glob("*.png"))) == 13
