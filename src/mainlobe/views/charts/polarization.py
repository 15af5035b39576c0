"""The chart of the polarisation in the beam's direction, against the scan."""

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.analysis.scan_polarization import scanned_polarization
from mainlobe.views.vocabulary import COLOURS, DASHES, GREY, Axis, Chart, Curve, Mark

_SCANS = 61
_USUAL_LIMIT_DB = 3.0
_MOST_RATIO_DB, _MOST_XPD_DB = 20.0, 60.0  # a curve that passes these is drawn along them
_ROOM = 0.03, 0.15  # of an axis: below the curves, and above them for the note


def over_the_scan(figures: Figures) -> Chart:
    """The axial ratio. That of a linear beam says little, so it has its discrimination instead."""
    found = scanned_polarization(figures, _SCANS)
    most_db = _MOST_RATIO_DB if found.is_circular else _MOST_XPD_DB
    curves = {name: np.minimum(each, most_db) for name, each in found.planes.items()}
    marks: list[Mark] = [
        Curve((found.scans_deg, values), name, colour=COLOURS[k], dash=DASHES[k], main=True)
        for k, (name, values) in enumerate(curves.items())
    ]
    ends, every = found.scans_deg[[0, -1]], np.concatenate([*curves.values()])
    highest = float(np.nanmax(every, initial=_USUAL_LIMIT_DB))
    notes = ["The worst of the frequencies"] * (len(found.frequencies_hz) > 1)
    if highest == most_db:
        notes.append(f"Drawn up to {most_db:g} dB")
    label = "Cross-polar discrimination (dB)"
    if found.is_circular:
        limit = (ends, np.full(2, _USUAL_LIMIT_DB))
        marks.append(Curve(limit, f"{_USUAL_LIMIT_DB:g} dB", colour=GREY, width=1, dash="dotted"))
        label = "Axial ratio in the beam's direction (dB)"
    start = "broadside" if found.from_broadside else "the beam"
    across = Axis(f"Scan from {start} (degrees)", (float(ends[0]), float(ends[1])))
    upward = Axis(label, includes=(-_ROOM[0] * highest, (1 + _ROOM[1]) * highest))
    return Chart(marks, across, upward, note=". ".join(notes))
