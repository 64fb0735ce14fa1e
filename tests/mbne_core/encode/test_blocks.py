"""Each kind of column as a block, and the options that weigh and group them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mbne_core.data import summarize
from mbne_core.encode import ColumnUse, check_columns, encode, prepare, reading_options
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.io import read
from mbne_core.options import JobOptions
from tests.mbne_core.io.writers import features_of, read_data
from worker.store import formats

RANDOM = np.random.default_rng(0)
RECORDS = [
    {
        "id": f"r{row}",
        "age": 20.5 + row,
        "plan": ["basic", "plus", None][row % 3],
        "happy": ["Disagree", "Neutral", "Agree", "Strongly agree"][row % 4],
        "newsletter": "Yes" if row % 5 == 0 else None,
        "pickupLat": -20.0 + row,
        "pickupLon": 179.5 if row % 2 else -179.5,
        "comment": f"the {['parcel', 'invoice'][row % 2]} came late in week {row // 2 + 10}",
        "embedding": (RANDOM.normal(size=8) * (row + 1)).round(3).tolist(),
        "date": f"2024-01-{row + 1:02}",
    }
    for row in range(24)
]
EVERYTHING = json.dumps(RECORDS)


def everything(**options):
    return features_of(EVERYTHING, text_by="words", **options)


def block_of(features, column):
    [block] = [block for block in features.blocks if column in block.columns]
    return features.matrix[:, block.start : block.stop]


def new_rows(features, content):
    return encode(features.encoder, read(content.encode(), reading_options(features.encoder)))


def test_every_kind_of_column_gives_a_block_and_the_blocks_tile_the_matrix():
    features = everything()
    assert {use.name: use.treated_as for use in features.columns_used(None)} == {
        "age": "number",
        "plan": "category",
        "happy": "ordered",
        "newsletter": "category",
        "comment": "words",
        "embedding": "vector",
        "pickupLat": "place",
        "pickupLon": "place",
    }
    edges = [edge for block in features.blocks for edge in (block.start, block.stop)]
    assert edges[0] == 0 and edges[1:-1:2] == edges[2::2]
    assert edges[-1] == features.matrix.shape[1] == len(features.names)
    assert np.isfinite(features.matrix).all()


def test_the_warning_names_just_the_columns_that_were_not_used():
    [warning] = [warning for warning in everything().warnings if "Not used" in warning]
    assert warning.startswith('Not used as features: "date". ')
    [warning] = [w for w in everything(method="mbn").warnings if "Not used" in w]
    assert '"plan"' in warning and '"age"' not in warning


@pytest.mark.parametrize(
    "options", [{"exclude": ["b"]}, {"columns": ["a", "c"]}, {"column_weights": {"b": 0}}]
)
def test_a_column_that_is_switched_off_is_listed_and_its_gaps_are_not(options):
    table = read_data("id,a,b,c\nx,1,,5\ny,2,,\nz,4,7,6\nw,3,8,9\n")
    assert prepare(table, JobOptions()).warnings == table.warnings
    assert "3 missing cells" in table.warnings[0]
    assert prepare(table, JobOptions(**options)).warnings == [
        "The features have 1 missing cell, imputed for clustering.",
        'Not used as features: "b". That is as the options ask.',
    ]


def test_a_job_does_not_ask_to_leave_out_what_it_has_left_out():
    table = read_data("a,b,day\n1,2,2024-01-01\n2,tbd,2024-01-02\n3,5,2024-01-03\n4,6,2024-01-04\n")
    assert "exclude=b" in table.warnings[0]
    assert prepare(table, JobOptions(exclude=["b"])).warnings == [
        'Not used as features: "b", "day". The options switch off "b".'
    ]


def test_what_a_released_dataset_says_of_unused_columns_is_not_repeated():
    table = read_data("a,colour\n1,red\n2,blue\n4,red\n")
    table = replace(table, warnings=['Not used as features: "colour". The columns option …'])
    assert prepare(table, JobOptions()).warnings == []


@pytest.mark.parametrize("options", [{}, {"group_by": "id"}])
def test_a_row_alone_gets_its_features_again_from_the_stored_encoder(options):
    features = everything(**options)
    stored = formats.encode(features.encoder)
    content = memoryview(b"".join(stored.pieces()))
    features = replace(features, encoder=formats.decode(content, len(stored.tree), formats.FORMAT))
    for row in (0, 2, 7):
        alone = new_rows(features, json.dumps(RECORDS[row : row + 1]))
        np.testing.assert_array_equal(alone, features.matrix[[row]])


def test_a_box_that_is_not_ticked_is_an_answer():
    assert block_of(everything(), "newsletter")[:2].tolist() == [[1, 0], [0, 1]]


def test_rare_and_unseen_answers_are_pooled():
    cities = [f"city{number}" for number in range(50) for _ in range(5 if number < 31 else 2)]
    features = features_of("\n".join(["city,x", *(f"{c},{len(c)}.5" for c in cities)]))
    indicators = block_of(features, "city")
    assert indicators.shape[1] == 32 and (indicators.sum(axis=1) == 1).all()
    assert indicators[:, -1].sum() == 19 * 2 and "50 different values" in features.warnings[-1]
    assert new_rows(features, "city,x\nnowhere,1\n")[0, -1] == 1


def test_a_vector_is_its_direction():
    vectors = np.array([record["embedding"] for record in RECORDS])
    expected = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    features = everything(columns=["embedding"])
    np.testing.assert_allclose(features.matrix, expected, atol=1e-6)
    assert features.metric == "cosine"
    assert "embedding" not in [u.name for u in everything(exclude=["embedding"]).columns_used(None)]


def test_places_lie_on_a_sphere():
    content = "latitude,longitude\n0,179.9\n0,-179.9\n90,10\n90,-120\n,\n1.5,179\n"
    points = features_of(content).matrix
    assert np.linalg.norm(points[0] - points[1]) == pytest.approx(np.radians(0.2), rel=1e-4)
    np.testing.assert_allclose(points[2], points[3], atol=1e-12)
    np.testing.assert_allclose(np.linalg.norm(points, axis=1), 1)


@pytest.mark.parametrize("content", ["lat,long\n120.5,3\n7,4\n", "lat,salon\n12.5,3\n7,4\n"])
def test_other_numbers_are_no_places(content):
    assert features_of(content).blocks == []


@pytest.mark.parametrize("options", [{"method": "fmbn-e"}, {"metric": "euclidean"}])
def test_published_methods_and_a_given_metric_take_numbers_as_they_are(options):
    features = everything(columns=["pickupLat", "pickupLon", "embedding"], **options)
    assert features.matrix[0].tolist() == [-20, -179.5, *RECORDS[0]["embedding"]]


def test_column_weights_reach_their_blocks_and_0_drops_a_column():
    features = everything(column_weights="age:2,embedding:0.5,pickupLat:3,plan:0,date:1")
    weights = {block.columns[0]: block.weight for block in features.blocks}
    given = {"age": 2, "date": 1, "embedding": 0.5, "pickupLat": 3}
    assert weights == given | dict.fromkeys(["happy", "newsletter", "comment"])


def test_columns_used_gives_the_weights_that_were_found():
    used = everything(columns=["age", "plan"]).columns_used(np.array([0, 2.0]))
    assert used == [ColumnUse("age", "number", 0), ColumnUse("plan", "category", 2)]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"column_weights": "aeg:2"}, 'Did you mean "age"'),
        ({"column_weights": "age:2", "exclude": ["age"]}, "leaves out"),
        ({"column_weights": "age:2", "columns": ["plan"]}, "leaves out"),
        ({"weight_column": "age", "columns": ["age"]}, "never a feature"),
        ({"group_by": "plan", "column_weights": "plan:2"}, "never a feature"),
        ({"group_by": "plan", "metric": "precomputed"}, "does not apply"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, advice):
    with pytest.raises(InvalidOptionsError, match=advice):
        check_columns(summarize(read_data(EVERYTHING)), JobOptions(**options))


def test_the_weight_column_is_no_feature():
    features = features_of("a,n\n1.5,3\n2.5,0\n4.5,0.5\n", weight_column="n")
    assert (features.names, features.row_weights.tolist()) == (["a"], [3, 0, 0.5])


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("1,-2", "row 2 has -2"),
        ("1,", "row 2 is empty"),
        ("0,0", "0 in every row"),
        ("x,y", "row 1"),
    ],
)
def test_unfit_weights_are_refused(cells, fault):
    content = "a,n\n1.5,{}\n2.5,{}\n".format(*cells.split(","))
    with pytest.raises(InvalidDataError, match=fault):
        features_of(content, weight_column="n")


PURCHASES = """customer_id,product,tier,amount,n
7,tea,gold,2,3
3,rum,iron,10,1
7,rum,gold,6,1
3,rum,iron,30,1
,tea,iron,5,1
7,tea,gold,1,2
"""


def test_an_identifier_that_repeats_gets_a_warning_that_names_group_by():
    assert "group_by=customer_id" in features_of(PURCHASES).warnings[-1]
    for features in (features_of(PURCHASES, group_by="customer_id"), everything()):
        assert not any("group_by" in warning for warning in features.warnings)


def test_a_group_is_its_shares_its_means_and_its_size():
    features = features_of(PURCHASES, group_by="customer_id", exclude=["n"])
    assert features.positions.tolist() == [0, 1, 0, 1, 2, 0]
    shares = [[1 / 3, 2 / 3], [1, 0], [0, 1]]
    np.testing.assert_allclose(block_of(features, "product") ** 2, shares, atol=1e-6)
    assert block_of(features, "tier").tolist() == [[1, 0], [0, 1], [0, 1]]
    np.testing.assert_allclose(block_of(features, "amount").ravel(), [3, 20, 5])
    assert block_of(features, "customer_id").ravel().tolist() == [3, 2, 1]
    assert ColumnUse("product", "shares", 1) in features.columns_used(None)
    np.testing.assert_array_equal(
        new_rows(features, PURCHASES), features.matrix[features.positions]
    )


def test_a_weighed_row_counts_in_its_group_as_that_many_rows():
    header, *rows = PURCHASES.splitlines()
    repeated = "\n".join([header, *(row for row in rows for _ in range(int(row[-1])))])
    weighed = features_of(PURCHASES, group_by="customer_id", weight_column="n")
    expected = features_of(repeated, group_by="customer_id", exclude=["n"])
    np.testing.assert_allclose(weighed.matrix, expected.matrix, rtol=1e-6)
    assert weighed.row_weights is None


def test_groups_are_compared_by_the_identifiers_that_they_have_in_common():
    rows = [f"{row},{row % 6},{100 + row % 4},2024-03-0{row % 5 + 1},1.{row}" for row in range(30)]
    content = "\n".join(["order_id,customer_id,product_id,date,amount", *rows])
    used = features_of(content, group_by="customer_id").columns_used(None)
    assert [use.name for use in used] == ["amount", "product_id", "customer_id"]
