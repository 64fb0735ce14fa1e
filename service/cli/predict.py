"""`mbne predict`: a saved model and new rows in, their clusters out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from mbne_core.options import DatasetOptions
from service.cli.cluster import DASH, read_source, reporting_errors
from service.cli.cluster_flags import from_flags, with_flags
from service.cli.cluster_output import as_json, check_outputs, write_to
from service.cli.cluster_terminal import say

SUFFIXES = [".csv", ".parquet", ".json"]
EXPORT_SUFFIXES = [".csv", ".xlsx", ".parquet"]


@dataclass(frozen=True)
class _Task:
    source: bytes | Path
    reading: DatasetOptions
    export: Path | None
    wants_answer: bool
    """If not, its `warnings` are enough."""


@with_flags({"How to read the file": DatasetOptions})
def predict(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help="A model's file, or with --url the id of a service's model."
        ),
    ],
    file: Annotated[
        Path,
        typer.Argument(
            exists=True,
            dir_okay=False,
            allow_dash=True,
            metavar="FILE",
            help="The new rows; - reads standard input.",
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
            help="Write the input with each row's cluster, its name, the confidence and the "
            f"novelty to this file: {', '.join(EXPORT_SUFFIXES)}.",
        ),
    ] = None,
    url: Annotated[
        str | None, typer.Option(envvar="MBNE_URL", help="The service that holds the model.")
    ] = None,
    api_key: Annotated[
        str | None, typer.Option(envvar="MBNE_API_KEY", help="The key for that service.")
    ] = None,
    **flags: Any,
) -> None:
    """Put new rows into a saved model's clusters. The answers go to standard output as CSV."""
    destination = None if output == DASH else output
    check_outputs(file, destination, SUFFIXES, export, EXPORT_SUFFIXES)
    is_on_service = model.startswith("model_") and not Path(model).exists()
    if not (url if is_on_service else Path(model).is_file()):
        fault = "No such file. Name a model's file, or a model's id and its service with --url."
        raise typer.BadParameter(fault, param_hint="MODEL")
    reading = from_flags(DatasetOptions, flags)
    with reporting_errors():
        task = _Task(read_source(file), reading, export, wants_answer=bool(output or not export))
        if url and is_on_service:
            answer = _predict_remotely(task, model, url, api_key)
        else:
            answer = _predict_locally(task, Path(model))
        if task.wants_answer:
            write_to(destination, lambda suffix: _encode(answer, suffix))
    for warning in answer["warnings"]:
        say(f"Warning: {warning}", "yellow")


def _predict_locally(task: _Task, model_file: Path) -> dict[str, Any]:
    from mbne_core.io.drafts import replacing
    from mbne_core.model.applying import apply_model
    from mbne_core.model.exporting import export_answers
    from mbne_core.model.file import read_model
    from mbne_core.model.reading import read_rows
    from service.cli.cluster_local import read_settings

    model = read_model(model_file)
    data = read_rows(model, task.source, task.reading)
    answers = apply_model(model, data, read_settings().threads)
    if task.export:
        with replacing(task.export) as file:
            format = task.export.suffix.lower()[1:]
            export_answers(model, task.source, task.reading, data, answers, format, file)
    return vars(answers)


def _predict_remotely(task: _Task, model_id: str, url: str, key: str | None) -> dict[str, Any]:
    from service.cli.cluster_remote import connected

    reading = task.reading.model_dump(exclude_defaults=True)
    with connected(url, key) as client:
        model, answer = client.model(model_id), {}
        if task.export:
            answer = {"warnings": model.export(task.source, task.export, **reading)}
        if task.wants_answer:
            fields = vars(model.predict(task.source, **reading))
            answer = {name: value for name, value in fields.items() if not name.startswith("_")}
        return answer


def _encode(answer: dict[str, Any], suffix: str) -> bytes:
    """answer: as from /predict."""
    from mbne_core.io.exports import export_predictions

    if suffix == ".json":
        return as_json(answer)
    return export_predictions(answer, "csv" if suffix == ".csv" else "parquet")
