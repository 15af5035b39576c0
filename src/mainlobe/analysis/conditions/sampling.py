"""The search of a range that has no proof: a dense grid of conditions, refined about its worst.

1. Take rough margins on as fine a grid as a few seconds allow.
2. From each region's worst few, search the neighbouring conditions in ever smaller steps.
3. Measure exactly where each of those searches ends.

Rounded codes make the margin jump from one scan to the next, so they are given a finer grid.
"""

import math
from itertools import product

import numpy as np

from mainlobe.analysis.conditions.rough import RoughMask
from mainlobe.analysis.conditions.survey import Survey
from mainlobe.beamformer.hardware import is_calibrated
from mainlobe.model.conditions import Condition
from mainlobe.model.directions import separation
from mainlobe.model.errors import collecting, located
from mainlobe.model.numeric import FloatArray
from mainlobe.model.progress import report

_SECONDS, _SECONDS_IF_ROUNDED = 1.0, 5.0  # by an estimate, which is the same on every run
_SECONDS_TO_CALIBRATE, _SECONDS_A_CHANNEL = 1e-3, 1e-5  # in each condition
_LEAST_CONDITIONS = 60
_PER_LOBE = 3.0  # a smooth margin needs no finer grid
_PER_CHANGE = 8.0  # nor does one that jumps whenever an element's code changes
_LEAST_FREQUENCY_STEPS, _MOST_FREQUENCY_STEPS = 2, 6  # where the scans need their share
_STARTS = 5  # for each region
_HALVINGS = 5  # of the grid's step
_MOST_MOVES = 3  # at each step
_APART = 1.5  # steps of the grid: starts that are nearer each other end in one place


def search_by_sampling(survey: Survey) -> None:
    """Leave the worst conditions that are found in the survey."""
    _Sampling(survey).run()


class _Sampling:
    def __init__(self, survey: Survey) -> None:
        self.survey, self.space = survey, survey.space
        highest = max(self.space.outermost(), key=lambda each: each.frequency_hz or 0)
        self.rough = RoughMask(survey.measure(highest).array, survey.mask, survey.errors)
        self.scan_step, self.ratio_step = self._steps()
        self._polished: dict[Condition, FloatArray] = {}

    def run(self) -> None:
        grid = self.space.grid(self.scan_step, self.ratio_step)
        margins = np.empty((len(grid), len(self.survey.mask)))
        for number, condition in enumerate(grid):
            report("Searching the conditions", number / len(grid))
            margins[number] = self._margins(condition, polished=False)
        for region, column in enumerate(margins.T):
            report("Refining the worst conditions", region / len(margins.T))
            for start in self._far_apart([grid[k] for k in np.argsort(column, kind="stable")]):
                self.survey.measure(self._refined(start, region))

    def _steps(self) -> tuple[float, float]:
        """Those of the scan and of the frequency, for the conditions that can be afforded."""
        bits = self.space.phased.beamformer.hardware.phase_bits
        seconds = _SECONDS if bits is None else _SECONDS_IF_ROUNDED
        budget = max(
            seconds / (self.rough.seconds + self._seconds_to_calibrate()), _LEAST_CONDITIONS
        )
        finest = 1 / (_PER_LOBE * self.rough.lobes_per_radian)
        width = sum(high - low for low, high in self.space.spans)
        lengths = [patch.lengths for patch in self.space.patches]
        if not any(map(any, lengths)):
            return finest, max(finest / _PER_LOBE, width * len(lengths) / budget)
        steps = np.clip(math.ceil(width / finest), _LEAST_FREQUENCY_STEPS, _MOST_FREQUENCY_STEPS)
        frequencies = len(self.space.spans) + (steps if width else 0)
        step = finest
        if bits is not None:
            distances = np.linalg.norm(self.space.phased.controls.positions, axis=1)
            changes_per_radian = 2**bits * float(distances.sum())
            step /= np.clip(_PER_CHANGE * changes_per_radian * finest, 1, budget)
        while sum((a / step + 1) * (b / step + 1) for a, b in lengths) * frequencies > budget:
            if step > math.pi:
                break
            step *= 1.1
        return step, max(width / steps, finest / budget)

    def _seconds_to_calibrate(self) -> float:
        phased = self.space.phased
        if not is_calibrated(phased.beamformer.hardware):
            return 0.0
        return _SECONDS_TO_CALIBRATE + _SECONDS_A_CHANNEL * len(phased.controls)

    def _margins(self, condition: Condition, *, polished: bool) -> FloatArray:
        with located(f"conditions at {condition}"), collecting():
            array = self.space.phased.in_condition(condition)
            return self.rough.margins_db(array, polished=polished)

    def _polished_margin(self, condition: Condition, region: int) -> float:
        if condition not in self._polished:
            self._polished[condition] = self._margins(condition, polished=True)
        return float(self._polished[condition][region])

    def _far_apart(self, worst_first: list[Condition]) -> list[Condition]:
        chosen: list[Condition] = []
        for condition in worst_first:
            scan, ratio = self.space.coordinates(condition)
            if all(
                separation(scan, other_scan) > _APART * self.scan_step
                or abs(ratio - other_ratio) > _APART * self.ratio_step
                for other_scan, other_ratio in map(self.space.coordinates, chosen)
            ):
                chosen.append(condition)
            if len(chosen) == _STARTS:
                break
        return chosen

    def _refined(self, condition: Condition, region: int) -> Condition:
        """A pattern search: move to the worst neighbour while that gains, then halve the step."""
        for halving, _ in product(range(1, _HALVINGS + 1), range(_MOST_MOVES)):
            share = 0.5**halving
            near = self.space.neighbours(condition, share * self.scan_step, share * self.ratio_step)
            condition = min([condition, *near], key=lambda c: self._polished_margin(c, region))
        return condition
