"""Rules say what is so, and their SQL selects the same rows in any database."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from benchmarks.databases import duckdb_of, load_everywhere, selected, sqlite_of
from tests.mbne_core.describe.clustered import rules_of
from tests.samples import npy

N_ROWS = 90
THIRDS = np.arange(N_ROWS) % 3
STEPS = np.arange(N_ROWS) // 3
"""With these, no two rows of a cluster are alike."""


def as_csv(columns, delimiter=","):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows([columns, *zip(*columns.values(), strict=True)])
    return file.getvalue().encode()


def by_cluster(*spellers):
    return [spellers[row % 3](row // 3) for row in range(N_ROWS)]


def one_of(*cells):
    return lambda step: cells[step % len(cells)]


def assert_sql_holds(rules, labels, databases):
    for name, database in databases.items():
        for rule in rules.rules:
            chosen, is_member = selected(database, rule.sql)[: len(labels)], labels == rule.label
            figures = [(chosen & is_member).sum() / total.sum() for total in (chosen, is_member)]
            assert figures == pytest.approx([rule.precision, rule.recall], abs=1e-6), (name, rule)


def assert_exact(rules, labels, databases):
    assert [(rule.precision, rule.recall) for rule in rules.rules] == [(1, 1)] * len(rules.rules)
    assert_sql_holds(rules, labels, databases)
    for name, database in databases.items():
        assert database(rules.sql)[: len(labels)] == labels.tolist(), name


CELLS = {
    "numbers that missort as text": (lambda i: 2 + i / 8, lambda i: 10 + i, lambda i: 100 + i),
    "negative numbers and exponents": ("-{}e3".format, "1.{}e-4".format, "7.{}".format),
    "empty cells": (lambda i: -9 - i, one_of(""), lambda i: 50 + i),
    "missing numbers": (lambda i: i, one_of("NA", "?", "", "-"), lambda i: 50 + i),
    "decimal commas": ("1,{}".format, "2,{}".format, "10,{}".format),
    "euros with thousands": ("9{},50 €".format, "2.0{:02},50 €".format, "11.0{:02},00 €".format),
    "dollars in brackets": ("(${:02}5.50)".format, "${}.25".format, "$1,2{:02}.00".format),
    "per cent": ("0.{}%".format, "7.{}%".format, "60.{} %".format),
    "spaces as thousands": ("9{}".format, "3\u00a00{:02}".format, "12 0{:02}".format),
    "flags after numbers": ("1.{}".format, "5.{} b".format, "20.{} p".format),
    "quotes in values": (one_of("O'Neil", "x') OR 1=1 --"), one_of('5" nail'), one_of("a,b")),
    "spaces around values": (one_of("red", " red "), one_of("Red"), one_of("blue ", "green")),
    "yes, no and nothing": (one_of("Yes"), one_of("No"), one_of("")),
    "booleans": (one_of("True"), one_of("False"), one_of("")),
    "missing categories": (one_of("a", "b"), one_of("", "N/A", "?"), one_of("c")),
    "ISO dates": ("19{:02}-03-01".format, one_of("", "1950-05-05"), "20{:02}-01-31".format),
}  # fmt: skip


@pytest.mark.parametrize("case", CELLS)
def test_the_sql_finds_each_cluster_however_the_file_was_loaded(case, tmp_path):
    name = 'the "x" of O\'Neil; --'
    cells = by_cluster(*CELLS[case])
    content = as_csv({"id": range(N_ROWS), name: cells}, ";")
    (path := tmp_path / "rows.csv").write_bytes(content)
    rules = rules_of(content, THIRDS, columns=[name])
    assert_exact(rules, THIRDS, load_everywhere(path, ";"))
    assert rules.warnings == []


def test_rules_that_hold_in_part_say_how_well(tmp_path):
    random = np.random.default_rng(0)
    x, town = random.normal(size=400).round(2), random.choice(["Rome", "Oslo", "", "Bern"], 400)
    labels = np.where(random.random(400) < 0.1, -1, 2 * (x > 0.3) + 5 * (town == "Rome"))
    x = np.where(random.random(400) < 0.1, "", x.astype(str))
    (path := tmp_path / "rows.csv").write_bytes(as_csv({"id": range(400), "x": x, "town": town}))
    rules = rules_of(path.read_bytes(), labels)
    assert [rule.label for rule in rules.rules] == [0, 2, 5, 7]
    assert all(0.6 < rule.precision < 1 for rule in rules.rules)
    assert_sql_holds(rules, labels, load_everywhere(path))


def test_typed_columns_need_no_casts_and_float32_rounds_no_row_across(tmp_path):
    frame = pd.DataFrame(
        {
            "level": np.array([0.1, 0.2, 0.2], np.float32)[THIRDS],
            "is_new": pd.array(by_cluster(one_of(True, None), one_of(True), one_of(False))),
        }
    )
    frame.to_parquet(path := tmp_path / "rows.parquet")
    rules = rules_of(path.read_bytes(), THIRDS)
    assert rules.rules[0].sql == '"level" <= 0.15'
    assert_exact(rules, THIRDS, {"DuckDB": duckdb_of(f"'{path}'"), "SQLite": sqlite_of(frame)})


def test_a_row_of_units_does_not_stop_a_database(tmp_path):
    content = as_csv({"mass": ["kg", *(50 * THIRDS + STEPS)], "height": ["cm", *(STEPS % 7)]})
    (path := tmp_path / "rows.csv").write_bytes(content)
    rules = rules_of(content, THIRDS)
    for database in load_everywhere(path).values():
        assert selected(database, rules.rules[0].sql).tolist() == [False, *(THIRDS == 0)]


def test_blank_rows_at_the_end_are_not_taken_for_zeros(tmp_path):
    content = as_csv({"mass": 50 * THIRDS + STEPS, "height": STEPS % 7})
    assert "NULLIF" not in rules_of(content, THIRDS).sql
    (path := tmp_path / "rows.csv").write_bytes(content + b",\r\n")
    rules = rules_of(path.read_bytes(), THIRDS)
    for database in load_everywhere(path).values():
        assert selected(database, rules.rules[0].sql).tolist() == [*(THIRDS == 0), False]


def test_a_column_that_sql_would_misread_is_left_out_and_named():
    debts = by_cluster("{}-".format, "1{:02}".format, "5{:02}".format)
    content = as_csv(
        {"debt": debts, "age": 40 * THIRDS + STEPS // 2 * (STEPS > 0) + 30 * (STEPS == 1)}
    )
    rules = rules_of(content, THIRDS)
    assert "debt" not in rules.sql and '"debt"' in rules.warnings[0]
    assert rules_of(as_csv({"id": range(N_ROWS), "debt": debts}), THIRDS) is None


def test_the_words_have_round_numbers_ranges_and_flags():
    income = 30_000 * THIRDS + 517 * STEPS + 1003
    rules = rules_of(as_csv({"income": income, "noise": STEPS % 7}), THIRDS)
    assert [rule.text for rule in rules.rules] == [
        "income is at most 20,000",
        "income is above 20,000 but at most 50,000",
        "income is above 50,000",
    ]
    flagged = rules_of(as_csv({"member": STEPS % 2, "noise": THIRDS}), STEPS % 2)
    assert [rule.text for rule in flagged.rules] == ["member is 0", "member is 1"]


def test_a_cluster_in_two_places_gets_two_clauses_within_the_limit():
    content = as_csv({"x": 50 * THIRDS + STEPS, "noise": STEPS % 7})
    outer = rules_of(content, THIRDS % 2).rules[0]
    assert "; or " in outer.text and (outer.precision, outer.recall) == (1, 1)
    assert [r.n_conditions for r in rules_of(content, THIRDS % 2, max_conditions=1).rules] == [1, 1]


def test_accuracy_is_that_of_chance_where_the_labels_are_random():
    random = np.random.default_rng(0)
    rules = rules_of(npy(random.random((120, 60))), random.integers(0, 2, 120))
    assert max(rule.precision for rule in rules.rules) > 0.75
    assert rules.accuracy < 0.62


def test_a_group_is_held_out_whole():
    random = np.random.default_rng(0)
    of_row, columns = np.arange(240) % 30, random.random((12, 30)).round(3)
    content = as_csv({"customer": of_row, **{f"x{i}": x[of_row] for i, x in enumerate(columns)}})
    rules = rules_of(content, of_row % 2, group_by="customer")
    assert rules.accuracy < 0.8 < rules_of(content, of_row % 2, exclude=["customer"]).accuracy
    assert "one row at a time" in rules.warnings[0]


def test_a_tiny_cluster_among_many_rows_has_its_rule():
    values = np.random.default_rng(0).random((60_000, 2))
    labels = (values[:, 0] > 0.5).astype(int)
    values[:12, 1], labels[:12] = 3, 2
    rules = rules_of(npy(values), labels)
    assert min(min(rule.precision, rule.recall) for rule in rules.rules) > 0.99
    assert rules.accuracy > 0.99


def test_a_wide_sparse_matrix_is_told_by_its_telling_columns():
    counts = sparse.random_array((N_ROWS, 3000), density=0.02, rng=0).tolil()
    counts[np.arange(N_ROWS), 1000 + 500 * THIRDS] = 5
    sparse.save_npz(file := io.BytesIO(), counts.tocsr())
    rules = rules_of(file.getvalue(), THIRDS)
    assert [rule.text.split()[0] for rule in rules.rules] == [
        f"column_{n}" for n in (1001, 1501, 2001)
    ]


def test_only_features_are_in_rules_and_one_cluster_needs_none():
    content = as_csv({"x": 20 * THIRDS + STEPS, "y": STEPS % 7, "class": THIRDS, "off": THIRDS})
    rules = rules_of(content, THIRDS, exclude=["off"])
    assert '"class"' not in rules.sql and '"off"' not in rules.sql
    (only,) = rules_of(content, 0 * THIRDS).rules
    assert (only.text, only.sql, only.precision, only.recall) == ("every row", "1 = 1", 1, 1)
