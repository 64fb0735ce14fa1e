"""What other tools score, from the PEERS.md that lies with the data."""

import re
from functools import cache

from benchmarks import datasets

GIVEN, FOUND, GRAPHS = "Number of clusters given", "Number of clusters not given", "Graphs"


@cache
def figures(heading: str) -> dict[str, dict[str, float]]:
    """By set and then by column, from the table under `heading`; empty without the file."""
    lines = [line for line in _section(heading).splitlines() if line.startswith("|")]
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]
    found = {
        name: {
            column: float(cell)
            for column, cell in zip(rows[0][1:], cells, strict=True)
            if cell[-1].isdigit()
        }
        for name, *cells in rows[2:]
    }
    if heading == GIVEN and (scores := re.findall(r": (\.\d+)", _section("Text"))):
        tools = ("TF-IDF + k-means", "TF-IDF + SVD + k-means")
        found[datasets.TEXT] = dict(zip(tools, map(float, scores), strict=True))
    return found


def _section(heading: str) -> str:
    path = datasets.FOLDER / "PEERS.md"
    sections = path.read_text().split("\n## ") if path.exists() else []
    return next((section for section in sections if section.startswith(heading)), "")
