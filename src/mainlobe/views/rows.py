"""Results as tables of text, for the terminal, the report and the app alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mainlobe.analysis import estimates
from mainlobe.analysis.figures import CutFigures, Figures, PortFigures, RegionMargin
from mainlobe.design.document import Result
from mainlobe.design.toml_text import inline
from mainlobe.model.array import altered
from mainlobe.model.mask import from_steer, rows_of
from mainlobe.model.records import JsonObject
from mainlobe.views.envelope import condition_name
from mainlobe.views.glossary import FIGURES
from mainlobe.views.verdicts import optimised

if TYPE_CHECKING:
    from mainlobe.studies.sweeps import Sweep
    from mainlobe.studies.tolerances import Tolerance

_PER_CUT = ("hpbw_deg", "fnbw_deg", "fnbw_u", "first_sidelobe_db")
_IF_ANY = (
    "azimuth_front_to_back_db",
    "gain_dbi",
    "realized_gain_dbi",
    "polarization",
    "axial_ratio_db",
    "margin_db",
    "max_scan_deg",
    "max_spacing",
    "fnbw_u",
)
_MOST_LISTED = 16
SWEPT = (
    "directivity_dbi",
    "hpbw_deg",
    "peak_sidelobe_db",
    "pointing_error_deg",
    "scan_loss_db",
    "grating_lobes",
    "margin_db",
    "realized_gain_dbi",
    "tarc",
    "worst_active_vswr",
)


@dataclass(frozen=True)
class Block:
    """A titled table. `hints` has a definition for each row, or is empty."""

    title: str
    header: list[str]
    rows: list[list[str]]
    hints: list[str] = field(default_factory=list)


def printable(text: object) -> str:
    """A user's text on one line, without control characters."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def cut_name(cut: CutFigures) -> str:
    """A cut's name, with Greek letters."""
    return cut.name.replace("phi", "φ").replace("theta", "θ")


def heading(key: str) -> str:
    """A figure's label with its unit."""
    label, unit, *_ = FIGURES.get(key, (key, ""))
    return f"{label} ({unit.strip().replace('°', 'degrees')})" if unit else label


def text(key: str, value: Any) -> str:
    """A figure's value with its unit."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(text(key, each) for each in value)
    if not isinstance(value, int | float):
        return printable(value)
    guess = {"db": (" dB", 2), "deg": ("°", 3)}.get(
        "" if "_per_" in key else key.rpartition("_")[2]
    )
    if (style := FIGURES[key][1:3] if key in FIGURES else guess) is None:
        return f"{value:.5g}"
    tiny = 0 < value < 0.01 and key in (*_PER_CUT, "beam_solid_angle_sr")
    return (f"{value:.3g}" if tiny else f"{value:z.{style[1]}f}") + style[0]


def _values(figures: Figures) -> dict[str, tuple[Any, str]]:
    """Each figure that applies, with the reason if it does not exist. A cut's are "cuts.0.key"."""
    special = {
        "elements": len(figures.array),
        "peak": (figures.peak.theta_deg, figures.peak.phi_deg),
        "grating_lobes": len(figures.grating_lobes),
        "margin_db": figures.mask and figures.mask.margin_db,
        **(vars(figures.ports) if figures.ports else {}),
    }
    found: dict[str, tuple[Any, str]] = {}
    for key in FIGURES:
        if key in _PER_CUT:
            found |= {
                f"cuts.{k}.{key}": (getattr(cut, key), cut.reasons.get(key, ""))
                for k, cut in enumerate(figures.cuts)
            }
        elif key in special or hasattr(figures, key):
            found[key] = (
                special[key] if key in special else getattr(figures, key),
                figures.reasons.get(key, ""),
            )
    return found


def _column_titles(results: Sequence[Result]) -> list[str]:
    """The designs' titles, less any hyphenated start that they share."""
    titles = [printable(result.design.title) for result in results]
    start = titles[0]
    ends = [k + 1 for k, letter in enumerate(start) if letter == "-"]
    shared = max((k for k in ends if all(t.startswith(start[:k]) for t in titles)), default=0)
    return [title[shared:] or title for title in titles] if len(titles) > 1 else ["Exact"]


