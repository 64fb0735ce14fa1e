import numpy as np
import pytest
from pydantic import ValidationError

from mbne_core.data import summarize
from mbne_core.errors import InvalidDataError
from mbne_core.options import DatasetOptions
from tests.mbne_core.io.writers import features_of, read_data, roles_of

MANY_ROWS = "".join(f"{i + 5},{i % 7}.5,{i % 3}\n" for i in range(12_000))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("-1,5E-03", -0.0015),
        ("−2", -2),
        ("2.5-", -2.5),
        ("(2.5)", -2.5),
        ("-$2.50", -2.5),
        ("2,50 €", 2.5),
        ("7%", 0.07),
        ("+.5", 0.5),
    ],
)
def test_numbers_are_read_as_people_write_them(cell, value):
    assert read_data(f"a;b\n{cell};1\n3;2\n").numbers[0, 0] == value


@pytest.mark.parametrize(("delimiter", "value"), [(";", 1.234), (",", 1234)])
def test_an_ambiguous_comma_follows_the_delimiter_with_a_warning(delimiter, value):
    table = read_data(f'a{delimiter}b\n"1,234"{delimiter}1\n"2,345"{delimiter}2\n')
    assert table.numbers[0, 0] == value and "set decimal=" in table.warnings[0]


def test_an_ambiguous_comma_without_a_convention_needs_the_option():
    content = "a\tb\n1,234\t1\n2,345\t2\n"
    with pytest.raises(InvalidDataError, match=r'"1,234" in column "a".*decimal='):
        read_data(content)
    assert read_data(content, decimal=".").numbers[0, 0] == 1234
    assert read_data(content, decimal=",").numbers[0, 0] == 1.234


@pytest.mark.parametrize("n_copies", [1, 10_000])
def test_another_column_settles_an_ambiguous_mark(n_copies):
    table = read_data("a;b\n" + "1.234;0,5\n2.345;1,5\n" * n_copies)
    assert table.numbers[0].tolist() == [1234, 0.5] and not table.warnings


def test_one_column_with_decimal_commas_is_not_two():
    assert read_data("value\n1,5\n2,25\n3\n").numbers.tolist() == [[1.5], [2.25], [3]]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("1,2,3\n4,5\n6,7,8\n", 2),
        ("1,2\n3,4,5\n6,7,8\n", 1),
        ("a,b,c\n1,2\n4,5\n", 2),
        ('# note\na,b\n\n"x\ny",2\n3,4,5\n6,7\n', 6),
        (MANY_ROWS + "1,2\n" + MANY_ROWS, 12_001),
    ],
    ids=range(5),
)
def test_a_ragged_row_is_refused_with_its_line(content, line):
    with pytest.raises(InvalidDataError, match=f"line {line} has"):
        read_data(content)


@pytest.mark.parametrize("content", ["", " \n", "a,b\n", "# only this\n", "[]", "{}", '{"a": 1}'])
def test_an_upload_without_rows_is_refused(content):
    with pytest.raises(InvalidDataError):
        read_data(content)


@pytest.mark.parametrize("content", ["1,2\n3,-inf\n", "[[1, 2], [3, Infinity]]", "1 2\n3 1e999"])
def test_infinity_is_refused_with_its_place(content):
    with pytest.raises(InvalidDataError, match="Row 2, column 2 holds infinity"):
        read_data(content)


@pytest.mark.parametrize(("cell", "fault"), [("tbd", '"tbd" in row 12001'), ("inf", "row 12001")])
def test_a_flawed_column_stops_the_job_until_it_is_left_out(cell, fault):
    content = f"a,price,c\n{MANY_ROWS}1,{cell},2\n"
    assert fault in read_data(content).warnings[0]
    with pytest.raises(InvalidDataError, match=f"{fault}.*exclude=price"):
        features_of(content)
    assert features_of(content, exclude=["price"]).names == ["a", "c"]


@pytest.mark.parametrize("cells", [["1", "2", "<5"], ["1.5 kg", "2 kg", "3 kg"]])
def test_numbers_that_are_not_read_get_a_warning(cells):
    content = "a,b\n" + "".join(f"{i * i},{cells[i % 3]}\n" for i in range(30))
    assert 'Column "b"' in read_data(content).warnings[0]


