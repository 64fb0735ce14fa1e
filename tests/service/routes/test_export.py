"""The file that goes out says what the file that came in said."""

import csv
import io
import json
from urllib.parse import unquote

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

from tests.samples import run, submit, upload, wait_for_end

BRIEF = {"n_clusters": 2, "method": "mbn-so", "n_models": 3, "n_clusterings": 16}
IDS = ["2310009E13", "12E3", "-1", "7", "8", "9"]
GERMAN = "\n".join(
    [
        "id;price;income;share;note",
        *(f'{name};9{row},07;{row + 15}.000 €;3{row}%;"ok;=1+1"' for row, name in enumerate(IDS)),
    ]
)


@pytest.fixture(scope="module")
def job(client):
    job = submit(client, upload(client, GERMAN.encode("utf-8-sig"), name="Größe 顧客.csv"), **BRIEF)
    assert wait_for_end(client, job)["status"] == "succeeded"
    return job


def export(client, job, **query):
    return client.get(f"{job}/export", params=query).raise_for_status().content


def rows_of(content, delimiter=","):
    return list(csv.reader(io.StringIO(content.decode(), newline=""), delimiter=delimiter))


def test_a_workbook_has_numbers_in_the_columns_that_were_read_as_numbers(client, job):
    sheet = openpyxl.load_workbook(io.BytesIO(export(client, job, format="xlsx"))).active
    assert [cell.value for cell in sheet["A"][1:]] == IDS
    assert [(cell.value, cell.number_format) for cell in sheet[2][1:4]] == [
        (90.07, "General"),
        (15000, '#,##0 "€"'),
        (0.3, "0%"),
    ]


def test_the_source_dialect_has_the_uploads_separator_decimal_sign_and_mark(client, job):
    content = export(client, job, dialect="source")
    assert content.startswith(b"\xef\xbb\xbfid;price;")
    rows, standard = rows_of(content, ";")[1:], rows_of(export(client, job))[1:]
    assert [row[:5] for row in rows] == rows_of(GERMAN.encode(), ";")[1:]
    assert [row[:5] for row in standard] == [row[:5] for row in rows]
    assert any("." in row[7] for row in standard)
    assert [row[7] for row in rows] == [row[7].replace(".", ",") for row in standard]


def test_a_formula_after_another_separator_is_kept_in_its_cell(client, job):
    assert export(client, job).count(b',"ok;=1+1",') == len(IDS)


def test_labels_and_export_spell_an_id_alike(client, job):
    labels = rows_of(client.get(f"{job}/labels?format=csv").content)
    assert [row[0] for row in labels] == [row[0] for row in rows_of(export(client, job))]


def test_a_file_name_outside_ascii_is_kept(client, job):
    header = client.get(f"{job}/export").headers["content-disposition"]
    plain, _, whole = header.partition("; filename*=UTF-8''")
    assert plain == 'attachment; filename="Gr-e-clusters.csv"'
    assert unquote(whole) == "Größe-顧客-clusters.csv"


@pytest.mark.parametrize("format", ["parquet", "json"])
def test_strings_that_a_file_declares_stay_strings(client, format):
    columns = {"x": [1.0, 2.0, 8.0, 9.0], "version": ["1.10", "1.1", "2.0", "2.00"]}
    pyarrow.parquet.write_table(pa.table(columns), file := io.BytesIO())
    job = run(client, file.getvalue() if format == "parquet" else json.dumps(columns), **BRIEF)
    table = pyarrow.parquet.read_table(io.BytesIO(export(client, job, format="parquet")))
    assert table.select(list(columns)).to_pydict() == columns


def test_spaces_and_line_breaks_in_a_cell_are_kept(client):
    content = b'x, note,town\r\n1,"a\r\nb",  Rome \r\n2, c ,"Oslo"\r\n8,d,Rome\r\n9,e,Oslo\r\n'
    exported = rows_of(export(client, run(client, content, **BRIEF)))
    assert [row[:3] for row in exported] == rows_of(content)
