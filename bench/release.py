"""A certified analysis beside the unproved one of release 1.0.0, which is taken from git."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.measure import Row, against, agree

RELEASE = "86e01eb"
_TURNS = 3
_SCATTERED = "ml.Array(np.random.default_rng(0).uniform(0, 0.6 * {0} ** 0.5, ({0}, 2)))"
_CASES = {  # the array, its mask, and the runs in each turn
    "the demo with its mask": ("ml.example('demo').build()", "ml.example('demo').mask", 9),
    "100 x 100": ("ml.rectangular(100)", "None", 7),
    "100 x 100 cosine elements, Taylor, steered, with a mask": (
        "(a := ml.rectangular(100)).tapered(ml.separable(a, ml.tapers.taylor(100, sidelobe_db=30)))"
        ".with_element(ml.Cosine()).steered(40, 20)",
        "[ml.MaskRegion(outside_deg=4, max_db=-28)]",
        5,
    ),
    "100 x 100, Chebyshev at -60 dB": (
        "(a := ml.rectangular(100))"
        ".tapered(ml.separable(a, ml.tapers.chebyshev(100, sidelobe_db=60)))",
        "None",
        5,
    ),
    "the sonar cylinder": ("ml.example('sonar-cylinder').build()", "None", 3),
    "100,000 irregular": (_SCATTERED.format(100_000), "None", 2),
    "1,000 x 1,000": ("ml.rectangular(1000)", "None", 2),
}
_TIMING = """
import json, time, warnings, numpy as np, mainlobe as ml
warnings.simplefilter("ignore")
times = []
for _ in range({2}):
    array, mask = {0}, {1}
    start = time.perf_counter()
    figures = ml.analyze(array, mask=mask)
    times.append(time.perf_counter() - start)
print(json.dumps([min(times), figures.peak_sidelobe_db, getattr(figures, "certified", None)]))
"""


def _timed(source: Path, case: tuple[str, str, int]) -> list:
    command, paths = [sys.executable, "-c", _TIMING.format(*case)], {"PYTHONPATH": str(source)}
    return json.loads(subprocess.check_output(command, env=os.environ | paths))


def certified() -> Iterator[Row]:
    root = Path(__file__).resolve().parent.parent
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=root, capture_output=True)
    if archive.returncode:
        sys.exit(f"This group needs commit {RELEASE}. Run it in a clone with the whole history.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        for name, case in _CASES.items():
            turns = [
                [_timed(each / "src", case) for each in (root, Path(folder))] for _ in range(_TURNS)
            ]
            now, then = (statistics.median(turn[k][0] for turn in turns) for k in (0, 1))
            (_, level, proved), (_, unproved_level, _) = turns[0]
            if not proved:
                sys.exit(f"The analysis of {name} is not certified.")
            agree(name, level - unproved_level, 0.01)
            yield Row(
                f"Certified analysis, {name}: time over 1.0.0's",
                now / then,
                against(now, then),
                most=2,
            )
