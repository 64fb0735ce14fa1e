"""What stands above, between and below the rows of data."""

import numpy as np
import pandas as pd
import pytest

from mbne_core.data import summarize
from tests.mbne_core.io.writers import own_rows, read_data, roles_of, saved, workbook

VALUES = np.random.default_rng(0).uniform(1990, 2030, (8, 4)).round(1) + 0.01
NAMES = [f"Land {letter}" for letter in "ABCDEFGH"]
ROWS = [[name, *row] for name, row in zip(NAMES, VALUES.round(2).tolist(), strict=True)]
HEADER = ["name", "a", "b", "c", "d"]


def csv_of(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


WRITERS = {
    "csv": csv_of,
    "tsv": lambda *rows: csv_of(*rows, delimiter="\t"),
    "xlsx": lambda *rows: workbook(data=[[None if c == "" else c for c in row] for row in rows]),
}
in_each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


def check(content, names, warning=None):
    table = read_data(content)
    assert [column.name for column in table.columns] == names
    np.testing.assert_allclose(table.numbers, VALUES)
    if warning:
        assert warning in " ".join(table.warnings)
    else:
        assert table.warnings == []


@in_each_format
@pytest.mark.parametrize(
    "header",
    [
        ["Nation", 2001, 2002, 2003, 2004],
        ["Nation", 2020, 2015, 2010, 1990],
        ["probe", 400, 402.5, 405, 407.5],
        ["probe", 0, 1, 6, 24],
        ["Shop", 202311, 202312, 202401, 202402],
        ["gene", 1071, 998, 1400, 23],
    ],
    ids=["years", "falling years", "wavelengths", "hours", "months", "sample numbers"],
)
def test_numbers_may_name_the_columns(header, write):
    # Only years leave no doubt.
    warning = None if header[0] == "Nation" else "set header=false"
    check(write(header, *ROWS), list(map(str, header)), warning)


@pytest.mark.parametrize(
    "rows",
    [
        [[1990 + i, 2000 + i, 2005 + 2 * i] for i in range(9)],
        [[1996, 1998], *np.random.default_rng(0).integers(1990, 2024, (9, 2)).tolist()],
        [[1 + i, 2 + i, 3 + i, 4 + i] for i in range(9)],
        [[2, 3, 4, 5], *np.random.default_rng(0).integers(1, 6, (9, 4)).tolist()],
        [[5, 3, 1, 0], *np.random.default_rng(0).uniform(0, 6, (9, 4)).round(2).tolist()],
    ],
    ids=["years", "two years", "steps", "answers", "whole by chance"],
)
def test_a_first_row_of_numbers_like_the_others_is_data(rows):
    np.testing.assert_array_equal(read_data(csv_of(*rows)).numbers, rows)


@in_each_format
@pytest.mark.parametrize(
    "units",
    [
        ["", "kg", "cm", "°C", "m/s"],
        ["-", "[mg/L]", "", "", "(%)"],
        ["", "", "kg", "", ""],
        ["", "-", "-", "-", "-"],
        ["", *["tonnes"] * 4],
    ],
)
def test_a_row_of_units_is_skipped(units, write):
    check(write(HEADER, units, *ROWS), HEADER, "units row (line 2")


def test_units_are_found_between_spaces_too():
    content = csv_of(HEADER[1:], ["s", "kg", "m", "K"], *VALUES, delimiter="  ")
    check(content, HEADER[1:], "units row (line 2")


@pytest.mark.parametrize("first", [["Land Z", "tbd", 1, 2, 3], ["Land Z", *["absent"] * 4]])
def test_words_in_the_first_row_of_data_do_not_make_it_a_header(first):
    assert read_data(csv_of(HEADER, first, *ROWS)).n_rows == 9


@in_each_format
@pytest.mark.parametrize("has_import_ids", [True, False])
def test_qualtrics_names_its_columns_in_the_first_row(has_import_ids, write):
    questions = ["Your name", *(f"How much {name}?" for name in "abcd")]
    ids = [f'{{"ImportId":"QID{i}"}}' for i in range(5)]
    check(write(HEADER, questions, *[ids] * has_import_ids, *ROWS), HEADER, "further header row")


@in_each_format
def test_a_name_over_several_columns_is_completed_by_the_next_row(write):
    names = ["Land", "GDP: 2019", "GDP: 2020", "People: 2019", "People: 2020"]
    rows = [[f"Land {i}", *(row * 10).tolist()] for i, row in enumerate(VALUES)]
    content = write(["Land", "GDP", "", "People", ""], ["", 2019, 2020, 2019, 2020], *rows)
    assert list(roles_of(content)) == names and read_data(content).n_rows == 8


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, lambda frame: saved(frame.to_excel)])
def test_pandas_writes_its_levels_of_names_in_several_rows(write):
    columns = pd.MultiIndex.from_product([["x", "y"], ["low", "high"]])
    frame = pd.DataFrame(VALUES, pd.Index(NAMES, name="land"), columns)
    check(write(frame), ["land", "x: low", "x: high", "y: low", "y: high"], "2 further header rows")


def test_survey_monkey_has_questions_over_options():
    header = [["RespondentID", "Age?", "Pets?", "", ""], ["", "Response", "Cat", "Dog", "Fish"]]
    rows = [
        [900 + i, ["18-29", "30-44"][i % 2], "Cat" * (i % 2), "Dog" * (i > 2), "Fish" * (i < 3)]
        for i in range(8)
    ]
    content = csv_of(*header, *rows)
    boxes = dict.fromkeys(["Age?", "Pets?: Cat", "Pets?: Dog", "Pets?: Fish"], "category")
    assert roles_of(content) == {"RespondentID": "id"} | boxes
    found, cells, labels, _ = own_rows(content)
    assert [found, cells[0]] == header and labels == [-1, *range(8)]


