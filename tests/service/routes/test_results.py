import io

import numpy as np
import PIL.Image
import pyarrow.csv
import pyarrow.parquet
import pytest

from service.schemas.results import Clusters, Result
from tests import samples
from tests.samples import expect, expect_problem, run


@pytest.fixture(scope="module")
def job(client):
    return run(client, samples.table(), n_clusters=3)


@pytest.fixture(scope="module")
def result(client, job):
    return expect(client.get(f"{job}/result"), 200)


def test_the_parts_agree_with_the_result(client, job, result):
    Result.model_validate(result)
    assert client.get(f"{job}/labels").json() == {key: result[key] for key in ("labels", "row_ids")}
    assert client.get(f"{job}/weights").json() == {"models": result["models"]}
    clusters = Clusters.model_validate(client.get(f"{job}/clusters").json()).clusters
    assert [cluster.size for cluster in clusters] == result["sizes"]
    assert np.shape(client.get(f"{job}/map").json()["points"]) == (150, 2)


@pytest.mark.parametrize("n_clusters", [1, 2, 7])
def test_labels_are_cut_again(client, job, n_clusters):
    labels = expect(client.get(f"{job}/labels", params={"n_clusters": n_clusters}), 200)["labels"]
    assert (len(labels), set(labels)) == (150, set(range(n_clusters)))


@pytest.mark.parametrize("n_clusters", [2, 3, 7])
def test_a_number_of_clusters_means_one_partition_on_every_route(client, job, n_clusters):
    def get(route, **query):
        return client.get(f"{job}/{route}", params={"n_clusters": n_clusters} | query)

    result, rows = expect(get("result"), 200), expect(get("rows", limit=150), 200)["items"]
    exported = pyarrow.csv.read_csv(io.BytesIO(get("export").content))
    predicted = client.post(f"{job}/predict?n_clusters={n_clusters}", content=samples.table())
    assert result["n_clusters"] == n_clusters
    assert result["labels"] == get("labels").json()["labels"] == [row["label"] for row in rows]
    assert result["labels"] == exported["cluster"].to_pylist() == predicted.json()["labels"]
    assert result["confidence"] == [row["confidence"] for row in rows]
    clusters = get("clusters").json()["clusters"]
    assert [cluster["size"] for cluster in clusters] == result["sizes"]
    assert len({cluster["name"] for cluster in clusters}) == n_clusters


def test_levels_rise_and_hold_the_jobs_own(client, job):
    counts = [level["n_clusters"] for level in expect(client.get(f"{job}/levels"), 200)["levels"]]
    assert counts == sorted(set(counts)) and 3 in counts


def test_levels_tell_the_most_clusters_that_can_be_asked_for(client, job):
    most = client.get(f"{job}/levels").json()["max_clusters"]
    assert len(set(expect(client.get(f"{job}/labels?n_clusters={most}"), 200)["labels"])) == most
    expect_problem(client.get(f"{job}/labels?n_clusters={most + 1}"), 422, "invalid_options")


def test_levels_tell_at_which_number_each_name_was_typed(client):
    job = run(client, samples.table(), n_clusters=3)
    for label, n_clusters, name in [(0, 2, "Coarse"), (4, 5, "Fine"), (3, 5, "Gone"), (3, 5, "")]:
        address = f"{job}/clusters/{label}?n_clusters={n_clusters}"
        expect(client.patch(address, json={"name": name}), 200)
    typed = client.get(f"{job}/levels").json()["typed_names"]
    assert {each["name"]: each["n_clusters"] for each in typed} == {"Coarse": 2, "Fine": 5}


def test_outliers_are_left_out_everywhere(client):
    points = samples.blobs()
    points[:3] = [[90, 0, 0, 70], [-80, 50, 0, 0], [0, -60, 90, 0]]
    job = run(client, samples.npy(points), n_clusters=3, outliers=True)
    for query, n_clusters in [("", 3), ("?n_clusters=5", 5)]:
        result = expect(client.get(f"{job}/result{query}"), 200)
        assert result["labels"][:3] == [-1] * 3
        assert result["n_outliers"] == result["labels"].count(-1) == 150 - sum(result["sizes"])
        assert result["n_clusters"] == np.count_nonzero(result["sizes"]) == n_clusters
        assert client.get(f"{job}/labels{query}").json()["labels"] == result["labels"]
        new = samples.npy(np.vstack([points, [[0, 0, 0, -200]]]))
        labels = client.post(f"{job}/predict{query}", content=new).json()["labels"]
        assert labels == [*result["labels"], -1]
    assert client.get(f"{job}/rows?cluster=-1").json()["total"] == result["n_outliers"]
    assert client.get(f"{job}/export").text.splitlines()[1].endswith(",-1,Outlier,0")


def test_a_cut_that_cannot_be_made_is_refused(client, job):
    expect_problem(client.get(f"{job}/labels?n_clusters=151"), 422, "invalid_options")
    expect_problem(client.get(f"{job}/clusters?n_clusters=151"), 422, "invalid_options")


@pytest.mark.parametrize(
    ("format", "read"), [("csv", pyarrow.csv.read_csv), ("parquet", pyarrow.parquet.read_table)]
)
def test_labels_download_as_a_table(client, job, result, format, read):
    response = client.get(f"{job}/labels", params={"format": format})
    assert response.headers["content-disposition"].endswith(f'-labels.{format}"')
    table = read(io.BytesIO(response.content)).to_pydict()
    assert table == {"id": result["row_ids"], "label": result["labels"]}


def test_a_streamed_embedding_equals_the_stored_array(client):
    job = run(client, samples.npy(samples.blobs(5000)), n_clusters=40, n_models=3)
    stored = np.load(io.BytesIO(client.get(f"{job}/embedding?format=npy").content))
    streamed = client.get(f"{job}/embedding").json()["embedding"]
    assert len(stored) == 5000
    assert np.array_equal(np.array(streamed, stored.dtype), stored)


def test_new_rows_join_their_groups(client, job, result):
    prediction = expect(client.post(f"{job}/predict", content=samples.table(6, seed=1)), 200)
    assert prediction["labels"] == result["labels"][:6]
    assert len(prediction["confidence"]) == 6
    assert client.post(f"{job}/predict", content=b"width,other\n1,2\n").status_code == 422


def test_an_image_has_a_segmentation_of_its_own_size(client):
    job = run(client, samples.image(), n_clusters=2)
    for query, n_segments in [("", 2), ("?n_clusters=4", 4)]:
        response = client.get(f"{job}/segmentation{query}")
        picture = PIL.Image.open(io.BytesIO(response.content))
        assert (response.headers["content-type"], picture.size) == ("image/png", (24, 16))
        assert len(picture.getcolors()) == n_segments
        left, right = np.hsplit(np.asarray(picture), 2)
        assert set(left.flat).isdisjoint(right.flat)


def test_a_graph_has_no_segmentation_and_no_new_rows(client):
    job = run(client, samples.graph(), n_clusters=2)
    expect_problem(client.get(f"{job}/segmentation"), 409, "not_applicable")
    expect_problem(client.post(f"{job}/predict", content=samples.graph()), 409, "not_applicable")
