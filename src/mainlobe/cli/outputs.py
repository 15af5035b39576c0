"""The options that save files, and the checks that come before any work."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from mainlobe.design.document import Design, source_of
from mainlobe.design.toml_text import value_of
from mainlobe.formats.files import check_writable, suffix_of
from mainlobe.formats.tables.weights_export import SUFFIXES as WEIGHT_SUFFIXES
from mainlobe.model import checks
from mainlobe.model.errors import InputError, located
from mainlobe.model.units import without_unit
from mainlobe.views.exports.patterns import SUFFIXES as PATTERN_SUFFIXES
from mainlobe.views.levels import BOTH_POLARISATIONS, PARTS, Scale

_PANEL = "Output"
Json = Annotated[
    bool,
    typer.Option("--json", help="Print one JSON object instead of tables.", rich_help_panel=_PANEL),
]
Plot = Annotated[
    Path | None, typer.Option(help="Save a picture: .png, .svg or .pdf.", rich_help_panel=_PANEL)
]
View = Annotated[
    str,
    typer.Option(
        help="What --plot draws: overview, cut, u, psi, polar, uv, contours, contours-azel, 3d, "
        "layout, geometry, grating, zeros, monopulse, axial-ratio, ports, envelope or subarrays.",
        rich_help_panel=_PANEL,
    ),
]
Dbi = Annotated[
    bool, typer.Option("--dbi", help="Plot in dBi, not from the peak.", rich_help_panel=_PANEL)
]
Part = Annotated[
    str,
    typer.Option(
        help="What is plotted: total, co, cross, co-cross or element.", rich_help_panel=_PANEL
    ),
]
Floor = Annotated[
    str | None,
    typer.Option(metavar="DB", help="The bottom of a plot, from the peak.", rich_help_panel=_PANEL),
]
CutNumber = Annotated[
    int,
    typer.Option(
        min=1,
        help="The cut that a view draws, from 1. Those of --cuts come last.",
        rich_help_panel=_PANEL,
    ),
]
PlainCsv = Annotated[
    bool,
    typer.Option(
        "--plain-csv",
        help="Leave the comment line out of --weights, for pandas.",
        rich_help_panel=_PANEL,
    ),
]
Positions = Annotated[
    Path | None,
    typer.Option(
        help="Save the positions as .csv, in metres too if known.", rich_help_panel=_PANEL
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="A Dask scheduler to run on. Left out, this machine's cores."
    ),
]
Report = Annotated[
    Path | None, typer.Option(help="Save a self-contained .html report.", rich_help_panel=_PANEL)
]
Weights = Annotated[
    Path | None,
    typer.Option(
        help="Save the weights, with any hardware codes: .csv, .xlsx or .mat.",
        rich_help_panel=_PANEL,
    ),
]
Sources = Annotated[
    Path | None,
    typer.Option(help="Save the weights as an HFSS source table (.csv).", rich_help_panel=_PANEL),
]
Pattern = Annotated[
    Path | None,
    typer.Option(
        help="Save the far field: .csv, .npz, .ffd, .ffs, .msi or BASTA .json.",
        rich_help_panel=_PANEL,
    ),
]


def number_in(unit: str) -> Callable[[str], float]:
    """A parser for an option whose number may come with its unit: "deg" or "db"."""

    def number(text: str) -> float:
        return float(without_unit(unit, text))

    return number


PatternStep = Annotated[
    float | None,
    typer.Option(
        parser=number_in("deg"),
        help="The step of --pattern. Left out, it follows the aperture.",
        rich_help_panel=_PANEL,
    ),
]
Save = Annotated[
    Path | None,
    typer.Option(
        help="Save the design as .toml, with any layout that was found written into it.",
        rich_help_panel=_PANEL,
    ),
]
Estimates = Annotated[
    bool, typer.Option("--estimates", help="Add the textbook estimates.", rich_help_panel=_PANEL)
]
Lobes = Annotated[
    bool,
    typer.Option(
        "--lobes", help="List every null and minor lobe of the cuts.", rich_help_panel=_PANEL
    ),
]
Table = Annotated[
    Path | None,
    typer.Option("--out", help="Save the table: .csv or .json.", rich_help_panel=_PANEL),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Set any key of the design, like steer.theta_deg=30. May be repeated.",
    ),
]
Mask = Annotated[
    list[str] | None,
    typer.Option(
        metavar="REGION", help='A mask region, like "outside_deg=10, max_db=-30". May be repeated.'
    ),
]

_ABOUT_A_FILE = {
    ("plot", "a.png"): ("view", "dbi", "part", "plot_floor_db", "plot_cut"),
    ("weights", "a.csv"): ("plain_csv",),
    ("pattern", "a.csv"): ("pattern_step_deg",),
}
_ENDINGS = {
    "plot": (".png", ".svg", ".pdf"),
    "report": (".html", ".htm"),
    "weights": WEIGHT_SUFFIXES,
    "hfss-sources": (".csv",),
    "pattern": PATTERN_SUFFIXES,
    "save": (".toml",),
    "save-positions": (".csv",),
}


@dataclass(frozen=True)
class Wanted:
    """The output options of the commands that run one design."""

    json: Json = False
    plot: Plot = None
    view: View = "overview"
    report: Report = None
    weights: Weights = None
    hfss_sources: Sources = None
    pattern: Pattern = None
    pattern_step_deg: PatternStep = None
    save: Save = None
    estimates: Estimates = False
    lobes: Lobes = False
    dbi: Dbi = False
    part: Part = "total"
    plot_floor_db: Floor = None
    plot_cut: CutNumber = 1
    plain_csv: PlainCsv = False
    save_positions: Positions = None
    scheduler: Scheduler = None

    @property
    def scale(self) -> Scale:
        """That of the plot."""
        floor = self.plot_floor_db and without_unit("floor_db", value_of(self.plot_floor_db))
        floor = None if floor is None else checks.attenuation("--plot-floor-db", floor)
        return Scale(
            checks.choice("--part", self.part, (*PARTS, BOTH_POLARISATIONS)), self.dbi, floor
        )

    def idle(self) -> list[str]:
        """A warning for each option that does nothing, for want of the file that it is about."""
        return [
            f"--{name.replace('_', '-')} does nothing without --{needed}. Add --{needed} {example}."
            for (needed, example), names in _ABOUT_A_FILE.items()
            for name in names
            if getattr(self, name) != getattr(Wanted, name) and getattr(self, needed) is None
        ]


def with_outputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that takes `wanted` an option for each of its fields."""
    fields = inspect.signature(Wanted).parameters

    @wraps(command)
    def gathered(**given: Any) -> None:
        command(wanted=Wanted(**{name: given.pop(name) for name in fields}), **given)

    own = inspect.signature(command).parameters.values()
    declare(gathered, [*(p for p in own if p.kind is p.POSITIONAL_OR_KEYWORD), *fields.values()])
    return gathered


