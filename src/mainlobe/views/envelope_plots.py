"""The Matplotlib plot of the pattern against its mask, on a log axis."""

from matplotlib.axes import Axes

from mainlobe.analysis.figures import Figures
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.views.axes import axes_for, label_axes
from mainlobe.views.envelope import ANGLE, LIMIT_COLOUR, TICKS_DEG, EnvelopeSeries, envelope_series
from mainlobe.views.series import COLOURS


@public
def off_axis(figures: Figures, ax: Axes | None = None, *, index: int = 0) -> Axes:
    """The pattern in each condition against the mask, by the angle from the beam on a log axis.

    `index` is 0 for the plane of the geostationary arc or of the scan, and 1 for that across it.
    """
    return drawn(
        envelope_series(figures), checks.count("index", index, least=0, most=1), axes_for(ax)
    )


def drawn(found: EnvelopeSeries, index: int, ax: Axes) -> Axes:
    """One plane of a series that is already computed."""
    plane = found.planes[index]
    for k, (name, level) in enumerate(plane.levels.items()):
        ax.plot(
            plane.angles_deg, level, color=COLOURS[k % 6], linewidth=1, label=name, zorder=3 - k / 9
        )
    ax.plot(
        plane.angles_deg, plane.limit, color=LIMIT_COLOUR, linewidth=1.6, label="Limit", zorder=4
    )
    ax.set_xscale("log")
    ax.set_xticks(TICKS_DEG, [f"{each:g}" for each in TICKS_DEG])
    ax.set(xlim=(plane.angles_deg[0], 180), ylim=found.span)
    ax.text(0.99, 0.97, plane.name, transform=ax.transAxes, ha="right", va="top")
    return label_axes(ax, ANGLE, found.label)
