"""The terms in which a picture is described: marks, on a chart with axes, on a page.

`charts` says what each picture holds in these terms, and each of the `renderers` draws them.
Every text is plain, with no markup. Widths and sizes are in points. A NaN is a gap.
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from mainlobe.model.numeric import AnyArray, FloatArray

Values = AnyArray | Sequence[float] | Sequence[str]
"""Places along one axis. Texts are categories."""
Points = FloatArray | Sequence[Values]
"""x and y, and in three dimensions z. On a polar chart, the angle in degrees and the radius."""
Span = tuple[float, float]
Dash = Literal["solid", "dashed", "dashdot", "dotted"]
Symbol = Literal["circle", "square", "up", "down", "diamond", "cross", "tick"]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
BLUE, VERMILION, GREEN, _, _, SKY_BLUE, BLACK = COLOURS
DARK_GREY, GREY, LIGHT_GREY, PALE_GREY = "#333333", "#666666", "#b0b7bf", "#cccccc"
TINTS = ("#a6cde4", "#f3c2a0", "#a5dcc9", "#ecc9dd", "#f6dfa3", "#d9d9d9", "#c9c3e8", "#d5e5a8")
"""Pale colours, on which a grey label can be read."""
DASHES: tuple[Dash, ...] = ("solid", "dashed", "dashdot", "dotted")
SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "up", "down", "diamond")
POLAR_TICKS = {angle % 360: f"{angle}°" for angle in (*range(0, 181, 30), *range(-150, 0, 30))}


@dataclass(frozen=True, eq=False)
class ColourScale:
    """Values as colours. With no `limits` it spans the values, and with no `label` it has no bar.

    A `cyclic` scale ends in the colour that it starts with. One of `tints` gives each whole number
    from 0 its entry in `TINTS`.
    """

    label: str
    limits: Span | None = None
    cyclic: bool = False
    ticks: Sequence[float] | None = None
    tints: bool = False


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through some points, or with no `dash` only a symbol at each.

    A `main` curve is one of the results themselves, to which a user's style applies. With no
    `colour`, it takes the next of `COLOURS`. Where curves cross, the most `raised` is on top.
    """

    points: Points
    name: str = ""
    _: KW_ONLY
    colour: str | None = None
    width: float = 1.5
    dash: Dash | None = "solid"
    symbol: Symbol | None = None
    symbol_size: float = 6
    main: bool = False
    in_legend: bool = True
    raised: float = 0


@dataclass(frozen=True, eq=False)
class Dots:
    """Symbols of an `area` in square points, in one `colour`, or coloured by `values` on a `scale`.

    On a screen, a click on a dot gives its entry in `numbers`, and `describe` turns that
    into the text that is shown on hover.
    """

    points: Points
    name: str = ""
    _: KW_ONLY
    area: float | FloatArray
    symbol: Symbol = "circle"
    colour: str = BLUE
    hollow: bool = False
    values: FloatArray | None = None
    scale: ColourScale | None = None
    numbers: AnyArray | None = None
    describe: Callable[[int], str] = str


@dataclass(frozen=True, eq=False)
class Pointer:
    """A triangle that points out one place."""

    x: float
    y: float
    name: str


@dataclass(frozen=True, eq=False)
class Stems:
    """A line from y = 0 to each point."""

    x: FloatArray
    y: FloatArray
    width: float


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves."""

    x: FloatArray
    lower: FloatArray
    upper: FloatArray
    name: str
    colour: str
    opacity: float


@dataclass(frozen=True, eq=False)
class Bounds:
    """Two limits on a curve. All that is beyond them is shaded, so the y axis needs `limits`."""

    x: FloatArray
    lower: FloatArray
    upper: FloatArray
    name: str


@dataclass(frozen=True, eq=False)
class Region:
    """A polygon, outlined and tinted."""

    points: Points
    name: str
    colour: str
    opacity: float


@dataclass(frozen=True, eq=False)
class Bars:
    """Heights (N,) between edges (N + 1,)."""

    edges: FloatArray
    heights: AnyArray


@dataclass(frozen=True, eq=False)
class Map:
    """Values (len(y), len(x)) as colours, in cells about x and y, which must ascend.

    A `smooth` map is an image of a continuous function, sampled at equal steps.
    """

    x: Values
    y: Values
    values: FloatArray
    scale: ColourScale
    smooth: bool = False


@dataclass(frozen=True, eq=False)
class Surface:
    """A mesh of points (3, M, N), coloured by values (M, N)."""

    points: FloatArray
    values: FloatArray
    scale: ColourScale


@dataclass(frozen=True, eq=False)
class Arrow:
    """From one point to another, in three dimensions."""

    tail: FloatArray
    tip: FloatArray
    name: str
    colour: str


@dataclass(frozen=True, eq=False)
class Labels:
    """Small texts, each centred on its point."""

    x: FloatArray
    y: FloatArray
    texts: Sequence[str]


Mark = (
    Curve | Dots | Pointer | Stems | Band | Bounds | Region | Bars | Map | Surface | Arrow | Labels
)


@dataclass(frozen=True, eq=False)
class Axis:
    """With no `limits`, an axis spans the marks, and also the span that it `includes`.

    If a y axis `grows`, then its limits are joined to those of any chart that is drawn there
    already. `unit` follows each number on a polar chart's radius.
    """

    label: str = ""
    limits: Span | None = None
    _: KW_ONLY
    includes: Span | None = None
    grows: bool = False
    log: bool = False
    ticks: Sequence[float] | Literal["auto", "degrees", "whole", "few", "unnumbered"] = "auto"
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """Marks on axes, the first at the bottom. With a `z` axis it is in three dimensions.

    A `polar` chart has 0° at the top, and runs clockwise. `equal` gives x and y one scale, by
    changing the shape of the frame or by widening the limits. `note` is written in a corner.
    With no `legend_columns` there is no legend.
    """

    marks: Sequence[Mark]
    x: Axis
    y: Axis
    z: Axis | None = None
    _: KW_ONLY
    polar: bool = False
    equal: Literal["frame", "limits"] | None = None
    backdrop: Literal["grid", "frame", "none"] = "grid"
    title: str = ""
    note: str = ""
    legend_columns: int = 4


@dataclass(frozen=True, eq=False)
class Panels:
    """Charts in rows of so many `columns`. `height` is relative to that of a page's others."""

    charts: Sequence[Chart]
    columns: int = 1
    height: float = 1


@dataclass(frozen=True, eq=False)
class Page:
    """Groups of charts, one beneath another, on paper of a `size` in inches.

    With `one_legend`, that of the first chart stands at the foot for them all.
    """

    title: str
    size: tuple[float, float]
    groups: Sequence[Panels]
    _: KW_ONLY
    footnote: str = ""
    one_legend: bool = False
