"""The Plotly figure of the pattern against its mask, on a log axis."""

from mainlobe.analysis.figures import Figures
from mainlobe.views.envelope import ANGLE, LIMIT_COLOUR, TICKS_DEG, envelope_series
from mainlobe.views.plotly_parts import Plot, axis_of, line_trace, plot_of
from mainlobe.views.series import COLOURS


def off_axis_plot(figures: Figures, index: int) -> Plot:
    """The same for Plotly."""
    found = envelope_series(figures)
    plane = found.planes[min(index, 1)]
    data = [
        line_trace(plane.angles_deg, level, name, line={"color": COLOURS[k % 6], "width": 1.2})
        for k, (name, level) in enumerate(plane.levels.items())
    ]
    data.append(
        line_trace(plane.angles_deg, plane.limit, "Limit", line={"color": LIMIT_COLOUR, "width": 2})
    )
    across = axis_of(f"{ANGLE}: {plane.name.lower()}", type="log", tickvals=list(TICKS_DEG))
    return plot_of(
        data, plane.name, xaxis=across, yaxis=axis_of(found.label, range=list(found.span))
    )
