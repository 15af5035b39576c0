"""The chart of a monopulse pair: difference over sum, against the angle across the null."""

from collections.abc import Sequence

import numpy as np

from mainlobe.analysis.difference import difference_figures
from mainlobe.analysis.figures import Figures
from mainlobe.analysis.monopulse import monopulse_ratio
from mainlobe.design.document import Result
from mainlobe.model.errors import InputError
from mainlobe.views.charts.series import angle_label
from mainlobe.views.tables import rows
from mainlobe.views.vocabulary import BLACK, GREY, Axis, Chart, Curve, Mark

_OWN_SUM = "the same amplitudes, in phase at the null"
_ROOM = 1.25  # times the highest value, so that the note is clear of the curve
_LONGEST_NAME = 48  # characters


def ratio(difference: Figures, sum_beam: Figures | None = None, sum_name: str = "") -> Chart:
    """The ratio, with its tangent at the null. A note says which sum beam it is over."""
    found, null_deg = (
        monopulse_ratio(difference, sum_beam),
        difference_figures(difference).null_deg,
    )
    ends = found.angles_deg[[0, -1]]
    tangent = found.at_null + found.slope_per_deg * (ends - null_deg)
    null_name = f"Null at {rows.text('null_deg', null_deg)}"
    marks: list[Mark] = [
        Curve((found.angles_deg, found.values), "Ratio", main=True, raised=1),
        Curve(
            (ends, tangent),
            f"Its slope, {found.slope_per_deg:.4g} per degree",
            colour=GREY,
            width=1,
            dash="dashed",
        ),
        Curve(
            (np.array([null_deg]), np.array([found.at_null])),
            null_name,
            colour=BLACK,
            dash=None,
            symbol="diamond",
            symbol_size=5,
            raised=2,
        ),
    ]
    name = _OWN_SUM if sum_beam is None else sum_name[:_LONGEST_NAME]
    return Chart(
        marks,
        Axis(angle_label(difference.cuts[0]), (float(ends[0]), float(ends[1]))),
        Axis("Difference over sum, real part", includes=(0, _ROOM * found.values.max())),
        note=f"Sum beam: {name}" if name else "",
    )


def of_results(results: Sequence[Result]) -> Chart:
    """The first difference beam among some designs, over the first other beam if there is one."""
    differences = [each for each in results if each.figures.difference is not None]
    if not differences:
        raise InputError(
            "The monopulse ratio needs a difference beam. Use a Bayliss taper, or reverse the sign "
            "of half the weights."
        )
    sums = [each for each in results if each.figures.difference is None]
    if not sums:
        return ratio(differences[0].figures)
    return ratio(differences[0].figures, sums[0].figures, sums[0].design.title)
