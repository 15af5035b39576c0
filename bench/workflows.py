"""Reading a large pattern, a tolerance study, and the app's response to a slider."""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import mainlobe as ml
from bench.measure import Row, against, agree, medians, peak_mib
from bench.patterns import by_numpy

_GRID = {
    "array": {"kind": "rectangular", "n": 32},
    "weights": {"kind": "taylor", "sidelobe_db": -30},
}
_ERRORS = {"amplitude_db": 0.5, "phase_deg": 5, "failure_rate": 0.02}
_REDRAW = """async () => {
    const chart = document.querySelector('.chart');
    const slider = document.querySelector('[aria-label="Theta (°) slider"]');
    const drawn = new Promise(resolve => chart.once('plotly_afterplot', resolve));
    const start = performance.now();
    for (const type of ['keydown', 'keyup'])
        slider.dispatchEvent(new KeyboardEvent(type, {keyCode: 39, bubbles: true}));
    await drawn;
    return performance.now() - start;
}"""


def reader() -> Iterator[Row]:
    theta, phi = np.meshgrid(np.linspace(0, 180, 361), np.linspace(0, 360, 721), indexing="ij")
    rows = np.stack(ml.Dipole(axis=(1, 2, 1)).field(theta, phi), axis=-1).reshape(-1, 2) * np.exp(
        0.3j
    )
    block = "".join(
        f"{a.real:.15e} {a.imag:.15e} {b.real:.15e} {b.imag:.15e}\n" for a, b in rows.tolist()
    )
    with tempfile.TemporaryDirectory() as folder:
        pattern, plain = Path(folder, "a.ffd"), Path(folder, "a.txt")
        pattern.write_text(
            "0 180 361\n0 360 721\nFrequencies 10\n"
            + "".join(f"Frequency {k}e9\n{block}" for k in range(1, 11))
        )
        plain.write_text(block * 10)
        (ours, element), (theirs, table) = medians(
            (lambda: ml.read_element(pattern, frequency_hz=5e9), 3), (lambda: np.loadtxt(plain), 3)
        )
        memory = peak_mib(f"ml.read_element({str(pattern)!r}, frequency_hz=5e9)")
    agree(
        "a sample",
        element.field(theta.flat[99_999], phi.flat[99_999])[0].real - table[99_999, 0],
        1e-9,
    )
    detail = f"{against(ours, theirs)}; {memory:.0f} MiB for a file of {10 * len(block) >> 20} MiB"
    yield Row("0.5-degree, 10-frequency .ffd: time over `loadtxt`", ours / theirs, detail, most=2)


def tolerance() -> Iterator[Row]:
    design = ml.Design(_GRID)
    array = design.build()
    (ours, study), (theirs, field) = medians(
        (lambda: ml.tolerance(design, trials=1000, **_ERRORS), 3), (lambda: by_numpy(array), 3)
    )
    ends = 10 ** (np.interp([0, 90], study.envelope.angles_deg, study.envelope.nominal_db) / 20)
    agree("the first cut", np.abs(ends - np.abs(field[[0, 90], 0] / field[0, 0])).max(), 1e-8)
    agree("the peak", np.abs(field).max() / abs(array.weights.sum()) - 1, 1e-9)
    yield Row(
        "Tolerance, 32 x 32: a trial faster than NumPy's sphere",
        1000 * theirs / ours,
        against(ours / 1000, theirs),
        least=300,
    )
    # On an executor of one thread all the work is in the process that is measured.
    code = "ml.tolerance(ml.Design({}), trials={}, executor=ThreadPoolExecutor(1), **{})"
    few, many = (peak_mib(code.format(_GRID, count, _ERRORS)) for count in (1000, 10_000))
    yield Row(
        "Tolerance: memory of 10,000 trials over 1,000",
        many / few,
        f"{many:.0f} against {few:.0f} MiB, rows included",
        most=1.1,
    )
    rings = {
        "kind": "concentric",
        "n": [*range(6, 109, 6)],
        "radius": [k / 2 for k in range(1, 19)],
    }
    harder = {
        "with a mask": design.with_values({"mask": [{"outside_deg": 6, "max_db": -25}]}),
        "with position errors": design.with_values({"tolerance.position": 0.02}),
        "on 1,026 elements in rings": ml.Design({"array": rings}),
    }
    with ThreadPoolExecutor(1) as one:
        study = partial(ml.tolerance, trials=200, executor=one, **_ERRORS)
        (plain, _), *others = medians(*((partial(study, d), 3) for d in (design, *harder.values())))
    for name, (seconds, _) in zip(harder, others, strict=True):
        work = f"Tolerance, a trial {name}: time over a plain one's"
        yield Row(work, seconds / plain, against(seconds / 200, plain / 200), most=5)


def _redraws(page: Page, n: int) -> list[float]:
    page.get_by_label("Elements (n)", exact=True).fill(str(n))
    page.locator(".main-figures td").get_by_text(str(n * n), exact=True).wait_for()
    times = []
    for _ in range(12):
        time.sleep(0.25)
        times.append(page.evaluate(_REDRAW) / 1e3)
    return times


def app() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        ml.Design(_GRID).save(design := Path(folder, "grid.toml"))
        command = [sys.executable, "-m", "mainlobe", "app", design, "--port", "0", "--no-browser"]
        with (
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
            sync_playwright() as playwright,
        ):
            try:
                url = re.search(r"http\S+", server.stderr.readline())[0]
                page = playwright.chromium.launch(
                    executable_path=shutil.which("chromium")
                ).new_page()
                page.goto(url)
                runs = [_redraws(page, n) for n in (4, 32, 4, 32)]
            finally:
                server.terminate()
    small, large = statistics.median(runs[0] + runs[2]), statistics.median(runs[1] + runs[3])
    yield Row(
        "App, slider to redrawn cut: 32 x 32 over 4 x 4",
        large / small,
        against(large, small),
        most=2,
    )


def ports() -> Iterator[Row]:
    bare = ml.Design(_GRID).build().steered(30, 20)
    apart = np.linalg.norm(bare.positions[:, None] - bare.positions, axis=2)
    coupled = ml.read_ports(bare, 0.02 * np.exp(-2j * np.pi * apart) / (1 + apart) ** 2)
    (ours, _), (theirs, _) = medians(
        *((lambda each=each: ml.analyze(each).to_dict(), 25) for each in (coupled, bare))
    )
    work = "Analysis with 1,024 ports: time over that without"
    yield Row(work, ours / theirs, against(ours, theirs), most=1.2)


def tables() -> Iterator[Row]:
    count = 200_000
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "a.txt"), np.random.default_rng(0).normal(size=(count, 3)))
        tracemalloc.start()
        ml.read_positions(path, unit="wavelength")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        detail = f"for a file of {path.stat().st_size / count:.0f} bytes a row"
    yield Row("Reading a table: memory for each row", most / count, detail, most=200, unit=" bytes")
