"""The user's own rows line up with the labels."""

import json

import numpy as np
import pytest
from scipy import sparse

from mbne_core.data import summarize
from mbne_core.io.formats import delimited
from tests.mbne_core.io import writers
from tests.mbne_core.io.writers import own_rows, read_data, saved, workbook

TABLES = writers.table_files(writers.sample_matrix(12))
GRAPHS = writers.graph_files(writers.sample_graph())


@pytest.mark.parametrize("name", TABLES)
def test_each_label_has_one_row_in_every_format(name):
    header, cells, rows, _ = own_rows(TABLES[name])
    assert [row for row in rows if row >= 0] == list(range(12))
    assert {len(row) for row in cells} == {len(header)}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_row_of_a_graph_is_a_node(name):
    kind = "graph" if name in writers.NEED_KIND else None
    _, cells, rows, _ = own_rows(GRAPHS[name], kind=kind)
    assert [row[0] for row in cells] == read_data(GRAPHS[name], kind=kind).nodes
    assert rows == list(range(40))


def test_skipped_rows_keep_their_place_and_cells_their_spelling():
    content = "Prices\n\nname;price\n007;1,50 €\n;\n\nb;2,00 €\nc;4,00 €\nTotal;7,50 €\n;\n"
    header, cells, rows, lines = own_rows(content)
    assert header == ["name", "price"] and cells[0] == ["007", "1,50 €"]
    assert (rows, lines) == ([0, -1, -1, 1, 2, -1], [4, 5, 6, 7, 8, 9])
    said = " ".join(read_data(content).warnings)
    assert "2 empty rows (lines 5–6)" in said and 'line 9, "Total"' in said


def test_a_workbook_keeps_its_values_and_its_empty_rows():
    content = workbook(data=[["name", "x"], ["a", 1.5], [], ["b", 2], ["c", 4], ["Total", 7.5]])
    _, cells, rows, lines = own_rows(content)
    assert cells[:2] == [["a", 1.5], [None, None]]
    assert (rows, lines) == ([0, -1, 1, 2, -1], [2, 3, 4, 5, 6])
    assert "empty row (line 3)" in read_data(content).warnings[0]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("oddity", ["", ",", "# note", 'NA,"?"', '"two\nlines",1'])
def test_a_long_file_lines_up_across_its_blocks(oddity, ending, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 10_000)
    texts = ["id,x", *(f"r{i},{i}" for i in range(6000)), "Total,5", "", "Source: us"]
    texts.insert(1500, oddity)
    content = ending.join(texts)
    table = read_data(content)
    _, cells, rows, lines = own_rows(content)
    assert [row for row in rows if row >= 0] == list(range(table.n_rows))
    assert table.n_rows == 6000 + ('"' in oddity)
    assert cells[-4] == ["r5999", "5999"] and table.numbers[rows[-4], 0] == 5999
    assert lines[-4] == 6002 + ("\n" in oddity)
    assert f"(line {lines[-3]}," in " ".join(table.warnings)


@pytest.mark.parametrize(
    ("content", "header"),
    [
        (json.dumps(["one cat", "", "two cats"]), ["text"]),
        (saved(sparse.save_npz, sparse.eye_array(3, 5000, format="csr")), ["row"]),
        (saved(np.save, np.ones((3, 2))), ["column_1", "column_2"]),
        (writers.picture(np.zeros((2, 3), np.uint8)), ["x", "y", "red", "green", "blue"]),
    ],
    ids=["texts", "wide sparse", "array", "image"],
)
def test_data_without_cells_gives_a_table_too(content, header):
    found, _, rows, _ = own_rows(content)
    assert (found, rows) == (header, list(range(summarize(read_data(content)).n_rows)))
