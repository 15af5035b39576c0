"""The amplifiers of a transmitter or a receiver, as a user states them."""

import math
from dataclasses import dataclass

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.errors import InputError
from mainlobe.model.units import hertz, watts

DENSITY_BANDWIDTH_HZ = 4e3
"""The band in which regulations count a density."""
_STANDARD_TEMPERATURE_K = 290.0  # of a noise figure, and of the loss
_MOST_DB = 100.0


@public_class
@dataclass(frozen=True, kw_only=True)
class Amplifiers:
    """One amplifier for each phase shifter. The strongest runs at full power.

    Parameters
    ----------
    power
        The most that one can give, like "2 W", "33 dBm" or "3 dBW". A bare number is watts.
    loss_db
        Between an amplifier and its elements, in either direction.
    bandwidth
        Of the carrier, like "10 MHz". The power is spread evenly over it, for densities.
    noise_figure_db, antenna_temperature_k
        On receive. Together they give G/T.
    back_off_db
        How far below full power the strongest runs instead.

    Examples
    --------
    >>> amplifiers = ml.Amplifiers(power="1 W")
    >>> round(ml.analyze(ml.linear(10), amplifiers=amplifiers).eirp_dbw, 6)
    20.0
    """

    power: float | str | None = None
    loss_db: float = 0.0
    bandwidth: float | str | None = None
    noise_figure_db: float | None = None
    antenna_temperature_k: float | None = None
    back_off_db: float = 0.0

    def __post_init__(self) -> None:
        if self.power is not None:
            object.__setattr__(self, "power", watts("power", self.power))
        if self.bandwidth is not None:
            object.__setattr__(self, "bandwidth", hertz("bandwidth", self.bandwidth))
        checks.number("loss_db", self.loss_db, least=0, most=_MOST_DB)
        checks.number("back_off_db", self.back_off_db, least=0, most=4 * _MOST_DB)
        if (self.noise_figure_db is None) != (self.antenna_temperature_k is None):
            raise InputError(
                "noise_figure_db and antenna_temperature_k give G/T together. Give both, like 1.5 "
                "and 50, or neither."
            )
        if self.noise_figure_db is not None:
            checks.number("noise_figure_db", self.noise_figure_db, least=0, most=_MOST_DB)
            checks.positive("antenna_temperature_k", self.antenna_temperature_k)
        elif self.power is None:
            raise InputError(
                'power is missing. Add it, like power = "2 W"; or for a receiver, noise_figure_db '
                "and antenna_temperature_k."
            )


def checked_amplifiers(given: Amplifiers | None) -> Amplifiers | None:
    """The argument of a public function."""
    if not isinstance(given, Amplifiers | None):
        raise InputError('amplifiers must be like Amplifiers(power="2 W").')
    return given


def delivered_w(amplifiers: Amplifiers) -> float | None:
    """What the strongest amplifier delivers to its elements, or None for a receiver."""
    if amplifiers.power is None:
        return None
    return float(amplifiers.power) * 10 ** (-(amplifiers.loss_db + amplifiers.back_off_db) / 10)


def density_share(amplifiers: Amplifiers) -> float | None:
    """The share of the power that lies in `DENSITY_BANDWIDTH_HZ`, if the bandwidth is known."""
    if amplifiers.bandwidth is None:
        return None
    return min(DENSITY_BANDWIDTH_HZ / float(amplifiers.bandwidth), 1.0)


def system_temperature_db_k(amplifiers: Amplifiers) -> float | None:
    """T = T_antenna + 290 (L F - 1), at the elements' terminals; or None for a transmitter."""
    if amplifiers.noise_figure_db is None or amplifiers.antenna_temperature_k is None:
        return None
    excess = 10 ** ((amplifiers.loss_db + amplifiers.noise_figure_db) / 10) - 1
    return 10 * math.log10(amplifiers.antenna_temperature_k + _STANDARD_TEMPERATURE_K * excess)
