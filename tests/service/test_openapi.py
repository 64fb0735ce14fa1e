"""The service keeps to its own OpenAPI document."""

import jsonschema_rs
import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from service.app import create_app
from tests import samples
from tests.samples import expect, run
from worker.settings import Settings

DOCUMENT = create_app(Settings(redis_url="redis://")).openapi()
SCHEMAS = DOCUMENT["components"]["schemas"]
OPERATIONS = [
    result.ok() for result in schemathesis.openapi.from_dict(DOCUMENT).get_all_operations()
]
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def real_ids(client):
    """Random ids would only ever find a 404."""
    paths = [run(client, content, n_clusters=2) for content in (samples.table(30), samples.image())]
    jobs = [expect(client.get(path), 200) for path in paths]
    ids = [{"job_id": job["id"], "dataset_id": job["dataset_id"]} for job in jobs]
    for each in ids:
        saved = client.post("/v1/models", json={"job_id": each["job_id"], "name": "Any"})
        each["model_id"] = expect(saved, 201)["id"]
    yield ids
    for status in ("queued", "running"):
        for job in client.get("/v1/jobs", params={"status": status, "limit": 1000}).json()["items"]:
            client.delete(job["links"]["self"])


def make_real(case, ids):
    if case.method != "DELETE":
        case.path_parameters = {name: ids.get(name, 0) for name in case.path_parameters or {}}
    for name in ("dataset_id", "job_id"):
        if isinstance(case.body, dict) and name in case.body:
            case.body[name] = ids[name]
    if case.media_type == "application/octet-stream":
        case.body = samples.table(30)


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.label)
def test_no_request_gets_an_answer_outside_the_document(service, real_ids, operation, request):
    cases = st.one_of(operation.as_strategy(mode) for mode in schemathesis.GenerationMode)

    @settings(
        max_examples=300 if request.config.getoption("--long") else 20,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(cases, st.sampled_from([*real_ids, None]))
    def check(case, ids):
        if ids:
            make_real(case, ids)
        if operation.path == "/v1/cluster" and isinstance(case.query, dict):
            case.query["wait"] = 0.5
        case.call_and_validate(base_url=service.url, checks=CHECKS, timeout=120)

    check()


@pytest.mark.parametrize("name", [name for name, schema in SCHEMAS.items() if "examples" in schema])
def test_each_example_fits_its_schema(name):
    (example,) = SCHEMAS[name]["examples"]
    jsonschema_rs.validate({"$ref": f"#/components/schemas/{name}", **DOCUMENT}, example)


def test_every_error_is_typed_as_a_problem():
    responses = [item for op in OPERATIONS for item in op.definition.raw["responses"].items()]
    types = {name for status, each in responses if int(status) >= 400 for name in each["content"]}
    assert types == {"application/problem+json"}
