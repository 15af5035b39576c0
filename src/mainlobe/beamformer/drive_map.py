"""The drives in one condition, as a linear function of a synthesis's unknowns.

Before rounding, the drives of the elements that are on are D x, for unknowns x. This is all that a
synthesis needs to know of a beamformer.

If each element has a control of its own, x is those controls. Steering and delays change only their
phases, so D is diagonal. Behind subarrays, x_m is control m times the norm of the gains that it
feeds, and D has a column for each. Either way D keeps norms, |D x| = |x|, unless subarrays overlap.

In a scan, dual elements also mix the unknowns of each pair of ports, to keep their polarisation.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import with_controls
from mainlobe.model.array import (
    Array,
    altered,
    fed_of,
    is_on,
    polarization_of,
    port_mixing,
    steering_of,
)
from mainlobe.model.conditions import Condition
from mainlobe.model.feed import Feed, summed_by
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray, squared
from mainlobe.model.port_drives import mixed, mixed_rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class DriveMap:
    """`factors` (N,) are the diagonal of D, or None if the controls are the drives.

    With dual elements, `mixing` (N / 2, 2, 2) may act on the unknowns before that.
    """

    factors: ComplexArray | None = None
    mixing: ComplexArray | None = None

    def drives(self, unknowns: ComplexArray) -> ComplexArray:
        """D x."""
        unknowns = unknowns if self.mixing is None else mixed(self.mixing, unknowns)
        return unknowns if self.factors is None else unknowns * self.factors

    def rows(self, on_drives: ComplexArray) -> ComplexArray:
        """A D: rows (..., N) that act on the drives, as rows that act on the unknowns."""
        rows = on_drives if self.factors is None else on_drives * self.factors
        return rows if self.mixing is None else mixed_rows(rows, self.mixing)

    def form(self, on_drives: AnyArray) -> AnyArray:
        """D^H G D: the matrix of a quadratic form in the drives, as one in the unknowns."""
        if self.mixing is not None:
            return self.rows(self.rows(on_drives).conj().T).conj().T
        if self.factors is None:
            return on_drives
        return np.asarray(self.factors.conj()[:, None] * on_drives * self.factors)


@dataclass(frozen=True, eq=False)
class SharedMap:
    """D behind a feed. Unknown `owners[k]` sets channel k to `factors[k]` times its control.

    A channel that feeds nothing has a factor of 0. An unknown owns several channels where a
    subarray shares only its amplitude. Their factors then hold the phases that steer its elements.
    """

    feed: Feed
    owners: IntArray
    factors: ComplexArray
    norms: FloatArray  # of the gains that each unknown feeds
    mixing: ComplexArray | None = None  # of each pair of unknowns, as in `DriveMap`

    @staticmethod
    def of(feed: Feed, positions: FloatArray, steering: FloatArray) -> "SharedMap":
        """At the frequency for which the controls are set, for a beam in a direction."""
        powers = summed_by(feed.channels, squared(feed.gains), feed.channel_count)
        used = powers > 0
        labels: IntArray = np.arange(feed.channel_count)
        factors = used + 0j
        if feed.shares_amplitude_without_phase:
            labels = feed.groups
            offsets = positions - feed.centres(positions)[labels]
            factors *= np.exp(-2j * np.pi * (offsets @ steering))
        owners = np.zeros(feed.channel_count, int)
        owners[used] = np.unique(labels[used], return_inverse=True)[1]
        return SharedMap(feed, owners, factors, np.sqrt(np.bincount(owners, powers)))

    def times(self, factors: AnyArray | float) -> "SharedMap":
        """With each channel multiplied by something more."""
        return replace(self, factors=self.factors * factors)

    def with_mixing(self, of_places: ComplexArray | None) -> "SharedMap":
        """With the `port_mixing` of a scan."""
        if of_places is None:
            return self
        first = self.leaders[: len(self.norms) // 2]
        return replace(self, mixing=self.feed.by_pair(of_places)[first])

    @cached_property
    def matrix(self) -> "csr_array":
        """D, with a row for each element that `fed_elements` names."""
        from scipy.sparse import csr_array

        feed, live = self.feed, fed_elements(self.feed)
        values = feed.parts(self.factors / self.norms[self.owners])
        used = feed.gains != 0
        places = np.searchsorted(live, feed.elements[used]), self.owners[feed.channels[used]]
        matrix = csr_array((values[used], places), (len(live), len(self.norms)))
        if (mixing := self.mixing) is None:
            return matrix
        pair, row, column = np.indices(mixing.shape).reshape(3, -1)
        entries = pair + row * len(mixing), pair + column * len(mixing)
        return matrix @ csr_array((mixing.ravel(), entries))

    @cached_property
    def _transposed(self) -> "csr_array":
        return self.matrix.T.tocsr()

    @cached_property
    def leaders(self) -> IntArray:
        """One channel of each unknown."""
        used = np.flatnonzero(self.factors)
        return used[np.unique(self.owners[used], return_index=True)[1]]

    def drives(self, unknowns: ComplexArray) -> ComplexArray:
        """D x. The unknowns x are the subarrays' controls times their `norms`."""
        return np.asarray(self.matrix @ unknowns)

    def rows(self, on_drives: AnyArray) -> ComplexArray:
        """A D: rows (..., N) that act on the drives, as rows that act on the unknowns."""
        flat = on_drives.reshape(-1, on_drives.shape[-1])
        return np.asarray(self._transposed @ flat.T).T.reshape(
            *on_drives.shape[:-1], len(self.norms)
        )

    def form(self, on_drives: AnyArray) -> AnyArray:
        """D^H G D: the matrix of a quadratic form in the drives, as one in the unknowns."""
        return np.asarray(self._transposed.conj() @ self.rows(on_drives))

    def driven(self, array: Array, unknowns: ComplexArray) -> Array:
        """An array with the drives of these unknowns. It remembers the channels' controls."""
        unknowns = unknowns if self.mixing is None else mixed(self.mixing, unknowns)
        return with_controls(self.feed, array, self.factors * (unknowns / self.norms)[self.owners])

    def unknowns_of(self, of_channels: ComplexArray) -> ComplexArray:
        """Those that give each of the `leaders` a value."""
        return np.asarray(of_channels[self.leaders] / self.factors[self.leaders] * self.norms)

    def centres(self, of_elements: FloatArray) -> FloatArray:
        """From the elements' places (3, N), the mean of those that each unknown feeds."""
        feeds = abs(self.matrix).sign()
        return np.asarray((feeds.T @ of_elements.T).T / feeds.sum(axis=0))


