"""Puts measured figures into the pages of the manual."""

import re
from pathlib import Path

import matplotlib as mpl

DOCS = Path(__file__).parents[1] / "docs"


def markdown(head, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def fill(page, **parts):
    """Replace what stands between `<!-- name -->` and `<!-- /name -->`."""
    text = (DOCS / page).read_text("utf-8")
    for name, part in parts.items():
        before, _, after = re.split(f"<!-- /?{name} -->", text)
        text = f"{before}<!-- {name} -->\n{part}\n<!-- /{name} -->{after}"
    (DOCS / page).write_text(text, "utf-8")


def save_svg(figure, path):
    """The same figure gives the same file."""
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "jointkin"}):
        figure.savefig(path, metadata={"Date": None})
