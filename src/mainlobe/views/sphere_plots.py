"""Matplotlib plots over the whole sphere, and of the array in three dimensions."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from mainlobe.analysis.figures import Figures
from mainlobe.model.arguments import public
from mainlobe.model.directions import Direction
from mainlobe.views import series
from mainlobe.views.axes import axes_for, colour_bar, label_axes
from mainlobe.views.levels import Levels, Scale
from mainlobe.views.series import COLOURS, MASK_COLOUR


@public
def uv_map(
    figures: Figures,
    ax: Axes | None = None,
    *,
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
) -> Axes:
    """The level over the direction cosines, with the peak sidelobe marked. See `cut`."""
    levels = Levels(figures, scale := Scale(part, dbi, floor_db))
    top, ax = levels.top_db, axes_for(ax)
    shown = Normalize(series.floor_db([figures], scale) + top, top)
    image = ax.imshow(
        series.uv_series(levels, 401)[1],
        extent=(-1, 1, -1, 1),
        origin="lower",
        norm=shown,
        cmap="viridis",
    )
    ax.plot(*series.circle(), color=MASK_COLOUR, linewidth=0.8)
    if (lobe := figures.peak_sidelobe) is not None and levels.part == "total":
        mark: dict[str, Any] = {"color": COLOURS[1], "markeredgecolor": "white", "clip_on": False}
        u, v, _ = Direction(lobe.theta_deg, lobe.phi_deg).vector
        ax.plot(u, v, "v", label=f"Peak sidelobe {lobe.level_db:z.2f} dB", **mark)
    colour_bar(ax, image, levels.label)
    ax.set(xticks=np.linspace(-1, 1, 5), yticks=np.linspace(-1, 1, 5))
    return label_axes(ax, "u = sin θ cos φ", "v = sin θ sin φ")


@public
def surface(
    figures: Figures,
    ax: Axes | None = None,
    *,
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
) -> Axes:
    """The pattern in three dimensions. The radius is the level in dB above the floor. See `cut`."""
    levels = Levels(figures, scale := Scale(part, dbi, floor_db))
    floor, axes = series.floor_db([figures], scale), axes_for(ax, "3d")
    points, level = series.surface_series(levels, 90, floor)
    colours = ScalarMappable(Normalize(floor + levels.top_db, levels.top_db), colormaps["viridis"])
    flat = {"linewidth": 0, "antialiased": False, "shade": False, "rasterized": True}
    axes.plot_surface(*points, facecolors=colours.to_rgba(level), rstride=1, cstride=1, **flat)
    for name, axis in zip("xyz", (axes.xaxis, axes.yaxis, axes.zaxis), strict=True):
        axis.set_label_text(name)
        axis.set_ticklabels([])
        axis.labelpad = -10
    axes.set_aspect("equal")
    colour_bar(axes, colours, levels.label)
    return axes  # type: ignore[no-any-return]


@public
def geometry(figures: Figures, ax: Axes | None = None) -> Axes:
    """The elements in three dimensions, with their amplitudes, the way they face and the beam."""
    (arrow, normals), size = series.geometry_series(figures), np.abs(figures.weights)
    axes, on, area = axes_for(ax, "3d"), size > 0, max(min(40, 9000 / len(size)), 0.3)
    shading = {"c": size[on] / size.max(), "vmin": 0, "vmax": 1, "depthshade": False}
    dots = axes.scatter(
        *figures.positions[on].T, s=area, edgecolors="#333333", linewidths=area / 80, **shading
    )
    if not on.all():
        axes.scatter(
            *figures.positions[~on].T, s=area / 2, color=COLOURS[1], marker="x", label="Off"
        )
    if normals is not None:
        axes.plot(*normals.T, color=MASK_COLOUR, linewidth=0.6, label="Facing")
    axes.quiver(
        *arrow[0], *(arrow[1] - arrow[0]), color=COLOURS[1], arrow_length_ratio=0.12, label="Beam"
    )
    middle, reach = series.box_about(np.vstack([figures.positions, arrow]))
    for name, centre, half in zip("xyz", middle, reach, strict=True):
        axes.set(**{f"{name}lim": (centre - half, centre + half), f"{name}label": f"{name} (λ)"})
    axes.set_box_aspect(reach, zoom=0.9)
    axes.locator_params(nbins=4)
    axes.legend(loc="upper left", frameon=False, fontsize=8.5)
    colour_bar(axes, dots, "Amplitude", pad=0.1)
    return axes  # type: ignore[no-any-return]
