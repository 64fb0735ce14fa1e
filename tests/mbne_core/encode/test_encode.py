import json

import numpy as np
import pytest

from mbne_core.encode import encode, reading_options
from mbne_core.errors import InvalidDataError
from mbne_core.io import read
from tests.mbne_core.io import writers
from tests.mbne_core.io.writers import features_of

HEADER = "id,grade,a,b"
ROWS = ["7,01,1,10", "8,x,,20", "9,2,4,", "5,y,9,50", "6,,9,60", "4,x,9,60", "3,y,9,60"]
TRAINED = features_of("\n".join([HEADER, *ROWS]), columns=["grade", "a", "b"])


def encoded(features, content):
    content = content.encode() if isinstance(content, str) else content
    return encode(features.encoder, read(content, reading_options(features.encoder)))


@pytest.mark.parametrize("row", range(len(ROWS)))
def test_a_row_alone_gets_the_features_that_it_had_in_training(row):
    record = dict(zip(HEADER.split(","), ROWS[row].split(","), strict=True))
    for content in (f"{HEADER}\n{ROWS[row]}\n", json.dumps(record), ROWS[row]):
        np.testing.assert_array_equal(encoded(TRAINED, content), TRAINED.matrix[[row]])


def test_columns_are_matched_by_name():
    matrix = encoded(TRAINED, "extra,b,a,grade\nz,10,1,1\n")
    np.testing.assert_array_equal(matrix, TRAINED.matrix[:1])


def test_rows_without_names_may_hold_the_used_columns_alone():
    np.testing.assert_array_equal(encoded(TRAINED, "[[1, 1, 10]]"), TRAINED.matrix[:1])


def test_an_unseen_category_matches_none():
    assert encoded(TRAINED, "grade,a,b\nnew,1,2\n").tolist() == [[1, 2, 0, 0, 0, 0, 0]]


@pytest.mark.parametrize("word", ["none", "-", "NA", ""])
def test_a_column_with_nothing_but_missing_values_is_filled(word):
    assert encoded(TRAINED, f"grade,a,b\nx,{word},2\n")[0, 0] == 9


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("grade,a\nx,1\n", 'lack "b"'),
        ("[[1, 2]]", "were made from 3"),
        ("grade,a,b\nx,tbd,2\n", '"a" must hold numbers, but row 1'),
        ("grade,a,b\nx,inf,2\n", "infinity"),
    ],
)
def test_unfit_rows_are_refused(content, fault):
    with pytest.raises(InvalidDataError, match=fault):
        encoded(TRAINED, content)


MATRIX = writers.sample_matrix()
TABLES = writers.table_files(MATRIX)


@pytest.mark.parametrize("trained_on", ["csv", "npy", "npz with X"])
@pytest.mark.parametrize("name", ["pandas' index", "no header", "npz with X", "libsvm", "parquet"])
def test_new_rows_come_in_any_format(trained_on, name):
    np.testing.assert_array_equal(encoded(features_of(TABLES[trained_on]), TABLES[name]), MATRIX)


def test_libsvm_rows_keep_the_indices_of_the_training_rows():
    features = features_of("1 0:1 3:2\n0 1:5\n")
    assert encoded(features, "0 1:7 9:1\n").tolist() == [[0, 7, 0, 0]]


def test_a_document_alone_gets_the_features_that_it_had_in_training():
    documents = ["red cat, red dog", "blue cat", "red fish, blue dog"]
    features = features_of(json.dumps([{"body": text} for text in documents]), text_by="words")
    for content in (documents[0], json.dumps({"texts": documents[:1]}), f"body\n{documents[0]}"):
        assert (encoded(features, content) != features.matrix[[0]]).nnz == 0


def test_a_new_image_gets_the_same_features():
    content = writers.picture(np.arange(60, dtype=np.uint8).reshape(4, 5, 3))
    features = features_of(content)
    np.testing.assert_array_equal(encoded(features, content), features.matrix)
