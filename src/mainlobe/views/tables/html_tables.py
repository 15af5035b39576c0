"""Tables as HTML, for the app and for notebooks."""

from html import escape

from mainlobe.views.tables.rows import Block

_LONGEST_IN_A_CELL = 24  # characters: a longer title would wrap in the sidebar's first column


def table_html(block: Block) -> str:
    """A block as a table, with every cell escaped and each definition shown on hover."""
    header, caption = block.header, ""
    if header[0] == "" and len(block.title) > _LONGEST_IN_A_CELL:
        caption = f"<caption>{escape(block.title)}</caption>"
    elif header[0] in ("", "Figure", "Region"):
        header = [block.title, *header[1:]]
    header = ["" if cell == "Exact" else cell for cell in header]
    hints = block.hints or [""] * len(block.rows)
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
    body = "".join(
        f'<tr title="{escape(hint)}">'
        + "".join(f"<td>{escape(cell)}</td>" for cell in row)
        + "</tr>"
        for row, hint in zip(block.rows, hints, strict=True)
    )
    parts = f"{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<table class="figures">{parts}</table>'
