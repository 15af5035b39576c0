"""Designs whose verdicts were once wrong, as lists and as ranges, against direct sums."""

from pathlib import Path

import numpy as np
import pytest

import mainlobe as ml

FAULTS = Path(__file__).parents[1] / "data" / "faults"
ANGLES_DEG = np.linspace(-90, 90, 18001)
SINES = np.sin(np.radians(ANGLES_DEG))
BAND = ["9.5 GHz", "10.5 GHz"]


def fault(name, **values):
    return ml.read_design(FAULTS / f"verdict-{name}.toml").with_values(values)


def line_db(weights, spacing, exponent):
    """The levels from the peak of a line of cosine elements, at `ANGLES_DEG`."""
    field = np.polyval(weights[::-1], np.exp(2j * np.pi * spacing * SINES))
    power = abs(field) ** 2 * (1 - SINES**2) ** exponent + 1e-30
    return 10 * np.log10(power / power.max())


def steered(taper, spacing, theta_deg):
    places = spacing * (np.arange(len(taper)) - (len(taper) - 1) / 2)
    return taper * np.exp(-2j * np.pi * places * np.sin(np.radians(theta_deg)))


def highest(levels, theta_deg, outside_deg):
    return levels[abs(ANGLES_DEG - theta_deg) >= outside_deg - 1e-9].max()


def test_a_bare_frequency_gets_a_message():
    with pytest.raises(ml.InputError, match=r'conditions\.frequency has .* like "9\.5 GHz"'):
        fault("bare-frequencies").run()
    with pytest.raises(ml.InputError, match="no unit"):
        fault("bare-frequencies", conditions={"band": [9.5, "10.5 GHz"]}).run()


@pytest.mark.parametrize(
    ("values", "ratios"),
    [({}, [0.95, 1, 1.05]), ({"conditions": {"band": BAND}}, np.linspace(0.95, 1.05, 101))],
)
def test_an_optimum_holds_between_the_ends_of_its_band(values, ratios):
    result = fault("between-frequencies", **values).run()
    margins = []
    for ratio in ratios:
        levels = line_db(result.figures.weights, 0.5 * ratio, 1)
        notch = levels[abs(ANGLES_DEG + 50.5) <= 0.5 + 1e-9].max()
        margins += [-22 - highest(levels, 0, 9), -60 - notch]
    assert result.met
    assert result.figures.mask.margin_db == pytest.approx(min(margins), abs=0.05)
    assert min(margins) > -0.01


@pytest.mark.long
def test_rounded_codes_between_the_listed_scans():
    listed = fault("between-scans-rounded").run().figures.mask
    assert listed.margin_db == pytest.approx(4.66, abs=0.01)
    assert listed.covers == "the 6 listed conditions only"

    mask = (
        fault("between-scans-rounded", conditions={"band": BAND, "scan_deg": 30}).run().figures.mask
    )
    worst = mask.worst_condition
    taper = ml.tapers.taylor(32, sidelobe_db=-30)
    taper = 10 ** (np.rint(40 * np.log10(taper / taper.max())) / 40)
    step = 2 * np.pi / 32
    phases = np.rint(np.angle(steered(taper, 0.5, worst.theta_deg)) / step) * step
    levels = line_db(taper * np.exp(1j * phases), 0.5 * worst.frequency_hz / 1e10, 1)
    assert (mask.met, mask.certified) == (False, False)
    assert mask.margin_db <= -0.91
    assert mask.margin_db == pytest.approx(-25 - highest(levels, worst.theta_deg, 9), abs=0.05)


