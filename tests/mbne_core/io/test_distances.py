import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from mbne_core.encode import encode, prepare
from mbne_core.errors import InvalidDataError
from mbne_core.io import from_python
from mbne_core.options import JobOptions
from tests.mbne_core.io.writers import features_of, own_rows, read_data, saved

POINTS = np.random.default_rng(0).normal(size=(14, 3)) * [9, 3, 1]
DISTANCES = cdist(POINTS, POINTS).round(4)
NAMES = [f"item{i}" for i in range(len(POINTS))]
FRAME = pd.DataFrame(DISTANCES, NAMES, NAMES)
LOWER = np.tri(len(POINTS), dtype=bool)


def ragged(mask, delimiter, *top):
    rows = (
        [name, *map(str, row[kept])] for name, row, kept in zip(NAMES, DISTANCES, mask, strict=True)
    )
    return "\n".join([*top, *map(delimiter.join, rows)])


FILES = {
    "full": FRAME.to_csv(),
    "numbered": pd.DataFrame(DISTANCES).to_csv(),
    "numbered from 1": pd.DataFrame(DISTANCES, range(1, 15), range(1, 15)).to_csv(),
    "names above only": FRAME.to_csv(index=False),
    "names beside only": FRAME.to_csv(header=False),
    "bare": saved(np.savetxt, DISTANCES),
    "npy": saved(np.save, DISTANCES),
    "xlsx": saved(FRAME.where(LOWER).to_excel),
    "lower": FRAME.where(LOWER).to_csv(),
    "upper": FRAME.where(LOWER.T).to_csv(sep=";", decimal=","),
    "lower without a diagonal": FRAME.where(~LOWER.T).to_csv(),
    "upper with dashes": FRAME.where(~LOWER).to_csv(na_rep="-"),
    "lower with zeros": saved(np.save, np.tril(DISTANCES)),
    "bare lower": FRAME.where(LOWER).to_csv(index=False, header=False),
    "columns in another order": FRAME[NAMES[::-1]].to_csv(),
    "R's print": FRAME.where(~LOWER.T).iloc[1:, :-1].to_csv(),
    "growing lines": ragged(LOWER, ",", ",".join(["", *NAMES])),
    "shrinking lines": ragged(LOWER.T, "\t"),
    "phylip": ragged(LOWER | LOWER.T, "  ", "   14"),
    "phylip's triangle": ragged(~LOWER.T, " ", "14"),
}


@pytest.mark.parametrize("name", FILES)
def test_distances_become_places_that_far_apart(name):
    table = read_data(FILES[name])
    assert table.holds_distances and "distances" in table.warnings[-1]
    np.testing.assert_array_equal(table.numbers, DISTANCES)
    places = prepare(table, JobOptions()).matrix
    np.testing.assert_allclose(cdist(places, places), DISTANCES, atol=1e-3)
    assert own_rows(FILES[name])[2] == list(range(len(POINTS)))


def test_a_new_row_is_placed_by_its_distances():
    features = prepare(from_python(DISTANCES), JobOptions(metric="precomputed"))
    new = cdist([[1.0, -2.0, 0.5]], POINTS)
    places = encode(features.encoder, from_python(new))
    np.testing.assert_allclose(cdist(places, features.matrix), new, atol=1e-3)


def test_a_metric_makes_them_a_plain_table():
    np.testing.assert_array_equal(features_of(FILES["full"], metric="euclidean").matrix, DISTANCES)


@pytest.mark.parametrize("name", ["full", "lower", "npy"])
def test_distances_are_refused_as_a_graph(name):
    with pytest.raises(InvalidDataError, match="holds distances"):
        read_data(FILES[name], kind="graph")


def test_the_weights_of_a_complete_graph_are_no_distances():
    content = (np.exp(-FRAME / 9) - np.eye(len(POINTS))).to_csv()
    table = read_data(content)
    assert not table.holds_distances and "kind=graph" in table.warnings[-1]
    assert read_data(content, kind="graph").nodes == NAMES


def test_a_triangle_of_correlations_is_mirrored():
    correlations = pd.DataFrame(np.corrcoef(POINTS).round(3), NAMES, NAMES)
    table = read_data(correlations.where(LOWER).to_csv())
    np.testing.assert_array_equal(table.numbers, correlations)
    assert not table.holds_distances and "metric=precomputed" in table.warnings[-1]


def test_a_square_of_measurements_is_a_plain_table():
    table = read_data(saved(np.save, np.random.default_rng(0).random((14, 14))))
    assert not table.holds_distances and not table.warnings
