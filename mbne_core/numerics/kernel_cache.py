"""Numba's cache of machine code, keyed by all the source that can shape a kernel.

Numba checks a kernel against its own file only, yet compiles into it the kernels that it calls and
the constants that it reads. Those can come only from modules that its file imports, directly or
not. So a change to one of these compiles the kernel again, and a change elsewhere does not.
"""

import hashlib
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache

# Not `ast`, which is slower: every process that computes reads these files when it starts.
_IMPORT = re.compile(
    r"^[ \t]*(?:from[ \t]+(\.*)([\w.]*)[ \t]+)?import[ \t]+(\([^)]*\)|.*)", re.MULTILINE
)
_COMMENT = re.compile("#.*")
_NAME = re.compile(r"\w[\w.]*")
_WORD = re.compile(r"\w+")


class _Naming(CompileResultCacheImpl):  # type: ignore[misc]
    """The digest is in the files' names, so two releases that share a folder can't mix theirs."""

    def __init__(self, function: Any) -> None:
        module = sys.modules[function.__module__]
        source = Path(function.__code__.co_filename)
        depth = (module.__package__ or "").count(".") + bool(module.__package__)
        self.digest = digest_of_imports(source, source.parents[depth])
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self.digest}"


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError if there is no folder to write to."""

    _impl_class = _Naming

    def save_overload(self, signature: Any, compiled: Any) -> None:
        super().save_overload(signature, compiled)
        # <module>.<function>-<line>.<Python>.<digest>
        kernel, _, ending = self._impl.filename_base.rpartition("-")
        _, python, digest = ending.split(".")
        for file in Path(self.cache_path).glob(f"{kernel}-*.{python}.*nb[ic]"):
            if digest not in file.name:
                with suppress(OSError):
                    file.unlink()


@cache
def digest_of_imports(source: Path, root: Path) -> str:
    """Of a file and all that it imports from its own package, which is in `root`."""
    found, pending = {source}, [source]
    while pending:
        new = _read(pending.pop(), root)[1] - found
        found |= new
        pending += new
    return hashlib.sha256(b"".join(_read(file, root)[0] for file in sorted(found))).hexdigest()[:16]


@cache
def _read(source: Path, root: Path) -> tuple[bytes, set[Path]]:
    """A file's digest, and the files that it imports from its own top-level package."""
    content, place = source.read_bytes(), source.relative_to(root).parts
    modules = []
    for dots, origin, names in _IMPORT.findall(_COMMENT.sub("", content.decode())):
        base = [*place[: -len(dots)], *_WORD.findall(origin)] if dots else _WORD.findall(origin)
        # A name may be a module, or something in one.
        modules += [base, *(base + name.split(".") for name in _NAME.findall(names))]
    own = (root.joinpath(*module) for module in modules if module[:1] == [place[0]])
    files = (file for path in own for file in (path.with_suffix(".py"), path / "__init__.py"))
    return hashlib.sha256(content).digest(), set(filter(Path.is_file, files))
