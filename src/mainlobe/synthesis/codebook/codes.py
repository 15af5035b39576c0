"""A codebook on the hardware's codes, one beam at a time.

Each beam is rounded at several common phases, and the best rounding is kept. Its codes are then
stepped while that gains, with the other beams held as they are. A second pass lets each beam make
up for what the rounding of the later ones has lost.
"""

import numpy as np

from mainlobe.analysis.best_beam.coverage import quantiles
from mainlobe.model.errors import collecting
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.tabu import Codes
from mainlobe.synthesis.codebook.channels import Channels
from mainlobe.synthesis.codebook.cost import CoverageCost, Slope
from mainlobe.synthesis.codebook.masks import BeamMask
from mainlobe.synthesis.optimal.codes.descent import CodeDescent
from mainlobe.synthesis.optimal.codes.states import Rounding, has_states, rounding_for

_SHARPNESS = (16.0, 64.0)  # of each pass
_ROUNDINGS = 24
_RIVAL = 0.25  # of the other beams' level: a direction in which this one is weaker is left out
_LEAST_SHARE = 0.05
_EVALUATIONS = 8000  # in each pass, which the beams share
_LEAST_EVALUATIONS = 30


def on_codes(
    channels: Channels,
    cost: CoverageCost,
    masks: list[BeamMask],
    controls: ComplexArray,
    aims: FloatArray,
) -> ComplexArray:
    """Controls (K, B) that the hardware gives just as they are."""
    beamformer, shared = channels.unshared.beamformer, channels.attenuators
    if not has_states(beamformer.hardware) or (
        shared is not None and shared.max() + 1 < len(shared)
    ):
        return controls  # a step of one channel would break up a shared attenuator
    controls, count = controls.copy(), len(aims)
    powers = cost.powers(controls, _SHARPNESS[-1])
    offsets = np.random.default_rng(0).uniform(-0.5, 0.5, (_ROUNDINGS, 2)) * [0, 1]
    roundings = [_rounding(channels, *beam) for beam in zip(controls.T, aims, strict=True)]
    found: dict[int, Codes] = {}
    for sharpness in _SHARPNESS:
        for number, rounding in enumerate(roundings):
            beam_cost = _OneBeam(cost, masks[number] if masks else None, powers, number)
            descent = CodeDescent(beam_cost, rounding.states, Clock(None))
            if number not in found:
                starts = map(rounding.codes, offsets)
                found[number] = min(starts, key=lambda codes: descent.value(codes, sharpness))
            most = max(_EVALUATIONS // count, _LEAST_EVALUATIONS)
            found[number] = descent.run(found[number], sharpness, most)
            controls[:, number] = rounding.controls(found[number])
            powers[:, number] = cost.powers(controls[:, [number]], sharpness)[:, 0]
    return controls


def _rounding(channels: Channels, controls: ComplexArray, aim: FloatArray) -> Rounding:
    """Any delay lines are set for the aim, and the codes give the rest."""
    array = channels.array(controls, aim)
    with collecting():
        return rounding_for(array, channels.response, channels.unshared.beamformer)


class _OneBeam:
    """The cost as a function of one beam's controls (K,)."""

    def __init__(
        self, cost: CoverageCost, mask: BeamMask | None, powers: AnyArray, number: int
    ) -> None:
        """Only the directions that it could serve count, with the share of them that is low."""
        own, self.mask = powers[:, number].copy(), mask
        powers[:, number] = 0
        others = powers.max(axis=1)
        powers[:, number] = own
        near = own >= min(_RIVAL, (own / np.maximum(others, own)).max()) * others
        shares, quantile = cost.shares, cost.quantile
        if quantile:
            best = np.maximum(own, others)
            shares = cost.shares[near] / cost.shares[near].sum()
            is_low = best[near] < quantiles(best, cost.shares, np.array(quantile))
            quantile = float(np.clip(shares @ is_low, _LEAST_SHARE, 1 - _LEAST_SHARE))
        self.cost, self.others = (
            CoverageCost(cost.rows[near], shares, quantile, cost.zero),
            others[near],
        )

    def __call__(self, controls: ComplexArray, sharpness: float) -> Slope:
        value, gradient = self.cost(controls[:, None], sharpness, self.others)
        if self.mask is None:
            return Slope(value, gradient[:, 0])
        penalty = self.mask(controls, sharpness)
        return Slope(value + penalty.value, gradient[:, 0] + penalty.gradient)
