"""The calibrated figures beside the uncalibrated ones."""

from mainlobe.analysis.calibration_figures import CalibrationFigures, UncalibratedFigures
from mainlobe.analysis.figures import Figures
from mainlobe.beamformer.hardware import listed_channels

_OF_THE_BEAM = {
    "directivity_dbi": ("Directivity", " dBi"),
    "gain_dbi": ("Gain", " dBi"),
    "realized_gain_dbi": ("Realised gain", " dBi"),
    "eirp_dbw": ("EIRP", " dBW"),
    "peak_sidelobe_db": ("Peak sidelobe", " dB"),
}
_OF_THE_CHANNELS = {
    "rms_amplitude_error_db": ("Amplitude error, rms", " dB"),
    "rms_phase_error_deg": ("Phase error, rms", "°"),
}


def calibration_blocks(figures: Figures) -> list[tuple[str, list[str], list[list[str]]]]:
    """Each table's title, header and rows."""
    if (found := figures.calibration) is None:
        return []
    header, rows = ["", "Calibrated" if found.calibrated else "Uncalibrated"], []
    errors: list[CalibrationFigures | UncalibratedFigures] = [found]
    if (plain := found.uncalibrated) is not None:
        header.append("Uncalibrated")
        errors.append(plain)
        rows = _beam_rows(figures, plain)
    for name, (label, unit) in _OF_THE_CHANNELS.items():
        rows.append([label, *(_shown(getattr(each, name), unit) for each in errors)])
    if found.calibrated:
        rows.append(["Level given up", _shown(found.level_loss_db, " dB")])
    for label, numbers in ("Weak channels", found.weak), ("Dead channels", found.dead):
        if numbers:
            rows.append([label, listed_channels(numbers)])
    return [("Calibration", header, [row + [""] * (len(header) - len(row)) for row in rows])]


def _beam_rows(figures: Figures, plain: UncalibratedFigures) -> list[list[str]]:
    rows = [
        [label, _shown(getattr(figures, name), unit), _shown(getattr(plain, name), unit)]
        for name, (label, unit) in _OF_THE_BEAM.items()
        if getattr(figures, name) is not None or getattr(plain, name) is not None
    ]
    if figures.mask is not None:
        margins = figures.mask.margin_db, plain.margin_db
        rows.append(["Mask margin", *(_shown(each, " dB") for each in margins)])
    return rows


def _shown(value: float | None, unit: str) -> str:
    return "none" if value is None else f"{value:z.2f}{unit}"
