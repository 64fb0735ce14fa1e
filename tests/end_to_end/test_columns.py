"""Each kind of column carries the clusters beside an idle one, and new rows find theirs."""

import json

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from tests import samples
from tests.harness import skip_if_never_downloaded
from tests.samples import expect, run

GROUPS = np.arange(150) % 3
SCALE = np.array(["Never", "Rarely", "Sometimes", "Often", "Always"])
TOPICS = [
    "invoice refund charge card bill bank price fee debit",
    "parcel courier box late lost van door depot driver",
    "app crash login bug slow screen update button error",
]


def categories(random):
    def answers(column):
        own = np.where(random.random(150) < 0.9, GROUPS, random.integers(0, 3, 150))
        return np.array(["red", "blue", None])[(own + column) % 3]

    return {f"q{column}": answers(column) for column in range(6)}


def ordered(random):
    ranks = 2 * ((GROUPS[:, None] + np.arange(8)) % 3) + random.normal(0, 0.6, (150, 8))
    return {
        f"q{i}": SCALE[column] for i, column in enumerate(ranks.round().clip(0, 4).astype(int).T)
    }


def tick_boxes(random):
    chances = np.where(GROUPS[:, None] == np.arange(12) % 3, 0.93, 0.04)
    return {f"q{i}": np.where(random.random(150) < p, "Yes", None) for i, p in enumerate(chances.T)}


def texts(random):
    words = [random.permutation(TOPICS[group].split())[:4] for group in GROUPS]
    return {"comment": np.array(["About the {} and {}, then the {} {}.".format(*w) for w in words])}


def vectors(random):
    directions = random.normal(size=(3, 16))[GROUPS] + random.normal(0, 0.3, (150, 16))
    rows = (directions * random.lognormal(0, 1, (150, 1))).round(4)
    return {"embedding": np.array([str(row) for row in rows.tolist()])}


def places(random):
    degrees = np.array([[-17, 180], [-21, -170], [-22, 166]])[GROUPS] + random.normal(
        0, 0.4, (150, 2)
    )
    return {"lat": degrees[:, 0], "lon": (degrees[:, 1] + 180) % 360 - 180}


def as_records(columns):
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def cluster(client, records, **options):
    job = run(client, json.dumps(records).encode(), **options)
    return job, expect(client.get(f"{job}/result"), 200)


def predict(client, job, records):
    return expect(client.post(f"{job}/predict", content=json.dumps(records)), 200)["labels"]


@pytest.mark.parametrize(
    ("make", "treated_as"),
    [
        (categories, "category"),
        (ordered, "ordered"),
        (tick_boxes, "category"),
        (texts, "words"),
        (vectors, "vector"),
        (places, "place"),
    ],
)
def test_a_kind_of_column_is_clustered_beside_an_idle_number(client, make, treated_as):
    random = np.random.default_rng(0)
    columns = make(random)
    records = as_records(columns | {"age": random.integers(18, 80, 150)})

    job, result = cluster(client, records, text_by="words")

    assert adjusted_rand_score(GROUPS, result["labels"]) > 0.9
    used = {use["name"]: use for use in result["columns_used"]}
    assert {used[name]["treated_as"] for name in columns} == {treated_as}
    assert used["age"]["weight"] < min(used[name]["weight"] for name in columns)
    assert predict(client, job, records[:3]) == result["labels"][:3]


def test_purchases_get_the_cluster_of_their_customer(client):
    random = np.random.default_rng(0)
    customers = random.permutation(600) % 60
    products = np.array(["tea", "jam", "bun", "rum", "gin", "ale", "saw", "axe", "awl"])
    columns = {
        "customer_id": customers + 1000,
        "product": products[customers % 3 * 3 + random.integers(0, 3, 600)],
        "amount": random.lognormal(2, 0.5, 600).round(2),
    }
    records = as_records(columns)

    job, result = cluster(client, records, group_by="customer_id")

    assert adjusted_rand_score(customers % 3, result["labels"]) > 0.9
    assert predict(client, job, records) == result["labels"]


def test_sentences_without_a_word_in_common_are_clustered_by_meaning(client):
    job, result = cluster(client, {"texts": samples.SENTENCES}, n_clusters=2)
    if "text_model" not in result["plan"]:
        skip_if_never_downloaded(" ".join(result["warnings"]))

    assert samples.finds_groups(result["labels"], np.arange(16) % 2)
    new = {"texts": ["Checkout will not accept my Mastercard.", "The delivery van never came."]}
    assert predict(client, job, new) == result["labels"][:2]
