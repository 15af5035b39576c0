"""The through paths of a measured beamformer, which are its channels.

It has either one common port and a port for each channel, or two ports for each channel. Of the
ways in which its ports could be joined so, the one whose paths carry the most power is taken.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.formats.names import order_by_name
from mainlobe.formats.touchstone.matrices import Band
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, squared

_CLEARLY_MORE = 1.26  # power, or 1 dB: a passive network's two directions differ by less
_MOST_NAMED = 3


class ThroughPaths(NamedTuple):
    """Gains (F, K), and the name of each channel's own port if all have one."""

    gains: ComplexArray
    frequencies_hz: FloatArray | None
    names: list[str]

    def order(self, channels: Array) -> IntArray | slice:
        """Ports are matched to channels by name where both have names, and otherwise by order."""
        if not (self.names and channels.names):
            return slice(None)
        if (order := order_by_name(self.names, channels.names, "The list of ports")) is None:
            notice("No port has a channel's name, so the through paths are taken in their order.")
            return slice(None)
        return order


def through_paths(band: Band, ports: Sequence[Sequence[int]] | None = None) -> ThroughPaths:
    """`ports` has a row of [to, from] for each channel, numbered from 1 as in S21."""
    count = band.scattering.shape[1]
    if count < 2:
        raise InputError("It has one port, and so no through path. Measure between two or more.")
    to, source = _strongest(band.scattering) if ports is None else _stated(ports, count)
    own = to if len(set(to.tolist())) == len(to) else source
    names = [band.names[port] for port in own] if len(band.names) == count else []
    return ThroughPaths(band.scattering[:, to, source], band.frequencies_hz, names * all(names))


def _stated(ports: Sequence[Sequence[int]], count: int) -> tuple[IntArray, IntArray]:
    rows = checks.finite("ports", ports)
    if rows.ndim != 2 or rows.shape[1] != 2 or not np.isin(rows, np.arange(1, count + 1)).all():
        raise InputError(
            f"ports needs a row of [to, from] for each channel, with ports from 1 to {count}. "
            "S21 and S31 are [[2, 1], [3, 1]]."
        )
    to, source = rows.T.astype(int) - 1
    return to, source


def _strongest(scattering: ComplexArray) -> tuple[IntArray, IntArray]:
    count, power = scattering.shape[1], squared(scattering).mean(axis=0)
    every = np.arange(count)
    ways = [
        (np.delete(every, port), np.full(count - 1, port)) for port in every[: count - (count == 2)]
    ]
    if count % 2 == 0 and count > 2:
        ways += [(every[count // 2 :], every[: count // 2]), (every[1::2], every[::2])]
    carried = np.array([[power[way].sum(), power[way[::-1]].sum()] for way in ways])
    if not carried.any():
        raise InputError("No port passes anything to another. Check that it is the beamformer's.")
    best, *others = np.argsort(-carried.max(axis=1), kind="stable")
    backward = carried[best, 1] > _CLEARLY_MORE * carried[best, 0]
    to, source = ways[best][::-1] if backward else ways[best]
    if others and carried[others[0]].max() * _CLEARLY_MORE > carried[best].max():
        listed = ", ".join(
            f"S{a + 1},{b + 1}" for a, b in zip(to[:_MOST_NAMED], source, strict=False)
        )
        notice(
            f"The through paths are not clear, and are taken to begin {listed}. To name them, give "
            "ports as rows of [to, from]."
        )
    return to, source
