"""HFSS far-field data (.ffd): two lines of ranges, then rE with phi fastest."""

import re

import numpy as np

from mainlobe.formats.patterns.number_rows import (
    complex_pairs,
    numbers,
    rows_text,
    sample_count,
    values,
)
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray

_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_RANGE = rf"[ \t]*{_NUMBER}[ \t,;]+{_NUMBER}[ \t,;]+\d+(?:\.0*)?[ \t,;]*\n\s*"
_START = re.compile(rf"\s*{_RANGE}{_RANGE}(?=freq|(?:{_NUMBER}[ \t,;]+){{3}}{_NUMBER})", re.I)


def recognises(head: str) -> bool:
    return _START.match(head) is not None


def read(text: str) -> list[FarField]:
    start = _START.match(text)
    assert start is not None
    ranges = [values(line, k, 3) for k, line in enumerate(start[0].split("\n"), 1) if line.strip()]
    count = sample_count(ranges[0][2] * ranges[1][2], 1)
    theta, phi = (np.linspace(low, high, sample_count(n, 1)) for low, high, n in ranges)
    blocks: list[tuple[float | None, AnyArray]] = []
    stated = None
    at, line, frequency = start.end(), start[0].count("\n") + 1, None
    for mark in [*_keyword_lines(text), len(text)]:
        body = text[at:mark]
        if frequency is not None or (body and not body.isspace()):
            if "," in body or ";" in body:
                body = body.replace(";", " ").replace(",", " " if "." in body else ",")
            blocks.append((frequency, complex_pairs(numbers(body.split("\n"), line, 4, count))))
        line += body.count("\n")
        if mark < len(text):
            at = end if (end := text.find("\n", mark)) >= 0 else len(text)
            word, _, rest = re.sub(r"[\s,;]+", " ", text[mark:at]).partition(" ")
            (number,) = values(rest, line, 1)
            frequency, stated = (number, stated) if word.lower() == "frequency" else (None, number)
    if not blocks or (stated is not None and stated != len(blocks)):
        raise InputError(
            f"line 3 states {stated or 0:g} frequencies, but there are {len(blocks)}. "
            "The file is cut short. Export it again."
        )
    down, across = np.repeat(theta, len(phi)), np.tile(phi, len(theta))
    return [
        FarField(theta_deg=down, phi_deg=across, values=field, frequency_hz=hertz)
        for hertz, field in blocks
    ]


def _keyword_lines(text: str) -> list[int]:
    """Where the lines that begin with "Freq" are. No number has an f to slow the search."""
    found = []
    for letter in "Ff":
        at = text.find(letter)
        while at >= 0:
            if text[at : at + 4].lower() == "freq":
                found.append(at)
            at = text.find(letter, at + 1)
    return sorted(found)


def write(samples: FarField) -> str:
    """A far field on a whole grid, with phi fastest."""
    theta, phi = np.unique(samples.theta_deg), np.unique(samples.phi_deg)
    head = f"{theta[0]:g} {theta[-1]:g} {len(theta)}\n{phi[0]:g} {phi[-1]:g} {len(phi)}\n"
    if samples.frequency_hz is not None:
        head += f"Frequencies 1\nFrequency {samples.frequency_hz:.12e}\n"
    return head + rows_text(samples.values.view(float))
