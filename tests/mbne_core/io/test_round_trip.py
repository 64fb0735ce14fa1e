"""A random table, written in a random dialect, reads back as the same values."""

import csv
import gzip
import io
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mbne_core.encode.cells import as_words
from mbne_core.io.formats import delimited_rows
from tests.mbne_core.io.writers import read_data

SEEDED = settings(derandomize=True, deadline=None, max_examples=200, database=None)

cents = st.integers(-(10**11), 10**11).map(lambda n: n / 100)
words = st.text("abcäé ,;|\"'\n", max_size=6).map("w{}z".format)
dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t| "),
        "decimal": st.sampled_from(".,"),
        "thousands": st.sampled_from([None, "other mark", "\u00a0", "'"]),
        "missing": st.sampled_from(["", "NA", "n/a", "NaN", "?", "NULL", "None", "#N/A", "-"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "ending": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "preamble": st.sampled_from(["", "# a comment", "Results", "sep="]),
        "gzip": st.booleans(),
    }
)


@st.composite
def tables(draw):
    n_rows, n_columns = draw(st.integers(3, 12)), draw(st.integers(2, 5))
    row = st.lists(cents | cents | st.just(np.nan), min_size=n_columns, max_size=n_columns)
    numbers = np.array(draw(st.lists(row, min_size=n_rows, max_size=n_rows)))
    # A row of missing cells is an empty row, and a column of them has no type.
    numbers[0], numbers[:, 0] = np.nan_to_num(numbers[0]), np.nan_to_num(numbers[:, 0])
    return numbers, draw(st.none() | st.lists(words, min_size=n_rows, max_size=n_rows))


def write(numbers, names, dialect):
    delimiter, decimal = dialect["delimiter"], dialect["decimal"]
    group = {None: "", "other mark": ".,".replace(decimal, "")}.get(dialect["thousands"])
    marks = str.maketrans({".": decimal, ",": dialect["thousands"] if group is None else group})
    missing = dialect["missing"] or ("NA" if delimiter == " " else "")
    rows = [[missing if np.isnan(v) else f"{v:,.2f}".translate(marks) for v in r] for r in numbers]
    rows.insert(0, [f"v{i}" for i in range(numbers.shape[1])])
    if names:
        rows = [[name, *row] for name, row in zip(["name", *names], rows, strict=True)]
    text = io.StringIO()
    if preamble := dialect["preamble"].replace("sep=", f"sep={delimiter}"):
        text.write(preamble + dialect["ending"])
    for row in rows:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter, quoting=dialect["quoting"]).writerow(row)
        text.write(line.getvalue().removesuffix("\r\n") + dialect["ending"])
    content = text.getvalue().encode(dialect["encoding"])
    return gzip.compress(content) if dialect["gzip"] else content


def check(numbers, names, dialect):
    if names and dialect["delimiter"] == " ":
        # Lines of such a table are trimmed, also within quotes.
        names = [name.replace("\n", "") for name in names]
    table = read_data(write(numbers, names, dialect), kind="table")
    np.testing.assert_array_equal(table.numbers, numbers)
    if names:
        assert as_words(table, table.columns[0]).cells() == names


@SEEDED
@given(tables(), dialects)
@pytest.mark.slow
def test_a_table_in_any_dialect_reads_back(table, dialect):
    check(*table, dialect)


@SEEDED
@given(tables(), dialects)
@pytest.mark.slow
def test_the_quick_reader_agrees_with_the_careful_one(table, dialect):
    with (
        mock.patch.object(delimited_rows, "TAIL_BYTES", 20),
        mock.patch.object(delimited_rows, "_MIN_TAIL_ROWS", 1),
    ):
        check(*table, dialect)


@SEEDED
@given(st.lists(st.floats(-1e300, 1e300), min_size=6, max_size=6), st.sampled_from(",;\t "))
def test_floats_read_back_to_the_last_bit(values, delimiter):
    rows = np.reshape(values, (3, 2))
    lines = (delimiter.join(map(repr, row)) for row in rows.tolist())
    np.testing.assert_array_equal(read_data("\n".join(lines)).numbers, rows)
