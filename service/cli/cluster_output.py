"""Where the labels of `mbne cluster` go."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from service.cli.cluster_task import Outcome
from service.cli.cluster_terminal import printable

if TYPE_CHECKING:
    from mbne_core.io.exports import ExportFormat

_EXPORTS: dict[str, "ExportFormat"] = {".csv": "csv", ".parquet": "parquet", ".npy": "npy"}
SUFFIXES = [*_EXPORTS, ".json", ".png"]
EXPORT_SUFFIXES = [".csv", ".xlsx", ".parquet", ".h5ad"]


def check_outputs(
    source: Path,
    output: Path | None,
    suffixes: list[str],
    export: Path | None,
    export_suffixes: list[str],
) -> None:
    if output:
        check_destination(output, source, suffixes, "--output")
    if export:
        check_destination(export, source, export_suffixes, "--export")
        if output and output.resolve() == export.resolve():
            raise typer.BadParameter("--output names the same file.", param_hint="--export")


def check_destination(path: Path, source: Path, suffixes: list[str], flag: str) -> None:
    """Refuses before the job what would otherwise fail after it."""
    if path.suffix.lower() not in suffixes:
        fault = f"The name must end in one of {', '.join(suffixes)}."
    elif not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        fault = "Its folder does not exist, or cannot be written to."
    elif path.exists() and source.exists() and path.samefile(source):
        fault = "That would overwrite the input. Choose another name."
    else:
        return
    raise typer.BadParameter(fault, param_hint=flag)


def write(outcome: Outcome, path: Path | None) -> None:
    write_to(path, partial(_encode, outcome))


def write_to(path: Path | None, encode: Callable[[str], bytes]) -> None:
    """Without a path, to standard output as CSV. encode: takes the extension."""
    if path:
        path.write_bytes(encode(path.suffix.lower()))
    elif sys.stdout.isatty():
        print(*map(printable, encode(".csv").decode().splitlines()), sep="\n")
    else:
        sys.stdout.buffer.write(encode(".csv"))
        sys.stdout.buffer.flush()


def as_json(fields: dict[str, Any]) -> bytes:
    import orjson

    return orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE)


def _encode(outcome: Outcome, suffix: str) -> bytes:
    import numpy as np

    from mbne_core.io.exports import export_labels

    if outcome.segmentation:
        return outcome.segmentation
    if suffix == ".json":
        return as_json({**outcome.result, "clusters": outcome.clusters, **outcome.steering})
    labels = np.asarray(outcome.result["labels"], np.int32)
    return export_labels(labels, outcome.result["row_ids"], _EXPORTS[suffix])
