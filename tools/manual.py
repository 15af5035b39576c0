"""The manual's pages, and running the examples on one."""

import doctest
import io
import re
import shlex
import tomllib
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path

import mainlobe as ml
from mainlobe.cli.main import main

DOCS = Path(__file__).resolve().parent.parent / "docs"
MANUAL = [DOCS.parent / "README.md", DOCS.parent / "ARCHITECTURE.md", *sorted(DOCS.glob("*.md"))]
NOTEBOOK = DOCS / "notebook.ipynb"
_BLOCK = re.compile(r"(?ms)^```(sh|toml|pycon)\n(.*?)^```$")
_QUOTED = re.compile(r"\*\*(-?\d[^*]*)\*\*")


def has_examples(page: Path) -> bool:
    return _BLOCK.search(page.read_text("utf-8")) is not None


def command_output(line: str) -> str:
    """What a command prints. It must succeed, unless its comment names another exit status."""
    stated = re.search(r"# exits with (\d)", line)
    with redirect_stdout(io.StringIO()) as output:
        try:
            main(shlex.split(line, comments=True)[1:])
        except SystemExit as ending:
            if ending.code != int(stated[1] if stated else 0):
                raise AssertionError(f"{line} exits with {ending.code}") from None
    return output.getvalue()


def faults_of(text: str) -> Iterator[str]:
    """Run a page's examples in the current folder, and say what is untrue.

    A figure in bold must be one that the example above it prints.
    """
    names, output = {}, ""
    start, *parts = _BLOCK.split(text)
    for language, block, prose in [
        ("", "", start),
        *zip(parts[::3], parts[1::3], parts[2::3], strict=True),
    ]:
        if language == "sh":
            output = "".join(map(command_output, block.splitlines()))
        elif language == "toml":
            ml.Design({"array": {"kind": "linear", "n": 3}} | tomllib.loads(block))
            if named := re.match(r"# (\S+\.toml)", block):
                Path(named[1]).write_text(block, "utf-8")
        elif language == "pycon":
            example, report = doctest.DocTestParser().get_doctest(block, names, "page", None, 0), []
            doctest.DocTestRunner().run(example, out=report.append, clear_globs=False)
            names, output = example.globs, "".join(each.want for each in example.examples)
            yield from report
        for figure in _QUOTED.findall(prose):
            if not re.search(rf"(?<![-\d.]){re.escape(' '.join(figure.split()))}(?!\d)", output):
                yield f"{figure} is quoted, but the example above it prints:\n{output}"
