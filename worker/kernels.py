"""Gets a compute process ready: slowly the first time, and at once from then on.

The first start runs `warm_up`, which compiles the kernels, and notes beside Numba's cache what it
loaded. With that note a process can take jobs at once, and load the rest while it is idle.
`python -m worker.kernels` does the first start's work ahead of time.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.extending import is_jitted

import mbne_core.pipeline

Note = tuple[list[str], list[tuple[str, str, Any]]]
"""Modules; and for each compiled kernel its module, its name there, and its argument types."""


def prepare() -> Iterator[None]:
    """Returns once no job would have to compile, with the short steps that remain to be taken."""
    path = _path_of_note()
    with suppress(Exception):  # Whatever is wrong with the note, it can be written again.
        return _load(pickle.loads(path.read_bytes()))
    from worker.warmup import warm_up

    before = set(sys.modules)
    warm_up()
    modules = [name for name in sys.modules if name not in before]
    kernels = [(*place, types) for place, kernel in _kernels() for types in kernel.signatures]
    with suppress(OSError):
        for outdated in path.parent.glob("loaded-*.nbi"):
            outdated.unlink()
        path.write_bytes(pickle.dumps((modules, kernels)))
    return iter(())


def _load(note: Note) -> Iterator[None]:
    modules, kernels = note
    for module, name, types in kernels:
        getattr(import_module(module), name).compile(types)
        yield
    for module in modules:
        # Some names in `sys.modules` are only aliases that a library has put there.
        with suppress(ImportError):
            import_module(module)
        yield


def _kernels() -> Iterator[tuple[tuple[str, str], Any]]:
    for module in [name for name in sys.modules if name.startswith("mbne_core.")]:
        for name, value in vars(sys.modules[module]).items():
            if is_jitted(value) and value.__module__ == module:
                yield (module, name), value


def _path_of_note() -> Path:
    """It holds for one code on one kind of CPU, and goes when the cache's files are deleted."""
    # Without a cache there is no folder, and the note can be neither read nor written.
    folder = next(kernel.stats.cache_path for _, kernel in _kernels()) or os.devnull
    sources = [
        *sorted(Path(mbne_core.__path__[0]).rglob("*.py")),
        Path(__file__).with_name("warmup.py"),
    ]
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr((sys.version, numba.__version__, cpu)).encode())
    for source in sources:
        digest.update(source.read_bytes())
    return Path(folder, f"loaded-{digest.hexdigest()[:16]}.nbi")


if __name__ == "__main__":
    prepare()
