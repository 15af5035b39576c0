"""Make every picture of the manual, and run its notebook: ``make pictures``.

Most are saved by the examples on their own pages. The workbench's needs Chromium.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import nbformat
from matplotlib.figure import Figure
from nbclient import NotebookClient
from playwright.sync_api import sync_playwright

import mainlobe as ml
from mainlobe.design import gallery
from tools.manual import DOCS, MANUAL, NOTEBOOK, command_output, faults_of

IMAGES = DOCS / "images"


def _overview(path: str) -> None:
    """A mask with its proved weights, and a count of elements with their layout."""
    weights = ml.example("radar-notch").run().synthesis
    layout = ml.place(200, radius=5.5, outside_deg=8.5, starts=4)
    figure = Figure((12.5, 3.9), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[1, 1.4], wspace=0.04)
    ml.plots.cut(weights.figures, left.add_subplot(), label="Optimal weights")
    left.suptitle(
        f"A mask goes in. Weights come out, at {weights.achieved_db:.2f} dBi,\n"
        f"with a proof that none can pass {weights.bound_db:.2f} dBi."
    )
    places, pattern = right.subplots(1, 2, width_ratios=[1, 1.08])
    places.scatter(*layout.array.positions.T[:2], 14, "#0072B2")
    places.set(aspect="equal", xlabel="x (wavelengths)", ylabel="y (wavelengths)")
    ml.plots.uv_map(layout.figures, pattern)
    right.suptitle(
        "A number of elements and an aperture go in. Positions come out,\n"
        f"with sidelobes at {layout.achieved_db:.1f} dB and no taper."
    )
    figure.savefig(path, dpi=120)


def _workbench(path: str) -> None:
    command = [
        sys.executable,
        "-m",
        "mainlobe",
        "app",
        "radar-notch",
        "--port",
        "0",
        "--no-browser",
    ]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            url = re.search(r"http\S+", server.stderr.readline())[0]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(url)
            page.locator(".legendtext").first.wait_for()
            page.wait_for_timeout(1000)
            page.screenshot(path=path)
        finally:
            server.terminate()


def executed_notebook() -> nbformat.NotebookNode:
    """The notebook with fresh outputs."""
    notebook = nbformat.read(NOTEBOOK, 4)
    NotebookClient(
        notebook, record_timing=False, extra_arguments=["--HistoryManager.enabled=False"]
    ).execute()
    notebook.metadata.pop("language_info", None)
    return notebook


def main() -> None:
    _overview("overview.png")
    _workbench("workbench.png")
    Path("gallery").mkdir()
    for name in (name for group in gallery.groups().values() for name in group):
        command_output(f"mainlobe run {name} --plot gallery/{name}.png")
    for page in MANUAL:
        text = page.read_text("utf-8")
        names = re.findall(r"\]\((?:docs/)?images/([^)]+)\)", text)
        if not all(Path(name).exists() for name in names):
            print(*faults_of(text[: text.rindex("images/")]), sep="\n", end="")
        for name in names:
            shutil.copyfile(name, IMAGES / name)
    nbformat.write(executed_notebook(), NOTEBOOK)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        main()
