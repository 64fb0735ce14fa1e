import csv
import datetime as dt
import io
import json
import re
from functools import partial

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

from mbne_core.data import summarize
from mbne_core.errors import TooLargeError
from mbne_core.io import read, read_cells
from mbne_core.io.cell_file import CellFile
from mbne_core.io.row_export import Verdicts, export_rows
from mbne_core.options import DatasetOptions
from tests.mbne_core.io.writers import workbook

ADDED = ["cluster", "cluster_name", "confidence"]


def written(source, format, keeps_dialect=False):
    data = read(source, DatasetOptions())
    n_rows, file = summarize(data).n_rows, io.BytesIO()
    verdicts = Verdicts(np.arange(n_rows) % 2, np.full(n_rows, 0.9, np.float32), {0: "7", 1: "B"})
    open_rows = partial(read_cells, source, DatasetOptions())
    export_rows(open_rows, lambda: data, verdicts, format, file, keeps_dialect=keeps_dialect)
    return file.getvalue()


def export(source, format):
    file = io.BytesIO(written(source, format))
    if format == "csv":
        return list(csv.reader(io.TextIOWrapper(file, "utf-8", newline="")))
    if format == "xlsx":
        return [list(row) for row in openpyxl.load_workbook(file, data_only=True).active.values]
    table = pyarrow.parquet.read_table(file)
    return [table.column_names, *(list(row.values()) for row in table.to_pylist())]


def as_csv(rows):
    file = io.StringIO()
    csv.writer(file).writerows(rows)
    return file.getvalue().encode()


def with_notes(notes):
    return as_csv([["x", "note"], *([f"{row}.50", note] for row, note in enumerate(notes))])


def test_csv_keeps_each_cell_as_it_was_written():
    notes = ["007", "NA", " a, b ", 'say "hi"', "two\nlines", "-1.50", "+44 20 7946", "-", "", "é"]
    header, *rows = export(with_notes(notes), "csv")
    assert header == ["x", "note", *ADDED]
    assert rows == [
        [f"{i}.50", note, str(i % 2), "7B"[i % 2], "0.9"] for i, note in enumerate(notes)
    ]


def test_no_cell_becomes_a_formula():
    notes = ["=1+1", "+1+1", "-2+3", "@SUM(A1)", "\t=1", " =A1", "-1+cmd|' /C x'!A0"]
    assert [row[1] for row in export(with_notes(notes), "csv")[1:]] == [f"'{n}" for n in notes]
    notes += ["{=A1}", "<r>&</r>", "http://example.com"]
    for format in ("xlsx", "parquet"):
        assert [row[1] for row in export(with_notes(notes), format)[1:]] == notes


@pytest.mark.parametrize("format", ["xlsx", "parquet"])
def test_numbers_become_numbers_unless_that_would_change_them(format):
    rows = [
        ["x", "n", "zip", "card"],
        ["1.5", "3", "01234", "1" * 20],
        ["", "-4", "00501", "2" * 20],
    ]
    assert export(as_csv(rows), format)[1:] == [
        [1.5, 3, "01234", "1" * 20, 0, "7", 0.9],
        [None, -4, "00501", "2" * 20, 1, "B", 0.9],
    ]


@pytest.mark.parametrize("format", ["xlsx", "parquet"])
@pytest.mark.parametrize(
    "lines",
    [
        ["a,b", '"$15,000",39%', "$2.50,(4)"],
        ["a,b", '"1,234",1.234', '"5,678",2.345'],
        ["a;b", "1,234;1.234", "5,678;2.345"],
        ["a;b", "96,07;1.234", "1,5;2.345"],
        ["a;b", "96.07;1,234", "1.5;2,345"],
        ["a;b", "96.07;1,5", "1.234;2,345"],
        ["a;b", "1.234;7", "2.345;8"],
        ["a,b", "１２.５,1", "3,2"],  # noqa: RUF001
        ["1,5;2", "3,25;1 234"],
    ],
    ids=" ".join,
)
def test_a_number_is_exported_as_it_was_read(lines, format):
    source = "\n".join(lines).encode()
    numbers = read(source, DatasetOptions()).numbers
    assert [row[:2] for row in export(source, format)[1:]] == numbers.tolist()


