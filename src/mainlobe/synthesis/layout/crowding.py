"""A penalty on elements that are too close or outside their room: an augmented Lagrangian.

A contact that gave way in one stage counts as that much wider in the next. So the overlaps vanish
without the stiffness that would stall a descent.
"""

import numpy as np

from mainlobe.model.numeric import FloatArray, IntArray
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.descent import descend
from mainlobe.synthesis.layout.rooms import Room, least_spacing

_MARGINS = (1e-6, 1e-4, 3e-3)  # tried in turn
_PUSH = 0.2  # a share of the gradient that never overshoots
_STIFFNESS, _STEPS = (1e2, 1e4, 1e6, 1e12), 70  # of the spacing over the tether, stage by stage


class Crowding:
    """`margin` is the share of the spacing that is aimed for beyond it."""

    def __init__(self, room: Room, margin: float = 0.0) -> None:
        self.room, self.spacing = room, room.spacing * (1 + margin)
        self.pairs: IntArray = np.zeros(1, int)  # their numbers in order, from one that is none
        self.wider: FloatArray = np.zeros(1)
        self.inward: FloatArray | float = 0.0

    def _overlaps(self, places: FloatArray) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
        """The two elements of each near pair, the unit vector between them, and their overlap."""
        from scipy.spatial import cKDTree

        if self.room.rank == 1:
            order = np.argsort(places[:, 0])
            one, other = order[1:], order[:-1]
        else:
            tree = cKDTree(places, balanced_tree=False, compact_nodes=False)
            one, other = tree.query_pairs(self.spacing + self.wider.max(), output_type="ndarray").T
        apart, numbers = places[one] - places[other], one * len(places) + other
        gaps = np.maximum(np.sqrt(np.einsum("ki,ki->k", apart, apart)), 1e-12)
        known = np.searchsorted(self.pairs, numbers, "right") - 1
        wider = self.wider[known] * (self.pairs[known] == numbers)
        return one, other, apart.T / gaps, np.maximum(self.spacing + wider - gaps, 0)

    def _overhangs(self, places: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far each is past each wall, and the way out there."""
        sizes = np.hypot(*places.T)[:, None] if self.room.round else np.abs(places)
        over = sizes + self.inward - self.room.half[: sizes.shape[1]]
        return np.maximum(over, 0), places / np.maximum(sizes, 1e-12)

    def __call__(self, places: FloatArray) -> tuple[float, FloatArray]:
        """The squares of all overlaps and overhangs, in strides, and their gradient."""
        (one, other, ways, short), (over, outward) = self._overlaps(places), self._overhangs(places)
        count, scale = len(places), self.room.stride**-2
        pull = [np.bincount(other, p, count) - np.bincount(one, p, count) for p in ways * short]
        value = float(short @ short + np.vdot(over, over))
        return value * scale, 2 * scale * (np.column_stack(pull) + over * outward)

    def tighten(self, places: FloatArray, share: float) -> None:
        """Carry the forces at these places into a stage that is 1 / `share` times as stiff."""
        one, other, _, short = self._overlaps(places)
        order = np.argsort(numbers := one * len(places) + other)
        self.pairs, self.wider = np.append(0, numbers[order]), np.append(0, share * short[order])
        self.inward = share * self._overhangs(places)[0]


def spaced(room: Room, places: FloatArray) -> FloatArray:
    """Places near these that keep the spacing exactly. If they jam, the nearest of a packing."""
    from scipy.optimize import isotonic_regression
    from scipy.spatial import cKDTree

    if room.rank == 1:
        taken, half = room.spacing * np.arange(len(places)), room.half[0]
        slack = isotonic_regression(np.sort(places[:, 0]) - taken).x
        slack = np.append(-half, slack[1:-1].clip(-half, half - taken[-1]))
        return np.append(slack + taken[:-1], half)[:, None]
    for margin in _MARGINS:
        places = room.nearest(_pushed_apart(room, places, margin))
        if least_spacing(places) >= room.spacing:
            return places
    return room.packed[np.argsort(cKDTree(places).query(room.packed)[0])[: len(places)]]


def _pushed_apart(room: Room, places: FloatArray, margin: float) -> FloatArray:
    """Descent on the overlaps. Each element is tethered to its place, or it would overshoot.

    The first step has a length of 1, so moves are counted in the length of one gentle push.
    """
    crowding = Crowding(room, margin)
    push = _PUSH * room.stride**2 * float(np.linalg.norm(crowding(places)[1]))

    def strain(moves: FloatArray, stiffness: float) -> tuple[float, FloatArray]:
        value, gradient = crowding(places + push * moves.reshape(places.shape))
        tether = (push / room.stride) ** 2 / stiffness
        slope = push * gradient.ravel() + 2 * tether * moves
        return (value + tether * float(moves @ moves)) / margin**2, slope / margin**2

    moves = descend(strain, np.zeros(places.size), _STIFFNESS, Clock(None), steps=_STEPS)[1]
    return places + push * moves.reshape(places.shape)
