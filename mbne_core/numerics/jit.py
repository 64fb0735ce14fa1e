"""How kernels are compiled, and the bit operations that Numba lacks."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, njit, types
from numba.extending import intrinsic

from mbne_core.numerics.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile to cached machine code that runs without the GIL, so `threads` can spread it."""
    return _compile(function, fastmath={"contract"})


def summing_kernel(function: Function) -> Function:
    """A kernel that may reorder its floating-point sums, which lets them use vector registers."""
    return _compile(function, fastmath={"contract", "reassoc", "nsz"})


def _compile(function: Function, fastmath: set[str]) -> Function:
    compiled = njit(function, nogil=True, error_model="numpy", fastmath=fastmath)
    _leave_read_only_cache()
    # As `cache=True` does; Numba has no public way to give one function another kind of cache.
    try:
        compiled._cache = KernelCache(function)
    except RuntimeError:
        # Numba can write neither beside the source nor in the user's home.
        if folder := _private_folder():
            config.CACHE_DIR = str(folder)
            compiled._cache = KernelCache(function)
    return cast(Function, compiled)


@cache
def _leave_read_only_cache() -> None:
    """Numba ignores a cache that it can't write to, such as an image's, so go on with a copy."""
    given = Path(config.CACHE_DIR)
    if (
        config.CACHE_DIR
        and not os.access(given, os.W_OK)
        and given.is_dir()
        and (folder := _private_folder())
    ):
        for file in given.rglob("*.nb[ic]"):
            copy = folder / file.relative_to(given)
            with suppress(OSError):
                if not copy.exists():
                    copy.parent.mkdir(exist_ok=True)
                    # Whole or not at all: other processes are starting too.
                    shutil.copyfile(file, f"{copy}.{os.getpid()}")
                    Path(f"{copy}.{os.getpid()}").replace(copy)
        config.CACHE_DIR = str(folder)


@cache
def _private_folder() -> Path | None:
    """A temporary folder that outlasts the process. It holds code, so it must be ours alone."""
    if hasattr(os, "geteuid"):
        for parent in (os.environ.get("TMPDIR", "/tmp"), "/tmp"):
            with suppress(OSError):
                folder = Path(parent, f"mbne-kernels-{os.geteuid()}")
                folder.mkdir(mode=0o700, exist_ok=True)
                found = folder.lstat()
                is_ours = found.st_uid == os.geteuid() and not found.st_mode & 0o077
                if is_ours and os.access(folder, os.W_OK):
                    return folder
    return None


def _lowest_bit(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return word(word), generate


def _count_bits(_: Any, word: Any) -> Any:
    def generate(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), generate


lowest_bit: Callable[[Any], Any] = intrinsic(_lowest_bit)
"""Inside a kernel: the position of the lowest set bit of a word that is not zero."""

count_bits: Callable[[Any], Any] = intrinsic(_count_bits)
"""Inside a kernel: how many bits of a word are set."""
