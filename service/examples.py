"""An example for each of the main shapes in the OpenAPI document."""

from typing import Any

_DATASET_ID = "ds_5f0c9a1e7b3d42c8a6e1f204"
_JOB_ID = "job_9b1d47e0c2a85f36d7e4a0c1"
_LINKS = {"self": f"/v1/jobs/{_JOB_ID}", "result": f"/v1/jobs/{_JOB_ID}/result"}
_TIMES = {"created_at": "2026-03-02T09:30:00.120Z", "expires_at": "2026-03-09T09:30:00.120Z"}
_LABELS = {"labels": [0, 1, 0, 0, 1], "row_ids": ["a1", "a2", "a3", "a4", "a5"]}

EXAMPLES: dict[str, dict[str, Any]] = {
    "Dataset": {
        "id": _DATASET_ID,
        "kind": "table",
        "name": "flowers.csv",
        "n_rows": 5,
        "n_features": 2,
        "n_edges": None,
        "columns": [
            {"name": "id", "role": "id", "n_missing": 0},
            {"name": "petal_length", "role": "feature", "n_missing": 0},
            {"name": "petal_width", "role": "feature", "n_missing": 1},
        ],
        "warnings": [],
        **_TIMES,
    },
    "JobRequest": {"dataset_id": _DATASET_ID, "n_clusters": 2},
    "Edit": {"examples": [{"row": 3, "name": "refund"}], "merge": [[0, 1]]},
    "Job": {
        "id": _JOB_ID,
        "parent_id": None,
        "dataset_id": _DATASET_ID,
        "dataset_name": "flowers.csv",
        "kind": "table",
        "status": "queued",
        "progress": {"stage": "queued", "fraction": 0},
        "options": {"n_clusters": 2, "method": "auto", "seed": 0},
        "attempts": 0,
        "error": None,
        "started_at": None,
        "finished_at": None,
        "links": _LINKS,
        **_TIMES,
    },
    "Result": {
        "job_id": _JOB_ID,
        "n_clusters": 2,
        **_LABELS,
        "sizes": [3, 2],
        "n_outliers": 0,
        "columns_used": [
            {"name": "petal_length", "treated_as": "number", "weight": 1.0},
            {"name": "petal_width", "treated_as": "number", "weight": 1.0},
        ],
        "columns_left_out": [{"name": "id", "reason": "It names the rows."}],
        "confidence": [0.98, 0.91, 1.0, 0.64, 0.95],
        "stability": 0.93,
        "models": [{"delta": 0.42, "n_layers": 2, "weight": 1.0, "selected": True}],
        "plan": {"method": "auto"},
        "scores": {},
        "timings": {"total": 0.08},
        "warnings": [],
        "links": _LINKS,
    },
    "Rename": {"name": "Big spenders"},
    "Labels": _LABELS,
    "Prediction": {
        "labels": [1, 0],
        "names": ["Big spenders", "Low petal_length"],
        "confidence": [0.97, 0.58],
        "novelty": [0.31, 0.99],
        "row_ids": ["b1", "b2"],
        "warnings": [],
    },
    "ModelRequest": {"job_id": _JOB_ID, "name": "Flowers, spring"},
    "Problem": {
        "type": "urn:mbne:problem:invalid_options",
        "title": "The options cannot be used",
        "status": 422,
        "detail": 'This route has no option "n_cluster". Did you mean n_clusters?',
        "code": "invalid_options",
    },
}