def test_what_is_no_plain_number_among_numbers_is_not_lost():
    source = "a,flagged,money\n1.5,125 b,$1\nn/a,7,€2\n2,8,$3\n".encode()
    assert [row[:3] for row in export(source, "xlsx")[1:3]] == [[1.5, "125 b", 1], ["n/a", 7, 2]]
    assert [row[:3] for row in export(source, "parquet")[1:3]] == [
        [1.5, "125 b", "$1"],
        [None, "7", "€2"],
    ]


def test_a_workbooks_text_stays_text_and_its_numbers_numbers_below_their_units():
    rows = [["depth", "version"], ["(m)", None], [1.5, "1.10"], [2.5, "1.1"], [4.5, "2.0"]]
    assert [row[:2] for row in export(workbook(data=rows), "xlsx")] == rows


def test_documents_keep_their_spaces():
    texts = [" one cat ", "two\r\ncats", "three cats"]
    assert [row[0] for row in export(json.dumps(texts).encode(), "csv")[1:]] == texts


@pytest.mark.parametrize(
    ("text", "encoding", "first_row"),
    [
        ("\ufeffa\tb\n1,5\t2\n3\t4\n", "utf-16-le", "1,5\t2\t0\t7\t0,9"),
        ("a;b\n1.5;2\n3;4\n", "utf-8", "1.5;2;0;7;0.9"),
        ("a;b\n1;2\n3;4\n", "utf-8", "1;2;0;7;0,9"),
        ('a,b\n"1,5",2\n3,4\n', "utf-8", '"1,5",2,0,7,"0,9"'),
        ('a|b\n"x|=1"|2\ny|4\n', "utf-8", '"x|=1"|2|0|7|0.9'),
        ('a b c\n"x y" 2 5\nz 4 6\n', "utf-8", '"x y" 2 5 0 7 0.9'),
        ("price\n1,5\n2,5\n", "utf-8", "1,5;0;7;0,9"),
        ("source;target;weight\na;b;1,5\nb;c;2\n", "utf-8", "a;0;7;0,9"),
        ('[{"a": 1.5}, {"a": 2}]', "utf-8", "1.5,0,7,0.9"),
    ],
)
def test_csv_can_keep_the_uploads_dialect(text, encoding, first_row):
    exported = written(text.encode(encoding), "csv", keeps_dialect=True).decode(encoding)
    assert exported.splitlines()[1] == first_row
    assert exported.startswith("\ufeff") == text.startswith("\ufeff")


@pytest.mark.parametrize("oddity", ["", '"quoted"', '"a;b"', "# note", "empty row"])
def test_a_wide_table_is_read_and_exported_cell_for_cell(oddity):
    numbers = np.random.default_rng(0).normal(size=(60, 300)).round(2)
    numbers[3, 5] = np.nan
    header = ["id", *(f"g{column}" for column in range(300))]
    rows = [[f"r{i}", *(str(x).replace(".", ",") for x in row)] for i, row in enumerate(numbers)]
    lines = [";".join(row) for row in [header, *rows]]
    if oddity.startswith('"'):
        lines[9], rows[8][0] = lines[9].replace("r8", oddity), oddity.strip('"')
    elif oddity:
        lines.insert(9, ";" * 300 if oddity == "empty row" else oddity + ";" * 300)
    source = "\r\n".join(lines).encode()

    np.testing.assert_array_equal(read(source, DatasetOptions()).numbers, numbers)
    assert [row[:-3] for row in export(source, "csv")[1:] if row[-3]] == rows
    typed = [row[1:-3] for row in export(source, "parquet")[1:] if row[-3] is not None]
    np.testing.assert_array_equal(np.array(typed, float), numbers)


