"""The gallery page, from the worked examples."""

from mainlobe.design import gallery

_START = """\
# Gallery

<!-- Written by `make docs` from the examples. -->

Each of these designs ships with mainlobe. Run one by its name, open it under **Examples** in the
workbench, or save it as a file to start your own from:

```text
mainlobe run radar-notch --plot radar.png
mainlobe example radar-notch --out mine.toml
```
"""


def text() -> str:
    parts = [_START]
    for group, titles in gallery.groups().items():
        parts.append(f"## {group}\n")
        for name, title in titles.items():
            picture = f"![The cuts, the whole pattern and the elements](images/gallery/{name}.png)"
            parts.append(f"### {title}\n\n`mainlobe run {name}`\n\n{picture}\n")
    return "\n".join(parts)
