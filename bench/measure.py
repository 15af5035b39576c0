"""Timing contenders in turn, and the peak memory of a fresh process."""

import json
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


def in_a_process(call: str, answer: str = "None") -> tuple[float, float, Any]:
    """The seconds and the most MiB that a call takes in a new Python (Linux).

    The `answer` is an expression in `r`, the call's result.
    """
    code = (
        "import json, time, numpy as np, scipy.linalg, scipy.optimize, mainlobe as ml\n"
        "from concurrent.futures import ThreadPoolExecutor\n"
        f"start = time.perf_counter(); r = {call}; seconds = time.perf_counter() - start\n"
        "most = next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1]\n"
        f"print(json.dumps([seconds, int(most) / 1024, ({answer})]))"
    )
    return tuple(json.loads(subprocess.check_output([sys.executable, "-W", "ignore", "-c", code])))


def peak_mib(call: str) -> float:
    """The most memory that a new Python holds during a call."""
    return in_a_process(call)[1]
