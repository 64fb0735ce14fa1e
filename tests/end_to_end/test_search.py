"""What `auto` says of each level, and the reported inputs of the search, over HTTP."""

import csv

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks import datasets
from tests.mbne_core.jobs import communities
from tests.mbne_core.search.test_truthfulness import two_stories
from tests.samples import expect, expect_problem, run

FOLDER = datasets.FOLDER / "open" / "search"
needs_inputs = pytest.mark.skipif(not FOLDER.exists(), reason="MBNE_DATASETS holds no open inputs")


def test_another_level_has_its_own_weights_plan_stability_map_and_predictions(client):
    frame = two_stories()[0]
    job = run(client, frame.to_csv(index=False).encode(), n_clusters=10, exclude=["gold"])

    own, other = (
        expect(client.get(f"{job}/result{query}"), 200) for query in ("", "?n_clusters=2")
    )

    weights = [{use["name"]: use["weight"] for use in x["columns_used"]} for x in (own, other)]
    assert weights[0]["wine"] > 0.5 > weights[1]["wine"]
    assert own["plan"]["view"] != other["plan"]["view"]
    assert 0 <= own["stability"] != other["stability"] <= 1
    assert other["columns_left_out"] == [{"name": "gold", "reason": "It is in exclude."}]
    assert client.get(f"{job}/map?n_clusters=10").json() == client.get(f"{job}/map").json()
    assert client.get(f"{job}/map?n_clusters=2").json() != client.get(f"{job}/map").json()
    expect_problem(client.get(f"{job}/map?n_clusters=999"), 422, "invalid_options")
    changed = frame.assign(wine=np.roll(frame["wine"], 1)).to_csv(index=False)
    again = expect(client.post(f"{job}/predict?n_clusters=2", content=changed), 200)
    assert np.mean(np.equal(again["labels"], other["labels"])) > 0.98


def test_a_graphs_levels_have_their_modularity(client):
    edges = "\n".join(f"n{a},n{b}" for a, b in zip(*communities().adjacency.nonzero(), strict=True))
    job = run(client, f"source,target\n{edges}".encode(), min_cluster_size=5)

    for level in expect(client.get(f"{job}/levels"), 200)["levels"][:3]:
        result = expect(client.get(f"{job}/result?n_clusters={level['n_clusters']}"), 200)
        assert level["modularity"] == pytest.approx(result["scores"]["modularity"])
        assert min(result["sizes"]) >= 5


def result_of(client, name, query=""):
    content = (FOLDER / name).read_bytes()
    return expect(client.post(f"/v1/cluster?wait=300&{query}", content=content), 200)


@needs_inputs
@pytest.mark.parametrize(
    ("name", "query", "least"),
    [("GP_otu_table_rand_short.txt", "transpose=true", 0.8), ("tiny_clusters.csv", "", 0.9)],
)
def test_groups_of_a_few_rows_are_found(client, name, query, least):
    truth = csv.DictReader((FOLDER / name).with_suffix(".truth.csv").read_text().splitlines())
    labels = result_of(client, name, query)["labels"]
    assert adjusted_rand_score([row["label"] for row in truth], labels) >= least


@needs_inputs
def test_a_survey_without_types_is_divided_evenly_with_a_warning(client):
    result = result_of(client, "bfi_items.csv")
    assert min(result["sizes"]) > 200
    assert any("No clear cluster structure" in warning for warning in result["warnings"])


@needs_inputs
def test_a_menus_nutrients_carry_weight_beside_its_texts(client):
    weights = {
        use["name"]: use["weight"] for use in result_of(client, "macmenu.csv")["columns_used"]
    }
    assert min(weights["Calories"], weights["Sodium"], weights["Protein"]) > 0.5
