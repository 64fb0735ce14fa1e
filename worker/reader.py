"""The process in which the API reads uploads and predicts, so that no file can stall the API."""

from pathlib import Path
from typing import Any

import numpy as np
import orjson

from mbne_core.data import summarize
from mbne_core.describe.prediction import predict
from mbne_core.encode import reading_options
from mbne_core.io import read
from mbne_core.options import DatasetOptions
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

    def add_dataset(path: str, options: dict[str, Any], owner: str) -> str:
        dataset_options = DatasetOptions(**options)
        data = read(Path(path), dataset_options)
        return store.datasets.add(owner, dataset_options.name, data, summarize(data)).id

    def predict_rows(path: str, options: dict[str, Any], job_id: str) -> str:
        predictor = store.results.load(job_id, "predictor")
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

    parent.serve(add_dataset, predict_rows)


if __name__ == "__main__":
    main()
