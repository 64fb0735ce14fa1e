"""`mbne cluster`: a file in, labels out. The libraries load only once there is work to do."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from mbne_core.errors import InputError
from mbne_core.options import DatasetOptions, JobOptions
from service.cli.cluster_flags import NO_VALUE, from_flags, with_flags
from service.cli.cluster_output import EXPORT_SUFFIXES, SUFFIXES, check_destination, write
from service.cli.cluster_steering import MergeFlag, ParentsFlag, QuestionsFlag, SplitFlag, Wishes
from service.cli.cluster_task import ClusterError, Task
from service.cli.cluster_terminal import list_steering, progress_bar, say, summarize

_DASH = Path("-")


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
    destination = None if output == _DASH else output
    if destination:
        check_destination(destination, file, SUFFIXES, "--output")
    if export:
        check_destination(export, file, EXPORT_SUFFIXES, "--export")
        if destination and destination.resolve() == export.resolve():
            raise typer.BadParameter("--output names the same file.", param_hint="--export")
    if flags["align_with"] and not url:
        fault = "It names a job or a model of a service, so give that service with --url."
        raise typer.BadParameter(fault, param_hint="--align-with")
    if file != _DASH and flags["name"] is None:
        flags["name"] = file.name.encode(errors="replace").decode()
    reading, options = from_flags(DatasetOptions, flags), from_flags(JobOptions, flags)
    wishes = Wishes.of(merge, split, questions, parents)
    try:
        task = Task(
            source=_source(file),
            reading=reading,
            options=options,
            wants_segmentation=destination is not None and destination.suffix.lower() == ".png",
            export=export,
            wishes=wishes,
        )
        with progress_bar(quiet) as report:
            if url:
                from service.cli.cluster_remote import run_remotely

                outcome = run_remotely(task, report, url, api_key)
            else:
                from service.cli.cluster_local import run_locally

                outcome = run_locally(task, report)
        if output or not export:
            write(outcome, destination)
    except BrokenPipeError:
        raise  # Typer ends quietly, as a command piped into `head` should.
    except (InputError, ClusterError, OSError) as error:
        say(f"Error: {error}", "red")
        raise typer.Exit(1) from None
    if not quiet:
        summarize(outcome)
    list_steering(outcome)
    for warning in outcome.result["warnings"]:
        say(f"Warning: {warning}", "yellow")


def _source(file: Path) -> bytes | Path:
    if file != _DASH and file.is_file() and file.stat().st_size:
        return file
    # A pipe, such as `<(zcat data.gz)`, has no size and can be read only once.
    content = sys.stdin.buffer.read() if file == _DASH else file.read_bytes()
    if not content:
        raise ClusterError("The input is empty. Name a file with data, or pipe some in with -.")
    return content
