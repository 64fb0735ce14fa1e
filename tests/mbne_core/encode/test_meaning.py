import hashlib
import json
import subprocess
import sys

import numpy as np
import pytest
from huggingface_hub import constants, hf_hub_download

from mbne_core.encode import encode, prepare
from mbne_core.encode.meaning import embed, hub, models
from mbne_core.encode.meaning.bert import SentenceModel
from mbne_core.encode.meaning.language import are_english
from mbne_core.errors import ModelUnavailableError
from mbne_core.numerics import threads
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions
from tests.harness import free_port, skip_if_never_downloaded
from tests.mbne_core.encode import tiny_model
from tests.mbne_core.io.writers import read_data

CHOOSE = np.random.default_rng(0).choice
TEXTS = [" ".join(CHOOSE(tiny_model.WORDS[3:], n)) for n in [*range(1, 36), 62, 68, 100]]


POOLING, PROMPTS = "1_Pooling/config.json", "config_sentence_transformers.json"
PROMPT = {"prompts": {"query": "dog ", "topic": "the red "}, "default_prompt_name": "topic"}


class StopError(Exception):
    pass


def documents(texts=TEXTS):
    return read_data(json.dumps({"texts": texts}))


def prepared(texts=TEXTS, report=None, **options):
    return prepare(documents(texts), JobOptions(**options), Progress(report))


def treatments(features):
    return [block.treated_as for block in features.blocks]


def write(folder, name, content):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(json.dumps(content))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def vectors():
    return prepared(text_by="meaning").matrix


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MBNE_TEXT_MODEL", str(tmp_path / "tiny"))
    return tiny_model.write_model(tmp_path / "tiny")


@pytest.fixture
def point_at(tmp_path, monkeypatch):
    """Makes a port of this machine the hub, with an empty cache."""

    def point(port):
        endpoint = f"http://127.0.0.1:{port}"
        template = constants.HUGGINGFACE_CO_URL_TEMPLATE.replace(constants.ENDPOINT, endpoint)
        monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
        monkeypatch.setattr(constants, "ENDPOINT", endpoint)

    monkeypatch.delenv("MBNE_TEXT_MODEL", raising=False)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr(hub, "_silent_until", 0.0)
    return point


@pytest.fixture
def server(tmp_path, point_at):
    with tiny_model.serving(tiny_model.write_model(tmp_path / "served")) as server:
        point_at(server.server_port)
        yield server


@pytest.mark.parametrize("pooling", ["mean_tokens", "cls_token"])
def test_the_kernels_agree_with_a_plain_forward_pass(folder, pooling):
    write(folder, POOLING, {f"pooling_mode_{pooling}": True})
    states = [tiny_model.last_states(folder, text) for text in TEXTS]
    expected = np.array([x[0] if pooling == "cls_token" else x.mean(axis=0) for x in states])
    np.testing.assert_allclose(SentenceModel(folder).embed(TEXTS), unit(expected), atol=2e-5)


@pytest.mark.parametrize(("pools_prompt", "n_kept"), [(True, None), (False, None), (True, 32)])
def test_a_default_prompt_goes_before_each_text(folder, pools_prompt, n_kept):
    write(folder, PROMPTS, PROMPT | {"truncate_dim": n_kept})
    write(folder, POOLING, {"pooling_mode": "mean", "include_prompt": pools_prompt})
    states = [tiny_model.last_states(folder, f"the red {text}") for text in TEXTS]
    expected = np.array([x[0 if pools_prompt else 3 :, :n_kept].mean(axis=0) for x in states])
    np.testing.assert_allclose(vectors(), unit(expected), atol=2e-5)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        (POOLING, {"pooling_mode": "cls"}),
        (PROMPTS, PROMPT),
        ("sentence_bert_config.json", {"max_seq_length": 8}),
        ("config.json", {"layer_norm_eps": 0.1}),
        ("tokenizer.json", {"post_processor": None}),
    ],
)
def test_whatever_changes_the_vectors_changes_the_revision(folder, name, change):
    before = prepared()
    content = json.loads((folder / name).read_text()) if (folder / name).exists() else {}
    write(folder, name, content | change)
    assert prepared().plan["text_model_revision"] != before.plan["text_model_revision"]
    with pytest.raises(ModelUnavailableError, match="changed or gone"):
        encode(before.encoder, documents())