def fed_elements(feed: Feed) -> IntArray:
    """Those that any control can drive."""
    return np.unique(feed.elements[feed.gains != 0])


def is_one_to_one(feed: Feed | None) -> bool:
    """Whether each element's drive is a control of its own."""
    return feed is None or not (feed.shares_amplitude or (feed.gains != 1).any())


def drive_map_in(phased: PhasedArray, condition: Condition) -> tuple[Array, DriveMap]:
    """The array in a condition with every control at 1, and the map that this shows."""
    on = is_on(phased.controls)
    ones = phased.controls.with_weights(on, steering=phased.controls.steering)
    array, mixing = _unmixed(phased, ones, condition)
    return array, DriveMap(array.weights[on], None if mixing is None else mixing[on[: len(mixing)]])


def _unmixed(
    phased: PhasedArray, controls: Array, condition: Condition
) -> tuple[Array, ComplexArray | None]:
    """The array in a condition with no mixing of dual elements' ports, and that mixing."""
    array = phased.ideal.with_controls(altered(controls, _polarization=None)).in_condition(
        condition
    )
    mixing = None if condition.theta_deg is None else port_mixing(controls, steering_of(array))
    return altered(array, _polarization=polarization_of(controls)), mixing


def channel_factors_in(
    phased: PhasedArray, condition: Condition
) -> tuple[Array, ComplexArray, ComplexArray | None]:
    """The array in a condition with all that is fed on, each channel's factor, and any mixing."""
    feed = phased.beamformer.feed
    assert feed is not None
    ones = with_controls(feed, phased.controls, np.ones(feed.channel_count, complex))
    array, mixing = _unmixed(phased, ones, condition)
    fed = fed_of(array)
    assert fed is not None and fed.controls is not None
    return with_fed_elements_on(feed, array), fed.controls, mixing


def with_fed_elements_on(feed: Feed | None, array: Array) -> Array:
    """With a weight of 1 for each of those, and of 0 for the others. With no feed, as it is."""
    if feed is None:
        return array
    on = np.isin(np.arange(len(array)), fed_elements(feed))
    return array.with_weights(on, steering=array.steering)
