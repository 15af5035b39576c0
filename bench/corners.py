"""Analyses of many small designs, drawn by seed: the median and the slowest.

Each has up to 256 elements and one condition. Its geometry, element, turns, ground, weights and
mask are drawn apart, so that the awkward pairs are met too.
"""

import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import mainlobe as ml
from bench.measure import Row, against
from bench.synthesis import cvxpy_seconds

DESIGNS = 200
Random = np.random.Generator


class Corner(NamedTuple):
    name: str
    array: ml.Array
    mask: list[ml.MaskRegion]


def _bumpy(random: Random, side: int) -> ml.Array:
    return ml.Array(ml.rectangular(side).positions + random.uniform(-0.08, 0.08, (side**2, 3)))


def _dome(random: Random, side: int) -> ml.Array:
    """Half a sphere, with a quarter of a square wavelength for each element."""
    k = np.arange(side**2) + 0.5
    z, azimuth = k / side**2, np.pi * (1 + 5**0.5) * k
    sine = np.sqrt(1 - z**2)
    normals = np.column_stack([sine * np.cos(azimuth), sine * np.sin(azimuth), z])
    return ml.Array(normals * side / np.sqrt(8 * np.pi)).facing(normals)


GEOMETRIES = {
    "line": lambda random, side: ml.linear(4 * side),
    "grid": lambda random, side: ml.rectangular(side),
    "triangular grid": lambda random, side: ml.triangular(side),
    "scatter": lambda random, side: ml.Array(random.uniform(0, 0.7 * side, (side**2, 2))),
    "bumpy grid": _bumpy,
    "ring": lambda random, side: ml.ring(3 * side),
    "cylinder": lambda random, side: ml.cylindrical([2 * side, side // 2]),
    "dome": _dome,
}


def _sampled(random: Random) -> ml.SampledElement:
    """A dipole with a reflector and a weak neighbour, as a solver would export it."""
    theta, phi = np.arange(0, 181, 5.0)[:, None], np.arange(0, 360, 5.0)
    places = [[0, 0, 0], [0, 0, -0.25], [*random.uniform(-0.5, 0.5, 2), 0]]
    currents = [1, 0.8j, 0.15 * np.exp(2j * np.pi * random.random())]
    source = ml.Array(places, currents, element=ml.Dipole())
    return ml.SampledElement(theta, phi, *ml.field(source, theta, phi))


ELEMENTS = {
    "isotropic": lambda random, n: ml.Isotropic(),
    "cosine": lambda random, n: ml.Cosine(field_exponent=random.choice([0.5, 1, 1, 1.5, 2])),
    "patch": lambda random, n: ml.Cosine(field_exponent=[1, 1.5], polarization="x"),
    "circular": lambda random, n: ml.Cosine(polarization="rhcp"),
    "dipole": lambda random, n: ml.Dipole(),
    "3GPP": lambda random, n: ml.ThreeGPP(slant_deg=random.choice([0, 45])),
    "sampled": lambda random, n: _sampled(random),
    "embedded": lambda random, n: [_sampled(random) for _ in range(n)],
}


def corner(seed: int) -> Corner:
    """The design of a seed."""
    random = np.random.default_rng(seed)
    geometry, element = random.choice(list(GEOMETRIES)), random.choice(list(ELEMENTS))
    array = GEOMETRIES[geometry](random, int(random.choice([4, 6, 8, 12, 16])))
    array = array.with_element(ELEMENTS[element](random, len(array)))
    words = [f"{len(array)} {element} elements on a {geometry}"]

    is_curved, turn = geometry in ("cylinder", "dome"), random.random()
    if not is_curved and turn < 0.15:
        array = array.rotated(90 * (np.arange(len(array)) % 4))
        words.append("in four turns")
    elif not is_curved and turn < 0.3:
        array = array.facing([0, 0, 1] + 0.1 * random.normal(size=(len(array), 3)))
        words.append("each tilted")
    if element == "dipole" and random.random() < 0.6:
        array = array.over_ground(array.positions[:, 2].min() - 0.3)
        words.append("over a ground")

    offsets = array.positions - array.positions.mean(axis=0)
    radii = np.linalg.norm(offsets, axis=1)
    taper = np.exp(-random.choice([0, 2, 6]) * (radii / radii.max()) ** 2)
    theta_deg = random.uniform(70, 90) if geometry == "cylinder" else random.uniform(0, 40)
    phi_deg = 0 if geometry == "line" else random.uniform(0, 360)
    array = array.tapered(taper).steered(theta_deg, phi_deg)

    edge_deg = min(100 / radii.max(), 60)
    masks = [
        [],
        [ml.MaskRegion(outside_deg=edge_deg, max_db=-20)],
        [
            ml.MaskRegion(outside_deg=(edge_deg, 80), max_db=[[edge_deg, -17], [80, -26]]),
            ml.MaskRegion(u=(-0.8, -0.6), v=(0.1, 0.3), max_db=-45),
        ],
    ]
    return Corner(", ".join(words), array, masks[random.integers(len(masks))])


def corners() -> Iterator[Row]:
    unit, timed, unproved = cvxpy_seconds(), [], 0
    for seed in range(DESIGNS):
        name, array, mask = corner(seed)
        start = time.perf_counter()
        figures = ml.analyze(array, mask=mask)
        timed.append((time.perf_counter() - start, name))
        unproved += not figures.certified
    times = sorted(seconds for seconds, _ in timed)
    work = f"Analysis of {DESIGNS} small designs"
    for which, seconds, name in [
        ("the median", statistics.median(times), ""),
        ("nine in ten", times[9 * DESIGNS // 10], ""),
        ("the slowest", times[-1], f"; {max(timed)[1]}"),
    ]:
        detail = against(seconds, unit) + name
        yield Row(
            f"{work}, {which}: time over CVXPY's on 256",
            100 * seconds / unit,
            detail,
            most=2.5,
            unit="%",
        )
    yield Row(f"{work}: not certified", unproved, "", unit="")
