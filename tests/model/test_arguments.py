import inspect

import pytest

import mainlobe as ml

LINE = ml.linear(4)


def test_angles_levels_and_lengths_may_come_with_their_units(cli):
    assert LINE.steered("30°").weights == pytest.approx(LINE.steered(30).weights)
    assert ml.tapers.chebyshev(8, sidelobe_db="−30 dB") == pytest.approx(
        ml.tapers.chebyshev(8, sidelobe_db=-30)
    )
    assert ml.MaskRegion(theta_deg=["10°", "20 deg"], max_db="-30 dB") == ml.MaskRegion(
        theta_deg=[10, 20], max_db=-30
    )
    pair = ml.linear(2, spacing="15 mm", frequency="10 GHz")
    assert pair.positions[1, 0] * 2 == pytest.approx(0.015 * 10e9 / 299_792_458)
    assert (
        "-30.00 dB"
        in cli(
            "analyze",
            "--n",
            8,
            "--taper",
            "chebyshev",
            "--sidelobe-db",
            "-30 dB",
            "--theta-deg",
            "5°",
        )[1]
    )
    with pytest.raises(ml.InputError):
        LINE.steered("1 rad")


def test_azimuth_and_elevation():
    array = ml.rectangular(6).steered(azimuth_deg=30, elevation_deg=-60)
    figures = ml.analyze(array, cuts=[ml.Cut(elevation_deg=-60)])
    assert figures.peak.vector == pytest.approx([0.25, -(0.75**0.5), 0.75**0.5 / 2], abs=1e-6)
    assert (figures.peak.azimuth_deg, figures.cuts[-1].peak_db) == pytest.approx((30, 0), abs=1e-4)


@pytest.mark.parametrize(
    ("call", "way_out"),
    [
        (lambda: ml.analyze(ml.example("demo")), r"Pass design.build\(\)"),
        (lambda: ml.plots.cut(LINE), r"ml.analyze\(array\)"),
        (lambda: ml.tolerance("demo", phase_deg=1), "a Design or an Array"),
        (lambda: ml.sweep(LINE, {"steer.theta_deg": [0]}).save(3), "path must be text or a path"),
        (lambda: ml.place(4, length=3, steering=30), "steering must be a Direction"),
    ],
)
def test_a_wrong_type_says_what_to_pass(call, way_out):
    with pytest.raises(ml.InputError, match=way_out):
        call()


def test_no_public_function_fails_on_a_wrong_type_in_another_way():
    modules = (ml, ml.tapers, ml.plots, ml.matlab, ml.estimates, ml.apertures)
    for function in (getattr(module, name) for module in modules for name in module.__all__):
        if inspect.isfunction(function) and function is not ml.progress:
            every = inspect.signature(function).parameters.values()
            needed = {
                p.name: object() for p in every if p.default is p.empty and p.kind < p.VAR_KEYWORD
            }
            if needed:
                with pytest.raises(ml.InputError):
                    function(**needed)
