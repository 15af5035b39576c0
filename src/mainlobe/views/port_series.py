"""The points and lines that the ports are drawn as."""

from dataclasses import dataclass

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.views.series import layout_series

GRID_VALUES = (0.2, 0.5, 1.0, 2.0, 5.0)
"""The resistances and reactances of a Smith chart's lines, over the reference impedance."""
REFLECTION = "Active reflection"


@dataclass(frozen=True, eq=False)
class PortSeries:
    """For each element: its active reflection, which is NaN with no drive, and its place (2, N)."""

    reflection: ComplexArray
    places: FloatArray
    labels: tuple[str, str]

    @property
    def size(self) -> FloatArray:
        return np.abs(self.reflection)

    @property
    def top(self) -> float:
        """The top of the colour scale."""
        return max(float(np.nanmax(self.size)), 0.1)


def port_series(figures: Figures) -> PortSeries:
    """The ports of an array that has them."""
    if not isinstance(figures, Figures) or figures.ports is None:
        raise InputError(
            "This array has no ports. Add [ports], with the path of a Touchstone file."
        )
    places, labels, *_ = layout_series(figures)
    known = [np.nan if each is None else each for each in figures.ports.active_reflection]
    return PortSeries(np.array(known, complex), places, labels)


def reflection_of(impedance: ComplexArray | complex) -> ComplexArray:
    """The point of a Smith chart for an impedance over the reference."""
    return np.asarray((impedance - 1) / (impedance + 1))


def smith_grid() -> ComplexArray:
    """Circles of one resistance and arcs of one reactance, with NaN between them."""
    sweep = np.tan(np.linspace(0, np.pi / 2, 90) * (1 - 1e-6))
    both = np.concatenate([-sweep[::-1], sweep])
    lines = [r + 1j * both for r in (0, *GRID_VALUES)]
    lines += [sweep + 1j * sign * x for x in GRID_VALUES for sign in (1, -1)] + [sweep + 0j]
    return np.concatenate(
        [np.append(reflection_of(line), complex(np.nan, np.nan)) for line in lines]
    )


def smith_labels() -> list[tuple[complex, str]]:
    """Where each line's value is written."""
    labels = [(complex(reflection_of(r)) - 0.05j, f"{r:g}") for r in GRID_VALUES]
    arcs = [sign * x for x in GRID_VALUES for sign in (1, -1)]
    return labels + [(1.11 * complex(reflection_of(1j * x)), f"{x:+g}j") for x in arcs]
