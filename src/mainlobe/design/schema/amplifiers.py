"""The [amplifiers] section."""

from mainlobe.design.schema.base import Section, inside, key
from mainlobe.model.amplifiers import Amplifiers


class AmplifiersSection(Section):
    """One amplifier for each phase shifter. The strongest runs at full power."""

    power: float | str | None = key(
        None, 'The most that one can give, like "2 W", "33 dBm" or "3 dBW"; or watts.'
    )
    loss_db: float | None = key(None, "The loss between an amplifier and its elements.")
    bandwidth: float | str | None = key(None, 'That of the carrier, like "10 MHz", for densities.')
    noise_figure_db: float | None = key(None, "On receive, for G/T.")
    antenna_temperature_k: float | None = key(None, "The antenna's noise temperature, for G/T.")
    back_off_db: float | None = key(None, "How far below full power the strongest runs instead.")

    def value(self) -> Amplifiers | None:
        with inside("amplifiers", self):
            return Amplifiers(**self.given()) if self.given() else None