@pytest.mark.parametrize("oddity", ["# 1,2,3", ",,", "", "  ", "% a note"])
def test_what_is_no_row_is_skipped_deep_in_a_long_file(oddity):
    assert read_data(f"a,b,c\n{MANY_ROWS}{oddity}\n{MANY_ROWS}").n_rows == 24_000


def test_a_row_of_missing_cells_is_kept():
    assert read_data(f"a,b,c\n{MANY_ROWS}NA,null,?\n1,2,3\n").n_missing.tolist() == [1, 1, 1]


def test_tabs_may_be_doubled_or_swapped_for_spaces():
    content = MANY_ROWS.replace(",", "\t") + "1\t\t2\t3\n4 5\t6\n"
    assert read_data(content).numbers[-2:].tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("n_rows", [3, 12_000])
def test_a_stray_quote_swallows_no_rows(n_rows):
    rows = "".join(f"{i + 5}\tn{i}\n" for i in range(n_rows))
    assert read_data(f'a\tb\n{rows}1\t"open\n2\tx\n3\tshut" here\n').n_rows == n_rows + 3


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("country,2019,2020\nA,1,2\nB,4,5\nC,1,1\n", ["country", "2019", "2020"]),
        ("#,Name,HP\n1,a,45\n2,b,60\n3,c,80\n", ["#", "Name", "HP"]),
        ("colour,r\n#ff0000,255\n#00ff00,0\n#0000aa,3\n", ["colour", "r"]),
        ("a,a,\n1,2,3\n4,5,7\n", ["a", "a_2", "column_3"]),
        ("cap,ring\nx,s\nx,y\nb,s\n", ["cap", "ring"]),
        ("x,s\nx,y\nb,s\n", ["column_1", "column_2"]),
        ("5.1,setosa\n4.9,setosa\n6,virginica\n", ["column_1", "column_2"]),
        ("Report\nMade:,2024-01-01\n\na,b,c\n1,2,3\n4,5,7\n", ["a", "b", "c"]),
    ],
)
def test_the_header_is_found(content, names):
    assert list(roles_of(content)) == names


def test_options_override_what_is_found():
    assert list(roles_of("10,20\n1,2\n3,5\n", header=True)) == ["10", "20"]
    assert summarize(read_data("a,b\nc,d\ne,f\n", header=False)).n_rows == 3
    assert read_data("1:2\n3:4\n", delimiter=":").numbers.tolist() == [[1, 2], [3, 4]]
    assert list(roles_of("é,b\n1,2\n".encode("mac_roman"), encoding="mac_roman")) == ["é", "b"]
    assert "sheet does not apply" in read_data("a,b\n1,2\n", sheet="one").warnings[0]


@pytest.mark.parametrize(
    "option", [{"delimiter": "ab"}, {"delimiter": '"'}, {"encoding": "zlib"}, {"format": "doc"}]
)
def test_a_senseless_option_is_refused(option):
    with pytest.raises(ValidationError):
        DatasetOptions(**option)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["São Paulo", "Åre", "Cœur d’Alène"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk"]),
        ("cp1251", ["Москва", "Казань", "Новосибирск"]),
        ("cp932", ["東京", "大阪", "さっぽろ"]),
    ],
)
def test_a_code_page_is_found_and_reported(encoding, names):
    content = "city;x\n" + "".join(f"{name};{i}\n" for i, name in enumerate(names))
    features = features_of(content.encode(encoding))
    assert features.row_ids == names and encoding in features.warnings[0]


def test_a_damaged_byte_in_utf_8_is_refused_with_its_line():
    with pytest.raises(InvalidDataError, match="Line 3 is not valid utf-8"):
        read_data("größe,höhe\näöü,1\n".encode() + b"\xff,2\n")


def test_two_columns_of_whole_numbers_are_a_table_with_a_hint():
    table = read_data("0 1\n0 2\n1 2\n")
    np.testing.assert_array_equal(table.numbers, [[0, 1], [0, 2], [1, 2]])
    assert "kind=graph" in table.warnings[0]
