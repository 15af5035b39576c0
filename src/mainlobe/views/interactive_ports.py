"""The Plotly figures of the ports."""

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.model.numeric import FloatArray
from mainlobe.views.plotly_parts import (
    Plot,
    axis_of,
    bar_of,
    dot_trace,
    line_trace,
    listed,
    plot_of,
)
from mainlobe.views.port_series import REFLECTION, PortSeries, port_series, smith_grid, smith_labels
from mainlobe.views.series import COLOURS, MASK_COLOUR

_QUIET = {"hoverinfo": "skip"}


def _ports(found: PortSeries, x: FloatArray, y: FloatArray) -> Plot:
    on = np.flatnonzero(~np.isnan(found.size))
    marker: Plot = {
        "color": listed(found.size[on], 4),
        "cmin": 0,
        "cmax": found.top,
        "colorscale": "Viridis",
        "colorbar": bar_of(REFLECTION),
        "size": min(12.0, max(250 / len(on) ** 0.5, 4)),
        "line": {"color": "#333333", "width": 0.5},
    }
    hover = [f"Element {k}: reflection {found.size[k]:.3f}" for k in on]
    return dot_trace(x[on], y[on], "", **marker) | {"text": hover, "hoverinfo": "text"}


def smith_plot(figures: Figures) -> Plot:
    """The active reflections on a Smith chart."""
    found, grid = port_series(figures), smith_grid()
    places, texts = zip(*smith_labels(), strict=True)
    labels = {"mode": "text", "text": texts, "textfont": {"size": 10, "color": MASK_COLOUR}}
    data = [
        line_trace(grid.real, grid.imag, "", line={"color": "#c8c8c8", "width": 1}) | _QUIET,
        dot_trace(np.real(places), np.imag(places), "") | labels | _QUIET,
        _ports(found, found.reflection.real, found.reflection.imag),
    ]
    upward = {"visible": False, "scaleanchor": "x"}
    return plot_of(data, "smith", xaxis={"visible": False}, yaxis=upward, showlegend=False)


def ports_plot(figures: Figures) -> Plot:
    """The layout, coloured by active reflection."""
    found = port_series(figures)
    (x, y), off = found.places, np.isnan(found.size)
    data = [
        _ports(found, x, y),
        dot_trace(x[off], y[off], "Not driven", symbol="x", color=COLOURS[1]),
    ]
    across, upward = axis_of(found.labels[0]), axis_of(found.labels[1], scaleanchor="x")
    return plot_of(data, "ports", xaxis=across, yaxis=upward, showlegend=False)