def figures_block(
    results: Sequence[Result],
    *,
    estimated: bool = False,
    reasons: bool = True,
    title: str = "Figures",
) -> Block:
    """The figures of one design, or of several side by side."""
    columns = [_values(result.figures) for result in results]
    guesses = estimates.for_figures(results[0].figures) if estimated else {}
    paths = sorted(
        {path: 0 for column in columns for path in column},
        key=lambda p: (list(FIGURES).index(p.rpartition(".")[2]), p),
    )
    most_cuts = max((result.figures.cuts for result in results), key=len)
    block = Block(
        printable(title), ["Figure", *_column_titles(results), *["Estimate"] * estimated], []
    )
    for path in paths:
        key, cells = path.rpartition(".")[2], [column.get(path, (None, "")) for column in columns]
        if key in _IF_ANY and all(value is None for value, _ in cells):
            continue
        label = FIGURES[key][0]
        if "." in path and len(most_cuts) > 1:
            name = cut_name(most_cuts[int(path.split(".")[1])])
            label += ", " + name.removesuffix(" the beam").replace(" = ", "=")
        why = cells[0][1] if len(cells) == 1 and cells[0][0] is None else ""
        shown = [text(key, value) + (f": {why}" if why and reasons else "") for value, _ in cells]
        block.rows.append(
            [label, *shown, *[text(key, guesses[path]) if path in guesses else ""] * estimated]
        )
        block.hints.append(FIGURES[key][3] + (f" There is none here: {why}." if why else ""))
    return block


def detail_blocks(result: Result, *, lobes: bool = False) -> list[Block]:
    """The mask's regions, the synthesis, other widths, and on request each null and lobe."""
    figures, blocks = result.figures, []
    if figures.mask is not None and figures.mask.regions:
        rows = [
            [
                f"{k}: {r.region}",
                _bound_text(r),
                text("margin_db", r.margin_db),
                text("peak", (r.worst.theta_deg, r.worst.phi_deg)),
            ]
            for k, r in enumerate(figures.mask.regions, 1)
        ]
        blocks.append(Block("Mask", ["Region", "Bound", "Margin", "Worst at θ, φ"], rows))
    if figures.mask is not None and len(figures.mask.conditions) > 1:
        worst = sorted(figures.mask.conditions, key=lambda each: each.margin_db)[:_MOST_LISTED]
        rows = [[condition_name(each), text("margin_db", each.margin_db)] for each in worst]
        blocks.append(Block("Conditions, the worst first", ["", "Margin"], rows))
    blocks += _synthesis_blocks(result)
    if figures.ports is not None:
        blocks.append(_ports_block(figures.ports, figures.array.names))
    if rows := [
        [cut.name, f"{w.level_db:g} dB", text("hpbw_deg", w.width_deg), text("fnbw_u", w.width_u)]
        for cut in figures.cuts
        for w in cut.widths
    ]:
        blocks.append(Block("Widths", ["Cut", "Level", "Width", "In u"], rows))
    for cut in figures.cuts if lobes else ():
        both = [
            (a, "null", level) for a, level in zip(cut.nulls_deg, cut.null_levels_db, strict=True)
        ]
        both += [
            (a, "lobe", level) for a, level in zip(cut.lobes_deg, cut.lobe_levels_db, strict=True)
        ]
        rows = [[kind, f"{angle:.4f}°", text("_db", level)] for angle, kind, level in sorted(both)]
        blocks.append(
            Block(f"Nulls and lobes, {cut.name}", ["", cut.angle_name.capitalize(), "Level"], rows)
        )
    return blocks


def _bound_text(found: RegionMargin) -> str:
    region, unit = found.region, "dBi" if found.bound.endswith("dbi") else "dB"
    if region.standard:
        return "envelope"
    levels = rows_of(region, found.bound)[[0, -1], 1]
    span = " to ".join(dict.fromkeys(f"{each:g}" for each in levels))
    steered = from_steer(region) and unit == "dB"
    return (
        f"{'≤' if found.bound.startswith('max') else '≥'} {span} {unit}"
        + " from the steering" * steered
    )


def beams_block(beams: Sequence[JsonObject]) -> Block:
    """A beam table without its codes."""
    labels = {"theta_deg": "θ", "phi_deg": "φ", "met": "Met", "error": "Error"}
    keys = (
        "theta_deg",
        "phi_deg",
        "directivity_dbi",
        "gain_dbi",
        "realized_gain_dbi",
        "peak_sidelobe_db",
        "margin_db",
        "met",
        "error",
    )
    shown = [key for key in keys if any(row[key] is not None for row in beams)]
    rows = [["" if row[key] is None else text(key, row[key]) for key in shown] for row in beams]
    return Block("Beams", [labels.get(key) or FIGURES[key][0] for key in shown], rows)


def _ports_block(ports: PortFigures, names: Sequence[str] | None) -> Block:
    """Every port, or of many, those that reflect most."""
    sizes = [-1.0 if each is None else abs(each) for each in ports.active_reflection]
    shown = sorted(sorted(range(len(sizes)), key=lambda k: -sizes[k])[:_MOST_LISTED])
    rows = []
    for k in shown:
        ohms, label = (
            ports.active_impedance_ohm[k],
            f"{k}: {printable(names[k])}" if names else str(k),
        )
        cells = [
            "open"
            if ohms is None
            else f"{ohms.real:z.1f} {'-+'[ohms.imag >= 0]} {abs(ohms.imag):.1f}j Ω",
            text("worst_active_vswr", ports.active_vswr[k]),
            f"{sizes[k]:.4f}",
        ]
        rows.append([label, *(cells if sizes[k] >= 0 else ["not driven", "", ""])])
    title = (
        "Ports" if len(shown) == len(sizes) else f"The worst {len(shown)} of {len(sizes):,} ports"
    )
    return Block(title, ["", "Active impedance", "VSWR", "Reflection"], rows)


