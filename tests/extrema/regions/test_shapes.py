"""Discs, polygons and what lies beyond a shape, against Matplotlib's paths and direct sums."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import Shape, by_azimuth, star

import mainlobe as ml
from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.regions.polygons import FOLLOWED_WITHIN
from mainlobe.extrema.regions.zones import zone_of
from mainlobe.model.array import layout_of
from mainlobe.model.directions import Z, spread_directions
from mainlobe.synthesis.zone_directions import nodes_over, on_arcs, spread_over

PANEL = ml.rectangular((8, 6))
BLOCK = ml.Array(np.random.default_rng(1).uniform(0, 1.5, (12, 3)))
ELL = [[-0.2, -0.2], [0.3, -0.2], [0.3, 0], [0, 0], [0, 0.3], [-0.2, 0.3]]
SHAPES = {
    "disc": {"around_deg": [20, 45], "within_deg": 9},
    "concave": {"polygon_uv": ELL},
    "past the horizon": {"polygon_uv": [[0.5, -0.2], [1.4, -0.9], [0.8, 0], [1.3, 0.8]]},
    "slanted": {"polygon_azel_deg": [[-40, -5], [30, -20], [0, 5], [35, 40], [-20, 30]]},
    "az-el box": {"azimuth_deg": [-110, 110], "elevation_deg": [-10, 15]},
    "through the pole": {"theta_deg": [-20, 30], "phi_deg": [10, 70]},
    "u-v box": {"u": [0.6, 1], "v": [-0.2, 0.3]},
}
PROBES = spread_directions(4000)


def zone(array, keys):
    return zone_of(ml.Region(**keys), layout_of(array), Z)


def power(array, directions):
    return np.abs(np.exp(2j * np.pi * directions @ array.positions.T) @ array.weights) ** 2


def check_geometry(keys, normal, array):
    """Membership agrees but for the edge itself, and the boundary is that edge and all of it."""
    found, shape = zone(array, keys), Shape(keys, normal=normal)
    differs = found.contains(PROBES) != shape.contains(PROBES)
    assert not differs.any() or np.abs(shape.depth_deg(PROBES[differs])).max() < 0.02
    boundary = on_arcs(found.boundary(), 0.05)
    assert found.contains(boundary, 1e-9).all()
    assert shape.depth_deg(boundary).min() > -0.02
    if keys.get("beyond_deg"):
        assert shape.depth_deg(boundary).max() < 0.02
    # From each probe to the nearest point of the boundary, nothing changes but at the very end.
    nearest = found.edges.closest_to(PROBES[::8])
    nearly = nearest + 1e-3 * (PROBES[::8] - nearest)
    nearly /= np.linalg.norm(nearly, axis=1, keepdims=True)
    assert (found.contains(nearly) == found.contains(PROBES[::8])).all()


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("beyond", [None, 0, 7])
def test_a_shape_and_what_lies_beyond_it(name, beyond):
    keys = SHAPES[name] | {"beyond_deg": beyond}
    check_geometry(keys, *((None, BLOCK) if len(name) % 2 else (Z, PANEL)))


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 2**31), st.integers(3, 40), st.sampled_from([None, 0, 2, 11]), st.booleans())
def test_any_polygon_has_the_margins_of_a_dense_search(seed, count, beyond, in_uv):
    random = np.random.default_rng(seed)
    rows = star(random, count, 0.35) + random.uniform(-0.55, 0.55, 2)
    rows = rows[:: random.choice([1, -1])]
    keys = {"polygon_uv": rows} if in_uv else {"polygon_azel_deg": 60 * rows}
    keys["beyond_deg"] = beyond
    array = PANEL.with_weights(np.exp(1j * random.normal(0, 0.5, 48))).steered(15, 100)
    verdict = ml.analyze(array, mask=[ml.MaskRegion(**keys, max_dbi=0)])
    worst, shape = verdict.mask.regions[0].worst, Shape(keys, normal=Z)
    place = ml.Direction(worst.theta_deg, worst.phi_deg).vector
    assert verdict.certified and shape.depth_deg(place[None]) > -0.02
    sampled = power(array, shape.samples(PROBES)).max()
    assert sampled <= power(array, place) * 10 ** (0.01 / 10)


def test_a_slanted_edge_is_followed_as_closely_as_the_manual_says():
    start, end = np.array([-70.0, -60]), np.array([80.0, 75])
    edges = zone(BLOCK, {"polygon_azel_deg": [start, end, [80, -60]]}).edges
    true = by_azimuth(*np.linspace(start, end, 5001).T)
    assert np.linalg.norm(edges.closest_to(true) - true, axis=1).max() < FOLLOWED_WITHIN == 1e-7


def test_the_way_a_polygon_is_written_makes_no_difference():
    array = PANEL.steered(5, 200)
    padded = [*ELL[:1], [0.05, -0.2], [0.05, -0.2], *ELL[1:], ELL[0]]
    box = [[-12, -8], [9, -8], [9, 6], [-12, 6]]

    def margin(**keys):
        return ml.analyze(array, mask=[ml.MaskRegion(**keys, min_db=-3)]).mask.margin_db

    assert margin(polygon_uv=padded[::-1]) == pytest.approx(margin(polygon_uv=ELL), abs=1e-9)
    plain = margin(azimuth_deg=[-12, 9], elevation_deg=[-8, 6])
    assert margin(polygon_azel_deg=box) == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize("array", [PANEL, ml.linear(12)], ids=["flat", "line"])
def test_the_images_of_a_shape_are_excused_as_those_of_the_beam_are(array):
    array = array.steered(20, 0)
    disc = ml.MaskRegion(around_deg=[20, 0], within_deg=5, beyond_deg=15, max_db=-10)
    ring = ml.MaskRegion(outside_deg=20, max_db=-10)
    one, other = ml.analyze(array, mask=[disc, ring]).mask.regions
    assert one.margin_db == pytest.approx(other.margin_db, abs=1e-6) and one.margin_db > 0


def test_the_seam_of_a_polygon_right_round_is_no_edge_of_what_is_outside():
    belt = {"polygon_azel_deg": [[-180, -20], [180, -20], [180, 30], [-180, 30]], "beyond_deg": 0}
    assert not zone(BLOCK, belt).contains(np.array([[0.0, 0, -1]]))


def test_the_rule_over_a_polygon_has_its_area():
    """The element of solid angle is du dv / cos(theta), and the shoelace formula gives the rest."""
    for rows in np.array(ELL), star(np.random.default_rng(0), 200, 0.4):
        nodes, weights = nodes_over(zone(PANEL, {"polygon_uv": rows}), Manifold(PANEL))
        (u, v), (next_u, next_v) = rows.T, np.roll(rows, -1, axis=0).T
        assert weights @ nodes[:, 2] == pytest.approx((u @ next_v - v @ next_u) / 2, rel=1e-5)


def test_a_long_outline_is_sampled_by_its_length_and_not_by_its_vertices():
    turn = np.linspace(0, 2 * np.pi, 900, endpoint=False)
    ring = {"polygon_uv": 0.3 * np.column_stack([np.cos(turn), np.sin(turn)])}
    disc = {"around_deg": [0, 0], "within_deg": np.degrees(np.arcsin(0.3))}
    one, other = (len(spread_over(zone(PANEL, keys), Manifold(PANEL), 4)) for keys in (ring, disc))
    assert one < 1.5 * other


def test_a_symmetry_must_keep_the_outline():
    (outline,) = zone(PANEL, {"polygon_uv": ELL, "beyond_deg": 5}).outlines
    assert outline.is_kept_by(np.eye(3)[[1, 0, 2]])
    assert not outline.is_kept_by(np.diag([-1.0, 1, 1]))


def test_the_caps_of_a_disc_hold_all_of_the_outline_that_is_in_it():
    random = np.random.default_rng(2)
    for beyond in None, 3:
        keys = {"polygon_uv": star(random, 30, 0.4), "beyond_deg": beyond}
        (outline,) = zone(PANEL, keys).outlines
        centres = on_arcs(outline.arcs.listed, 0.05)
        radii = 10 ** random.uniform(-3, -0.7, len(centres))
        steps = random.uniform(-0.57, 0.57, (40, *centres.shape)) * radii[:, None]
        points = (centres + steps) / np.linalg.norm(centres + steps, axis=-1, keepdims=True)
        found = outline.around(centres, radii)
        allowed = ((points[:, None] * found.normals).sum(axis=-1) >= found.cosines).all(axis=1)
        inside = outline.contains(points.reshape(-1, 3)).reshape(allowed.shape)
        assert allowed[inside].all() and allowed[~inside].mean() < 0.5


@pytest.mark.parametrize(
    ("keys", "scan"),
    [
        ({"polygon_uv": np.add(ELL, [0.65, 0.1])}, {"around_deg": [5, 90], "within_deg": 6}),
        ({"polygon_uv": ELL, "beyond_deg": 14}, {"polygon_azel_deg": [[-6, 0], [7, -4], [1, 8]]}),
    ],
)
def test_a_range_of_scans_is_proved_and_none_of_its_beams_is_worse(keys, scan):
    array = ml.rectangular((6, 6))
    mask = [ml.MaskRegion(**keys, max_db=-3)]
    verdict = ml.analyze(array, mask=mask, conditions=ml.Conditions(scan=scan)).mask
    worst = verdict.worst_condition
    aim = ml.Direction(worst.theta_deg, worst.phi_deg).vector
    assert verdict.certified and Shape(scan).depth_deg(aim[None]) > -0.02
    directions = Shape(keys, normal=Z).samples(PROBES)[::3]
    scans = Shape(scan).samples(PROBES)[::15]
    terms = [np.exp(2j * np.pi * each @ array.positions.T) for each in (directions, scans)]
    sampled_db = -3 - 20 * np.log10(np.abs(terms[0] @ terms[1].conj().T).max() / 36)
    assert sampled_db - 0.3 < verdict.margin_db < sampled_db + 0.05


def test_an_optimum_holds_a_polygon_down_and_a_null_is_as_deep_as_asked():
    patch = {"polygon_uv": np.add(np.multiply(ELL, 0.4), [0.6, 0.2])}
    directions = Shape(patch).samples(PROBES)
    mask = [ml.MaskRegion(**patch, max_db=-35)]
    for found in (
        ml.optimal(PANEL, mask=mask, objective="max-directivity"),
        ml.add_nulls(PANEL, nulls=[ml.Null(**patch, max_db=-35)]),
    ):
        level = power(found.array, directions).max() / power(found.array, Z)
        assert -36 < 10 * np.log10(level) < -34.99


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"polygon_uv": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "vertex 1 to 2 meets that from 3 to 4"),
        ({"polygon_uv": [[0, 0], [1, 0], [0.5, 0], [0.5, 1]]}, "crosses or touches itself"),
        ({"polygon_uv": [[0, 0], [0.1, 0.1], [0.3, 0.3]]}, "has no area"),
        ({"polygon_uv": [[0, 0], [0.1, 0], [0, 0]]}, "has no area"),
        ({"polygon_uv": [0, 0.1, 0.2]}, r"rows of \[u, v\]"),
        ({"polygon_uv": star(np.random.default_rng(0), 2001, 1)}, "past the limit of 2,000"),
        ({"polygon_uv": "land.csv"}, r'ml.read_polygon\("land.csv"\)'),
        ({"polygon_uv": [[2, 2], [3, 2], [2, 3]]}, "no visible direction"),
        ({"polygon_azel_deg": [[0, 0], [9, 95], [9, 0]]}, "elevation = 95 at vertex 2"),
        ({"polygon_azel_deg": [[350, 0], [10, 0], [5, 9]]}, "write 350 as -10"),
        ({"around_deg": [20, 45]}, "both its centre and its radius"),
        ({"around_deg": [20, 45], "within_deg": 3, "theta_deg": 4}, "exactly one of"),
        ({"around_deg": [0, 0], "within_deg": 60, "beyond_deg": 40}, "beyond_deg smaller"),
        ({"u": [-1, 1], "beyond_deg": 1}, "beyond_deg smaller"),
        ({"outside_deg": 9, "beyond_deg": 2}, "needs a shape"),
        ({"theta_deg": [0, 9], "beyond_deg": 2, "max_db": [-9, -20]}, "one level"),
    ],
)
def test_a_bad_shape_gets_one_message(keys, message):
    with pytest.raises(ml.InputError, match=message):
        ml.analyze(PANEL, mask=[ml.MaskRegion(**{"max_db": -10} | keys)])


def test_a_polygon_to_cover_hides_no_sidelobe_outside_it():
    mask = [ml.MaskRegion(polygon_uv=np.multiply(ELL, 0.2), min_db=-3)]
    assert ml.analyze(PANEL, mask=mask).peak_sidelobe_db == ml.analyze(PANEL).peak_sidelobe_db


def test_a_line_is_thinned_for_a_disc_that_is_off_its_cut():
    """Isotropic elements radiate alike all round, so only the cones that meet the disc count."""
    cones = np.cos(np.arccos(0.25) + np.radians([5, -5]))
    masks = [{"around_deg": [30, 60], "within_deg": 5}, {"u": cones.tolist()}]
    one, other = (
        ml.thin(ml.linear(30), 22, mask=[ml.MaskRegion(**keys, max_db=-25)], starts=1)
        for keys in masks
    )
    assert one.figures.mask.margin_db == pytest.approx(other.figures.mask.margin_db, abs=1)
