"""New rows as they came, each with a model's answers."""

from functools import partial
from pathlib import Path
from typing import IO

from mbne_core.data import Data
from mbne_core.io import read_cells
from mbne_core.io.row_export import Verdicts, export_rows
from mbne_core.model.applying import Answers
from mbne_core.model.model import Model
from mbne_core.model.reading import with_hints
from mbne_core.options import DatasetOptions


def export_answers(
    model: Model,
    source: bytes | Path,
    reading: DatasetOptions,
    data: Data,
    answers: Answers,
    format: str,
    file: IO[bytes],
    *,
    keeps_dialect: bool = False,
    scratch: Path | None = None,
) -> None:
    """data: what `read_rows` made of the source. The last four are as for `export_rows`."""
    names = {cluster.label: cluster.name for cluster in model.clusters}
    export_rows(
        partial(read_cells, source, with_hints(model, reading)),
        lambda: data,
        Verdicts(answers.labels, answers.confidence, names, novelty=answers.novelty),
        format,
        file,
        keeps_dialect=keeps_dialect,
        scratch=scratch,
    )