def _synthesis_blocks(result: Result) -> list[Block]:
    if (found := result.synthesis) is None:
        return []
    asked = {key: value for key, value in found.requested.items() if key != "nulls"}
    rows = [
        [key, *(text(key, side[key]) if key in side else "" for side in (asked, found.measured))]
        for key in {**asked, **found.measured}
    ]
    rows += [
        [key, "", text(key, value)]
        for key, value in found.details.items()
        if key not in ("tried", "figure", "relative_to") and value not in (None, False, [])
    ]
    if found.optimality is not None:
        name, unit = optimised(found)
        bound = "none" if found.bound_db is None else f"{found.bound_db:.3f} {unit}"
        rows += [
            [f"achieved_db: the {name}", "", f"{found.achieved_db:.3f} {unit}"],
            ["bound_db: the best that it can be", "", bound],
            ["optimality", "", found.optimality],
        ]
    blocks = (
        [Block(f"Synthesis: {found.method}", ["", "Requested", "Measured"], rows)] if rows else []
    )
    if tried := found.details.get("tried"):
        rows = [
            [
                str(row["n"]),
                text("", row["met"]),
                *(text("_db", row.get(key)) for key in ("margin_db", "bound_db")),
            ]
            for row in tried
        ]
        blocks.append(Block("Sizes tried", ["n", "Met", "Margin", "Best possible"], rows))
    return blocks


def weights_block(figures: Figures, most: int, label: str = "") -> Block:
    """The first so many weights."""
    from mainlobe.formats.tables.weights_export import weight_columns

    array = figures.array
    shown = (
        array
        if len(array) <= most
        else altered(
            array,
            positions=array.positions[:most],
            weights=array.weights[:most] + 1e-300,
            names=array.names and array.names[:most],
        )
    )
    columns = weight_columns(shown)
    columns.pop("amplitude_db")
    rows = [
        [printable(v) if isinstance(v, str | int) else f"{v:z.5f}" for v in row]
        for row in zip(*columns.values(), strict=True)
    ]
    header = [
        name.replace("_wavelengths", " (λ)").replace("_deg", " (°)").capitalize()
        for name in columns
    ]
    title = "Weights" if len(array) <= most else f"The first {most:,} of {len(array):,} weights"
    return Block(label + title, header, rows)


def swept_figures(study: "Sweep") -> list[str]:
    """The figures worth showing: the first three, and any other that says something."""
    return [
        key
        for k, key in enumerate(SWEPT)
        if k < 3 or any(abs(row[key] or 0) > 5e-3 for row in study.rows)
    ]


def sweep_block(study: "Sweep") -> Block:
    """A row for each point."""
    keys, failed = swept_figures(study), any(row["error"] for row in study.rows)
    rows = [
        [
            printable(row[name] if isinstance(row[name], str) else inline(row[name]))
            for name in study.vary
        ]
        + ["" if row["error"] else text(key, row[key]) for key in keys]
        + [printable(row["error"] or "")] * failed
        for row in study.rows
    ]
    return Block(
        "Sweep",
        [*map(printable, study.vary), *(FIGURES[key][0] for key in keys), *["Error"] * failed],
        rows,
    )


def tolerance_block(study: "Tolerance") -> Block:
    """Each figure's percentiles beside its nominal value."""
    nominal = {
        path.removeprefix("cuts.0."): value
        for path, (value, _) in _values(study.nominal.figures).items()
    }
    rows = [
        [
            FIGURES[key][0],
            text(key, nominal.get(key, 0.0)),
            *(text(key, value) for value in shares.values()),
        ]
        for key, shares in study.percentiles.items()
    ]
    header = ["Figure", "Nominal", "1 %", "5 %", "Median", "95 %", "99 %"]
    return Block(
        f"Percentiles of {len(study.rows):,} trials",
        header,
        rows,
        [FIGURES[key][3] for key in study.percentiles],
    )


def yield_sentence(study: "Tolerance") -> str | None:
    """The yield with its interval."""
    if study.yield_fraction is None or study.yield_interval is None:
        return None
    low, high = study.yield_interval
    return (
        f"Yield against the mask: {study.yield_fraction:.1%} (95 % interval {low:.1%} to "
        f"{high:.1%})."
    )
