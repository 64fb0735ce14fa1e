"""xlsx, xls and ods hold the same sheets."""

import datetime

import pytest

from mbne_core.errors import InvalidOptionsError
from tests.mbne_core.io.books import WRITERS
from tests.mbne_core.io.writers import own_rows, read_data, roles_of

in_each_format = pytest.mark.parametrize("format", WRITERS)


@in_each_format
def test_cells_keep_their_types(format):
    rows = [[f"r  {i}", i / 2, i % 2 == 0, datetime.date(2020, 1, 1 + i)] for i in range(4)]
    content = WRITERS[format](
        {"data": [[], [None, "name", "x", "on", "day"], *([None, *r] for r in rows)]}
    )
    roles = {"name": "id", "x": "feature", "on": "category", "day": "ignored"}
    assert roles_of(content, format=format) == roles
    _, cells, _, lines = own_rows(content)
    assert (cells, lines) == (rows, [3, 4, 5, 6])


@in_each_format
def test_a_merged_cell_fills_its_range_unless_it_is_a_title(format):
    rows = [["Trial"], ["dose", "size", None], [None, "low", "high"]]
    rows += [[5, 1, 2], [None, 3, 4], [None, 5, 7], [8, 9, None]]
    merged = [(0, 0, 0, 2), (1, 0, 2, 0), (1, 1, 1, 2), (3, 0, 5, 0), (6, 1, 6, 2)]
    table = read_data(WRITERS[format]({"data": rows}, merged))
    assert [column.name for column in table.columns] == ["dose", "low", "high"]
    assert table.numbers.tolist() == [[5, 1, 2], [5, 3, 4], [5, 5, 7], [8, 9, 9]]


@in_each_format
def test_a_sheet_is_chosen_by_name_or_number(format):
    content = WRITERS[format]({"first": [["a", "b"], [1, 2], [3, 5]], "second": [["c"], [1], [2]]})
    assert "set sheet" in read_data(content).warnings[0]
    assert list(roles_of(content, sheet="Second")) == list(roles_of(content, sheet="2")) == ["c"]
    with pytest.raises(InvalidOptionsError, match='Its sheets are "first", "second"'):
        read_data(content, sheet="third")
