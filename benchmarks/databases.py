"""A CSV file in SQLite and in DuckDB, loaded in the ways that users load one."""

import csv
import sqlite3
from collections.abc import Callable
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from mbne_core.numerics.arrays import Array

Database = Callable[[str], list]
"""Gives the value of an expression in each row of the file."""


def load_everywhere(path: Path, delimiter: str = ",") -> dict[str, Database]:
    frame = pd.read_csv(path, sep=delimiter, skip_blank_lines=False)
    return {
        "SQLite, all text": _sqlite_as_text(path, delimiter),
        "SQLite, typed by pandas": sqlite_of(frame),
        "DuckDB, typed": duckdb_of(f"read_csv('{path}', header=true, sep='{delimiter}')"),
        "DuckDB, all text": duckdb_of(
            f"read_csv('{path}', header=true, sep='{delimiter}', all_varchar=true)"
        ),
    }


def selected(database: Database, condition: str) -> Array:
    return np.array(database(f"CASE WHEN {condition} THEN 1 ELSE 0 END"), bool)


def sqlite_of(frame: pd.DataFrame) -> Database:
    connection = sqlite3.connect(":memory:")
    frame.to_sql("t", connection, index=False)
    return _asking(connection)


def duckdb_of(source: str) -> Database:
    settings = {"threads": 1, "autoinstall_known_extensions": False}
    connection = duckdb.connect(config=settings)
    connection.execute(f"CREATE TABLE t AS SELECT * FROM {source}")
    return _asking(connection)


def _sqlite_as_text(path: Path, delimiter: str) -> Database:
    """As the shell's `.import` does: every column is TEXT, and an empty cell is ''."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file, delimiter=delimiter)
    names = [
        '"' + (name or f"?{at}").replace('"', '""') + '" TEXT' for at, name in enumerate(header)
    ]
    connection = sqlite3.connect(":memory:")
    connection.execute(f"CREATE TABLE t ({', '.join(names)})")
    connection.executemany(f"INSERT INTO t VALUES ({', '.join('?' * len(names))})", rows)
    return _asking(connection)


def _asking(connection: sqlite3.Connection | duckdb.DuckDBPyConnection) -> Database:
    def ask(expression: str) -> list:
        answer = connection.execute(f"SELECT {expression} FROM t ORDER BY rowid")
        return [value for (value,) in answer.fetchall()]

    return ask
