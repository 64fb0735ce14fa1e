"""The process in which the API reads uploads, predicts and browses, so that nothing stalls it."""

from pathlib import Path
from typing import Any

import numpy as np
import orjson

from mbne_core.data import summarize
from mbne_core.io import read
from mbne_core.io.reading import has_own_cells
from mbne_core.options import DatasetOptions
from worker.browsing import Browser
from worker.logs import configure_logging
from worker.problems import ProblemError
from worker.sandboxed import Parent
from worker.settings import Settings
from worker.store import Store

_PATIENCE_SECONDS = 2


def main() -> None:
    parent = Parent()
    settings = Settings()
    configure_logging("reader", settings.log_level)
    store = Store(settings, _PATIENCE_SECONDS)
    browser = Browser(store, settings.threads)

    def add_dataset(path: str, options: dict[str, Any], owner: str) -> str:
        source, reading = Path(path), DatasetOptions(**options)
        data = read(source, reading)
        summary = summarize(data)
        # An array's cells are its data, and would only be stored twice.
        is_kept = summary.kind == "image" or has_own_cells(source)
        return store.datasets.add(owner, reading.name, data, summary, reading, source, is_kept).id

    def predict_rows(
        path: str, options: dict[str, Any], job_id: str, n_clusters: int | None
    ) -> str:
        from mbne_core.describe.prediction import predict
        from mbne_core.encode import reading_options

        predictor = browser.open(job_id).predictor(browser.partition(job_id, n_clusters))
        if predictor is None:
            raise ProblemError(
                "not_applicable",
                "This job clustered a graph or a similarity matrix, in which new rows have no "
                "place. Run a new job on the whole data.",
            )
        hints = reading_options(predictor.encoder).model_dump(exclude_none=True)
        data = read(Path(path), DatasetOptions(**hints | options))
        prediction = predict(predictor, data, settings.threads)
        answer = {
            "labels": np.ascontiguousarray(prediction.labels),
            "confidence": np.ascontiguousarray(prediction.confidence),
        }
        return orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY).decode()

    parent.serve(add_dataset, predict_rows, *browser.calls)


if __name__ == "__main__":
    main()
