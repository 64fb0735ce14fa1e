"""The Python client, on a real service."""

import io

import numpy as np
import pandas as pd
import pytest

from mbne_client import Client, ServiceError
from mbne_client.client import DATASET_OPTIONS
from mbne_core.options import DatasetOptions
from tests import samples

GROUPS = np.arange(150) % 3


def frame_of(seed=0):
    return pd.DataFrame(samples.blobs(seed=seed), columns=["width", "height", "depth", "mass"])


@pytest.fixture(scope="module")
def remote(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture(scope="module")
def result(remote):
    frame = frame_of().rename(index="part {}".format)
    result = remote.cluster(frame, n_clusters=3, name="parts")
    frame.index = frame.index[::-1]  # The result must not follow this.
    result.rename(result.labels[0], "Wide")
    return result


@pytest.fixture(scope="module")
def model(result):
    return result.save_model("Parts of the client's test")


@pytest.fixture(params=["with pyarrow", "without"])
def either_way(request, monkeypatch):
    def refuse(*arguments, **keywords):
        raise ImportError

    if request.param == "without":
        monkeypatch.setattr(pd.DataFrame, "to_parquet", refuse)
        monkeypatch.setattr("mbne_client.frames.find_spec", lambda name: None)


def test_a_frame_comes_back_as_it_was_sent_with_named_clusters(result):
    frame = result.to_frame()

    assert samples.finds_groups(result.labels, GROUPS)
    assert list(frame.index) == result.row_ids == [f"part {row}" for row in range(150)]
    assert list(frame.columns[4:]) == ["cluster", "cluster_name", "confidence"]
    assert (frame["cluster_name"] == "Wide").tolist() == (GROUPS == 0).tolist()
    assert result.at(2).to_frame()["cluster"].nunique() == result.at(2).n_clusters == 2


def test_every_row_and_type_of_a_frame_reaches_the_service(remote, either_way):
    frame = frame_of().assign(
        day=pd.date_range("2024-01-01", periods=150),
        wait=pd.to_timedelta(GROUPS, "h"),
        visits=pd.array([None, 2, 5] * 50, "Int64"),
        town=pd.Categorical(["Oslo", "Rome"] * 75),
    )
    frame.loc[150] = None
    frame.loc[151] = frame.sum(numeric_only=True)

    dataset = remote.upload(frame[::-1][::-1].drop(7)).fields

    assert (dataset["n_rows"], dataset["columns"][0]["n_missing"]) == (151, 1)
    roles = [column["role"] for column in dataset["columns"]]
    assert roles == [*["feature"] * 4, "ignored", "feature", "feature", "category"]


def test_a_model_labels_frames_files_and_records(model, result, either_way, tmp_path):
    rows = frame_of(seed=1).assign(cluster="mine")[:6].set_axis(list("abcdef"))
    rows.to_csv(file := tmp_path / "rows.csv")

    answers = [model.predict(each) for each in (rows, file, rows.to_dict("records"))]

    assert answers[0].row_ids == list("abcdef")
    for answer in answers:
        frame = answer.to_frame()
        assert answer.labels == frame["cluster_2"].tolist() == result.labels[:6]
        assert (frame["cluster_name_2"].iloc[0], frame["cluster"].iloc[0]) == ("Wide", "mine")
        assert frame["novelty_2"].tolist() == pytest.approx(answer.novelty, abs=1e-3)


def test_an_export_of_new_rows_returns_the_warnings(model, tmp_path):
    warnings = model.export(frame_of() * 100, tmp_path / "far.xlsx")

    assert warnings and warnings == model.predict(frame_of() * 100).warnings
    assert len(pd.read_excel(tmp_path / "far.xlsx", engine="openpyxl")) == 150


def test_a_model_is_downloaded_imported_found_and_deleted(remote, model):
    model.download(file := io.BytesIO())

    copy = remote.import_model(file.getvalue(), name="Copy of the client's test")

    assert [each.id for each in remote.models("client's test")] == [copy.id, model.id]
    assert remote.model(copy.id).clusters == model.clusters
    copy.delete()
    with pytest.raises(ServiceError) as refusal:
        remote.model(copy.id)
    assert (refusal.value.code, refusal.value.status) == ("not_found", 404)


def test_a_result_is_refined_at_its_own_level(result):
    others = np.unique(result.labels[1:3])

    edited = result.refine(merge=[others], split={result.labels[0]: 3})

    assert (edited.n_clusters, edited.job["parent_id"]) == (4, result.id)
    assert edited.to_frame()["cluster"][GROUPS > 0].nunique() == 1
    assert result.at(2).refine(split={0: 3}).n_clusters == 4
    assert result.refine(examples={1: "Tall"}).names[:2] == ["Wide", "Tall"]


def test_the_edges_of_a_frame_come_back_as_nodes(remote):
    job_id = remote.start(pd.read_csv(io.BytesIO(samples.graph())), n_clusters=2)
    assert remote.result(job_id).to_frame()["cluster"].value_counts().tolist() == [8, 8]


def test_a_refusal_tells_the_fix_and_leaves_an_earlier_file(remote, result, tmp_path):
    (file := tmp_path / "segments.png").write_text("earlier")

    with pytest.raises(ServiceError, match='no option "n_cluster"') as refusal:
        remote.cluster(samples.blobs(), n_cluster=3)
    with pytest.raises(ServiceError, match="image"):
        result.download("segmentation", file)

    assert refusal.value.code == "invalid_options"
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_the_client_knows_which_options_belong_to_the_upload():
    assert set(DatasetOptions.model_fields) == DATASET_OPTIONS
