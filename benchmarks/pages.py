"""Tables of figures, and their marked places in a page whose prose is written by hand."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean, stdev

import psutil

from benchmarks.datasets import PROJECT
from mbne_core.numerics.machine import cpu_count

NOT_RUN = "–"


def mean(values: Iterable[float | None]) -> float | None:
    """None unless every value is there: a mean over some sets compares with nothing."""
    numbers = list(values)
    return fmean(numbers) if numbers and None not in numbers else None


def ratio(above: float | None, below: float | None) -> float | None:
    return None if above is None or not below else above / below


def score(value: float | None) -> str:
    return NOT_RUN if value is None else re.sub(r"^(-?)0\.", r"\1.", f"{value:.3f}")


def with_error(values: Sequence[float | None]) -> str:
    """The mean over sets, and its standard error."""
    if (average := mean(values)) is None:
        return NOT_RUN
    known = [value for value in values if value is not None]
    return f"{score(average)} ± {score(stdev(known) / len(known) ** 0.5)}"


def amount(value: float | None, unit: str = "", digits: int = 1) -> str:
    return NOT_RUN if value is None else f"{value:,.{digits}f}{unit}"


def cell(values: Sequence[float], n_seeds: int) -> str:
    """The mean, and how many seeds it holds if they are fewer than `n_seeds`."""
    return score(mean(values)) + (f" [{len(values)}]" if 0 < len(values) < n_seeds else "")


def seeds_note(n_seeds: int) -> str:
    held = f"Means of {n_seeds} seeds; [n] marks a cell that holds only n. " if n_seeds > 1 else ""
    return f"\n\n{'One seed. ' if n_seeds == 1 else held}A dash means not run."


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), "a CPU")


def hardware() -> str:
    memory = psutil.virtual_memory().total / 2**30
    return f"Hardware: {cpu_count()} cores of {processor()}, {memory:.0f} GiB of memory."


def fill(name: str, parts: dict[str, str], write: bool = True) -> None:
    """Print the parts, and put each between its markers in docs/`name`, if the page has them."""
    path = PROJECT / "docs" / name
    page = path.read_text()
    for part, text in parts.items():
        print(f"\n## {part}\n{text}")
        before, opening, rest = page.partition(f"<!-- {part} -->")
        _, closing, after = rest.partition(f"<!-- /{part} -->")
        if closing:
            page = f"{before}{opening}\n{text}\n{closing}{after}"
    if write:
        path.write_text(page)
