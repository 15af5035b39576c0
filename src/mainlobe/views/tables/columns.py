"""What a sweep's columns are called. Where the glossary has no entry, the words are the name's."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mainlobe.model import checks
from mainlobe.studies.columns import TEXTS, known_columns
from mainlobe.views.tables import rows
from mainlobe.views.tables.glossary import FIGURES

if TYPE_CHECKING:
    from mainlobe.studies.sweeps import Sweep

_UNITS = {"db": "dB", "dbi": "dBi", "dbw": "dBW", "deg": "degrees", "hz": "Hz"}
_OF_ONE_DESIGN = r"region\d+_margin_db|width_[\d.]+db_\w+|\w+_cut\d+_\w+"
_WORDS = {
    "hpbw": "half-power width",
    "fnbw": "first-null width",
    "theta": "θ",
    "phi": "φ",
    "psi": "in ψ",
    "u": "in u",
    "eirp": "EIRP",
    "realized": "realised",
}


def label_of(column: str) -> str:
    """Its name in words, with no unit."""
    if column in FIGURES:
        return FIGURES[column][0]
    words = [_WORDS.get(word, word) for word in column.split("_") if word not in _UNITS]
    label = re.sub(r"(cut|region)(\d)", r"\1 \2", " ".join(words))
    label = re.sub(r"([\d.]+)db", r"at -\1 dB", label)
    return label[0].upper() + label[1:]


def heading(column: str) -> str:
    """Its name in words, with its unit."""
    if column in FIGURES:
        return rows.heading(column)
    unit = _UNITS.get(column.rpartition("_")[2])
    return f"{label_of(column)} ({unit})" if unit else label_of(column)


def plotted_columns(study: "Sweep") -> list[str]:
    """Those that have a number at some point."""
    return [
        name
        for name in study.rows[0]
        if name not in (*TEXTS, *study.vary) and any(row[name] is not None for row in study.rows)
    ]


def check_names(option: str, figures: Sequence[str]) -> None:
    """Before a sweep is run, refuse a name that none of its columns could have."""
    for figure in figures:
        if not re.fullmatch(_OF_ONE_DESIGN, figure):
            checks.choice(option, figure, [name for name in known_columns() if name not in TEXTS])


def checked_figure(study: "Sweep", figure: str) -> str:
    """A column that can be plotted, though this design may have no such figure."""
    names = dict.fromkeys([*known_columns(), *study.rows[0]])
    return checks.choice("figure", figure, [n for n in names if n not in (*TEXTS, *study.vary)])
