"""A feed network: which elements lie behind which control.

A link joins a subarray m to an element n, with a fixed complex gain B_nm. A channel is one phase
shifter with all that lies behind it. If the subarrays share their phase, each is one channel, and
controls c give the drives

    w_n = sum over m of B_nm c_m.

Otherwise each element is a channel of its own, and w_n = B_nm c_n for its one subarray. Sharing an
amplitude then makes the |c_n| of a subarray equal.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray

NO_SUBARRAY = -1
"""Stands for the subarray of an element that is off."""


@dataclass(frozen=True, eq=False)
class Feed:
    """L links from `count` subarrays to `size` elements. An element that is off has none.

    Attributes
    ----------
    elements, subarrays
        Shape (L,): the two ends of each link.
    fixed, tilts
        Shape (L,): two factors of B. The second holds the phases that tilt each subarray.
    shares
        Some of "amplitude", "phase" and "delay".
    """

    size: int
    count: int
    elements: IntArray
    subarrays: IntArray
    fixed: ComplexArray
    tilts: ComplexArray
    shares: tuple[str, ...]

    @cached_property
    def gains(self) -> ComplexArray:
        """B, by link."""
        return self.fixed * self.tilts

    @property
    def shares_amplitude(self) -> bool:
        return "amplitude" in self.shares

    @property
    def shares_phase(self) -> bool:
        return "phase" in self.shares

    @property
    def shares_amplitude_without_phase(self) -> bool:
        """Whether a subarray has one attenuator, and each of its elements a phase shifter."""
        return self.shares_amplitude and not self.shares_phase

    @property
    def shares_delay(self) -> bool:
        return "delay" in self.shares

    @property
    def channels(self) -> IntArray:
        """Shape (L,): the channel of each link."""
        return self.subarrays if self.shares_phase else self.elements

    @property
    def channel_count(self) -> int:
        return self.count if self.shares_phase else self.size

    @cached_property
    def members(self) -> IntArray:
        """Shape (M,): the number of elements in each subarray."""
        return np.bincount(self.subarrays, minlength=self.count)

    @cached_property
    def overlaps(self) -> bool:
        """Whether any element is in several subarrays."""
        return bool(np.bincount(self.elements).max() > 1)

    @cached_property
    def groups(self) -> IntArray:
        """Shape (N,): each element's subarray. Of several, it is the one that feeds it most."""
        groups = np.full(self.size, NO_SUBARRAY)
        weakest_first = np.lexsort([-self.subarrays, np.abs(self.fixed)])
        groups[self.elements[weakest_first]] = self.subarrays[weakest_first]
        return groups

    def means(self, of_elements: AnyArray) -> AnyArray:
        """For each subarray, the mean of its elements' values (N,). An empty one has 0."""
        sums = summed_by(self.subarrays, of_elements[self.elements], self.count)
        return np.asarray(sums / np.maximum(self.members, 1))

    def followed(self, wanted: ComplexArray) -> ComplexArray:
        """The channels' controls that follow the elements' unsteered weights (N,)."""
        if self.shares_phase:
            return np.asarray(self.means(wanted))
        sizes = self.means(np.abs(wanted))[self.groups] if self.shares_amplitude else np.abs(wanted)
        return np.asarray(sizes * np.exp(1j * np.angle(wanted)) * (self.groups != NO_SUBARRAY))

    def centres(self, positions: FloatArray) -> FloatArray:
        """Shape (M, 3): the mean position of each subarray's elements."""
        return np.column_stack([self.means(axis) for axis in positions.T])

    def channel_positions(self, positions: FloatArray) -> FloatArray:
        """The place whose steering phase each channel is given."""
        return self.centres(positions) if self.shares_phase else positions

    def parts(self, controls: ComplexArray) -> ComplexArray:
        """Shape (L,): what each link gives its element."""
        return np.asarray(self.gains * controls[self.channels])

    def drives(self, controls: ComplexArray) -> ComplexArray:
        """w, for a control on each channel."""
        return summed_by(self.elements, self.parts(controls), self.size)

    def for_two_ports(self) -> "Feed":
        """The feed of dual elements: this one for their first ports, and again for their second."""
        return Feed(
            2 * self.size,
            2 * self.count,
            np.concatenate([self.elements, self.elements + self.size]),
            np.concatenate([self.subarrays, self.subarrays + self.count]),
            np.tile(self.fixed, 2),
            np.tile(self.tilts, 2),
            self.shares,
        )

    def of_first_ports(self) -> "Feed":
        """The reverse."""
        first = self.elements < self.size // 2
        return Feed(
            self.size // 2,
            self.count // 2,
            self.elements[first],
            self.subarrays[first],
            self.fixed[first],
            self.tilts[first],
            self.shares,
        )

    def by_pair(self, of_places: AnyArray) -> AnyArray:
        """With dual elements: for each pair of channels, the value of a place that it feeds."""
        places = np.zeros(self.channel_count // 2, int)
        places[self.channels % len(places)] = self.elements % len(of_places)
        return np.asarray(of_places[places])

    def is_like(self, other: "Feed") -> bool:
        """Whether it has the same links and fixed taper, so that the same controls suit it.

        The tilts may differ: they count from the centres, which move if an element is switched off.
        """
        return self is other or (
            self.shares_phase == other.shares_phase
            and np.array_equal(self.elements, other.elements)
            and np.array_equal(self.subarrays, other.subarrays)
            and np.allclose(self.fixed, other.fixed)
        )


@dataclass(frozen=True, eq=False)
class Fed:
    """What an array remembers of the feed that gave it its drives.

    Attributes
    ----------
    taper
        The channels' controls with no steering, from which any other beam is steered.
    controls
        Those of which the array's weights are the drives. There are none once it has been steered
        or tapered element by element.
    """

    feed: Feed
    taper: ComplexArray
    controls: ComplexArray | None

    def tapered(self, factors: ComplexArray) -> "Fed":
        """With a further taper (N,) on the controls. A factor of 0 switches an element off."""
        kept = factors[self.feed.elements] != 0
        feed = replace(
            self.feed,
            elements=self.feed.elements[kept],
            subarrays=self.feed.subarrays[kept],
            fixed=self.feed.fixed[kept],
            tilts=self.feed.tilts[kept],
        )
        return Fed(feed, self.taper * feed.followed(factors), None)


def summed_by(numbers: IntArray, values: AnyArray, count: int) -> AnyArray:
    """Shape (count,): the sum of the real or complex values that have each number."""
    sums = np.bincount(numbers, values.real, count)
    if np.iscomplexobj(values):
        return sums + 1j * np.bincount(numbers, values.imag, count)
    return sums
