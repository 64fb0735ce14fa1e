"""Measurements on disk, one file each, so that a run can stop at any time and resume."""

import argparse
import json
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from benchmarks.datasets import PROJECT

Record = dict[str, Any]
Key = tuple[str | int, ...]


class Cache:
    def __init__(self, folder: Path, again: bool = False) -> None:
        self._folder = folder
        self._fresh_since = time.time() if again else 0.0

    def get(self, *key: str | int) -> Record | None:
        path = self._path(key)
        return json.loads(path.read_text()) if path.exists() else None

    def lacks(self, *key: str | int) -> bool:
        path = self._path(key)
        return not path.exists() or path.stat().st_mtime < self._fresh_since

    def put(self, key: Key, record: Record) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        draft = self._folder / f"{os.getpid()}.draft"
        draft.write_text(json.dumps(record))
        draft.replace(self._path(key))
        figures = [f"{name} {value:.4g}" for name, value in record.items() if type(value) is float]
        print(time.strftime("%H:%M:%S"), *key, "|", ", ".join(figures), flush=True)

    def ensure(self, key: Key, measure: Callable[..., Record], *arguments: Any) -> None:
        if self.lacks(*key):
            self.put(key, measure(*arguments))

    def seeds(self, *key: str | int) -> list[Record]:
        """The records whose key is this one and a seed, by seed."""
        paths = self._folder.glob(self._path((*key, "*")).name)
        by_seed = sorted(paths, key=lambda path: int(path.stem.rpartition("+")[2]))
        return [json.loads(path.read_text()) for path in by_seed]

    def values(self, field: str, *key: str | int) -> list[Any]:
        """One field of `seeds`."""
        return [record[field] for record in self.seeds(*key) if field in record]

    def _path(self, key: Key) -> Path:
        return self._folder / ("+".join(map(str, key)) + ".json")


def make_parser(
    description: str | None, name: str, seeds: Iterable[int]
) -> argparse.ArgumentParser:
    """The flags that all cached benchmarks share."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", nargs="+", type=int, default=list(seeds))
    parser.add_argument("--page-only", action="store_true", help="measure nothing")
    parser.add_argument("--again", action="store_true", help="replace cached measurements")
    parser.add_argument("--cache", type=Path, default=PROJECT / ".cache" / "benchmarks" / name)
    return parser


def add_choice(parser: argparse.ArgumentParser, flag: str, choices: Iterable[str]) -> None:
    """A flag that takes some of `choices`, and all by default."""
    names = list(choices)
    parser.add_argument(
        flag, nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names)
    )
