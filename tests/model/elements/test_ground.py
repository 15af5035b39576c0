import numpy as np
import pytest
from hypothesis import given

import mainlobe as ml

import oracles
from inputs import alone, fault, few, sampled_element, seeds


def by_images(array, directions):
    """The power of dipoles with their images, as one array in free space."""
    mirror = np.array([1, 1, -1])
    axis = np.array(array.element.axis)
    images = [ml.Dipole(length=array.element.length, axis=tuple(-mirror * axis))]
    both = ml.Array(
        np.vstack([array.positions, array.positions * mirror + [0, 0, 2 * array.ground_z]]),
        np.tile(array.weights, 2),
        element=[array.element] * len(array) + images * len(array),
    )
    return oracles.field_power(both, directions)


@few
@given(seeds)
def test_any_dipoles_against_their_images(seed):
    random = np.random.default_rng(seed)
    element = ml.Dipole(length=0.4, axis=tuple(random.normal(size=3)))
    positions = random.uniform(0, 0.8, (3, 3)) * [1, 1, random.integers(2)]
    array = ml.Array(positions, np.exp(1j * random.normal(size=3)), element=element).over_ground(
        -0.3
    )
    figures = ml.analyze(array)
    top = by_images(array, figures.peak.vector[None])[0]
    dense = by_images(array, oracles.vectors(np.arange(91.0)[:, None], np.arange(360.0)))
    assert top >= dense.max() * (1 - 1e-9)
    mean = oracles.sphere_mean(lambda *angles: by_images(array, oracles.vectors(*angles)), 60) / 2
    assert figures.directivity == pytest.approx(top / mean, rel=1e-6)
    assert figures.certified


def test_stacked_dipoles():
    design = fault("stacked-over-ground")
    assert "[ground]" in design.run().figures.warnings[0]
    figures = design.with_values({"element.height": None, "ground.z": -0.5}).run().figures
    assert (figures.directivity_dbi, figures.peak.theta_deg) == pytest.approx(
        (10.936, 72.668), abs=1e-3
    )
    assert (figures.certified, figures.warnings) == (True, ())


def test_front_to_back_at_the_peaks_elevation():
    pair = ml.Array([[0, 0, 0], [0.25, 0, 0]], [1, -0.8j], element=ml.Dipole(axis=(0, 1, 0)))
    figures = ml.analyze(array := pair.over_ground(-0.75))
    front, back = by_images(array, oracles.vectors(figures.peak.theta_deg, np.array([0, 180])))
    assert figures.azimuth_front_to_back_db == pytest.approx(10 * np.log10(front / back))
    assert figures.front_to_back_db is ml.analyze(pair).azimuth_front_to_back_db is None


def test_a_turned_pattern_has_no_tangential_field_on_the_ground():
    array = alone(sampled_element(np.random.default_rng(0))).turned([10, 20, 30])
    phi = np.arange(0, 360, 40)
    e_theta, e_phi = ml.field(array.over_ground(-1.3), 90, phi)
    assert e_phi == pytest.approx(0 * phi, abs=1e-9)
    assert e_theta == pytest.approx(2 * ml.field(array, 90, phi)[0])


def test_monopoles():
    assert ml.directivity(alone(ml.Monopole(length=0))) == pytest.approx(3)
    design = {"array": {"kind": "linear", "n": 1}, "element": "monopole", "ground": {"z": 0}}
    assert ml.Design(design).run().figures.directivity == pytest.approx(2 * 1.640922, abs=1e-5)


def test_the_ground_scales_with_the_frequency():
    assert ml.at_frequency(alone(ml.Dipole()).over_ground(-0.25), 2).ground_z == -0.5


@pytest.mark.parametrize(
    ("element", "z", "cause"),
    [
        (ml.Dipole(), 0, "in the ground"),
        (ml.Dipole(axis="z"), -0.2, "in the ground"),
        (ml.Dipole(), -1e4, "past the limit"),
        (ml.Dipole(height=0.25), -1, "Remove height"),
        (ml.Monopole(), -1, "stands upright on the ground"),
        (ml.Isotropic(), -1, "unpolarised"),
    ],
)
def test_what_cannot_stand_over_a_ground(element, z, cause):
    with pytest.raises(ml.InputError, match=cause):
        ml.analyze(alone(element).over_ground(z))
