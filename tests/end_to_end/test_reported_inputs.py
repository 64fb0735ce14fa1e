"""Each input of `reports/cases.csv` gives its rows, its clusters and its warning, over HTTP."""

import csv

import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks import datasets
from tests.samples import expect

HAS_CASES = (datasets.FOLDER / "reports").exists()
CASES = [
    case
    for case in (datasets.records("reports/cases.csv") if HAS_CASES else [])
    if case["rows"] or case["warning"]
]


@pytest.mark.skipif(not HAS_CASES, reason="MBNE_DATASETS holds no reported inputs")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options']}")
def test_a_reported_input_gets_its_right_result(client, case):
    path = datasets.FOLDER / "reports" / case["file"]

    answer = client.post(f"/v1/cluster?wait=300&{case['options']}", content=path.read_bytes())

    result = expect(answer, 200)
    assert len(result["labels"]) == int(case["rows"] or len(result["labels"]))
    assert case["warning"] in " ".join(result["warnings"])
    if case["least_ari"]:
        truth = csv.DictReader(path.with_suffix(".truth.csv").read_text().splitlines())
        index = adjusted_rand_score([row["label"] for row in truth], result["labels"])
        assert index >= float(case["least_ari"])
