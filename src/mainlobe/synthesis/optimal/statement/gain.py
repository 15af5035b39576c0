"""The power that 0 dBi stands for, as a function of the drives w.

A gain is the power in a direction over this one, which is

    P0 = scale * (w^H Q w) / accepted(w).

Q gives the radiated power, unless the elements say what each incident wave radiates: it then gives
the incident power, and is diagonal. `accepted` is the share of that power which the ports take in.
It counts only where the array has ports, and its patterns leave their mismatch out.
"""

from dataclasses import dataclass

import numpy as np

from mainlobe.analysis.gain import is_over_incident_power
from mainlobe.analysis.references import References
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.model.array import Array, incident_waves_of, ports_of, quantity_of, stated_gain_of
from mainlobe.model.conditions import Errors
from mainlobe.model.elements.base import Element, traits_of
from mainlobe.model.numeric import ComplexArray, FloatArray, squared


@dataclass(frozen=True, eq=False)
class Mismatch:
    """The waves that go into the ports, and that come back, as matrices that act on the drives.

    `sent` is None if the drives are those waves themselves.
    """

    sent: ComplexArray | None
    returned: ComplexArray

    def times_sent(self, drives: ComplexArray) -> ComplexArray:
        """The product with the matrix of the incident power."""
        return drives if self.sent is None else _times_gram(self.sent, drives)

    def times_accepted(self, drives: ComplexArray) -> ComplexArray:
        """And with that of the accepted power."""
        return self.times_sent(drives) - _times_gram(self.returned, drives)

    def accepted_share(self, drives: ComplexArray) -> float:
        accepted = np.vdot(drives, self.times_accepted(drives)).real
        return float(accepted / np.vdot(drives, self.times_sent(drives)).real)


@dataclass(frozen=True, eq=False)
class GainBasis:
    """The parts of P0. `incident` is the diagonal of Q, or None if Q gives the radiated power."""

    scale: float
    incident: FloatArray | None
    mismatch: Mismatch | None

    @staticmethod
    def of(manifold: Manifold) -> "GainBasis":
        """The scale is read from the analysis of plain steering, so that the two agree."""
        drives = manifold.copolar(manifold.steering[None])[0].conj()
        pattern = Pattern(manifold.with_weights(drives))
        incident = _incident_powers(manifold)
        if incident is None:
            form = mean_power(pattern).value * pattern.scale**2 / manifold.element_power
        else:
            form = float(incident @ squared(drives))
        mismatch = None if _patterns_hold_the_mismatch(manifold) else _mismatch_of(manifold)
        if mismatch is not None and (accepted := mismatch.accepted_share(drives)) > 0:
            form /= accepted
        else:
            mismatch = None
        isotropic = References(pattern, Errors()).isotropic * pattern.scale
        return GainBasis(isotropic**2 / manifold.element_power / form, incident, mismatch)


def _times_gram(matrix: ComplexArray, drives: ComplexArray) -> ComplexArray:
    return np.asarray(((matrix @ drives).conj() @ matrix).conj())


def _realized_gain_scales(manifold: Manifold) -> FloatArray:
    """Those of embedded patterns, with 0 for any that has none."""
    elements = manifold.array.element
    if isinstance(elements, Element):
        return np.zeros(manifold.size)
    return np.array([traits_of(elements[k]).realized_gain_scale or 0.0 for k in manifold.live])


def _patterns_hold_the_mismatch(manifold: Manifold) -> bool:
    return is_over_incident_power(manifold.pattern)


def _incident_powers(manifold: Manifold) -> FloatArray | None:
    """For a drive of 1. Elements whose pattern is known only in part are taken not to couple."""
    if stated_gain_of(manifold.array) is not None:
        return np.ones(manifold.size)
    if _patterns_hold_the_mismatch(manifold):
        return 1 / _realized_gain_scales(manifold)
    return np.ones(manifold.size) if manifold.pattern.traits.unknown_directivity else None


def _mismatch_of(manifold: Manifold) -> Mismatch | None:
    def driven(drives: FloatArray) -> Array:
        return manifold.with_weights(drives)

    if (ports := ports_of(manifold.array)) is None:
        return None
    if quantity_of(driven(np.ones(manifold.size))) == "waves":
        return Mismatch(None, ports.scattering[:, manifold.live])
    sent = np.column_stack([incident_waves_of(driven(one)) for one in np.eye(manifold.size)])
    return Mismatch(sent, ports.scattering @ sent)
