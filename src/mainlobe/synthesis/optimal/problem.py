"""A request for an optimal design: checked, and measured on the continuous pattern."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from mainlobe.analysis.mask_margin import Inspector
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.zones import Zone, zone_of
from mainlobe.model.directions import mirrored
from mainlobe.model.errors import InputError, collecting, located
from mainlobe.model.mask import MaskRegion, Region
from mainlobe.model.numeric import ComplexArray, FloatArray, squared
from mainlobe.model.progress import report
from mainlobe.synthesis.zone_directions import spread_over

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
    clock: "Clock"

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


class Clock:
    """Reports progress, and says when the time allowed is over."""

    def __init__(self, seconds: float | None) -> None:
        self.end = math.inf if seconds is None else time.monotonic() + seconds
        self.stage, self.expired = "Optimising", False

    def tick(self) -> bool:
        """Whether to go on."""
        report(self.stage)
        self.expired = time.monotonic() >= self.end
        return not self.expired


class Inspection:
    """Weights measured by the analysis. Levels are from the look, or for a shaped beam the peak."""

    def __init__(self, problem: Problem, weights: ComplexArray) -> None:
        with collecting():
            self.beam = Beam(problem.manifold.with_weights(weights))
        self.problem, self.weights, self.inspector = problem, weights, Inspector(self.beam)
        self.look_power = float(self.beam.pattern.power(problem.manifold.look))
        self.power = self.beam.power if problem.shaped else max(self.look_power, 1e-300)

    def _field(self) -> float:
        """The beam's field, on the scale of the weights."""
        return math.sqrt(self.power / self.problem.manifold.gain) * self.beam.pattern.scale

    def norm(self) -> float:
        """The norm of the weights that give the beam a field of 1."""
        return math.sqrt(squared(self.weights).sum()) / self._field()

    def amplitude_ratio(self) -> float:
        """Their greatest amplitude over the cap, or 0 if there is none."""
        return float(np.abs(self.weights).max()) / self._field() / (self.problem.cap or math.inf)

    def outcome(self, ratios: Sequence[float] | None = None) -> Outcome:
        """The cost and the excess, given each band's worst ratio to its limits if that is known."""
        problem = self.problem
        if ratios is None:
            ratios = [
                max(
                    self.high(b, math.inf)[1] if b.upper else 0,
                    self.low(b, math.inf)[1] if b.lower else 0,
                )
                for b in problem.bands
            ]
        worst = {True: [0.0], False: [self.norm() / problem.radius]}
        for band, ratio in zip(problem.bands, ratios, strict=True):
            worst[band.soft].append(ratio)
        worst[problem.cost == "amplitude"].append(self.amplitude_ratio())
        if problem.cost == "norm":
            worst[True] = [self.norm()]
        elif problem.cost == "power":
            worst[True] = [math.sqrt(mean_power(self.beam.pattern).value / self.power)]
        return Outcome(self.weights, max(worst[True]), 0.0, max(worst[False]))

    def high(self, band: Band, ratio: float) -> tuple[FloatArray, float]:
        """The maxima above a ratio to the upper limit, and the ratio of the highest."""
        assert band.upper is not None
        limit = self.power * band.upper**2
        directions, power = self.inspector.above(band.zone, limit * ratio**2)
        highest = power.max() if len(power) else self.inspector.highest(band.zone)[1]
        return directions, math.sqrt(highest / limit)

    def low(self, band: Band, ratio: float) -> tuple[FloatArray, float]:
        """The minima that the lower limit exceeds by a ratio, and the ratio at the lowest."""
        assert band.lower is not None
        directions, power = self.inspector.dips(band.zone)
        short = band.lower * np.sqrt(self.power / np.maximum(power, 1e-30 * self.power))
        return directions[short > ratio], float(short.max())


def bands_of(mask: Sequence[MaskRegion], manifold: Manifold) -> list[Band]:
    """The mask as bands. A mask that no array could meet is refused, by region."""
    bands = []
    for number, region in enumerate(mask, 1):
        upper = None if region.max_db is None or region.max_db >= 0 else 10 ** (region.max_db / 20)
        lower = None if region.min_db is None else 10 ** (region.min_db / 20)
        name = f"mask region {number} ({region})"
        bands.append(Band(name, lit_zone(name, region, manifold), upper, lower, number=number))
    for high, low in product(bands, bands):
        if (
            high.upper
            and low.lower
            and low.lower > high.upper
            and _meet(high.zone, low.zone, manifold)
        ):
            raise InputError(
                f"{low.name} must be above the level that {high.name} must be below, and they "
                "share a direction. Leave a gap between them for the beam's edge."
            )
    for band in bands:
        if (
            band.lower
            and manifold.amplitude(spread_over(band.zone, manifold, 1, lower=True)).min() < 1e-9
        ):
            raise InputError(
                f"{band.name} has min_db where the elements radiate nothing. Make it smaller."
            )
    return [band for band in bands if band.upper or band.lower]


def lit_zone(name: str, region: Region, manifold: Manifold) -> Zone:
    """A region's zone, which must hold a direction in which the elements radiate."""
    with located(name.partition(" (")[0]):
        zone = zone_of(region, manifold.layout, manifold.look)
    horizon = manifold.pattern.horizon
    if horizon is not None and not _meet(zone, Zone([[(horizon, 0.0)]]), manifold):
        raise InputError(f"{name} is behind the elements, where nothing is radiated. Remove it.")
    return zone


def _meet(one: Zone, other: Zone, manifold: Manifold) -> bool:
    both = one & other
    return bool(both.boundary() or both.contains(manifold.look))


def check_beam_is_free(bands: Sequence[Band], manifold: Manifold) -> None:
    """Refuse an upper bound below 0 dB on the beam itself."""
    for band in bands:
        if band.upper and band.zone.contains(manifold.look):
            raise InputError(
                f"{band.name} covers the beam itself, which is at 0 dB. "
                "Leave the main lobe out of it, or steer the beam elsewhere."
            )
        two_sided = manifold.layout.shape == "flat" and manifold.pattern.symmetric
        if (
            band.upper
            and two_sided
            and band.zone.contains(mirrored(manifold.look, manifold.layout.axes[2]))
        ):
            raise InputError(
                f"{band.name} covers the beam's image behind the array, which is at 0 dB too. "
                'End it at theta = 90, or use an element that faces one way, like "cosine".'
            )
