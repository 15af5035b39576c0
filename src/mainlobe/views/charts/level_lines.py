"""The contours of a grid of values as curves, each with its level written in a gap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.model.numeric import BoolArray, FloatArray
from mainlobe.views.vocabulary import BLUE, Curve, Labels

# All sizes are shares of the map's longer side.
_HALF_LABEL = np.array([0.0075, 0.014])  # its width for each character, and its height
_SHORTEST_LABELLED = 0.16
_APART = 0.3  # labels of one level
_MOST_LABELS = 4  # of one level
_TRIED = 60  # places on a line
_GAP: FloatArray = np.full((1, 2), np.nan)


class Level(NamedTuple):
    """A contour that is wanted: everywhere, or only `within` a part of the grid."""

    value: float
    colour: str
    within: BoolArray | bool = True


def labelled_lines(
    grid: tuple[FloatArray, FloatArray, FloatArray],
    levels: Sequence[Level],
    name: str,
    avoided: FloatArray,
) -> list[Curve | Labels]:
    """A curve for each level that a grid of x, y and values (y, x) crosses.

    The first are labelled first. No label covers the places (K, 2) that are `avoided`.
    """
    from contourpy import contour_generator

    x, y, values = grid
    size, corners = max(np.ptp(x), np.ptp(y)), np.array([[x[0], y[0]], [x[-1], y[-1]]])
    lines: list[tuple[Level, list[FloatArray]]] = []
    places: list[FloatArray] = []
    texts: list[str] = []
    for level in levels:
        shown = np.ma.masked_invalid(np.where(level.within, values, np.nan))
        traced = contour_generator(x, y, shown, line_type="Separate").lines(level.value)
        paths = [np.asarray(each) / size for each in traced]
        lines += [(level, paths)] if paths else []
        text = f"{round(level.value, 1):zg}".replace("-", "\N{MINUS SIGN}")
        found = _label_places(paths, _half_size(text), places, avoided / size, corners / size)
        places, texts = places + found, texts + [text] * len(found)

    named = next((k for k, (level, _) in enumerate(lines) if level.colour == BLUE), 0)
    marks: list[Curve | Labels] = []
    for number, (level, paths) in enumerate(lines):
        points = np.vstack([part for path in paths for part in (path, _GAP)])
        for place, text in zip(places, texts, strict=True):
            points[(np.abs(points - place) < _half_size(text)).all(axis=1)] = np.nan
        label, listed = (name, True) if number == named else (f"{level.value:.1f}", False)
        marks.append(Curve(size * points.T, label, colour=level.colour, width=1, in_legend=listed))
    if places:
        across, up = size * np.transpose(places)
        marks.append(Labels(across, up, texts))
    return marks


def _half_size(text: str) -> FloatArray:
    return np.asarray(_HALF_LABEL * [len(text) + 0.6, 1])


def _label_places(
    paths: list[FloatArray],
    half: FloatArray,
    taken: list[FloatArray],
    avoided: FloatArray,
    corners: FloatArray,
) -> list[FloatArray]:
    """On the longest lines: where each runs most nearly level, clear of the frame and of others."""
    lengths = np.array([np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in paths])
    found: list[FloatArray] = []
    for number in np.argsort(-lengths):
        if lengths[number] < _SHORTEST_LABELLED or len(found) == _MOST_LABELS:
            break
        path = paths[number]
        step = max(len(path) // _TRIED, 1)
        options, ways = path[::step], np.abs(np.gradient(path, axis=0)[::step])
        free = ((options > corners[0] + 2 * half) & (options < corners[1] - 2 * half)).all(axis=1)
        free &= ~(np.abs(options[:, None] - avoided) < 1.2 * half).all(axis=2).any(axis=1)
        for other in taken:
            free &= (np.abs(options - other) > 2.5 * half).any(axis=1)
        for other in found:
            free &= np.linalg.norm(options - other, axis=1) > _APART
        if free.any():
            found.append(options[free][np.arctan2(ways[free, 1], ways[free, 0]).argmin()])
    return found
