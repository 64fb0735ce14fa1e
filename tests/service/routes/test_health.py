import json

from prometheus_client.parser import text_string_to_metric_families

from tests import samples
from tests.harness import wait_until
from tests.samples import expect, expect_problem


def test_metrics_count_jobs_stages_and_workers(client):
    def read():
        families = text_string_to_metric_families(client.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    before = read()["mbne_jobs_ended_total", "succeeded"]
    samples.run(client, samples.table())
    wait_until(lambda: ("mbne_job_run_seconds_count", "small") in read(), "the job's time")
    after = read()
    assert after["mbne_jobs_ended_total", "succeeded"] > before
    assert after["mbne_workers", "small"] == after["mbne_workers", "large"] == 1
    assert {"mbne_stage_seconds_sum", "mbne_jobs_queued"} <= {key[0] for key in after}


def test_the_log_ties_a_job_to_its_request(service, client):
    response = client.post("/v1/cluster", content=samples.table(), headers={"X-Request-Id": "t-42"})
    job_id = expect(response, 200)["job_id"]
    assert response.headers["x-request-id"] == "t-42"

    def parts():
        lines = [json.loads(line) for line in service.log().splitlines() if '"t-42"' in line]
        return {line["part"] for line in lines if line.get("job_id") == job_id}

    wait_until(lambda: parts() >= {"api", "worker"}, "lines from the API and the worker")


def test_the_frameworks_own_errors_are_problems(client):
    expect_problem(client.get("/v1/nothing"), 404, "not_found")
    expect_problem(client.get("/v1/jobs/%00%ff"), 404, "not_found")
    response = client.put("/v1/cluster")
    expect_problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "POST"


def test_a_page_of_another_site_is_turned_away(service, client):
    for host in ("localhost:80", "[::1]:8000"):
        expect(client.get("/v1/jobs", headers={"Host": host}), 200)
    expect(client.get("/v1/jobs", headers={"Origin": service.url}), 200)
    for host in ("rebound.example", "["):
        expect_problem(client.get("/v1/jobs", headers={"Host": host}), 403, "forbidden_host")
    for origin in ("https://other.example", "http://127.0.0.1:1", "null"):
        response = client.post("/v1/datasets", content=samples.table(), headers={"Origin": origin})
        expect_problem(response, 403, "forbidden_origin")
        assert "access-control-allow-origin" not in response.headers
