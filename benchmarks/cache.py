"""Measurements on disk, one file each, so that a run can stop at any time and resume.

A measurement belongs to the code that made it: after a change to that code it is not found.
"""

import argparse
import ast
import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from benchmarks.datasets import PROJECT

Record = dict[str, Any]
Key = tuple[str | int, ...]

FOLDER = PROJECT / ".cache" / "benchmarks"
PRODUCT = ("mbne_core", "worker", "service")
SHARED = ("benchmarks/datasets.py", "benchmarks/scoring.py", "benchmarks/serving.py")


def digest(code: Iterable[str]) -> str:
    """Of the files and folders named from the project's root, and of the libraries' versions.

    Python files count by their syntax, so a comment or a line break changes nothing.
    """
    total = hashlib.sha256()
    for name in sorted({f"{each.name} {each.version}" for each in distributions()}):
        total.update(name.encode())
    for path in sorted({path for name in code for path in _sources(PROJECT / name)}):
        content = path.read_bytes()
        total.update(ast.dump(ast.parse(content)).encode() if path.suffix == ".py" else content)
    return total.hexdigest()[:16]


def _sources(path: Path) -> list[Path]:
    """A folder's code, and the fitted parameters that lie with it."""
    if not path.is_dir():
        return [path]
    return [each for each in path.rglob("*") if each.suffix in (".py", ".json", ".npz", ".npy")]


class Cache:
    def __init__(
        self, name: str, code: Iterable[str], again: bool = False, folder: Path = FOLDER
    ) -> None:
        """`code` names the files and folders that the measurements depend on."""
        self._folder = folder / name / digest([*SHARED, *code])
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


def make_parser(description: str | None, seeds: Iterable[int] = ()) -> argparse.ArgumentParser:
    """The flags that all cached benchmarks share."""
    parser = argparse.ArgumentParser(description=description)
    if seeds := list(seeds):
        parser.add_argument("--seeds", nargs="+", type=int, default=seeds)
    parser.add_argument("--page-only", action="store_true", help="measure nothing")
    parser.add_argument("--again", action="store_true", help="replace cached measurements")
    return parser


def add_choice(parser: argparse.ArgumentParser, flag: str, choices: Iterable[str]) -> None:
    """A flag that takes some of `choices`, and all by default."""
    names = list(choices)
    parser.add_argument(
        flag, nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names)
    )
