"""Every example in the README and the manual is run, and every figure in bold is checked."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest

from tools.generated_docs import PAGES
from tools.manual import DOCS, MANUAL, NOTEBOOK, faults_of, has_examples
from tools.pictures import executed_notebook

SLOW_PAGES = {"power.md", "codebooks.md", "coverage.md"}  # each runs a long search
EXAMPLES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.long] * (page.name in SLOW_PAGES))
    for page in filter(has_examples, MANUAL)
]


@pytest.mark.parametrize("page", EXAMPLES)
def test_examples(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    if "skalow_s8-1.txt" in text:
        shutil.copy(request.getfixturevalue("field_files") / "positions/skalow_s8-1.txt", ".")
    assert list(faults_of(text)) == []


def test_an_untrue_figure_is_found():
    text = "```sh\nmainlobe analyze --n 10\n```\n**10.00 dBi**, **0.00 dBi** and **12.97 dB**"
    assert [fault.partition(" is")[0] for fault in faults_of(text)] == ["0.00 dBi", "12.97 dB"]


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    assert (DOCS / name).read_text("utf-8") == PAGES[name](), "Run make docs."


def test_the_notebook_prints_what_it_shows(tmp_path, monkeypatch):
    def texts(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return [each.get("text") or each["data"]["text/plain"] for each in outputs]

    monkeypatch.chdir(tmp_path)
    assert texts(executed_notebook()) == texts(nbformat.read(NOTEBOOK, 4)), "Run make pictures."


def test_the_site_builds_without_warnings_and_needs_no_network(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(command, cwd=DOCS.parent, check=True)
    pages = {path.name: path.read_text("utf-8") for path in tmp_path.glob("*.html")}
    assert "<math" in pages["theory.html"]
    assert [
        name for name, text in pages.items() if re.search('(src|href)="(https?:)?//', text)
    ] == []


def test_links_lead_somewhere_and_to_everything():
    links = {
        (page.parent / link).resolve()
        for page in MANUAL
        for link in re.findall(
            r"\]\(([^)#]+)", re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
        )
    }
    assert [link for link in links if not link.exists()] == []
    assert {*DOCS.glob("*.md"), *DOCS.rglob("*.png")} <= links
