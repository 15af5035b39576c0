"""From a power pattern's autocorrelation to weights that have that pattern."""

import numpy as np

from mainlobe.solvers.arrays import ComplexArray, FloatArray

_PER_LOBE = 2048  # samples: the logarithm has a sharp dip at every null
_RESTARTS = 24
_ON_THE_CIRCLE = 2e-3  # of a lobe: flipping a zero this near the unit circle changes nothing


def power_on_circle(lags: ComplexArray, per_lobe: int = _PER_LOBE) -> FloatArray:
    """The pattern r0 + 2 Re(sum of r_k exp(j k psi)), at equal steps once round psi."""
    count = 2 ** int(np.ceil(np.log2(per_lobe * len(lags))))
    return np.fft.irfft(lags, count, norm="forward")


def minimum_phase(lags: ComplexArray, floor: float) -> ComplexArray:
    """One factor, by Kolmogorov's method. The pattern is first lifted to at least `floor`."""
    power = power_on_circle(lags)
    cepstrum = np.fft.rfft(np.log(power + max(floor - power.min(), 0)), norm="forward")
    cepstrum[[0, -1]] /= 2
    field = np.exp(np.fft.ifft(cepstrum, len(power), norm="forward"))
    return np.fft.fft(field, norm="forward")[: len(lags)]


def lowest_dynamic_range(weights: ComplexArray, seed: int) -> ComplexArray:
    """Among the weights with the same pattern, some whose amplitudes differ little.

    Reflecting a zero in the unit circle keeps the magnitude on it. This searches over the zeros
    to reflect, one at a time, from several seeded starts.
    """
    size = len(weights)
    roots = np.polynomial.polynomial.polyroots(weights)
    roots = roots[np.abs(np.abs(roots) - 1) > _ON_THE_CIRCLE * 2 * np.pi / size][:, None]
    if len(roots) == 0:
        return weights
    circle = np.exp(2j * np.pi * np.arange(size) / size)
    reflections = (1 - roots.conj() * circle) / (circle - roots)
    random, best, least = np.random.default_rng(seed), weights, _spread(weights)
    for _ in range(_RESTARTS):
        flipped = random.random(len(roots)) < 0.5
        field = np.fft.ifft(weights) * reflections[flipped].prod(axis=0)
        spread = _spread(np.fft.fft(field))
        while True:
            trials = field * np.where(flipped[:, None], reflections.conj(), reflections)
            spreads = _spread(np.fft.fft(trials))
            pick = int(spreads.argmin())
            if spreads[pick] >= spread * (1 - 1e-6):
                break
            field, spread, flipped[pick] = trials[pick], spreads[pick], not flipped[pick]
        if spread < least:
            best, least = np.fft.fft(field), spread
    return best


def _spread(weights: ComplexArray) -> FloatArray:
    size = np.abs(weights)
    return np.asarray(size.max(axis=-1) / (size.min(axis=-1) + 1e-300))