def test_typed_cells_keep_their_types():
    day, file = dt.datetime(2024, 5, 1, 9, 30), io.BytesIO()
    columns = {
        "x": np.float32([0.1, 2]),
        "at": [day, None],
        "ok": [True, False],
        "tags": [["a"], []],
    }
    pyarrow.parquet.write_table(pa.table(columns), file)
    assert export(file.getvalue(), "csv")[1][:4] == ["0.1", "2024-05-01 09:30:00", "true", '["a"]']
    assert export(file.getvalue(), "xlsx")[1][:4] == [0.1, day, True, '["a"]']
    assert export(file.getvalue(), "parquet")[1][1:4] == [day, True, ["a"]]


def test_an_export_that_comes_back_keeps_its_old_clusters():
    once = export(with_notes(["a", "b", "a"]), "csv")
    assert export(as_csv(once), "parquet")[0] == [*once[0], *(f"{name}_2" for name in ADDED)]


def test_a_workbook_refuses_a_cell_that_it_would_cut():
    with pytest.raises(TooLargeError, match="format=csv"):
        export(with_notes(["a " * 20_000, "b"]), "xlsx")


def test_rows_are_found_across_batches_and_past_a_skipped_row():
    lines = [f"{row},{row % 7}.5,n{row}" for row in range(300_000)]
    source = "\n".join(["a,b,c", *lines[:9], ",,", *lines[9:]]).encode()
    cells, rows = CellFile(read_cells(source, DatasetOptions())), np.array([299_999, 9, 8, 150_000])
    assert cells.take(rows) == [lines[row].split(",") for row in rows]
    assert cells.lines(rows) == [300_002, 12, 10, 150_003]
    assert np.flatnonzero(cells.find("N29999")).tolist() == [29_999, *range(299_990, 300_000)]


def own_cells(path):
    """The rows of data in a wild file, read without the product."""
    if path.suffix == ".xlsx":
        return [list(row) for row in openpyxl.load_workbook(path, read_only=True).active.values][1:]
    try:
        text = path.read_text("utf-8-sig")
    except UnicodeDecodeError:
        text = path.read_text("cp1252")
    lines = text.splitlines()
    if path.suffix == ".arff":
        lines = lines[[line.strip().lower() for line in lines].index("@data") + 1 :]
        return list(csv.reader((x for x in lines if x and x[0] != "%"), quotechar="'"))
    if path.suffix == ".txt":
        return [line.split() for line in lines]
    rows = list(csv.reader(lines, delimiter=max(",;\t", key=lines[0].count)))
    return [row for row in rows[path.suffix == ".csv" :] if any(row)]


@pytest.mark.parametrize(
    "name",
    [
        *("AirQualityUCI.csv", "Country-data.csv", "Dry_Bean_Dataset.xlsx", "Mall_Customers.csv"),
        *("USArrests.csv", "Wholesale-customers-data.csv", "labor.arff", "marketing_campaign.csv"),
        *("penguins.csv", "processed.cleveland.data", "seeds_dataset.txt", "top10s.csv"),
        *("vote.arff", "winequality-red.csv"),
    ],
)
def test_a_wild_table_comes_back_cell_for_cell(datasets, name):
    path = datasets / "wild" / name
    exported, expected = [row[:-3] for row in export(path, "csv")[1:]], own_cells(path)
    if path.suffix == ".xlsx":
        exported = [[*map(float, row[:-1]), row[-1]] for row in exported]
    assert exported == expected


def test_a_wild_sparse_table_comes_back_value_for_value(datasets):
    path = datasets / "wild" / "heart_scale"
    for row, line in zip(export(path, "csv")[1:], path.read_text().splitlines(), strict=True):
        values = {int(index): float(value) for index, value in re.findall(r"(\d+):(\S+)", line)}
        expected = [float(line.split()[0]), *(values.get(index, 0) for index in range(1, 14))]
        assert list(map(float, row[:-3])) == expected
