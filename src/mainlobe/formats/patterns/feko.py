"""FEKO far fields (.ffe): blocks of "#Key: value" lines, named columns, and rows."""

import re

import numpy as np

from mainlobe.formats.patterns.number_rows import (
    complex_pairs,
    model_axes,
    numbers,
    sample_count,
    scale_of,
    values,
)
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.errors import InputError

_COLUMNS = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]


def recognises(head: str) -> bool:
    return re.search(r"(?im)^\s*(##\s*File Type:|#\s*No\. of \w+ Samples:)", head) is not None


def read(text: str) -> list[FarField]:
    lines = ["" if line.lstrip().startswith("**") else line for line in text.split("\n")]
    marks = [k for k, line in enumerate(lines) if "#" in line and line.lstrip().startswith("#")]
    keys: dict[str, tuple[str, int]] = {}
    result = []
    for at, end in zip(marks, [*marks[1:], len(lines)], strict=True):
        key, _, value = lines[at].lower().strip("# \t").partition(":")
        if '"' not in key:
            keys[key.strip()] = value.strip(), at + 1
            continue
        for name, wanted in (
            ("file type", "far field"),
            ("coordinate system", "spherical"),
            ("result type", "gain|directivity|far field"),
        ):
            found, line = keys.get(name, (wanted.partition("|")[0], 0))
            if not re.search(wanted, found):
                raise InputError(
                    f'line {line}: the {name} is "{found[:30]}". '
                    "Export a far field, in spherical coordinates, as gain or directivity."
                )
        result.append(_block(keys, re.findall(r'"([^"]*)"', key), lines[at + 1 : end], at + 2))
        for name in ("origin", "u-vector", "v-vector"):  # they are left out where they are usual
            keys.pop(name, None)
    if not result or any(line > marks[-1] for _, line in keys.values()):
        raise InputError(
            f"line {marks[-1] + 1}: a header has no table after it. The file is cut short. "
            "Export it again."
        )
    return result


def _block(
    keys: dict[str, tuple[str, int]], names: list[str], lines: list[str], first: int
) -> FarField:
    needed = ("no. of theta samples", "no. of phi samples", "frequency")
    if names[:6] != _COLUMNS or not all(key in keys for key in needed):
        raise InputError(
            f"line {first - 1}: the block's columns or counts are not those of a far field. "
            "Export it again."
        )
    thetas, phis, hertz = (values(*keys[key], 1)[0] for key in needed)
    rows = numbers(lines, first, len(names), sample_count(thetas * phis, keys[needed[0]][1]))
    field = complex_pairs(rows[:, 2:6])
    gain, realized = (
        next(
            (
                scale_of(rows[:, k], field)
                for k, name in enumerate(names)
                if re.fullmatch(pattern, name)
            ),
            None,
        )
        for pattern in (r"gain\(total\)", r"reali[sz]ed ?gain\(total\)")
    )
    return FarField(
        theta_deg=rows[:, 0],
        phi_deg=rows[:, 1],
        values=field,
        frequency_hz=hertz,
        gain_scale=gain,
        realized_gain_scale=realized,
        axes=model_axes(_vector(keys, "u-vector", 0), _vector(keys, "v-vector", 1), first - 1),
        origin_m=np.array(_vector(keys, "origin", None)),
    )


def _vector(keys: dict[str, tuple[str, int]], name: str, axis: int | None) -> list[float]:
    """A vector such as "(0, 1, 0)". Left out, it is an axis, or zero."""
    if name not in keys:
        return [float(k == axis) for k in range(3)]
    text, line = keys[name]
    return values(text.strip("()[] ").replace(",", ", "), line, 3)
