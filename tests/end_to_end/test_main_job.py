import numpy as np
import pytest

import mbne_core
from tests import samples
from tests.samples import expect, run, submit, upload, wait_for_end


def test_upload_job_poll_and_read(client):
    job = submit(client, upload(client, samples.table()), n_clusters=3, method="mbn-so")
    assert wait_for_end(client, job)["status"] == "succeeded"
    labels = expect(client.get(f"{job}/labels"), 200)["labels"]
    assert samples.finds_groups(labels, np.arange(150) % 3)
    models = expect(client.get(f"{job}/weights"), 200)["models"]
    assert (len(models), sum(model["selected"] for model in models)) == (40, 3)
    embedding = np.array(expect(client.get(f"{job}/embedding"), 200)["embedding"])
    assert len(embedding) == 150 and np.isfinite(embedding).all()


@pytest.mark.parametrize(
    ("content", "groups"),
    [
        (samples.graph(), np.arange(16) // 8),
        (samples.texts(), np.arange(40) % 2),
        (samples.image(), np.arange(16 * 24) // 12 % 2),
    ],
    ids=["graph", "texts", "image"],
)
def test_each_kind_of_data_is_clustered(client, content, groups):
    result = expect(client.post("/v1/cluster?n_clusters=2&wait=120", content=content), 200)
    assert samples.finds_groups(result["labels"], groups)


def test_the_store_changes_no_label(client):
    rows = np.random.default_rng(0).random((300, 8))
    job = run(client, samples.npy(rows), n_clusters=4, seed=5)
    model = mbne_core.MBNClustering(n_clusters=4, random_state=5).fit(rows)
    assert client.get(f"{job}/labels").json()["labels"] == model.labels_.tolist()
    predicted = client.post(f"{job}/predict", content=samples.npy(rows[:40] + 0.1)).json()
    assert predicted["labels"] == model.predict(rows[:40] + 0.1).tolist()
