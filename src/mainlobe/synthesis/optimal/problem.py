"""What is to be solved, and what a solver returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.zones import Zone
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.solvers.clock import Clock

GAP_DB = 0.05
"""The most by which an optimum may be from its bound."""
AIMED_GAP_DB = 0.03
INSIDE_DB = 0.004
"""The solver aims this far inside a mask, so that what lies between samples is inside too."""
DEEPEST = 1e-7
"""Field, or -140 dB: a level that can be lowered without end is left here."""
EVERYWHERE = Zone([[]])


@dataclass(frozen=True, eq=False)
class Band:
    """Limits on the field in a zone, as shares of the beam's. A `soft` one is the objective's."""

    name: str
    zone: Zone
    upper: float | None
    lower: float | None = None
    soft: bool = False
    number: int | None = None  # in the user's mask, from 1; -1 for a broad null


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be solved. `cost` is "level", "power", "norm" or "amplitude"."""

    manifold: Manifold
    bands: Sequence[Band]
    nulls: FloatArray
    cost: str
    radius: float  # the greatest norm of weights whose beam has a field of 1
    cap: float | None  # their greatest amplitude
    clock: Clock

    @property
    def shaped(self) -> bool:
        return any(band.lower for band in self.bands)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Weights, their cost as a field ratio, and a bound on it: 0 where there is none.

    `excess` is the worst ratio to a hard limit. `shares` says how much each band binds.
    """

    weights: ComplexArray
    cost: float
    bound: float
    excess: float
    shares: dict[str, float] = field(default_factory=dict)

    @property
    def met(self) -> bool:
        return self.excess <= 1 + 5e-5

    @property
    def gap_db(self) -> float:
        return 20 * math.log10(self.cost / self.bound) if self.bound > 0 else math.inf

    def better_than(self, other: "Outcome | None") -> bool:
        if other is None:
            return True
        return self.cost < other.cost if self.met and other.met else self.excess < other.excess
