"""Results as tables of text, for the terminal, the report and the app alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mainlobe.analysis import estimates
from mainlobe.analysis.figures import CutFigures, Figures, MaskVerdict, PortFigures, RegionMargin
from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.design.document import Result, specification_of
from mainlobe.design.ladder import optimises_margin
from mainlobe.model.array import altered, is_dual
from mainlobe.model.directions import near_zero_signed
from mainlobe.model.mask import Unit, from_steer, rows_of, unit_of
from mainlobe.model.polarization import PART_WORDS
from mainlobe.model.records import JsonObject
from mainlobe.synthesis.result import Synthesis, full_array_of
from mainlobe.views.tables import subarray_rows
from mainlobe.views.tables.calibration_rows import calibration_blocks
from mainlobe.views.tables.glossary import FIGURES
from mainlobe.views.tables.verdicts import bound_text, condition_name, optimised
from mainlobe.views.user_text import printable

_PER_CUT = ("hpbw_deg", "fnbw_deg", "fnbw_u", "first_sidelobe_db")
_OF_ONE_LOBE = {  # the widths of a difference beam are those of the lobe that holds its peak
    "hpbw_deg": "One lobe's half-power width",
    "fnbw_deg": "One lobe's null width",
    "fnbw_u": "One lobe's null width in u",
}
_IF_ANY = (
    "azimuth_front_to_back_db",
    "gain_dbi",
    "realized_gain_dbi",
    "polarization",
    "axial_ratio_db",
    "xpd_db",
    "peak_cross_db",
    "copolar_gain_dbi",
    "margin_db",
    "max_scan_deg",
    "max_spacing",
    "fnbw_u",
    "eirp_dbw",
    "eirp_density_dbw_4khz",
    "total_power_dbw",
    "amplifier_back_off_db",
    "g_over_t_db_k",
    "eirp_basis",
    "back_off_db",
)
_MOST_LISTED = 16
_GAINS = ("eirp_dbw", "realized_gain_dbi", "gain_dbi")
_UNLISTED = (
    "tried",
    "figure",
    "relative_to",
    "certified",
    "too_wide",
    "shortfall_db",
    "back_off_db",
    "groups",
    "fitted",
)
_STEPS = {
    "bound": "The bound",
    "ideal": "Ideal weights",
    "rounding": "Rounded to codes",
    "codes": "Searched codes",
    "measured": "On the measured channels",
    "failures": "With failed elements",
    "errors": "With errors",
}
_LABELS = {  # of what a synthesis says, where the key's own words would not do
    "outside_deg": "Sidelobes begin at",
    "sidelobe_db": "Sidelobe level",
    "null_levels_db": "Levels in the nulls",
    "rounded_db": "With plain rounding",
    "min_spacing": "Least spacing (λ)",
    "scan_deg": "Holds out to a scan of",
    "n": "Size (n)",
}


@dataclass(frozen=True)
class Block:
    """A titled table. `hints` has a definition for each row and `keys` a name, or is empty."""

    title: str
    header: list[str]
    rows: list[list[str]]
    hints: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)

    def only(self, keys: Sequence[str], title: str) -> "Block":
        """The rows of these keys, in their order."""
        chosen = [self.keys.index(key) for key in keys]
        return Block(
            title, self.header, [self.rows[k] for k in chosen], [self.hints[k] for k in chosen]
        )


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
    tiny = 0 < value < 0.01 and key in (*_PER_CUT, "beam_solid_angle_sr", "slope_per_deg")
    return (f"{value:.3g}" if tiny else f"{value:z.{style[1]}f}") + style[0]


def figure_values(figures: Figures) -> dict[str, tuple[Any, str]]:
    """Each figure that applies, with the reason if it does not exist. A cut's are "cuts.0.key"."""
    count, on = len(figures.array), int(np.count_nonzero(figures.weights))
    elements = count if on == count else f"{on} of {count}"
    special = {
        "elements": f"{count // 2} dual: {elements} ports" if is_dual(figures.array) else elements,
        "peak": (figures.peak.theta_deg, near_zero_signed(figures.peak.phi_deg)),
        "peak_azimuth": (figures.peak.azimuth_deg, figures.peak.elevation_deg),
        "grating_lobes": _count_of_copies(figures),
        "margin_db": figures.mask and figures.mask.margin_db,
        "back_off_db": figures.mask and figures.mask.back_off_db,
        "amplifier_back_off_db": figures.amplifier_back_off_db or None,
        **(vars(figures.ports) if figures.ports else {}),
        **_difference_values(figures),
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


def _count_of_copies(figures: Figures) -> int | str:
    count = len(figures.grating_lobes)
    made = sum(each.kind == "quantization" for each in figures.grating_lobes)
    if not made:
        return count
    return f"{count}, of quantisation" if made == count else f"{count}, {made} of quantisation"


def _difference_values(figures: Figures) -> JsonObject:
    found = figures.difference
    if found is None or found.null is None:
        return {}
    return {
        "null": (found.null.theta_deg, near_zero_signed(found.null.phi_deg)),
        "null_depth_db": found.null_depth_db,
        "slope_per_deg": found.slope_per_deg,
        "second_lobe_db": found.lobes[1].level_db,
    }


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
    every, names = [result.figures for result in results], _column_titles(results)
    return block_of_figures(every, names, estimated=estimated, reasons=reasons, title=title)


def leading(block: Block) -> tuple[Block, Block]:
    """The six figures that matter most, and the rest."""
    gain = next(key for key in (*_GAINS, "directivity_dbi") if key in block.keys)
    last = "margin_db" if "margin_db" in block.keys else "grating_lobes"
    first = ["elements", "peak", gain, "cuts.0.hpbw_deg", "peak_sidelobe_db", last]
    if "null" in block.keys:
        first[1], first[3] = "null", "slope_per_deg"
    rest = [key for key in block.keys if key not in first]
    return block.only(first, block.title), block.only(rest, "")


def block_of_figures(
    every: Sequence[Figures],
    names: Sequence[str],
    *,
    estimated: bool = False,
    reasons: bool = True,
    title: str = "Figures",
) -> Block:
    """A column for each set of figures."""
    columns = [figure_values(figures) for figures in every]
    guesses = estimates.for_figures(every[0]) if estimated else {}
    paths = sorted(
        {path: 0 for column in columns for path in column},
        key=lambda p: (list(FIGURES).index(p.rpartition(".")[2]), p),
    )
    most_cuts = max((figures.cuts for figures in every), key=len)
    block = Block(printable(title), ["Figure", *names, *["Estimate"] * estimated], [])
    for path in paths:
        key, cells = path.rpartition(".")[2], [column.get(path, (None, "")) for column in columns]
        if key in _IF_ANY and all(value is None for value, _ in cells):
            continue
        label = FIGURES[key][0]
        if key in _OF_ONE_LOBE and any(figures.difference for figures in every):
            label = _OF_ONE_LOBE[key]
        if "." in path and len(most_cuts) > 1:
            name = cut_name(most_cuts[int(path.split(".")[1])])
            label += ", " + name.removesuffix(" the beam").removesuffix(" the lobe").removesuffix(
                " the null"
            ).replace(" = ", "=")
        why = cells[0][1] if len(cells) == 1 and cells[0][0] is None else ""
        shown = [text(key, value) + (f": {why}" if why and reasons else "") for value, _ in cells]
        block.rows.append(
            [label, *shown, *[text(key, guesses[path]) if path in guesses else ""] * estimated]
        )
        block.keys.append(path)
        block.hints.append(FIGURES[key][3] + (f" There is none here: {why}." if why else ""))
    return block


def ladder_blocks(result: Result) -> list[Block]:
    """The steps that lead to the verdict, unless the verdict is the only one."""
    if len(result.ladder) < 2:
        return []
    rows = []
    for each in result.ladder:
        name, margin = _STEPS[each.step], text("margin_db", each.margin_db)
        if each.step == "bound" and result.synthesis is not None:
            margin = bound_text(result.synthesis)
        if each.with_errors and each.step != "errors":
            name += ", under errors"
        if each is result.ladder[-1]:
            name += ": as built"
        rows.append([name if each.certified else f"{name} (worst found)", margin])
    return [Block("Step by step", ["", "Margin"], rows)]


def _conditions_block(mask: MaskVerdict, *, has_range: bool) -> Block:
    worst = sorted(mask.conditions, key=lambda each: each.margin_db)[:_MOST_LISTED]
    rows = [[condition_name(each), text("margin_db", each.margin_db)] for each in worst]
    title = "Some conditions" if has_range or len(worst) < len(mask.conditions) else "Conditions"
    return Block(f"{title}, the worst first", ["", "Margin as built"], rows)


def detail_blocks(result: Result, *, lobes: bool = False) -> list[Block]:
    """The mask's regions, the synthesis, other widths, and on request each null and lobe."""
    figures, blocks = result.figures, []
    if figures.mask is not None and figures.mask.regions:
        rows = [
            [
                f"{k}: {r.region}",
                _bound_text(r),
                text("margin_db", r.margin_db),
                text("peak", (r.worst.theta_deg, near_zero_signed(r.worst.phi_deg))),
            ]
            for k, r in enumerate(figures.mask.regions, 1)
        ]
        blocks.append(Block("Mask", ["Region", "Limit", "Margin", "Worst at θ, φ"], rows))
    if figures.mask is not None and len(figures.mask.conditions) > 1:
        has_range = specification_of(result).has_range
        blocks.append(_conditions_block(figures.mask, has_range=has_range))
    if figures.mask is not None and figures.mask.attained_margin_db is not None:
        rows = [["One bad set within the bounds", text("_db", figures.mask.attained_margin_db)]]
        blocks.append(Block("Errors", ["", "Margin"], rows))
    blocks += [*synthesis_blocks(result.layout), *synthesis_blocks(result.synthesis)]
    if figures.subarrays is not None:
        title, rows = subarray_rows.cost_rows(figures)
        blocks.append(Block(title, subarray_rows.HEADER, rows))
    blocks += [Block(*table) for table in calibration_blocks(figures)]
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
    region, unit = found.region, unit_of(found.bound)
    if region.standard:
        return f"{PART_WORDS[found.part]} envelope" if found.part else "envelope"
    levels = rows_of(region, found.bound)[[0, -1], 1]
    span = " to ".join(dict.fromkeys(f"{each:g}" for each in levels))
    steered = from_steer(region) and unit is Unit.DB
    return (
        f"{'≤' if found.bound.startswith('max') else '≥'} {span} {unit}"
        + " from the steering" * steered
    )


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


def _label(key: str) -> str:
    words = key.removesuffix("_db").removesuffix("_deg").replace("_", " ").capitalize()
    return _LABELS.get(key) or (FIGURES[key][0] if key in FIGURES else words)


def synthesis_blocks(found: Synthesis | None) -> list[Block]:
    """What a synthesis or a search for a layout was asked for, and what it found."""
    if found is None:
        return []
    asked = {key: value for key, value in found.requested.items() if key != "nulls"}
    rows = [
        [
            _label(key),
            *(text(key, side[key]) if key in side else "" for side in (asked, found.measured)),
        ]
        for key in {**asked, **found.measured}
    ]
    rows += [
        [_label(key), "", text(key, value)]
        for key, value in found.details.items()
        if key not in _UNLISTED and (value not in (None, False, []) or key == "seed")
    ]
    if found.optimality is not None:
        # The margin of weights, and any bound, are left to the verdict, which says what they are.
        is_a_layouts = full_array_of(found) is not None and not found.details.get("with_weights")
        if is_a_layouts or not optimises_margin(found):
            name, unit = optimised(found)
            rows.append([name[0].upper() + name[1:], "", f"{found.achieved_db:.3f} {unit}"])
        rows.append(["Optimality", "", found.optimality])
    title = f"{'Synthesis' if full_array_of(found) is None else 'Layout'}: {found.method}"
    blocks = [Block(title, ["", "Requested", "Measured"], rows)] if rows else []
    if tried := found.details.get("tried"):
        rows = [_size_tried(row) for row in tried]
        blocks.append(Block("Sizes tried", ["n", "Met", "Ideal weights", "The bound"], rows))
    return blocks


def _size_tried(row: JsonObject) -> list[str]:
    """A margin from the peak can pass a bound from the steering direction, which is then none."""
    margin_db, bound_db = row.get("margin_db"), row.get("bound_db")
    if bound_db is not None and margin_db is not None:
        bound_db = None if margin_db > bound_db + MET_WITHIN_DB else max(bound_db, margin_db)
    return [str(row["n"]), text("", row["met"]), text("_db", margin_db), text("_db", bound_db)]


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
    if figures.subarrays is not None:
        columns["subarray"] = list(figures.subarrays.groups[:most])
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
