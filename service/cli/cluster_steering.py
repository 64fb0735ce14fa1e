"""The flags by which `mbne cluster` edits its result, asks questions and makes a tree."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Self

import typer

from mbne_core.options import MAX_CLUSTERS

_PANEL = "Steering"

MergeFlag = Annotated[
    list[str] | None,
    typer.Option(
        metavar="1,4",
        help="Join the clusters that have these labels without this flag. May be repeated.",
        rich_help_panel=_PANEL,
    ),
]
SplitFlag = Annotated[
    list[str] | None,
    typer.Option(
        metavar="2[:3]",
        help="Divide the cluster with this label, perhaps into so many parts. May be repeated.",
        rich_help_panel=_PANEL,
    ),
]
QuestionsFlag = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=100,
        help="List so many rows whose names would teach the most.",
        rich_help_panel=_PANEL,
    ),
]
ParentsFlag = Annotated[
    str | None,
    typer.Option(
        metavar="P|auto",
        help="Group the clusters under so many parents, also in --export.",
        rich_help_panel=_PANEL,
    ),
]


@dataclass(frozen=True)
class Wishes:
    edit: dict[str, Any]
    """The body of `/refine`; empty if there is nothing to change."""
    n_questions: int | None
    wants_tree: bool
    n_parents: int | None

    @classmethod
    def of(
        cls, merge: MergeFlag, split: SplitFlag, questions: QuestionsFlag, parents: ParentsFlag
    ) -> Self:
        edit = {"merge": list(map(_labels, merge or [])), "split": list(map(_split, split or []))}
        n_parents = None if parents in (None, "auto") else _count(parents, 1, "--parents")
        return cls(edit if merge or split else {}, questions, parents is not None, n_parents)


def _labels(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(, ?\d{1,9})+", text):
        raise typer.BadParameter("Give two labels or more, such as 1,4.", param_hint="--merge")
    return [int(label) for label in text.split(",")]


def _split(text: str) -> dict[str, int | None]:
    if not (found := re.fullmatch(r"(\d{1,9})(?::(.*))?", text)):
        fault = "Give a label, such as 2, or a label and a number of parts, such as 2:3."
        raise typer.BadParameter(fault, param_hint="--split")
    label, into = found.groups()
    return {"label": int(label), "into": None if into is None else _count(into, 2, "--split")}


def _count(text: str, least: int, flag: str) -> int:
    if not (re.fullmatch(r"\d{1,9}", text) and least <= int(text) <= MAX_CLUSTERS):
        fault = f"{text!r} is not a whole number from {least} to {MAX_CLUSTERS:,}."
        raise typer.BadParameter(fault, param_hint=flag)
    return int(text)
