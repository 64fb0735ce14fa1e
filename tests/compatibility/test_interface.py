import json
from pathlib import Path

import pytest

from tests.compatibility.interface import breaking_changes, current_document, current_names

SNAPSHOTS = Path(__file__).parent / "snapshots"


def snapshot(name):
    return json.loads((SNAPSHOTS / name).read_text())


def test_the_http_interface_breaks_no_client():
    assert list(breaking_changes(snapshot("openapi.json"), current_document())) == []


def test_no_public_name_is_gone():
    assert set(snapshot("names.json")) - set(current_names()) == set()


def fields(document, schema):
    return document["components"]["schemas"][schema]["properties"]


@pytest.mark.parametrize(
    ("change", "is_breaking"),
    [
        (lambda d: d["paths"].pop("/v1/cluster"), True),
        (lambda d: d["paths"]["/v1/jobs"]["get"].update(operationId="jobs"), True),
        (lambda d: d["paths"]["/v1/jobs"]["get"]["parameters"][0].update(required=True), True),
        (lambda d: fields(d, "Column").pop("role"), True),
        (lambda d: fields(d, "Result")["labels"]["items"].update(type="string"), True),
        (lambda d: fields(d, "JobRequest")["method"]["enum"].pop(), True),
        (lambda d: fields(d, "JobRequest")["seed"].update(maximum=9), True),
        (lambda d: fields(d, "JobRequest")["method"]["enum"].append("new"), False),
        (lambda d: fields(d, "Result").update(new={"type": "string"}), False),
    ],
)
def test_a_breaking_change_is_told_from_an_addition(change, is_breaking):
    changed = snapshot("openapi.json")
    change(changed)
    assert any(breaking_changes(snapshot("openapi.json"), changed)) == is_breaking
