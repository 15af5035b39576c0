"""What the Matplotlib plots share: their axes, labels and colour bars."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D

from mainlobe.model.errors import InputError
from mainlobe.views import rows

DASHES = ("-", "--", "-.", ":")


def axes_for(ax: Axes | None, projection: str | None = None) -> Any:
    """The axes that were given, or new ones."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if projection is not None and ax.name != projection:
        raise InputError(f'This plot needs axes made with projection="{projection}".')
    return ax


def restyle(line: Line2D, style: Mapping[str, Any]) -> None:
    """Give a line the user's style. If that is refused, the line is taken off its axes."""
    try:
        line.set(**style)
    except (AttributeError, TypeError, ValueError) as error:
        line.remove()
        raise InputError(f"The line's style is not one that Matplotlib knows: {error}") from None


def literal_text(text: object) -> str:
    """A user's text, which Matplotlib must not read as mathematics or as a hidden label."""
    plain = rows.printable(text).replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain


def label_axes(ax: Axes, x: str, y: str, columns: int = 4) -> Axes:
    """Name the axes, and add a grid and any legend."""
    ax.set(xlabel=x, ylabel=y)
    ax.grid(alpha=0.25)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=8.5,
            borderaxespad=0.1,
            columnspacing=1.2,
            handlelength=1.6,
        )
    return ax


def colour_bar(ax: Any, shown: ScalarMappable, label: str, **more: Any) -> None:
    """A scale beside some axes."""
    ax.figure.colorbar(shown, ax=ax, label=label, fraction=0.046, shrink=0.9, **more)
