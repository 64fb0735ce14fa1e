"""The shapes in which JSON holds a table, a graph or texts."""

from dataclasses import replace
from typing import Any

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.io.formats.json_graphs import read_json_graph
from mbne_core.io.formats.json_text import parse_json
from mbne_core.io.inference.documents import Documents
from mbne_core.io.inference.edges import Edges
from mbne_core.io.inference.header import is_header
from mbne_core.io.inference.numbered_names import are_years
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawTable, as_text, cells_of, table_of_values
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions, JobOptions

_SHAPES = (
    'Send a list of rows, a list of records, {"data": rows, "columns": names}, '
    '{"edges": [[u, v], …]} or {"texts": […]}.'
)
_SAMPLE_ROWS = 200


def read_json(
    text: Content, options: DatasetOptions, limits: Limits
) -> RawTable | Edges | Documents:
    values = parse_json(text, limits)
    if len(values) != 1 or options.format == "jsonl":
        return _of_list(values, options, limits)
    if isinstance(values[0], list):
        return _of_list(values[0], options, limits)
    if isinstance(values[0], dict):
        return _of_object(values[0], options, limits)
    raise InvalidDataError(f"The JSON is a single value. {_SHAPES}")


def _of_object(
    value: dict[str, Any], options: DatasetOptions, limits: Limits
) -> RawTable | Edges | Documents:
    lists = {key: member for key, member in value.items() if isinstance(member, list)}
    if lists.keys() & {"data", "edges", "links", "texts"}:
        _refuse_options(value)
    if "edges" in lists or ("links" in lists and "nodes" in lists):
        return read_json_graph(value, limits)
    if "texts" in lists:
        return _of_texts(lists, limits)
    if "data" in lists:
        return _of_data(value, options, limits)

    nested = [rows for rows in lists.values() if rows and isinstance(rows[0], list | dict)]
    if len(nested) == len(lists) == 1:
        _refuse_options(value)
        return _of_list(nested[0], options, limits)
    # The two ways in which pandas writes a table by its columns.
    if value and len(lists) == len(value):
        return _of_columns(lists, limits)
    if value and all(isinstance(member, dict) for member in value.values()):
        return _of_mappings(value, limits)
    # JSON Lines of one record, which only makes sense as a row to predict.
    if options.kind and value.keys() - {"data", "edges", "texts"} and not nested:
        return _of_records([value], limits)
    keys = f"has the keys {listed(list(value))}" if value else "is empty"
    raise InvalidDataError(f"The JSON object {keys}, and holds no list of rows. {_SHAPES}")


def _refuse_options(value: dict[str, Any]) -> None:
    if options := [key for key in value if key in JobOptions.model_fields and key != "columns"]:
        raise InvalidOptionsError(
            f"The body holds only the data. Put {listed(options)} in the query of the URL."
        )


def _of_texts(lists: dict[str, list[Any]], limits: Limits) -> RawTable | Documents:
    texts = lists["texts"]
    limits.check_rows(len(texts), "documents")
    for number, text in enumerate(texts, 1):
        if not isinstance(text, str | None):
            raise InvalidDataError(f'Item {number} of "texts" is not a string. Make it one.')
    return Documents([as_text(text or "") for text in texts])


def _of_data(
    value: dict[str, Any], options: DatasetOptions, limits: Limits
) -> RawTable | Documents:
    names = value.get("columns")
    if names is None:
        return _of_list(value["data"], options, limits)
    table = _of_list(value["data"], options.model_copy(update={"header": False}), limits)
    if isinstance(table, Documents) or table.names is not None:
        return table
    if not isinstance(names, list) or len(names) != len(table.columns):
        raise InvalidDataError(
            f'"columns" must list one name for each of the rows\' {len(table.columns)} cells.'
        )
    table = replace(table, names=[as_text(name) for name in names])
    index = value.get("index")
    return _with_index(table, index) if isinstance(index, list) else table


def _of_list(items: list[Any], options: DatasetOptions, limits: Limits) -> RawTable | Documents:
    if not items:
        raise InvalidDataError(f"The JSON holds no rows. {_SHAPES}")
    limits.check_rows(len(items))
    container = next((t for t in (list, dict) if isinstance(items[0], t)), None)
    for number, item in enumerate(items, 1):
        if not isinstance(item, container) if container else isinstance(item, list | dict):
            raise InvalidDataError(f"Row {number} of the JSON is not like row 1. {_SHAPES}")
    if container is dict:
        return _of_records(items, limits)
    if container is list:
        return _of_rows(items, options, limits)
    if options.kind != "table" and all(isinstance(item, str | None) for item in items):
        return Documents([as_text(item or "") for item in items])
    return table_of_values([items], None)


def _of_rows(rows: list[list[Any]], options: DatasetOptions, limits: Limits) -> RawTable:
    width = len(rows[0])
    if options.kind == "graph" and {len(row) for row in rows} == {2, 3}:
        rows, width = [[*row, None][:3] for row in rows], 3
    limits.check_cells(len(rows), width)
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InvalidDataError(
                f"Row {number} has {counted(len(row), 'cell')}, but row 1 has {width}. "
                "Give every row one cell for each column, with null for a missing value."
            )
    has_header = options.header
    if has_header is None and len(rows) > 1 and _may_be_names(rows[0]):
        sample = [["" if c is None else as_text(c) for c in row] for row in rows[:_SAMPLE_ROWS]]
        has_header = is_header(sample[0], sample[1:], options)
    names = [as_text(cell) for cell in rows[0]] if has_header else None
    columns = zip(*(rows[1:] if has_header else rows), strict=True)
    return table_of_values(columns, names)


def _may_be_names(row: list[Any]) -> bool:
    """Years may stand among them as numbers."""
    others = [as_text(cell) for cell in row if not isinstance(cell, str)]
    return len(others) < len(row) and are_years(others)


def _of_records(records: list[dict[str, Any]], limits: Limits) -> RawTable:
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_cells(len(records), len(keys))
    columns = ([record.get(key) for record in records] for key in keys)
    return table_of_values(columns, [as_text(key) for key in keys])


def _of_columns(columns: dict[str, list[Any]], limits: Limits) -> RawTable:
    first, *others = columns
    limits.check_cells(len(columns[first]), len(columns))
    for name in others:
        if len(columns[name]) != len(columns[first]):
            raise InvalidDataError(
                f"The lists {quoted(first)} and {quoted(name)} differ in length, so they are not "
                f"the columns of a table. {_SHAPES}"
            )
    return table_of_values(columns.values(), [as_text(name) for name in columns])


def _of_mappings(value: dict[str, dict[str, Any]], limits: Limits) -> RawTable:
    """Columns keyed by row, or rows keyed by column: a table has more rows than columns."""
    inner = list(dict.fromkeys(key for member in value.values() for key in member))
    is_numbered = [all(key.isdecimal() for key in keys) for keys in (value, inner)]
    if is_numbered == [True, False] or (is_numbered != [False, True] and len(value) > len(inner)):
        return _with_index(_of_records(list(value.values()), limits), list(value))
    limits.check_cells(len(inner), len(value))
    columns = {name: [member.get(key) for key in inner] for name, member in value.items()}
    return _with_index(_of_columns(columns, limits), inner)


def _with_index(table: RawTable, index: list[Any]) -> RawTable:
    names = [as_text(name) for name in index]
    if len(names) != table.n_rows or names == [str(row) for row in range(len(names))]:
        return table
    return RawTable(
        [cells_of(names), *table.columns],
        ["", *(table.names or [])],
        declared_strings=frozenset(position + 1 for position in table.declared_strings),
    )
