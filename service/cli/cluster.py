"""`mbne cluster`: a file in, labels out. The libraries load only once there is work to do."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from mbne_core.errors import InputError
from mbne_core.options import DatasetOptions, JobOptions
from service.cli.cluster_flags import NO_VALUE, from_flags, with_flags
from service.cli.cluster_output import (
    EXPORT_SUFFIXES,
    SUFFIXES,
    check_destination,
    check_outputs,
    write,
)
from service.cli.cluster_steering import MergeFlag, ParentsFlag, QuestionsFlag, SplitFlag, Wishes
from service.cli.cluster_task import ClusterError, Task
from service.cli.cluster_terminal import list_steering, progress_bar, say, summarize

DASH = Path("-")


@with_flags({"Job options": JobOptions, "How to read the file": DatasetOptions})
def cluster(
    file: Annotated[
        Path,
        typer.Argument(
            exists=True,
            dir_okay=False,
            allow_dash=True,
            metavar="FILE",
            help="A table, a graph, texts or an image; - reads standard input.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            dir_okay=False,
            allow_dash=True,
            help=f"Write to this file, by its extension: {', '.join(SUFFIXES)}.",
        ),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False,
            help="Write the input with each row's cluster, its name and the confidence to this "
            f"file: {', '.join(EXPORT_SUFFIXES)}.",
        ),
    ] = None,
    report_file: Annotated[
        Path | None,
        typer.Option(
            "--report",
            dir_okay=False,
            help="Write the map, cards, profile, rules and method to this .html file.",
        ),
    ] = None,
    save_model: Annotated[
        Path | None,
        typer.Option(dir_okay=False, help="Write a model to this .mbne file, for mbne predict."),
    ] = None,
    url: Annotated[
        str | None,
        typer.Option(envvar="MBNE_URL", help="Run on this service, and not in this process."),
    ] = None,
    api_key: Annotated[
        str | None, typer.Option(envvar="MBNE_API_KEY", help="The key for that service.")
    ] = None,
    quiet: Annotated[
        bool,
        typer.Option(
            "--quiet", "-q", metavar=NO_VALUE, help="No progress or summary; warnings still show."
        ),
    ] = False,
    merge: MergeFlag = None,
    split: SplitFlag = None,
    questions: QuestionsFlag = None,
    parents: ParentsFlag = None,
    **flags: Any,
) -> None:
    """Cluster a file. Labels go to standard output as CSV, and a summary to standard error."""
    destination = None if output == DASH else output
    check_outputs(file, destination, SUFFIXES, export, EXPORT_SUFFIXES)
    if report_file:
        check_destination(report_file, file, [".html"], "--report")
    if save_model:
        check_destination(save_model, file, [".mbne"], "--save-model")
    if flags["align_with"] and not url:
        fault = "It names a job or a model of a service, so give that service with --url."
        raise typer.BadParameter(fault, param_hint="--align-with")
    if file != DASH and flags["name"] is None:
        flags["name"] = file.name.encode(errors="replace").decode()
    reading, options = from_flags(DatasetOptions, flags), from_flags(JobOptions, flags)
    wishes = Wishes.of(merge, split, questions, parents)
    with reporting_errors():
        task = Task(
            source=read_source(file),
            reading=reading,
            options=options,
            wants_segmentation=destination is not None and destination.suffix.lower() == ".png",
            export=export,
            wishes=wishes,
            model_file=save_model,
            report_file=report_file,
        )
        with progress_bar(quiet) as report:
            if url:
                from service.cli.cluster_remote import run_remotely

                outcome = run_remotely(task, report, url, api_key)
            else:
                from service.cli.cluster_local import run_locally

                outcome = run_locally(task, report)
        if output or not (export or report_file):
            write(outcome, destination)
    if not quiet:
        summarize(outcome)
    list_steering(outcome)
    for warning in outcome.result["warnings"]:
        say(f"Warning: {warning}", "yellow")


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # Typer ends quietly, as a command piped into `head` should.
    except (InputError, ClusterError, OSError) as error:
        say(f"Error: {error}", "red")
        raise typer.Exit(1) from None


def read_source(file: Path) -> bytes | Path:
    if file != DASH and file.is_file() and file.stat().st_size:
        return file
    # A pipe, such as `<(zcat data.gz)`, has no size and can be read only once.
    content = sys.stdin.buffer.read() if file == DASH else file.read_bytes()
    if not content:
        raise ClusterError("The input is empty. Name a file with data, or pipe some in with -.")
    return content
