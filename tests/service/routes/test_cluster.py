import numpy as np
import pytest

from tests import samples
from tests.samples import expect, expect_problem


def post(client, content, **options):
    return client.post("/v1/cluster", content=content, params=options)


def test_one_call_gives_the_result(client):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    response = client.post("/v1/cluster?n_clusters=3", content=samples.table(), headers=form)
    result = expect(response, 200)
    assert samples.finds_groups(result["labels"], np.arange(150) % 3)
    assert result["sizes"] == np.bincount(result["labels"]).tolist()
    assert result["row_ids"][:2] == ["r0", "r1"]
    assert client.get(result["links"]["result"]).json() == result


def test_a_job_that_outlasts_the_wait_comes_back_as_a_job(client):
    response = post(client, samples.slow_data(), wait=0.1, **samples.SLOW_OPTIONS)
    job = expect(response, 202)
    assert job["status"] in ("queued", "running")
    assert response.headers["location"] == f"/v1/jobs/{job['id']}"
    assert client.delete(response.headers["location"]).status_code == 204


@pytest.mark.parametrize("weights", ["width:2,mass:0.5", "width,2,mass,0.5"])
def test_column_weights_are_taken_as_people_and_as_generated_clients_write_them(client, weights):
    links = expect(post(client, samples.table(30), column_weights=weights), 200)["links"]
    assert client.get(links["self"]).json()["options"]["column_weights"] == {
        "width": 2,
        "mass": 0.5,
    }


def test_lists_are_separated_by_commas_and_may_quote_one(client):
    content = samples.table().replace(b"height", b'"height, cm"')
    result = expect(post(client, content, n_clusters=3, columns='width,"height, cm"'), 200)
    options = client.get(result["links"]["self"]).json()["options"]
    assert options["columns"] == ["width", "height, cm"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"n_cluster": 3}, "Did you mean n_clusters?"),
        ({"n_clusters": 0}, "n_clusters"),
        ({"n_clusters": "three"}, "three"),
        ({"delta": "nan"}, "delta"),
        ({"method": "dbscan"}, "mbn-so"),
        ({"wait": 301}, "300"),
        ({"delta_min": 0.9, "delta_max": 0.1}, "delta_min"),
        ({"exclude": "colour"}, "colour"),
    ],
)
def test_a_bad_option_is_named(client, options, said):
    assert said in expect_problem(post(client, samples.table(), **options), 422, "invalid_options")


@pytest.mark.parametrize(
    ("content", "status", "code"),
    [
        (b"", 422, "invalid_data"),
        (b"a,b\n1,2\n3,4,5\n6,7\n8,9\n", 422, "invalid_data"),
        (samples.npy(np.array([[1, 2], [np.inf, 3], [4, 5], [6, 7]])), 422, "invalid_data"),
        (bytes(range(256)) * 8, 415, "unreadable_format"),
    ],
    ids=["empty", "ragged", "infinite", "binary"],
)
def test_bad_data_is_refused(client, content, status, code):
    assert expect_problem(post(client, content, n_clusters=2), status, code)


def test_a_refused_job_leaves_no_dataset(client):
    response = post(client, samples.table(5), n_clusters=9, name="refused")
    assert response.status_code == 422
    assert "refused" not in [item["name"] for item in client.get("/v1/datasets").json()["items"]]