def test_a_job_of_format_2_keeps_its_vectors_without_the_prompt(folder):
    expected = vectors()
    write(folder, PROMPTS, PROMPT)
    digest = hashlib.sha256((folder / "model.safetensors").read_bytes()).hexdigest()
    model = models.find_model(models.ModelId(str(folder), f"sha256:{digest}"))
    np.testing.assert_array_equal(model.embed(TEXTS), expected)


def test_a_folder_that_has_lost_its_pooling_is_refused(folder):
    write(folder, "modules.json", [{"type": "sentence_transformers.models.Pooling"}])
    with pytest.raises(ModelUnavailableError, match=f"{POOLING} is missing"):
        vectors()


def test_a_vector_depends_neither_on_its_batch_nor_on_the_threads(folder):
    model = SentenceModel(folder)
    with threads.using(3):
        together = embed(model, TEXTS, Progress())
    np.testing.assert_array_equal(together, [model.embed([text])[0] for text in TEXTS])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["meaning", "words"]),
        ({"text_by": "meaning"}, ["meaning"]),
        ({"text_by": "words"}, ["words"]),
        ({"method": "fmbn-e"}, ["words"]),
        ({"method": "fmbn-e", "text_by": "meaning"}, ["meaning"]),
    ],
)
def test_text_by_chooses_the_blocks(folder, options, expected):
    features = prepared(**options)
    assert treatments(features) == expected
    assert features.columns_used(None)[0].treated_as == " and ".join(expected)
    assert ("text_model" in features.plan) == ("meaning" in expected)


def test_empty_and_odd_texts_keep_their_rows(folder):
    features = prepared(["the cat", "", "\0", "dog " * 100_000], text_by="meaning")
    np.testing.assert_allclose(np.linalg.norm(features.matrix, axis=1), [1, 0, 1, 1], atol=1e-6)
    assert "row 2" in features.warnings[-1]


def test_new_texts_take_the_model_of_the_job_and_no_other(folder, tmp_path, monkeypatch):
    features = prepared()
    assert features.plan["text_model"] == "tiny"

    monkeypatch.setenv("MBNE_TEXT_MODEL", str(tiny_model.write_model(tmp_path / "new", seed=1)))
    np.testing.assert_array_equal(
        encode(features.encoder, documents(TEXTS[4:5])), features.matrix[4:5]
    )

    folder.rename(tmp_path / "moved")
    with pytest.raises(ModelUnavailableError, match="changed or gone"):
        encode(features.encoder, documents())

    monkeypatch.setenv("MBNE_TEXT_MODEL", str(tmp_path / "moved"))
    np.testing.assert_array_equal(encode(features.encoder, documents()), features.matrix)


def test_embedding_reports_its_progress_and_stops_when_told(folder):
    shares = []

    def report(stage, share):
        shares.append(share)
        if stage == "meaning" and len(shares) == 3:
            raise StopError

    with pytest.raises(StopError):
        prepared(report=report)
    assert 0 == shares[0] < shares[1] < shares[2] < 0.5


@pytest.mark.parametrize(
    ("name", "commit"),
    [
        ("", "1110a243fdf4706b3f48f1d95db1a4f5529b4d41"),
        ("someone/other", tiny_model.COMMIT),
    ],
)
def test_a_model_is_fetched_once_and_a_default_one_at_its_pinned_commit(
    server, monkeypatch, name, commit
):
    monkeypatch.setenv("MBNE_TEXT_MODEL", name)
    stages = []
    features = prepared(report=lambda stage, _: stages.append(stage))
    assert features.plan == {"text_model": name or models.ENGLISH, "text_model_revision": commit}
    assert list(dict.fromkeys(stages)) == ["model download", "meaning"]

    server.requests.clear()
    np.testing.assert_array_equal(encode(features.encoder, documents()), prepared().matrix)
    assert server.requests == []


def cache(*files):
    for file in ("config.json", "tokenizer.json", "model.safetensors", *files):
        hf_hub_download("someone/other", file)


@pytest.mark.parametrize("names_errors", [True, False])
def test_a_cache_without_the_settings_is_completed_or_refused(
    server, tmp_path, monkeypatch, names_errors
):
    server.names_errors = names_errors
    write(served := tmp_path / "served", POOLING, {"pooling_mode": "cls"})
    monkeypatch.setenv("MBNE_TEXT_MODEL", "someone/other")
    cache()
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(ModelUnavailableError):
        vectors()
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    np.testing.assert_array_equal(vectors(), SentenceModel(served).embed(TEXTS))