def panel_margin_db(array, ratio, theta_deg, phi_deg):
    def vectors(theta, phi):
        theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
        return np.stack(
            [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1
        )

    scan = vectors(theta_deg, phi_deg)
    across = np.cross(scan, [0.6, 0.8, 0])
    across /= np.linalg.norm(across)
    turn, edge = np.radians(np.arange(0, 360, 0.25))[:, None], np.radians(28)
    ring = np.cos(turn) * across + np.sin(turn) * np.cross(scan, across)
    grid = vectors(np.arange(0, 90, 0.5)[:, None], np.arange(0, 360, 1.0)).reshape(-1, 3)
    directions = np.vstack([grid, np.cos(edge) * scan + np.sin(edge) * ring])
    field = np.exp(2j * np.pi * (ratio * directions - scan) @ array.positions.T) @ array.weights
    power = abs(field) ** 2 * directions[:, 2].clip(0) ** 2
    return -25 - 10 * np.log10(power[directions @ scan <= np.cos(edge) + 1e-9].max() / power.max())


def test_a_panel_between_the_listed_scans():
    design = fault("between-scans")
    listed = design.run().figures
    assert listed.mask.covers == "the 9 listed conditions only"
    assert listed.mask.met
    cone = ml.Conditions(band=BAND, scan_deg=45)
    mask = ml.analyze(listed.array, mask=design.mask, conditions=cone).mask
    worst = mask.worst_condition
    summed = panel_margin_db(
        listed.array, worst.frequency_hz / 1e10, worst.theta_deg, worst.phi_deg
    )
    assert (mask.met, mask.certified) == (False, True)
    assert mask.margin_db == pytest.approx(summed, abs=0.05)
    assert mask.margin_db <= panel_margin_db(listed.array, 1.05, 45, 225) + 0.05


@pytest.mark.parametrize("values", [{}, {"conditions": {"band": ["10 GHz", "13 GHz"]}}])
def test_a_dipoles_height_scales_with_frequency(values):
    mask = fault("dipole-height", **values).run().figures.mask
    taper, margins = ml.tapers.taylor(16, sidelobe_db=-25), []
    for ratio in np.linspace(1, 1.3, 61) if values else [1, 1.3]:
        image = np.sin(np.pi / 2 * ratio * np.cos(np.radians(ANGLES_DEG))) ** 2
        levels = line_db(taper, 0.35 * ratio, 0) + 10 * np.log10(image + 1e-30)
        margins.append(-29.5 - levels[abs(ANGLES_DEG - 60) <= 10 + 1e-9].max() + levels.max())
    assert not mask.met
    assert mask.margin_db == pytest.approx(min(margins), abs=0.05 if values else 0.01)


def test_an_envelope_outside_its_band_names_the_right_one():
    figures = fault("fcc-band").run().figures
    assert any("13.9 GHz is outside" in w and '"fcc-25.209-c"' in w for w in figures.warnings)
    right = fault("fcc-band", **{"mask.1.standard": "fcc-25.209-c"}).run().figures
    assert not right.warnings
    assert right.mask.margin_db == pytest.approx(-2.93, abs=0.01)


@pytest.mark.parametrize(
    ("values", "scans"), [({}, [-60, 60]), ({"conditions": {"scan_deg": 60}}, range(-60, 61))]
)
def test_weights_that_meet_the_mask_are_not_called_impossible(values, scans):
    result = fault("impossible-but-met", **values).run()
    taper, mask = result.figures.weights, result.figures.mask
    summed = min(-11.6 - highest(line_db(steered(taper, 0.45, a), 0.45, 1.5), a, 16) for a in scans)
    assert mask.margin_db == pytest.approx(summed, abs=0.05)
    assert mask.met
    assert result.synthesis.feasible is not False
    assert not any("No weights can meet" in each for each in result.figures.warnings)
    assert [each.step for each in result.ladder] == ["ideal"]


@pytest.mark.parametrize("values", [{}, {"conditions": {"scan_deg": 10}}])
def test_the_designs_own_beam_counts(values):
    result = fault("own-beam", **values).run()
    taper = ml.tapers.taylor(16, sidelobe_db=-30)
    summed = min(-28 - highest(line_db(steered(taper, 0.55, a), 0.55, 0), a, 14) for a in (0, 60))
    assert not result.met
    assert result.figures.mask.worst_condition.theta_deg == pytest.approx(60)
    assert result.figures.mask.margin_db == pytest.approx(summed, abs=0.01)
