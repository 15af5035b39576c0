"""The power that amplifiers deliver to an array.

Channel k has one amplifier, whose wave is a_k. The strongest delivers the power P, so the elements
are sent

    P_total = P sum |w_n|^2 / max |a_k|^2,

where w_n is the wave incident on element n. If each element is a channel, a = w. A subarray's
divider is lossless, so |a_k|^2 is the power of what it gives its elements. Subarrays that overlap
cannot all be lossless: their feed is taken to lose as little as a passive network can.

The amplifiers are set once: with every channel working, at the frequency for which the codes are
chosen. A failure, an error or another frequency moves the drives, and does not change max |a_k|^2.

A level in dBW is then the level in dBi, plus P_total in dBW.
"""

from functools import lru_cache

import numpy as np

from mainlobe.model.amplifiers import delivered_w, density_share
from mainlobe.model.array import (
    Array,
    altered,
    amplifiers_of,
    fed_of,
    full_power_of,
    incident_waves_of,
)
from mainlobe.model.errors import InputError
from mainlobe.model.feed import Feed, summed_by
from mainlobe.model.mask import Unit
from mainlobe.model.numeric import ComplexArray, FloatArray, squared

_MOST_DENSE = 64  # subarrays, whose greatest singular value is found from the whole matrix


def total_power_w(array: Array) -> float | None:
    """P_total, or None if no amplifiers transmit."""
    amplifiers = amplifiers_of(array)
    if amplifiers is None or (strongest_w := delivered_w(amplifiers)) is None:
        return None
    waves = incident_waves_of(array)
    return strongest_w * float(squared(waves).sum()) / _full_power(array, waves)


def isotropic_level(array: Array, unit: Unit) -> float:
    """What 0 dBi comes to in the unit of an absolute limit, as a ratio of powers."""
    if unit is Unit.DBI:
        return 1.0
    amplifiers, total_w = amplifiers_of(array), total_power_w(array)
    if amplifiers is None or total_w is None:
        raise InputError(
            'A level in EIRP needs the power of the amplifiers. Add power = "2 W", say, under '
            "[amplifiers]."
        )
    if unit is Unit.DBW:
        return total_w
    if (share := density_share(amplifiers)) is None:
        raise InputError(
            'A density of EIRP needs the bandwidth of the carrier. Add bandwidth = "10 MHz", say, '
            "under [amplifiers]."
        )
    return total_w * share


def disturbed(array: Array, drives: ComplexArray) -> Array:
    """The array with drives that errors have moved. Its amplifiers stay as they were set."""
    return driven_as(array.with_weights(drives, steering=array.steering), array)


def driven_as(array: Array, as_set: Array) -> Array:
    """The array whose amplifiers were set for the drives of another, and have not been since."""
    if amplifiers_of(array) is None:
        return array
    return altered(array, _full_power=_full_power(as_set, incident_waves_of(as_set)))


def without_amplifiers_of_subarrays(array: Array) -> Array:
    """For an array whose feed is to be forgotten: each element would take one of those."""
    fed = fed_of(array)
    return array.with_amplifiers(None) if fed is not None and fed.feed.shares_phase else array


@lru_cache(maxsize=8)
def wave_powers(feed: Feed) -> FloatArray:
    """Each channel's |a_k|^2 for a control of 1."""
    powers: FloatArray = summed_by(feed.channels, squared(feed.gains), feed.channel_count)
    return powers * _overlap_loss(feed, powers) if feed.overlaps else powers


def _overlap_loss(feed: Feed, powers: FloatArray) -> float:
    """The most power that lossless dividers would put out, for each watt that goes in."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import eigsh

    gains = feed.gains / np.sqrt(np.where(powers, powers, 1))[feed.channels]
    network = csr_array((gains, (feed.elements, feed.channels)), (feed.size, len(powers)))
    form = network.conj().T @ network
    if len(powers) <= _MOST_DENSE:
        return float(np.linalg.eigvalsh(form.toarray())[-1])
    start = np.random.default_rng(0).normal(size=len(powers)) + 0j
    return float(eigsh(form, k=1, v0=start, tol=1e-8, return_eigenvectors=False)[0].real)


def _full_power(array: Array, waves: ComplexArray) -> float:
    """max |a_k|^2, on the scale of the incident waves."""
    if (known := full_power_of(array)) is not None:
        return known
    fed = fed_of(array)
    if fed is None or not fed.feed.shares_phase:
        return float(squared(waves).max())
    strongest = float((squared(fed.taper) * wave_powers(fed.feed)).max())
    return strongest * float(squared(waves).sum() / squared(array.weights).sum())
