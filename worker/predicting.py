"""What a reader does with models: makes, imports and writes them, and applies them to new rows.

A job's `/predict` makes the model that saving the job would, and so gives the same answers.
"""

import base64
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from mbne_core.numerics.machine import cpu_count
from mbne_core.options import DatasetOptions
from worker.browsing import Browser
from worker.problems import ProblemError
from worker.recent import Recent
from worker.store import Store

if TYPE_CHECKING:
    from mbne_core.model.applying import Answers
    from mbne_core.model.model import Model

_ROWS_PER_WRITE = 2**15
_WITH_ARRAYS = orjson.OPT_SERIALIZE_NUMPY


class Predicting:
    """Its public methods are the reader's calls. Kernels load with the first of them.

    An `origin` is `{"model_id", "created_at"}`, or `{"job_id", "n_clusters", "id_column"}`.
    """

    def __init__(self, store: Store, browser: Browser, n_threads: int | None) -> None:
        self._store, self._browser, self._n_threads = store, browser, n_threads or cpu_count()
        self._saved: Recent[Model] = Recent(8)
        self._of_jobs: Recent[Model] = Recent(4)
        self._named: Recent[Model] = Recent(4)

    @property
    def calls(self) -> list[Callable[..., object]]:
        return [
            *(self.save_model, self.import_model, self.write_model),
            *(self.predict_few, self.predict_rows),
        ]

    def save_model(self, origin: dict[str, Any], name: str, **identity: str) -> None:
        self._store.models.add(model=replace(self._open(**origin), name=name), **identity)

    def import_model(self, path: str, name: str | None, **identity: str) -> None:
        from mbne_core.model.file import read_model

        self._store.models.add(model=read_model(Path(path), name), **identity)

    def write_model(self, path: str, model_id: str) -> None:
        from mbne_core.model.file import write_model

        with Path(path).open("wb") as file:
            write_model(self._store.models.load(model_id), file)

    def predict_few(self, origin: dict[str, Any], content: str, options: dict[str, Any]) -> str:
        """With no file on either way. content: in base64. Returns the JSON."""
        from mbne_core.model.applying import apply_model
        from mbne_core.model.reading import read_rows

        model = self._open(**origin)
        data = read_rows(model, base64.b64decode(content), DatasetOptions(**options))
        return b"".join(_as_json(apply_model(model, data, self._n_threads))).decode()

    def predict_rows(
        self,
        origin: dict[str, Any],
        source: str,
        options: dict[str, Any],
        path: str,
        format: str,
        dialect: str,
    ) -> list[str]:
        """Writes the answer for the rows in `source` to `path`, and returns its warnings."""
        from mbne_core.model.applying import apply_model
        from mbne_core.model.exporting import export_answers
        from mbne_core.model.reading import read_rows

        model, reading = self._open(**origin), DatasetOptions(**options)
        data = read_rows(model, Path(source), reading)
        answers = apply_model(model, data, self._n_threads)
        with Path(path).open("wb") as file:
            if format == "json":
                file.writelines(_as_json(answers))
            else:
                export_answers(
                    model,
                    Path(source),
                    reading,
                    data,
                    answers,
                    format,
                    file,
                    keeps_dialect=dialect == "source",
                    scratch=Path(path).parent,
                )
        return answers.warnings

    def _open(self, model_id: str | None = None, created_at: str = "", **of_job: Any) -> "Model":
        if model_id is None:
            return self._of_job(**of_job)
        # With an Idempotency-Key, another model can take the id of one that was deleted.
        return self._saved.get((model_id, created_at), lambda: self._store.models.load(model_id))

    def _of_job(self, job_id: str, n_clusters: int | None, id_column: str | None) -> "Model":
        from mbne_core.model.model import NO_PLACE, clusters_of, make_model

        def make() -> "Model":
            result = self._browser.open(job_id)
            partition = self._browser.partition(job_id, n_clusters)
            if (predictor := result.predictor(partition)) is None:
                raise ProblemError("not_applicable", f"{NO_PLACE} Run a new job on the whole data.")
            model = make_model(
                job_id,
                predictor,
                partition.profiles,
                partition.next_label,
                result.load("training"),
                self._n_threads,
            )
            comparison = result.comparison(partition)
            return replace(model, id_column=model.id_column or id_column, comparison=comparison)

        def name() -> "Model":
            partition = self._browser.partition(job_id, n_clusters)
            clusters = clusters_of(self._browser.open(job_id).profiles(partition))
            return replace(self._of_jobs.get((job_id, n_clusters), make), clusters=clusters)

        names = json.dumps(self._store.results.edited_names(job_id))
        return self._named.get((job_id, n_clusters, names), name)


def _as_json(answers: "Answers") -> Iterator[bytes]:
    """In pieces: as text, the names alone can take many times the room of the labels."""
    for number, (name, values) in enumerate(vars(answers).items()):
        yield b'%s"%s":' % (b"," if number else b"{", name.encode())
        if values is None:
            yield b"null"
            continue
        yield b"["
        for start in range(0, len(values), _ROWS_PER_WRITE):
            piece = orjson.dumps(values[start : start + _ROWS_PER_WRITE], None, _WITH_ARRAYS)
            yield (b"," if start else b"") + piece[1:-1]
        yield b"]"
    yield b"}"