def declare(command: Callable[..., Any], parameters: Sequence[inspect.Parameter]) -> None:
    """Set the parameters that Typer makes a command's options from."""
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}


def check_outputs(
    designs: Sequence[Design],
    outputs: Mapping[str, Path | None],
    more_endings: Mapping[str, tuple[str, ...]] | None = None,
) -> None:
    """Refuse an output that has a wrong ending, cannot be written, or is an input or an output."""
    wanted = {flag: path for flag, path in outputs.items() if path is not None}
    taken: dict[Path, str] = {}
    for design in designs if wanted else ():
        with located(source_of(design).name):
            named = [path for paths in source_of(design).named_files().values() for path in paths]
        taken |= dict.fromkeys(
            [*named, *([Path(source_of(design).name)] if source_of(design).name else [])],
            "an input",
        )
    for flag, path in wanted.items():
        for other, role in taken.items():
            if os.path.realpath(path) == os.path.realpath(other) or (
                path.exists() and other.exists() and path.samefile(other)
            ):
                raise InputError(f"--{flag} {path} would overwrite {role}. Choose another name.")
        with located(f"--{flag}"):
            if endings := {**_ENDINGS, **(more_endings or {})}.get(flag):
                suffix_of(path, endings)
            if not path.parent.is_dir():
                raise InputError(
                    f"There is no folder {path.parent}. Make it, or choose another place."
                )
            if flag != "checkpoint":  # a study can do without one, and says so
                check_writable(path)
        taken[path] = f"the file of --{flag}"
