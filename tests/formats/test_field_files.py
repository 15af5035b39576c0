"""Real exports, against the values that an independent script computed from them."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.formats.patterns.reading import read_far_fields

# file: peak field, and directivity in dBi for each pattern in it (None where it is too partial)
PEAKS = {
    "hfss_ffd/array_element_28.ffd": [(13.4713, 5.516)],
    "hfss_ffd/single_cut.ffd": [(6.44925, None)],
    "hfss_ffd/thirdparty_5freq.ffd": [
        (19.3124, 8.521),
        (19.3832, 8.526),
        (19.4698, 8.583),
        (19.6883, 8.821),
        (20.2214, 8.965),
    ],
    "hfss_csv/GPL_realized_gain.csv": [(10 ** (10.3432 / 20), 14.469)],
    "cst_ffs/GPL_circwg_6freq.ffs": [
        (11.7454, 6.743),
        (14.5689, 8.395),
        (15.6138, 8.993),
        (15.4766, 8.976),
        (15.9784, 9.26),
        (17.3431, 9.957),
    ],
    "cst_ffs/array_port6_5GHz.ffs": [(3.77021, 7.004)],
    "cst_txt/GPL_azel.txt": [(11.75, 6.747)],
    "cst_txt/GPL_ludwig3_circular.txt": [(11.745, 6.743)],
    "cst_txt/GPL_ludwig3_linear.txt": [(11.75, 6.747)],
    "cst_txt/directivity_dBi.txt": [(10 ** (7.014 / 20), 6.885)],
    "cst_txt/oskar_ideal_dipole.txt": [(1, 5.162)],
    "feko_ffe/GPL_dipole45_sector_v6.ffe": [(0.691625, None)],
    "feko_ffe/GPL_dipole45_v6.ffe": [(0.691625, 2.171)],
    "nec_out/4nec2_groundplane.out": [(1.3364, 8.797)],
    "nec_out/nec2c_helix.out": [(0.95186, 9.529)],
    "nec_out/nec2c_yagi12_3freq.out": [(4.1663, 14.476), (4.2983, 14.414), (4.6343, 14.302)],
    "nec_out/nec5_azimuth_cut.out": [(87.714, None)],
    "grasp_cut/array_center_element_rhcp.cut": [(10 ** (11.1988 / 20), 11.316)],
    "grasp_cut/hpol_horn.cut": [(10 ** (24.9608 / 20), None)],
    **{
        f"grasp_cut/reflector_{name}.cut": [
            (10 ** (level / 20), None) for level in (39.2812, 40.8648, 42.2037)
        ]
        for name in ("conical_thetaphi", "polar_circular", "polar_ludwig3", "polar_thetaphi")
    },
}
# file: direction, basis, and the two components there
PROBES = {
    "hfss_ffd/array_element_28.ffd": (
        54,
        72,
        "spherical",
        -3.01782 + 2.98916j,
        0.960464 - 8.56102j,
    ),
    "hfss_ffd/single_cut.ffd": (44, 0, "spherical", -0.502659 - 1.42008j, -0.378765 - 0.34035j),
    "hfss_ffd/thirdparty_5freq.ffd": (
        36,
        32.783,
        "spherical",
        5.26799 + 7.34827j,
        7.94104 - 7.33557j,
    ),
    "cst_ffs/GPL_circwg_6freq.ffs": (55, 70, "spherical", 2.60168 - 0.675547j, -5.49536 + 2.57658j),
    "cst_ffs/array_port6_5GHz.ffs": (
        54,
        72,
        "spherical",
        -1.07119 - 2.0811j,
        -0.00405946 - 0.0385311j,
    ),
    "cst_txt/GPL_ludwig3_circular.txt": (
        55,
        -110,
        "circular",
        4.10589 - 1.47562j,
        4.45576 - 2.27513j,
    ),
    "cst_txt/GPL_ludwig3_linear.txt": (55, 70, "ludwig", 6.05351 - 2.65214j, 0.565219 + 0.246421j),
    "cst_txt/directivity_dBi.txt": (
        55,
        70,
        "spherical",
        -1.32801 + 0.782385j,
        -0.370271 + 0.184869j,
    ),
    "cst_txt/oskar_ideal_dipole.txt": (26, 72, "spherical", -0.2766, 0.947),
    "feko_ffe/GPL_dipole45_sector_v6.ffe": (
        65,
        130,
        "spherical",
        -0.120008 - 0.204181j,
        -0.0248436 - 0.0422687j,
    ),
    "feko_ffe/GPL_dipole45_v6.ffe": (
        55,
        70,
        "spherical",
        -0.0832605 - 0.139855j,
        -0.311297 - 0.522893j,
    ),
    "nec_out/4nec2_groundplane.out": (
        -35,
        70,
        "spherical",
        0.127538 - 0.122904j,
        0.0391124 - 0.41223j,
    ),
    "nec_out/nec2c_helix.out": (60, 80, "spherical", 0.13232 + 0.16918j, 0.10744 - 0.125885j),
    "nec_out/nec2c_yagi12_3freq.out": (
        55,
        70,
        "spherical",
        0.0842757 - 0.0489316j,
        -0.403689 + 0.234387j,
    ),
    "nec_out/nec5_azimuth_cut.out": (90, 72, "spherical", 0, -1.9398 - 22.0833j),
    "grasp_cut/array_center_element_rhcp.cut": (
        54,
        70,
        "circular",
        -0.33487 + 0.08137j,
        -0.159 - 0.43783j,
    ),
    "grasp_cut/hpol_horn.cut": (54, 0, "ludwig", -0.063123 - 0.0293101j, 0),
    "grasp_cut/reflector_conical_thetaphi.cut": (
        3.57851,
        72,
        "spherical",
        0.735824 + 0.71097j,
        -2.58818 + 0.0988954j,
    ),
    "grasp_cut/reflector_polar_circular.cut": (
        1.69979,
        0,
        "circular",
        -22.222 + 5.97542j,
        -22.222 + 5.97542j,
    ),
    "grasp_cut/reflector_polar_ludwig3.cut": (1.69979, 0, "ludwig", -31.4266 + 8.45052j, 0),
    "grasp_cut/reflector_polar_thetaphi.cut": (1.69979, 0, "spherical", -31.4266 + 8.45052j, 0),
}


def alone(path, index=0):
    return ml.Array([[0, 0, 0]], element=ml.read_element(path, index=index))


@pytest.mark.parametrize("name", PEAKS)
def test_peak_and_directivity(field_files, name):
    patterns = read_far_fields(field_files / name)
    for index, (samples, (peak, directivity)) in enumerate(zip(patterns, PEAKS[name], strict=True)):
        assert np.linalg.norm(samples.values, axis=1).max() == pytest.approx(peak, rel=1e-4)
        if directivity or index == 0:
            found = ml.analyze(alone(field_files / name, index)).directivity_dbi
            assert found == (directivity and pytest.approx(directivity, abs=0.05))


@pytest.mark.parametrize("name", PROBES)
def test_probe(field_files, name):
    theta, phi, basis, *expected = PROBES[name]
    field = ml.polarization(alone(field_files / name), theta, phi)
    found = {
        "spherical": (field.e_theta, field.e_phi),
        "ludwig": (field.co, field.cross),
        "circular": (field.rhcp, field.lhcp),
    }
    assert found[basis] == pytest.approx(expected, abs=2e-5 * np.linalg.norm(expected))


def test_one_antenna_in_four_bases_is_one_field(field_files):
    theta, phi = np.arange(0, 181, 5)[:, None], np.arange(0, 360, 5)
    source = np.array(ml.field(alone(field_files / "cst_ffs/GPL_circwg_6freq.ffs"), theta, phi))
    for name in ("azel", "ludwig3_circular", "ludwig3_linear", "spherical_circular"):
        assert (
            abs(ml.field(alone(field_files / f"cst_txt/GPL_{name}.txt"), theta, phi) - source).max()
            < 0.01
        )


@pytest.mark.parametrize(
    ("name", "gain", "realized"),
    [
        ("cst_ffs/array_port6_5GHz.ffs", 4.546, -3.241),
        ("hfss_csv/GPL_realized_gain.csv", None, 10.343),
        ("hfss_csv/gain_total.csv", 19.774, None),
        ("nec_out/nec2c_helix.out", 8.64, None),
        ("nec_out/nec5_azimuth_cut.out", 0.5, None),
        ("msi/anonymous.msi", 9.84, None),
    ],
)
def test_gain(field_files, name, gain, realized):
    figures = ml.analyze(alone(field_files / name))
    assert [figures.gain_dbi, figures.realized_gain_dbi] == [
        g and pytest.approx(g, abs=0.01) for g in (gain, realized)
    ]


def test_the_two_polarisations_of_a_report_add_to_its_total(field_files):
    theta, phi, total = (
        read_far_fields(field_files / f"hfss_csv/gain_{name}.csv")[0].values
        for name in ("theta", "phi", "total")
    )
    assert np.hypot(theta, phi) == pytest.approx(total, rel=2e-5)


@pytest.mark.parametrize(
    ("name", "options", "count", "extent"),
    [
        (
            "lofar_etrs_antenna_positions.csv",
            {"select": {"STATION": "CS002", "ANTENNA-TYPE": "LBA"}},
            96,
            (66.417, 84.589, 53.431),
        ),
        (
            "lofar_etrs_antenna_positions.csv",
            {"select": {"station": "se607", "antenna-type": "hba"}},
            96,
            (46.092, 54.632, 29.98),
        ),
        (
            "skalow_s8-1.txt",
            {"unit": "m", "select": {"flagged": False}},
            256,
            (38.011, 38.113, 0.153),
        ),
        ("pansy_antpos.csv", {}, 1088, (292.897, 280.295, 9.403)),
        ("pansy_antpos.csv", {"select": {"Ready": 1}}, 1008, (292.897, 280.295, 9.403)),
        ("eiscat3d_subarray_centres.txt", {"unit": "m"}, 109, (74.28, 72.06, 0)),
        ("acoular_tub_vogel64.xml", {}, 64, (1.409, 1.404, 0)),
        ("hfss_exportelement_map.txt", {}, 64, (0.129, 0.643, 0)),
    ],
)
def test_positions(field_files, name, options, count, extent):
    array = ml.read_positions(field_files / "positions" / name, frequency_hz=299_792_458, **options)
    assert (len(array), *np.ptp(array.positions, axis=0)) == pytest.approx(
        (count, *extent), abs=6e-4
    )


def test_a_geocentric_station_is_noticed_or_laid_flat(field_files):
    path = field_files / "positions/lofar_etrs_antenna_positions.csv"
    options = {"frequency_hz": 299_792_458, "select": {"STATION": "CS002", "ANTENNA-TYPE": "LBA"}}
    with pytest.warns(ml.DesignWarning, match="geocentric"):
        ml.read_positions(path, **options)
    assert np.ptp(ml.read_positions(path, local_frame=True, **options).positions[:, 2]) < 0.02


def test_excitations(field_files):
    weights = ml.read_weights(ml.linear(16), field_files / "excitations/beam_A14R.exi").weights
    assert (np.linalg.norm(weights), np.angle(weights, deg=True).max()) == pytest.approx(
        (1, 25.276), abs=5e-4
    )
    with pytest.raises(ml.InputError, match=r"line 2.* input_scale"):
        ml.read_weights(ml.linear(36), field_files / "excitations/hfss_sources_mri_coil.csv")


def test_a_station_from_a_design_file(field_files, tmp_path):
    path = field_files / "positions/skalow_s8-1.txt"
    text = (
        f"frequency = '160 MHz'\n[array]\nkind = 'file'\npath = '{path}'\nunit = "
        "'m'\n[steer]\ntheta_deg = 30\n"
    )
    (tmp_path / "station.toml").write_text(text)
    figures = ml.read_design(tmp_path / "station.toml").run().figures
    places = np.loadtxt(path, usecols=(2, 3, 4), skiprows=1) * 160e6 / 299_792_458
    apart = places[:, None] - places
    mean = (
        np.sinc(2 * np.linalg.norm(apart, axis=-1))
        * np.cos(2 * np.pi * apart @ [0.5, 0, 0.75**0.5])
    ).sum()
    assert (figures.peak.theta_deg, figures.directivity) == pytest.approx(
        (30, 256**2 / mean), rel=1e-7
    )


def test_grids_and_planner_files(field_files):
    angles = np.array([5, 20, 40]), np.array([10, 130, 250])
    whole, part = (
        alone(field_files / f"grasp_grd/GPL_{name}.grd") for name in ("thetaphi_ludwig3", "uv")
    )
    assert whole.element.frequency_hz == 1e9
    assert ml.analyze(whole).directivity_dbi == pytest.approx(6.702, abs=0.005)
    assert np.array(ml.field(part, *angles)) == pytest.approx(
        np.array(ml.field(whole, *angles)), abs=2e-3
    )
    panel = ml.analyze(alone(field_files / "basta/panel_2100_3drp.json"))
    assert (panel.gain_dbi, panel.directivity_dbi) == pytest.approx((15.11, 15.15), abs=0.01)
