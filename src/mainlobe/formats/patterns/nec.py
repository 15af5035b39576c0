"""NEC's printed report: each table of radiation patterns belongs to the frequency before it."""

import re
from dataclasses import replace

import numpy as np

from mainlobe.formats.patterns.number_rows import numbers, scale_of
from mainlobe.model.elements.far_field import FarField, PortSource
from mainlobe.model.errors import InputError

_FREQUENCY = re.compile(r"FREQUENCY\s*[=:]\s*(\d+\.?\d*(?:E[-+]?\d{1,2})?)\s*MHZ")
_ROW = re.compile(r"\s*-?\d*\.?\d")
_REAL = re.compile(r"-?\d?\.\d+E[-+]\d\d")
_ENDING = re.compile("RUN TIME|AVERAGE POWER GAIN|DATA CARD|INPUT LINE|NORMALIZED")


def recognises(head: str) -> bool:
    return (
        re.search(
            "NUMERICAL ELECTROMAGNETICS? CODE|- RADIATION PATTERNS -|STRUCTURE SPECIFICATION",
            head.upper(),
        )
        is not None
    )


def read(text: str) -> list[FarField]:
    lines = text.upper().split("\n")
    result: list[FarField] = []
    frequency, source, new_run = None, None, True
    for at, line in enumerate(lines):
        if "FREQUENCY" in line and (found := _FREQUENCY.search(line)):
            frequency = float(found[1]) * 1e6
        if "ANTENNA INPUT PARAMETERS" in line:
            source, new_run = _only_source(lines[at + 1 : at + 7]), True
        if "- RADIATION PATTERNS -" not in line:
            continue
        table = replace(_table(lines, at), frequency_hz=frequency, source=source)
        if new_run or result[-1].frequency_hz != frequency:
            result.append(table)
        elif len(table.values) > len(result[-1].values):
            result[-1] = table  # the fullest of several requests on the same currents
        new_run = False
    if not result:
        raise InputError(
            "This NEC output has no RADIATION PATTERNS table. Add an RP card, and run it again."
        )
    return result


def _only_source(lines: list[str]) -> PortSource | None:
    """A source's row has its voltage, current, impedance and admittance, and then its power."""
    rows = [list(map(float, found)) for line in lines if len(found := _REAL.findall(line)) == 9]
    if len(rows) != 1 or not (current := complex(*rows[0][2:4])):
        return None
    return PortSource(current, complex(*rows[0][4:6]))


def _table(lines: list[str], at: int) -> FarField:
    first = next(
        (k for k in range(at + 1, min(at + 14, len(lines))) if _ROW.match(lines[k])), at + 1
    )
    last = next((k for k in range(first, len(lines)) if not _ROW.match(lines[k])), len(lines))
    rows = [
        re.sub("LINEAR|RIGHT|LEFT", " ", re.sub(r"(?<=\d)-", " -", line))
        for line in lines[first:last]
    ]
    table = numbers(rows, first + 1, 11)
    after = next((line for line in lines[last : last + 200] if line.strip()), "")
    if (
        not after
        or (_ROW.match(after) and not _ENDING.search(after))
        or (lines[last].strip() and not _ENDING.search(after))
    ):
        raise InputError(
            f"line {last}: the table breaks off, so the file is cut short or damaged. "
            "Run NEC again."
        )
    field = table[:, [7, 9]] * np.exp(1j * np.radians(table[:, [8, 10]]))
    absolute = "POWER GAINS" in "".join(lines[at:first])
    return FarField(
        theta_deg=table[:, 0],
        phi_deg=table[:, 1],
        values=field,
        gain_scale=scale_of(table[:, 4], field) if absolute else None,
    )
