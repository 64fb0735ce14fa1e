import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from mbne_core import MBNClustering
from mbne_core.options import JobOptions
from tests import samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BLOBS, GROUPS = samples.blobs(90), np.arange(90) % 3
NOISE = np.random.default_rng(1).random((120, 4)).round(3)


def small(**arguments):
    return MBNClustering(**{"n_clusters": 3, "n_models": 3, "n_clusterings": 48} | arguments)


@pytest.mark.parametrize(
    "estimator",
    [MBNClustering(), small(n_clusters=2), small(method="mbn-so")],
    ids=["defaults", "two clusters", "three clusters"],
)
@pytest.mark.slow
def test_estimator_passes_the_checks_of_scikit_learn(estimator):
    results = check_estimator(estimator, on_fail=None, on_skip=None)
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
    assert sum(result["status"] == "passed" for result in results) > 40


def test_arguments_are_the_job_options_with_their_defaults():
    arguments = MBNClustering().get_params()
    arguments["seed"] = arguments.pop("random_state")
    del arguments["n_jobs"]
    # `fit` takes the first, two fill parts of a result that it lacks, and two tell of a job.
    lacking = {"examples", "id_column", "reference_column", "align_with", "follow"}
    assert arguments == JobOptions().model_dump(exclude=lacking)


@pytest.mark.parametrize("options", [{}, {"n_clusters": 4, "method": "mbn-sd", "n_models": 12}])
def test_estimator_and_service_give_the_same_labels(client, options):
    frame = pd.DataFrame(NOISE, columns=list("abcd")).assign(label=np.arange(120) % 2)
    for X, content in [(NOISE, samples.npy(NOISE)), (frame, frame.to_csv(index=False))]:
        query = options | {"seed": 7, "wait": 300}
        result = samples.expect(client.post("/v1/cluster", content=content, params=query), 200)
        model = MBNClustering(**options, random_state=7).fit(X)
        assert model.labels_.tolist() == result["labels"]
        assert model.weights_ == pytest.approx([entry["weight"] for entry in result["models"]])


def test_fit_sets_the_attributes():
    model = small(method="mbn-so", n_models=5).fit(BLOBS)
    assert (model.n_clusters_, model.plan_["method"]) == (3, "mbn-so")
    assert model.labels_.shape == model.confidence_.shape == (90,)
    assert model.weights_.shape == model.deltas_.shape == (5,)
    assert model.embedding_.shape == (90, len(model.get_feature_names_out()))


def test_fit_gives_named_clusters_a_map_and_other_levels():
    model = small().fit(pd.DataFrame(BLOBS, columns=["age", "income", "rent", "noise"]))
    names = {cluster["name"].split(",")[0] for cluster in model.clusters_}
    assert names == {"High age", "High income", "High rent"}
    assert model.map_.shape == (90, 2) and model.map_ is model.map_
    assert 3 in [level["n_clusters"] for level in model.levels_]
    assert np.array_equal(model.labels_at(3), model.labels_)
    assert set(model.labels_at(5)) == set(range(5))


@pytest.mark.parametrize("convert", [list, np.array, pd.Series])
def test_strings_are_documents(convert):
    documents = json.loads(samples.texts())["texts"]
    model = small(n_clusters=2, text_by="words").fit(convert(documents))
    assert adjusted_rand_score(np.arange(40) % 2, model.labels_) == 1
    assert model.predict(["a rocket to the moon"]).tolist() == [model.labels_[1]]
    words = model.clusters_[model.labels_[0]]["name"].replace(",", "").split()
    assert words and set(words) < set(" ".join(documents[::2]).split())


@pytest.mark.parametrize("convert", [sparse.csc_matrix, pd.DataFrame, np.ndarray.tolist])
def test_every_container_gives_the_same_labels(convert):
    model = small().fit(convert(NOISE))
    assert np.array_equal(model.labels_, small().fit_predict(NOISE))
    assert np.array_equal(model.predict(convert(NOISE)), model.labels_)


def test_frame_is_read_like_an_upload_and_predicted_by_name():
    frame = pd.DataFrame(BLOBS, columns=list("abcd")).assign(id=[f"r{i}" for i in range(90)])
    model = small().fit(frame)
    assert adjusted_rand_score(GROUPS, model.labels_) == 1
    assert np.array_equal(model.predict(frame[list("dcba")]), model.labels_)
    with pytest.raises(ValueError, match="lack"):
        model.predict(frame[list("abc")])


def test_estimator_works_in_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), small()).set_output(transform="pandas")
    assert list(pipeline.fit_transform(BLOBS)) == [f"mbnclustering{i}" for i in range(3)]
    assert adjusted_rand_score(GROUPS, pipeline.predict(samples.blobs(90, seed=1))) == 1


def test_random_state_may_be_a_number_a_generator_or_none():
    def embed(random_state):
        return small(random_state=random_state).fit(NOISE).embedding_

    assert np.array_equal(embed(np.int64(3)), embed(3))
    assert np.array_equal(embed(np.random.RandomState(3)), embed(np.random.RandomState(3)))
    assert not np.array_equal(embed(None), embed(None))


def test_warnings_of_a_result_are_raised():
    with pytest.warns(UserWarning, match="delta has no effect"):
        small(delta=0.7).fit(BLOBS)


@pytest.mark.parametrize("bad", [{"method": "dbscan"}, {"n_clusters": 0}, {"n_jobs": 0}])
def test_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        small(**bad).fit(BLOBS)


def test_similarities_are_clustered_but_not_predicted():
    model = small(metric="precomputed").fit(np.exp(BLOBS @ BLOBS.T / 100))
    assert adjusted_rand_score(GROUPS, model.labels_) == 1
    with pytest.raises(ValueError, match="fit_predict"):
        model.predict(np.eye(90))
