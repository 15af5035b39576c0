"""Every example in the README and the manual is run, in the order of its page."""

import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import mainlobe as ml
from tools.generated_docs import DOCS, PAGES

MANUAL = [DOCS.parent / "README.md", DOCS.parent / "ARCHITECTURE.md", *sorted(DOCS.glob("*.md"))]
WITH_EXAMPLES = [
    page for page in MANUAL if re.search("```(sh|toml|pycon)", page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, cli, request):
    text, names = page.read_text("utf-8"), {}
    if "skalow_s8-1.txt" in text:
        shutil.copy(request.getfixturevalue("field_files") / "positions/skalow_s8-1.txt", ".")
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        if language == "sh":
            for line in block.splitlines():
                status, _, err = cli(*shlex.split(line)[1:])
                assert status == 0, f"{line}\n{err}"
        elif language == "toml":
            ml.Design({"array": {"kind": "linear", "n": 3}} | tomllib.loads(block))
            if named := re.match(r"# (\S+\.toml)", block):
                Path(named[1]).write_text(block)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    assert (DOCS / name).read_text("utf-8") == PAGES[name](), "Run make docs."


def test_links_lead_somewhere():
    links = [
        page.parent / link
        for page in MANUAL
        for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []
    assert set(DOCS.glob("*.md")) <= set(links)
