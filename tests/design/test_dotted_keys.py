import pytest

import mainlobe as ml
from mainlobe.design import gallery

from oracles import vectors


def test_a_tapers_level_does_not_turn_an_optimum_into_another():
    with pytest.warns(ml.DesignWarning, match="sidelobe_db was dropped"):
        best = ml.example("demo").with_values({"weights.kind": "optimal"})
    assert best.to_dict()["weights"] == {"kind": "optimal"}
    assert best.title == "X-band panel, 16 x 16, optimal weights"


def test_one_angle_of_the_other_pair_keeps_the_rest_of_the_direction():
    steer = ml.example("demo").with_values({"steer.elevation_deg": "30°"}).build().steering
    assert steer.vector == pytest.approx(
        [*vectors(20)[:1] * 0.75**0.5, 0.5, vectors(20)[2] * 0.75**0.5]
    )


def test_every_example_is_in_one_group():
    groups = [*gallery.groups().values(), *gallery.paper_sets().values()]
    assert sorted(name for group in groups for name in group) == sorted(ml.examples())
