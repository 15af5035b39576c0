import numpy as np
import pytest
from matplotlib.figure import Figure

import mainlobe as ml


def curve(array, **options):
    figures = ml.analyze(array, cuts=[ml.Cut(phi_deg=45)])
    line = ml.plots.cut(
        figures, Figure().add_subplot(), index=len(figures.cuts) - 1, **options
    ).lines[0]
    angles, level = line.get_data()
    inside = (abs(angles) > 5) & (abs(angles) < 80)
    return np.radians(angles[inside]), level[inside], line


def test_a_short_dipoles_polarisations_in_the_diagonal_plane():
    """In Ludwig's third basis they are (1 + cos) / 2 and (1 - cos) / 2. Its gain is 1.5."""
    dipole = ml.linear(1).with_element(ml.Dipole(length=0)).steered(0)
    for part, sign in (("co", 1), ("cross", -1)):
        theta, level, _ = curve(dipole, part=part, dbi=True, floor_db=-100)
        assert level == pytest.approx(
            10 * np.log10(1.5 * (1 + sign * np.cos(theta)) ** 2 / 4), abs=1e-4
        )


def test_the_element_alone_with_a_label_and_a_style():
    array = ml.rectangular(4).with_element(ml.Cosine()).steered(20)
    theta, level, line = curve(
        array, part="element", dbi=True, label="Mine", linestyle=":", color="red"
    )
    assert level == pytest.approx(10 * np.log10(6 * np.cos(theta) ** 2), abs=0.01)
    assert (line.get_label(), line.get_linestyle(), line.get_color()) == ("Mine", ":", "red")


def test_unpolarised_elements_have_no_cross_polar_field():
    with pytest.raises(ml.InputError, match="unpolarised"):
        curve(ml.rectangular(2), part="cross")


def test_a_pattern_as_a_labelled_array():
    level = ml.to_xarray(ml.linear(2), [0, 30], [0, 90])
    assert level.dims == ("theta_deg", "phi_deg")
    assert level.sel(theta_deg=30).values == pytest.approx([-3.0103, 0], abs=1e-4)


def test_every_plot_refuses_a_style_that_matplotlib_has_not():
    study = ml.sweep(ml.linear(4), {"steer.theta_deg": [0, 10]})
    for plot, subject in ((ml.plots.cut, ml.analyze(ml.linear(4))), (ml.plots.sweep, study)):
        with pytest.raises(ml.InputError, match="style"):
            plot(subject, ax := Figure().add_subplot(), colour="red")
        assert not ax.lines
