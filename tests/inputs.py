"""Small inputs and settings that several test files share."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import mainlobe as ml
from mainlobe import MaskRegion

seeds = st.integers(0, 2**32)
few = settings(max_examples=max(settings().max_examples // 3, 1))
NOTCHED = [MaskRegion(outside_deg=10, max_db=-30), MaskRegion(theta_deg=[30, 40], max_db=-55)]
FLAT = [
    MaskRegion(theta_deg=[-15, 15], min_db=-1),
    MaskRegion(theta_deg=[22, 90], max_db=-30),
    MaskRegion(theta_deg=[-90, -22], max_db=-30),
]


def saved(folder, content, name="table.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def alone(element):
    return ml.Array([[0, 0, 0]], element=element)


def weighted(random, positions):
    return ml.Array(positions, random.normal(size=(len(positions), 2)) @ [1, 1j])


def random_lattice(random, rank):
    """Skewed, turned, shifted and with holes."""
    nodes = np.indices(random.integers(3, [90, 14, 6][rank - 1], rank)).reshape(rank, -1).T
    basis = (np.eye(3) + 0.3 * np.tri(3, k=-1))[:rank] * random.uniform(0.3, 1.2, (rank, 1))
    basis = Rotation.random(rng=random).apply(basis)
    holes = np.arange(len(nodes)) % 7 == 6
    return weighted(random, nodes[~holes] @ basis + random.uniform(-9, 9, 3))


POSITIONS = np.array([[0, 0, 0], [0.5, -1.25, 0], [1.125, 2, 0.25], [3, 0.75, 0]])
CLEAN = "name,x (m),y (m),z (m)\nSüd,0,0,0\nb,0.5,-1.25,0\nc,1.125,2,0.25\nd,3,0.75,0\n"
WEIGHTS = np.array([1, 0.5j, -0.25, 0.1 * np.exp(-0.25j * np.pi)])


def metres(path, **options):
    return ml.read_positions(path, frequency_hz=299_792_458, **options).positions


GRID = ml.Design(
    {
        "array": {"kind": "rectangular", "n": [8, 6]},
        "weights": {"kind": "chebyshev", "sidelobe_db": 30},
        "steer": {"theta_deg": 15},
    }
)
ERRORS = {"amplitude_db": 1, "phase_deg": 10, "failure_rate": 0.05}


ARRAYS = {
    "one": {"kind": "linear", "n": 1},
    "line": {"kind": "linear", "n": 9, "axis": "z", "off": [2]},
    "grid": {"kind": "triangular", "n": [4, 3]},
    "cylinder": {"kind": "cylindrical", "n": [6, 2]},
}


def figures_alone(element):
    return ml.analyze(alone(element))
