"""The forms on a node hold at random points of it, by a direct sum over the elements."""

import math

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.analysis.conditions.proof import RangeProof
from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.conditions.survey import Survey
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.ranges import search
from mainlobe.extrema.ranges.directions import plain_directions
from mainlobe.extrema.regions.limits import limits_of
from mainlobe.model.array import layout_of
from mainlobe.model.specification import Specification

import oracles

M = ml.MaskRegion
PANEL = ml.rectangular([4, 3], spacing=0.55).tapered(np.random.default_rng(0).uniform(0.5, 1, 12))
LINE = ml.linear(7).tapered(np.exp(0.3j * np.random.default_rng(0).normal(size=7)))
SLOPING = M(outside_deg=[35, 150], max_db=[[35, -8], [150, -20]], relative_to="steer")
CASES = {
    "cosine": (PANEL.with_element(ml.Cosine(field_exponent=0.7)), M(outside_deg=40, max_db=-9)),
    "tilted": (PANEL.with_element(ml.Cosine()).facing([0.3, 0, 1]), SLOPING),
    "dipole": (PANEL.with_element(ml.Dipole(height=0.25)), M(theta_deg=[60, 80], max_dbi=0)),
    "oblique": (PANEL.with_element(ml.Dipole(axis=(1, 0, 1), height=0.3)), SLOPING),
    "upright": (LINE.with_element(ml.Dipole(axis="z", height=0.4)), M(u=[0.7, 0.9], max_dbi=0)),
    "3gpp": (LINE.with_element(ml.ThreeGPP()), M(azimuth_deg=[60, 170], max_db=-20)),
    "3gpp panel": (PANEL.with_element(ml.ThreeGPP(floor_db=-15)).facing([0.2, 0.1, 1]), SLOPING),
    "lower": (PANEL.with_element(ml.Dipole()), M(outside_deg=[0, 25], min_dbi=3)),
}


def true_excess_db(array, limit, direction):
    power = oracles.field_power(array, direction[None])[0]
    if limit.absolute:
        zero = oracles.sphere_mean(lambda *at: oracles.field_power(array, oracles.vectors(*at)), 24)
    else:
        aim = array.steering.vector if limit.from_steer else Beam(array).direction
        zero = oracles.field_power(array, aim[None])[0]
    over_db = 10 * math.log10(max(power, 1e-30) / zero) - float(limit.at(direction))
    return over_db if limit.upper else -over_db


def first_search(space, monkeypatch):
    searches = []
    monkeypatch.setattr(search.RangeSearch, "run", lambda self, goal: searches.append(self))
    survey = Survey(space)
    survey.measure(space.outermost()[0])
    RangeProof(survey).prove()
    return searches[0]


SHARES = [("amplitude", "phase"), ("delay",), ("amplitude", "phase", "delay")]


def small_nodes(found, random, count=3000):
    pieces = found.plane.pieces_of(found.plane.tiles_by_height(), 1e-3)
    for _ in range(3):
        pieces = found.plane.halved(pieces[random.integers(len(pieces), size=count)], 1e-3)
    boxes = random.integers(found.root_count, size=count)
    for row in [0, 1, 2, 0, 1, 2, 0, 1, 0, 1, 1, 1]:
        boxes = found.tree.halves(boxes, np.full(count, row)) + random.integers(2, size=count)
    around, half = np.array(found.arounds)[random.integers(len(found.arounds), size=count)].T
    around += half * random.uniform(-1, 1, count)
    return pieces, search.Nodes(random.integers(len(pieces), size=count), boxes, around, half / 100)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("steered_by", ["phase", "delay", "subarrays"])
def test_no_point_is_above_its_nodes_plane(name, steered_by, monkeypatch):
    (array, region), random = CASES[name], np.random.default_rng(1)
    scans = {"scan": {"theta_deg": [15, 40]}} if name == "upright" else {"scan_deg": 25}
    subarray, subarrays = 1 if steered_by == "delay" else None, None
    if steered_by == "subarrays":  # each case has another kind
        shares = SHARES[list(CASES).index(name) % len(SHARES)]
        subarrays = ml.Subarrays(groups=(np.arange(len(array)) + 1) // 2, shares=shares)
    conditions = ml.Conditions(band=[0.92e9, 1.08e9], subarray=subarray, **scans)
    phased = PhasedArray.of(array.steered(20), conditions, None, subarrays)
    space = ConditionSpace(phased, Specification.of([region], conditions, steered=False))
    found = first_search(space, monkeypatch)
    pieces, nodes = small_nodes(found, random)
    kept, excess, *_ = found._excess(found.plane.on_pieces(pieces), nodes, -math.inf)

    motion, offsets = found.motion, random.uniform(-1, 1, (5, len(kept)))
    boxes, axes = found.tree.boxes[kept.box], motion.layout.axes
    scans, ratios = boxes.at(offsets[2:])
    q = found.plane.scale * pieces.cells[kept.cell].at(*offsets[:2]) @ axes[: motion.rank].T
    along = (q + motion.steering_ratio(ratios)[:, None] * scans[:, : motion.rank]) / ratios[:, None]
    directions = plain_directions(along, kept.around + kept.half_around * offsets[1]) @ axes
    planes = excess.centre + (excess.slopes * offsets).sum(axis=0) + excess.error
    slacks_db = []
    radiated = motion.group_at(1.0).power(directions) > 0  # no bound is claimed behind an edge
    for k in np.flatnonzero(directions.any(axis=1) & radiated)[:40]:
        built = phased.in_condition(space.condition(boxes.patch[k], scans[k] @ axes, ratios[k]))
        limit = limits_of(region, layout_of(built), built.steering.vector, polarized=False)
        for each in (each for each in limit if each.zone.contains(directions[k])):
            true_db = true_excess_db(built, each, directions[k])
            slacks_db.append(planes[k] / search.NEPERS_PER_DB - true_db)
    assert len(slacks_db) > 3
    assert 0 < min(slacks_db) < 1
