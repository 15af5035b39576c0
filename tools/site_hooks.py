"""What MkDocs needs to build the site with no network: formulas as MathML, and the notebook."""

import html
import re
from pathlib import Path
from typing import Any

import nbformat
from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

_FORMULA = re.compile(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>')


def _shown(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        return f'<img alt="A plot" src="data:image/png;base64,{data["image/png"].strip()}">'
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    return f"```text\n{(output.get('text') or data['text/plain']).strip()}\n```"


def on_files(files: Files, config: Any) -> Files:
    parts = []
    for cell in nbformat.read(Path(config.docs_dir, "notebook.ipynb"), 4).cells:
        parts.append(f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source)
        parts += map(_shown, cell.get("outputs", []))
    files.append(File.generated(config, "notebook.md", content="\n\n".join(parts)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    own = page.file.src_uri == "notebook.md"
    return markdown if own else markdown.replace("(notebook.ipynb)", "(notebook.md)")


def on_page_content(content: str, **_: Any) -> str:
    return _FORMULA.sub(
        lambda found: convert(
            html.unescape(found[2]), display="block" if found[1] == "div" else "inline"
        ),
        content,
    )
