"""Studies as tables of text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mainlobe.design.toml_text import inline
from mainlobe.views.tables.columns import checked_figure, label_of
from mainlobe.views.tables.glossary import FIGURES
from mainlobe.views.tables.rows import Block, figure_values, text
from mainlobe.views.user_text import printable

if TYPE_CHECKING:
    from mainlobe.studies.sweeps import Sweep
    from mainlobe.studies.tolerances import Tolerance

SWEPT = (
    "directivity_dbi",
    "hpbw_deg",
    "peak_sidelobe_db",
    "pointing_error_deg",
    "null_depth_db",
    "slope_per_deg",
    "scan_loss_db",
    "grating_lobes",
    "margin_db",
    "realized_gain_dbi",
    "eirp_dbw",
    "back_off_db",
    "g_over_t_db_k",
    "axial_ratio_db",
    "xpd_db",
    "tarc",
    "worst_active_vswr",
)
_OF_A_REDESIGN = ("white_noise_gain_db",)  # which says whether its weights can be built


def swept_figures(study: "Sweep", asked: Sequence[str] = ()) -> list[str]:
    """The figures that were `asked` for. With none, the first three, and any that say something."""
    if asked:
        return list(dict.fromkeys(checked_figure(study, each) for each in asked))
    others = list(SWEPT[3:])
    if study.redesign and not any(name.lower().startswith("steer") for name in study.vary):
        others.remove("scan_loss_db")  # weights that were made for one direction are not scanned
    return [
        *SWEPT[:3],
        *(_OF_A_REDESIGN if study.redesign else ()),
        *(key for key in others if any(abs(row.get(key) or 0) > 5e-3 for row in study.rows)),
    ]


def sweep_block(study: "Sweep", figures: Sequence[str] = ()) -> Block:
    """A row for each point."""
    keys, failed = swept_figures(study, figures), any(row["error"] for row in study.rows)
    rows = [
        [
            printable(row[name] if isinstance(row[name], str) else inline(row[name]))
            for name in study.vary
        ]
        + ["" if row["error"] else text(key, row.get(key)) for key in keys]
        + [printable(row["error"] or "")] * failed
        for row in study.rows
    ]
    return Block(
        "Sweep",
        [*map(printable, study.vary), *map(label_of, keys), *["Error"] * failed],
        rows,
    )


def tolerance_block(study: "Tolerance") -> Block:
    """Each figure's percentiles beside its nominal value."""
    nominal = {
        path.removeprefix("cuts.0."): value
        for path, (value, _) in figure_values(study.nominal.figures).items()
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
    covers = f" It covers {study.yield_covers}." if study.yield_covers else ""
    return (
        f"Yield against the mask: {study.yield_fraction:.1%} (95 % interval {low:.1%} to "
        f"{high:.1%}).{covers}"
    )