@in_each_format
@pytest.mark.parametrize("label", ["Total", "GRAND TOTAL:", "Summe", "合计", "", "World"])
def test_a_row_of_totals_is_skipped(label, write):
    check(
        write(HEADER, *ROWS, [label, *VALUES.sum(axis=0).round(2)]), HEADER, "summary row (line 10"
    )


@in_each_format
def test_statistics_and_notes_may_follow_the_total(write):
    footer = [["Total", 1, 2, 3, ""], ["Max", 1, 2, 3, 4], [""], ["Source: a survey"]]
    check(write(HEADER, *ROWS, *footer), HEADER, "2 summary rows (lines 10–11")


@pytest.mark.parametrize("names", [["Ann", "Bob", "Cy", "Max"], ["Men", "Total", "Men", "Total"]])
def test_a_last_row_that_is_like_the_others_is_data(names):
    rows = [[name, *row] for name, row in zip(names, VALUES, strict=False)]
    assert read_data(csv_of(HEADER, *rows)).n_rows == 4


@pytest.mark.parametrize("n_copies", [1, 400])
def test_files_that_were_joined_repeat_their_header(n_copies):
    table = read_data(csv_of(HEADER, *ROWS * n_copies) * 2)
    assert table.n_rows == 16 * n_copies and "further header row" in " ".join(table.warnings)


@pytest.mark.parametrize(
    ("above", "rule", "edge", "below"),
    [
        ("", "|---|--:|:-:|---|---|", "|", ""),
        (
            "Here it is:\n\n```markdown\n",
            "--- | --- | --- | --- | ---",
            "",
            "```\nAnything else?\n",
        ),
        ("+--+--+\n", "+------+---+", "|", "+--+--+\n8 rows in set\n"),
    ],
    ids=["markdown", "in a fence", "mysql"],
)
def test_a_table_may_be_drawn_with_bars(above, rule, edge, below):
    top, *rest = (f"{edge} {' | '.join(map(str, row))} {edge}\n" for row in [HEADER, *ROWS])
    content = "".join([above, top, rule, "\n", *rest, below])
    check(content, HEADER, "around the data" if below else None)
    assert own_rows(content)[3][0] == above.count("\n") + 3


def test_csv_may_stand_in_a_fence():
    check(f"```csv\n{csv_of(HEADER, *ROWS)}```\n", HEADER)


@pytest.mark.parametrize("n_more", [0, 9000])
def test_statistical_offices_mark_gaps_and_flag_numbers(n_more):
    cells = ["125 b", ": ", "..", ": c", "7.5 ep", "3*", "１２．５"]  # noqa: RUF001
    rows = [[f"r{i}", cell] for i, cell in enumerate([*range(n_more), *cells])]
    table = read_data(csv_of(["geo", "x"], *rows, delimiter="\t"))
    np.testing.assert_array_equal(table.numbers[-7:, 0], [125, *[np.nan] * 3, 7.5, 3, 12.5])
    assert "flag" in table.warnings[0]


@pytest.mark.parametrize("cells", [["5 a", "5 b", "6 a", "6 b"], ["0", "1", "2", "1", "0", "3+"]])
def test_classes_and_answers_that_start_with_a_digit_are_categories(cells):
    summary = summarize(read_data(csv_of(["n", "c"], *enumerate(cells * 3, 5))))
    assert (summary.columns[1].role, summary.columns[1].problem) == ("category", None)


@in_each_format
def test_transpose_makes_the_columns_the_rows(write):
    content = write(["gene", "about", *"abcd"], *([r[0], f"on {r[0]}", *r[1:]] for r in ROWS))
    table = read_data(content, transpose=True)
    np.testing.assert_allclose(table.numbers, VALUES.T)
    assert [column.name for column in table.columns] == ["name", *NAMES]
    assert '"about"' in table.warnings[0]
    assert [row[0] for row in own_rows(content, transpose=True)[1]] == list("abcd")


def test_transposed_rows_may_hold_words_or_come_as_a_matrix():
    content = csv_of(["", *"wxyz"], ["age", 31, 45, 27, 60], ["sex", *"fmmf"], ["kg", 6, 8, 7, 5])
    roles = {"name": "id", "age": "feature", "sex": "category", "kg": "feature"}
    assert roles_of(content, transpose=True) == roles
    for bare in (saved(np.save, VALUES), saved(np.savetxt, VALUES)):
        np.testing.assert_array_equal(read_data(bare, transpose=True).numbers, VALUES.T)


def test_a_long_table_loses_its_total_even_without_a_label():
    rows = [[f"r{i}", i % 97, i % 13] for i in range(6000)]
    total = ["", *np.sum([row[1:] for row in rows], axis=0)]
    assert read_data(csv_of(HEADER[:3], *rows, total)).n_rows == 6000


def test_a_subtotal_among_the_rows_gets_a_warning():
    table = read_data(csv_of(HEADER, *ROWS[:4], ["North Total", 1, 2, 3, 4], *ROWS[4:]))
    assert table.n_rows == 9 and 'row 5, "North Total"' in table.warnings[0]


def test_questions_may_stand_over_answers_in_words():
    answers = [[["Yes", "No"][i % 2], ["Often", "Never"][i % 3 > 0]] for i in range(9)]
    assert read_data(csv_of(["Q1", "Q2"], ["Like it?", "How often?"], *answers)).n_rows == 9
