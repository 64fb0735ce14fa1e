"""What `mbne cluster` tells a person, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from mbne_core.numerics.progress import Report
from service.cli.cluster_task import Outcome

_UNITS = {"table": "row", "graph": "node", "text": "text", "image": "pixel"}
_MAX_LISTED = 12


def printable(text: str) -> str:
    """Without control characters, with which a name in a file could drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def say(line: str, colour: str | None = None, bold: bool = False) -> None:
    typer.secho(printable(line), fg=colour, bold=bold or None, err=True)


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Report]:
    if quiet or not sys.stderr.isatty():
        yield lambda stage, fraction: None
        return

    from rich import console, progress

    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description:<16}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda stage, fraction: bar.update(
            task, description=printable(stage).replace("_", " "), completed=fraction
        )


def summarize(outcome: Outcome) -> None:
    from mbne_core.data.phrases import counted

    result, unit = outcome.result, _UNITS[outcome.kind]
    n_rows = len(result["labels"])
    found = f"{counted(result['n_clusters'], 'cluster')} in {counted(n_rows, unit)}"
    say(f"{found}, {result['timings']['total']:.1f} s", bold=True)

    width = len(f"{max(result['sizes']):,}")
    for cluster in outcome.clusters[:_MAX_LISTED]:
        label, size = cluster["label"], cluster["size"]
        say(f"{label:>3}  {size:>{width},}  {size / n_rows:>4.0%}  {cluster['name']}")
    if len(outcome.clusters) > _MAX_LISTED:
        say(f"  and {len(outcome.clusters) - _MAX_LISTED:,} more")
    if result["n_outliers"]:
        say(f"  and {counted(result['n_outliers'], 'outlier')}, with the label -1")
    scores = [
        f"{name} {score:.3f}" for name, score in result["scores"].items() if score is not None
    ]
    if scores:
        say(", ".join(scores))
    if outcome.page:
        say(f"See it at {outcome.page}")
    if outcome.model_id:
        say(f"The service keeps the model as {outcome.model_id}")


def list_steering(outcome: Outcome) -> None:
    names = {cluster["label"]: cluster["name"] for cluster in outcome.clusters}
    for parent in outcome.steering.get("parents", []):
        say(f"Parent {parent['label']}: {parent['name']}", bold=True)
        for label in parent["children"]:
            say(f"{label:>5}  {names[label]}")
    if questions := outcome.steering.get("questions"):
        say("Name these rows next (counted from 0):", bold=True)
        for question in questions:
            say(f"{question['row']:>5}  {question['id'] or ''}".rstrip())
