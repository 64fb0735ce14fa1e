"""How kernels are compiled, and the bit operations that Numba lacks."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile to cached machine code that runs without the GIL, so `threads` can spread it."""
    return _compile(function, fastmath={"contract"})


def summing_kernel(function: Function) -> Function:
    """A kernel that may reorder its floating-point sums, which lets them use vector registers."""
    return _compile(function, fastmath={"contract", "reassoc", "nsz"})


def _compile(function: Function, fastmath: set[str]) -> Function:
    compiler = njit(nogil=True, cache=True, error_model="numpy", fastmath=fastmath)
    return cast(Function, compiler(function))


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
