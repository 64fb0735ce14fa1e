import gzip
from datetime import datetime, timedelta

import pytest

from tests import samples
from tests.samples import expect, expect_problem, upload


def test_a_dataset_is_stored_described_and_deleted(client):
    response = client.post("/v1/datasets?name=Größen", content=samples.table())
    dataset, path = expect(response, 201), response.headers["location"]
    described = {"kind": "table", "name": "Größen", "n_rows": 150, "n_features": 4, "n_edges": None}
    assert dataset.items() >= described.items()
    assert dataset["columns"][0] == {"name": "id", "role": "id", "n_missing": 0}
    created, expires = (datetime.fromisoformat(dataset[t]) for t in ("created_at", "expires_at"))
    assert (created.utcoffset(), expires - created) == (timedelta(0), timedelta(days=7))
    assert client.get(path).json() == dataset
    assert client.delete(path).status_code == 204
    expect_problem(client.get(path), 404, "not_found")


def test_datasets_are_listed_newest_first(client):
    ids = [upload(client, samples.table(10)) for _ in range(3)]
    first = client.get("/v1/datasets?limit=2").json()
    second = client.get("/v1/datasets", params={"limit": 1, "cursor": first["next_cursor"]}).json()
    assert [item["id"] for item in first["items"] + second["items"]] == ids[::-1]


def test_a_multipart_file_gives_its_name(client):
    content = samples.npy(samples.blobs(200_000))
    dataset = expect(client.post("/v1/datasets", files={"file": ("blöbs.npy", content)}), 201)
    assert (dataset["name"], dataset["n_rows"]) == ("blöbs.npy", 200_000)


def test_a_gzipped_body_may_come_in_chunks(client):
    content = gzip.compress(samples.table())
    response = client.post("/v1/datasets", content=iter([content[:99], content[99:]]))
    assert expect(response, 201)["n_rows"] == 150


def test_an_option_in_a_form_is_refused_not_ignored(client):
    response = client.post("/v1/datasets", data={"kind": "graph"}, files={"file": samples.table()})
    assert '"kind"' in expect_problem(response, 422, "invalid_options")


@pytest.mark.parametrize(
    ("parameters", "content"),
    [
        ("", b"1,2"),
        ("; boundary=x", b"1,2"),
        ("; boundary=x", b"--x--\r\n"),
        ("; boundary=x", b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\n1,2\n3,4\n5'),
    ],
)
def test_a_broken_multipart_body_is_refused(client, parameters, content):
    headers = {"Content-Type": f"multipart/form-data{parameters}"}
    response = client.post("/v1/datasets", content=content, headers=headers)
    assert "multipart" in expect_problem(response, 422, "invalid_data")
