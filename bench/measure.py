"""Timing contenders in turn, and the peak memory of a fresh process."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """A figure against its target: at least `least`, or at most `most`."""

    work: str
    value: float
    detail: str
    least: float | None = None
    most: float | None = None
    unit: str = "x"

    @property
    def met(self) -> bool:
        return (self.least or 0) <= self.value <= (self.most or float("inf"))


def medians(*contenders: tuple[Callable[[], Any], int]) -> list[tuple[float, Any]]:
    """Each contender's median seconds over its number of rounds, and its answer.

    They take turns, so that a change in the machine's speed falls on all alike. One that runs
    more than three times is warmed up first.
    """
    times: list[list[float]] = [[] for _ in contenders]
    answers = [work() if rounds > 3 else None for work, rounds in contenders]
    for turn in range(max(rounds for _, rounds in contenders)):
        for k, (work, rounds) in enumerate(contenders):
            if turn < rounds:
                start = time.perf_counter()
                answers[k] = work()
                times[k].append(time.perf_counter() - start)
    return [(statistics.median(each), answer) for each, answer in zip(times, answers, strict=True)]


def against(ours: float, theirs: float) -> str:
    """Two times in words."""
    return " against ".join(f"{t:.3g} s" if t >= 1 else f"{1e3 * t:.3g} ms" for t in (ours, theirs))


def agree(what: str, error: float, allowed: float) -> None:
    """A ratio between different answers means nothing."""
    if not abs(error) <= allowed:
        sys.exit(f"The answers differ in {what}: by {error:.3g}, where {allowed:.3g} is allowed.")


def peak_mib(code: str) -> float:
    """The most memory that a new Python holds while it runs some code (Linux)."""
    report = "print(next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"
    command = [sys.executable, "-c", f"import numpy as np, mainlobe as ml\n{code}\n{report}"]
    return int(subprocess.run(command, capture_output=True, text=True, check=True).stdout) / 1024
