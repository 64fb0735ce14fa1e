"""Small pieces of the sentences in errors and warnings."""

from collections.abc import Sequence

_MAX_QUOTED = 40
_MAX_LISTED = 8


def counted(n: int, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s"


def quoted(value: object, longest: int = _MAX_QUOTED) -> str:
    """A user's value in quotes: short, on one line, and safe to encode."""
    text = str(value)
    if len(text) > longest:
        text = text[:longest] + "…"
    return '"' + "".join(c if c.isprintable() else " " for c in text) + '"'


def listed(values: Sequence[object]) -> str:
    """`"a", "b" and 3 more`."""
    shown = ", ".join(quoted(value) for value in values[:_MAX_LISTED])
    n_more = len(values) - _MAX_LISTED
    return f"{shown} and {n_more:,} more" if n_more > 0 else shown
