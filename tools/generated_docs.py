"""Write the manual's generated pages: ``make docs``."""

import warnings
from pathlib import Path

from tools import design_page, validation_page

DOCS = Path(__file__).resolve().parent.parent / "docs"
PAGES = {"design-file.md": design_page.text, "validation.md": validation_page.text}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, text in PAGES.items():
        (DOCS / name).write_text(text(), "utf-8")
