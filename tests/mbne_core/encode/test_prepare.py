import json

import numpy as np
import pytest
from scipy import sparse
from sklearn.feature_extraction.text import TfidfVectorizer

from mbne_core.data import summarize
from mbne_core.encode import check_columns, prepare
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.io import from_python
from mbne_core.options import JobOptions
from tests.mbne_core.io.writers import features_of, picture, read_data

TABLE = "id,a,b,colour,class\n7,1,10,red,x\n8,,20,blue,y\n9,4,40,,x\n5,9,50,red,\n"


def test_published_methods_take_the_numeric_columns_and_gaps_get_the_median():
    features = features_of(TABLE, method="fmbn-e")
    assert features.matrix.tolist() == [[1, 10], [4, 20], [4, 40], [9, 50]]
    assert (features.names, features.row_ids) == (["a", "b"], ["7", "8", "9", "5"])
    assert (features.metric, features.blocks, features.reference) == ("euclidean", [], None)


def test_a_category_is_one_hot_and_a_gap_is_an_answer_of_its_own():
    features = features_of(TABLE, columns=["colour", "b"])
    assert features.names == ["b", "colour=blue", "colour=red", "colour=(missing)"]
    assert features.matrix[1:3].tolist() == [[20, 1, 0, 0], [40, 0, 0, 1]]


def test_published_methods_take_categories_when_no_number_is_left():
    features = features_of(TABLE, exclude=["a", "b"], method="fmbn-e")
    assert [block.columns for block in features.blocks] == [("colour",)]


def test_every_role_can_be_overridden():
    features = features_of(TABLE, columns=["id", "a"])
    assert (features.names, features.row_ids) == (["id", "a"], None)
    features = features_of(TABLE, id_column="b", exclude=["colour"], reference_column="class")
    assert (features.names, features.row_ids) == (["a"], ["10", "20", "40", "50"])
    assert features.reference.tolist() == [0, 1, 0, -1]


def test_a_column_without_a_name_is_known_by_its_position():
    features = features_of("1,2,0\n3,4,1\n", reference_column="3", exclude=["column_1"])
    assert (features.matrix.tolist(), features.reference.tolist()) == ([[2], [4]], [0, 1])


@pytest.mark.parametrize(
    ("content", "options", "advice"),
    [
        (TABLE, {"exclude": ["color"]}, 'Did you mean "colour"'),
        (TABLE, {"id_column": "nope"}, 'The columns are "id", "a"'),
        (TABLE, {"columns": ["a"], "reference_column": "a"}, "never a feature"),
        (TABLE, {"text_column": "colour", "metric": "precomputed"}, "not text data"),
        ("source,target\na,b\n", {"metric": "cosine"}, "does not apply to a graph"),
        ("source,target\na,b\n", {"columns": ["source"]}, "does not apply to graph"),
    ],
)
def test_unsuitable_options_are_refused_from_the_summary(content, options, advice):
    with pytest.raises(InvalidOptionsError, match=advice):
        check_columns(summarize(read_data(content)), JobOptions(**options))


def test_a_table_without_a_usable_column_is_refused():
    with pytest.raises(InvalidDataError, match="No column is left"):
        features_of(TABLE, exclude=["a", "b", "colour"])


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("width", [5, 3000])
def test_a_bare_matrix_is_not_copied(dtype, width):
    matrix = np.ones((10, width), dtype)
    assert prepare(from_python(matrix), JobOptions()).matrix is matrix


def test_a_wide_sparse_matrix_stays_sparse_and_is_not_changed():
    matrix = sparse.random_array((50, 3000), density=0.01, format="csr", rng=0)
    matrix.data[0] = np.nan
    table = from_python(matrix)
    features = prepare(table, JobOptions())
    assert (features.metric, features.matrix.format) == ("cosine", "csr")
    assert np.isfinite(features.matrix.data).all() and np.isnan(matrix.data[0])
    assert prepare(table, JobOptions(exclude=["3000"])).matrix.shape == (50, 2999)


def similarity(rows):
    return features_of(json.dumps(rows), metric="precomputed")


def test_a_similarity_is_made_symmetric_and_non_negative():
    features = similarity([[1, -1], [0, 1]])
    assert features.matrix.tolist() == [[1.5, 0], [0, 1.5]]
    assert "not symmetric" in features.warnings[-2] and "raised by 0.5" in features.warnings[-1]


@pytest.mark.parametrize(
    ("rows", "fault"), [([[1, 2, 3], [4, 5, 6]], "square"), (1 - np.eye(4), "distances")]
)
def test_what_is_no_similarity_is_refused(rows, fault):
    with pytest.raises(InvalidDataError, match=fault):
        similarity(np.array(rows).tolist())


def texts(documents):
    return features_of(json.dumps({"texts": documents}), text_by="words")


def test_texts_get_scikit_learns_tf_idf():
    choose = np.random.default_rng(0).choice
    words = ["the", "Cat", "cat,", "dog", "naïve", "x", "42", "and", "bird's"]
    documents = [" ".join(choose(words, 12)) + f" rare{i}" for i in range(20)]
    vectorizer = TfidfVectorizer(stop_words="english", sublinear_tf=True, min_df=2)
    features, expected = texts(documents), vectorizer.fit_transform(documents)
    assert features.names == vectorizer.get_feature_names_out().tolist()
    assert (features.matrix.dtype, features.metric) == (np.float32, "cosine")
    np.testing.assert_allclose(features.matrix.toarray(), expected.toarray(), atol=1e-6)


@pytest.mark.parametrize(
    ("documents", "word"),
    [
        (["猫在睡觉", "狗在睡觉", "火箭"], "睡觉"),
        (["बिल्ली सोती है", "बिल्ली खाती है"], "बिल्ली"),
        (["apples", "pears", "plums"], "pears"),
        (["to be", "not to be"], "be"),
    ],
)
def test_other_scripts_and_tiny_corpora_have_words(documents, word):
    assert word in texts(documents).names


def test_an_empty_document_keeps_its_row():
    features = texts(["red cat", "", "red dog"])
    assert np.diff(features.matrix.indptr).tolist() == [1, 0, 1]
    assert "row 2" in features.warnings[0]


def test_a_graphs_matrix_does_not_depend_on_the_names_of_its_nodes():
    rng = np.random.default_rng(0)
    edges, renamed = rng.integers(0, 30, (90, 2)), rng.permutation(30)
    one, other = (features_of(json.dumps({"edges": e.tolist()})) for e in (edges, renamed[edges]))
    assert (one.matrix != other.matrix).nnz == 0
    np.testing.assert_array_equal(one.positions, other.positions[renamed])


def test_pixels_are_cielab_and_place():
    features = features_of(picture(np.array([[[255, 0, 0], [255, 255, 255]]], np.uint8)))
    expected = [[53.24, 80.09, 67.20, 0, 0], [100, 0, 0, 25, 0]]
    np.testing.assert_allclose(features.matrix, expected, atol=0.02)
