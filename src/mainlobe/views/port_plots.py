"""Matplotlib plots of the ports. `plots` offers them with the others."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from mainlobe.analysis.figures import Figures
from mainlobe.model.arguments import public
from mainlobe.model.numeric import FloatArray
from mainlobe.views.axes import axes_for, colour_bar, label_axes
from mainlobe.views.port_series import REFLECTION, PortSeries, port_series, smith_grid, smith_labels
from mainlobe.views.series import COLOURS, MASK_COLOUR


def _dots(ax: Axes, x: FloatArray, y: FloatArray, found: PortSeries, area: float) -> ScalarMappable:
    return ax.scatter(
        x,
        y,
        area,
        found.size,
        vmin=0,
        vmax=found.top,
        edgecolors="#333333",
        linewidths=0.4,
        zorder=3,
    )


@public
def smith(figures: Figures, ax: Axes | None = None) -> Axes:
    """Each port's active reflection on a Smith chart."""
    found, ax, grid = port_series(figures), axes_for(ax), smith_grid()
    ax.plot(grid.real, grid.imag, color="#c8c8c8", linewidth=0.7)
    for place, label in smith_labels():
        ax.text(
            place.real, place.imag, label, size=7.5, color=MASK_COLOUR, ha="center", va="center"
        )
    _dots(
        ax, found.reflection.real, found.reflection.imag, found, min(36, 3000 / len(found.size) + 4)
    )
    ax.update_datalim([(-1.1, -1.1), (1.1, 1.1)])
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    ax.set_title("Active impedance over the reference impedance", size=10)
    return ax


@public
def ports(figures: Figures, ax: Axes | None = None) -> Axes:
    """The elements, coloured by the size of their active reflection."""
    found, ax = port_series(figures), axes_for(ax)
    (x, y), off = found.places, np.isnan(found.size)
    colour_bar(ax, _dots(ax, x, y, found, min(110, 22_000 / len(x))), REFLECTION)
    if off.any():
        ax.scatter(x[off], y[off], 30, COLOURS[1], marker="x", linewidths=1, label="Not driven")
    ax.set_aspect("equal", "datalim")
    return label_axes(ax, *found.labels)