@pytest.mark.parametrize("is_offline", [False, True])
def test_a_cache_of_the_last_release_gains_the_prompt_and_runs_without_a_hub(
    server, tmp_path, monkeypatch, is_offline
):
    monkeypatch.setenv("MBNE_TEXT_MODEL", "someone/other")
    write(served := tmp_path / "served", "modules.json", [])
    write(served, "tokenizer_config.json", {})
    write(served, POOLING, {"pooling_mode": "mean"})
    plain = SentenceModel(served).embed(TEXTS)
    write(served, PROMPTS, PROMPT)
    cache("modules.json", "sentence_bert_config.json", "tokenizer_config.json", POOLING)
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", is_offline)
    assert np.array_equal(vectors(), plain) == is_offline


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("config.json", {"model_type": "mpnet"}, "not a plain BERT"),
        (POOLING, {"pooling_mode": "max"}, "pools neither"),
        ("modules.json", [{"type": "models.Dense"}], "further layers"),
    ],
)
def test_an_unsupported_model_is_refused_before_its_download(
    server, tmp_path, name, content, reason
):
    write(tmp_path / "served", name, content)
    with pytest.raises(ModelUnavailableError) as refusal:
        vectors()
    assert not {"model.safetensors", "tokenizer.json"} & set(server.requests)
    assert refusal.match(reason)


def test_a_download_stops_when_told(server):
    def report(*_):
        if "model.safetensors" in server.requests:
            raise StopError

    server.held.add("model.safetensors")
    with pytest.raises(StopError):
        prepared(report=report)


def test_without_a_network_texts_are_compared_by_words(point_at):
    point_at(free_port())
    features = prepared()
    assert treatments(features) == ["words"]
    assert "compared by their words, not by their meaning" in features.warnings[-1]
    with pytest.raises(ModelUnavailableError, match="text_by=words"):
        prepared(text_by="meaning")


def test_a_silent_hub_is_waited_for_once(server, monkeypatch):
    monkeypatch.setattr(hub, "ANSWER_SECONDS", 0.5)
    server.held.add("config.json")
    assert treatments(prepared()) == treatments(prepared()) == ["words"]
    assert len(server.requests) <= 1


@pytest.mark.parametrize(
    "changes", [{"model_type": "mpnet"}, {"intermediate_size": 128}, {"num_attention_heads": 4}]
)
def test_a_model_that_cannot_run_gives_words_and_a_warning_without_its_path(folder, changes):
    tiny_model.write_model(folder, **changes)
    features = prepared()
    assert treatments(features) == ["words"]
    assert "model tiny is damaged" in features.warnings[-1]


def test_a_job_without_texts_loads_no_model():
    code = (
        "import sys; from mbne_core.encode import prepare; from mbne_core.io import read;"
        "from mbne_core.options import *;"
        "prepare(read(b'a,b\\n1,x\\n2,y\\n4,x', DatasetOptions()), JobOptions());"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "mbne_core.encode.meaning" in loaded
    assert not loaded & {"huggingface_hub", "safetensors", "tokenizers"}


@pytest.mark.parametrize(
    ("text", "is_english"),
    [
        ("My card was declined at the café", True),
        ("wireless mouse usb black", True),
        ("Mi tarjeta fue rechazada", False),
        ("Die Zahlung ist fehlgeschlagen", False),
        ("Kartu saya ditolak", False),
        ("Платёж не прошёл", False),
        ("カードが使えません", False),
    ],
)
def test_the_language_chooses_the_model(text, is_english):
    assert are_english([text] * 3 + ["the parcel is late"] * 7) == is_english


def test_the_english_model_gives_the_vectors_of_sentence_transformers(monkeypatch):
    monkeypatch.delenv("MBNE_TEXT_MODEL", raising=False)
    texts = ["My card was declined.", "The payment failed.", "Where is my parcel?"]
    try:
        vectors = prepared(texts, text_by="meaning").matrix
    except ModelUnavailableError as error:
        skip_if_never_downloaded(str(error))
    # From sentence-transformers 6.3.
    np.testing.assert_allclose(vectors[0, :4], [0.00251, 0.10416, 0.04196, 0.03073], atol=1e-4)
    np.testing.assert_allclose(vectors[1:] @ vectors[0], [0.39436, 0.16373], atol=1e-4)
