"""The [hardware] section."""

from mainlobe.design.schema.base import Section, key


class HardwareSection(Section):
    """The limits of the beamformer, applied after the weights are found."""

    phase_bits: int | None = key(None, "The bits of each phase shifter.", slider=(1, 10, 1))
    attenuator_step_db: float | None = key(None, "The step of each attenuator.")
    attenuator_range_db: float | None = key(None, "The greatest attenuation.")
    attenuator_bits: int | None = key(None, "Or that range as 2^bits - 1 steps.")
    failed: list[int] = key(
        [],
        "Elements that have failed, numbered from 0; or subarrays, where those share their phase. "
        "No synthesis knows of them.",
    )
