"""Markers on request, and the clusters back in an .h5ad file."""

import gzip
import io

import h5py
import numpy as np
import pytest
from scipy import sparse

from tests import samples
from tests.mbne_core.io import books
from tests.mbne_core.io.writers import read_data
from tests.samples import expect, expect_problem, run

BRIEF = {"n_clusters": 2, "method": "mbn-so", "n_models": 2, "n_clusterings": 16}
RATES = np.where(np.arange(120) % 2 == np.arange(40)[:, None] % 2, 3, 0.2)
COUNTS = np.random.default_rng(0).poisson(RATES).astype(np.float32)


def annotate(file):
    file["obsm/X_umap"] = np.ones((40, 2))
    file["uns/note"] = "kept"
    file["obs/cluster"] = np.arange(40)
    file["var/feature_name"] = [f"GENE{i}" for i in range(120)]
    file["obs"].attrs["column-order"] = ["type", "depth", "cluster"]
    file["var"].attrs["column-order"] = ["feature_name"]


UPLOAD = books.h5ad(sparse.csr_array(COUNTS), annotate)


@pytest.fixture(scope="module")
def job(client):
    return run(client, UPLOAD, **BRIEF)


def exported(client, job):
    return client.get(f"{job}/export", params={"format": "h5ad"}).raise_for_status().content


def arrays(content):
    found = {}
    with h5py.File(io.BytesIO(content)) as file:
        file.visititems(
            lambda name, node: found.update({name: node[()]} if hasattr(node, "shape") else {})
        )
    return found


def annotations(content):
    return {c.name: c.cells() for c in read_data(content).columns if hasattr(c, "words")}


def test_a_cluster_has_as_many_markers_as_are_asked_for_under_the_genes_symbols(client, job):
    cards = expect(client.get(f"{job}/clusters"), 200)["clusters"]
    long = expect(client.get(f"{job}/clusters?traits=50"), 200)["clusters"]
    labels = np.array(client.get(f"{job}/labels").json()["labels"])
    for card, cluster in zip(cards, long, strict=True):
        assert len(cluster["features"]) == 50
        assert cluster | {"features": cluster["features"][:5]} == card
        for trait in cluster["features"]:
            gene = int(trait["column"].removeprefix("g"))
            present = (COUNTS[labels == cluster["label"], gene] > 0).mean()
            assert trait["name"] == f"GENE{gene}" and trait["log2_fold_change"] > 1
            assert trait["share_present"] == pytest.approx(present, abs=1e-4)
    short = expect(client.get(f"{job}/clusters?traits=1&n_clusters=3"), 200)["clusters"]
    assert [len(cluster["features"]) for cluster in short] == [1, 1, 1]
    assert client.get(f"{job}/clusters?traits=201").status_code == 422


def test_the_export_is_the_upload_with_three_more_columns(client, job):
    client.patch(f"{job}/clusters/1", json={"name": "T cells, naïve"}).raise_for_status()
    result, content = client.get(f"{job}/result").json(), exported(client, job)
    names = [cluster["name"] for cluster in client.get(f"{job}/clusters").json()["clusters"]]

    written = arrays(content)
    for name, values in arrays(UPLOAD).items():
        np.testing.assert_array_equal(written[name], values)
    obs = annotations(content)
    assert list(obs)[-4:] == ["cluster", "cluster_2", "cluster_name_2", "confidence_2"]
    assert obs["cluster_2"] == [str(label) for label in result["labels"]]
    assert obs["cluster_name_2"] == [names[label] for label in result["labels"]]
    np.testing.assert_allclose(written["obs/confidence_2"], result["confidence"], atol=1e-6)


def early_h5ad(file):
    file["X"] = COUNTS
    file["obs"] = np.array([(f"c{i}",) for i in range(40)], [("index", "S4")])


@pytest.mark.parametrize(
    "content",
    [gzip.compress(books.hdf5(early_h5ad)), books.ten_x(COUNTS, 2)],
    ids=["early and gzipped", "10x"],
)
def test_other_files_of_cells_come_back_as_h5ad(client, content):
    job = run(client, content, **BRIEF)
    written = exported(client, job)
    np.testing.assert_array_equal(sparse.csr_array(read_data(written).numbers).toarray(), COUNTS)
    obs, labels = annotations(written), client.get(f"{job}/labels").json()["labels"]
    assert obs["cell"] == [f"c{i}" for i in range(40)]
    assert obs["cluster"] == [str(label) for label in labels]


def test_a_table_that_holds_no_cells_is_refused(client):
    job = run(client, samples.table(30), **BRIEF)
    expect_problem(client.get(f"{job}/export?format=h5ad"), 409, "not_applicable")
