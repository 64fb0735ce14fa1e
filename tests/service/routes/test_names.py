"""Names of texts come from the stored result, and its phrases stay out of a model."""

import json

import pytest

from tests.harness import WAIT_SECONDS
from tests.samples import expect, run

FRAMES = ("My {}", "Why has my {}?", "Hello, the {} again", "It's that the {}", "{}, please help")
SUBJECTS = ("top-up failed", "card isn't working", "parcel arrived damaged")
TEXTS = [frame.format(subject) for subject in SUBJECTS for frame in FRAMES]
NAMES = {"top up failed", "card not working", "parcel arrived damaged"}


@pytest.fixture(scope="module")
def job(client):
    job = run(client, json.dumps({"texts": TEXTS}).encode(), n_clusters=2, text_by="words")
    client.delete(client.get(job).json()["links"]["dataset"]).raise_for_status()
    return job


def names_of(client, job, **query):
    clusters = expect(client.get(f"{job}/clusters", params=query), 200)["clusters"]
    return {cluster["name"] for cluster in clusters}


def test_another_level_is_named_without_the_dataset(client, job):
    assert names_of(client, job, n_clusters=3) == NAMES


def test_an_edit_is_named_without_the_dataset(client, job):
    edit = {"split": [{"label": 0, "into": 2}]}
    child = expect(client.post(f"{job}/refine?wait={WAIT_SECONDS}", json=edit), 200)
    assert names_of(client, child["links"]["self"]) == NAMES


def test_a_model_holds_its_names_but_no_text_and_no_other_phrase(client, job):
    request = {"job_id": job.split("/")[-1], "name": "Tickets", "n_clusters": 3}
    model = expect(client.post("/v1/models", json=request), 201)
    content = client.get(f"/v1/models/{model['id']}/file").content
    assert all(name.encode() in content for name in NAMES)
    assert not [text for text in [*TEXTS, "Phrases"] if text.encode() in content]
