"""The arithmetic of a BERT layer, on texts that lie end to end without padding.

BLAS sums in another order at the edges of its tiles, so a text would get other last bits in another
batch. Here each sum runs in one order, wherever its row lies. Weights are laid out for the product
once, which BLAS does again in every call.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel, summing_kernel
from mbne_core.numerics.simd import LANES, load, operation, store, where_less

# Not the host's own but those that Numba compiles for, since its cache is keyed by these.
_CPU_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2]

# A tile's sums fill twelve registers: enough to keep the multipliers busy, and none spills.
TILE_ROWS = 6
TILE_COLUMNS = 32 if "+avx512f" in _CPU_FEATURES else 16

_F = np.float32


def panels_of(weights: Floats) -> Floats:
    """(n_out, n_in) as (n_out / TILE_COLUMNS, n_in, TILE_COLUMNS), for `linear`."""
    panels = weights.reshape(-1, TILE_COLUMNS, weights.shape[1]).transpose(0, 2, 1)
    return np.ascontiguousarray(panels, np.float32)


@operation
def _tile(_: Any, left: Any, right: Any, start: Any, out: Any, depth: Any) -> Any:
    """out = start + left @ right, for one tile at the top left of each of these float32 views.

    left: (TILE_ROWS, depth); right: (depth, TILE_COLUMNS); start: (TILE_COLUMNS,). The elements of
    a row must be adjacent. Nothing is checked.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        views = zip(signature.args[:4], values, strict=False)
        lefts, rights, starts, outs = (context.make_array(t)(context, builder, v) for t, v in views)
        vector = ir.VectorType(ir.FloatType(), TILE_COLUMNS)
        rows = [ir.Constant(values[4].type, row) for row in range(TILE_ROWS)]

        def address(view: Any, row: Any, kind: Any) -> Any:
            offset = builder.mul(row, builder.extract_value(view.strides, 0))
            return builder.bitcast(
                builder.gep(builder.bitcast(view.data, cgutils.voidptr_t), [offset]),
                kind.as_pointer(),
            )

        first = builder.load(address(starts, rows[0], vector), align=4)
        sums = [cgutils.alloca_once_value(builder, first) for _ in rows]
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), TILE_COLUMNS), None)
        with cgutils.for_range(builder, values[4]) as inner:
            line = builder.load(address(rights, inner.index, vector), align=4)
            for row, total in zip(rows, sums, strict=True):
                one = builder.load(builder.gep(address(lefts, row, ir.FloatType()), [inner.index]))
                lanes = builder.insert_element(vector(None), one, ir.IntType(32)(0))
                factor = builder.shuffle_vector(lanes, lanes, everywhere)
                product = builder.fmul(line, factor, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for row, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), address(outs, row, vector), align=4)

    return types.void(left, right, start, out, types.intp), generate


@kernel
def linear(rows: Floats, panels: Floats, bias: Floats) -> Floats:
    """`rows @ weights.T + bias`, for a multiple of TILE_ROWS rows."""
    out = np.empty((len(rows), len(bias)), np.float32)
    for index in range(len(panels)):
        panel, column = panels[index], index * TILE_COLUMNS
        for first in range(0, len(rows), TILE_ROWS):
            _tile(rows[first:], panel, bias[column:], out[first:, column:], len(panel))
    return out


@kernel
def attend(projected: Floats, bounds: Ints, n_heads: int) -> Floats:
    """Each token's attention to the tokens of its own text.

    projected: (n_tokens, 3 * width) queries, keys and values, with at least TILE_ROWS - 1 spare
    rows at the end. Text i is the rows from bounds[i] to bounds[i + 1]. Returns (n_tokens, width).
    """
    width = projected.shape[1] // 3
    size = width // n_heads
    out, zeros = np.zeros((len(projected), width), np.float32), np.zeros(TILE_COLUMNS, np.float32)
    for text in range(len(bounds) - 1):
        first, length = bounds[text], bounds[text + 1] - bounds[text]
        keys = np.zeros((size, length + -length % TILE_COLUMNS), np.float32)
        scores = np.empty((TILE_ROWS, keys.shape[1]), np.float32)
        for head in range(0, width, size):
            for token in range(length):
                for place in range(size):
                    keys[place, token] = projected[first + token, width + head + place]
            # The last tile runs into the next text, which then writes over it.
            for row in range(first, first + length, TILE_ROWS):
                for at in range(0, length, TILE_COLUMNS):
                    _tile(projected[row:, head:], keys[:, at:], zeros, scores[:, at:], size)
                _softmax(scores, length, _F(1 / np.sqrt(size)))
                for at in range(head, head + size, TILE_COLUMNS):
                    _tile(
                        scores, projected[first:, 2 * width + at :], zeros, out[row:, at:], length
                    )
    return out


@summing_kernel
def _softmax(scores: Floats, length: int, scale: Any) -> None:
    """In place, over the first `length` columns."""
    lanes = np.empty(LANES, np.float32)
    for index in range(len(scores)):
        row, total = scores[index], _F(0)
        row[length:] = _F(-1e30)
        largest = load(row, 0)
        for place in range(LANES, len(row), LANES):
            largest = where_less(largest, load(row, place), load(row, place), largest)
        store(lanes, 0, largest)
        highest = lanes[0]
        for lane in lanes:
            highest = max(highest, lane)
        for place in range(len(row)):
            # exp(x) = exp(x / 64)⁶⁴ by Taylor's series, as a call to exp would not be vectorised.
            x = max((row[place] - highest) * scale, _F(-32)) * _F(1 / 64)
            y = _F(1 / 6) + x * (_F(1 / 24) + x * (_F(1 / 120) + x * _F(1 / 720)))
            y = _F(1) + x * (_F(1) + x * (_F(1 / 2) + x * y))
            for _ in range(6):
                y *= y
            row[place] = y
            total += y
        factor = _F(1) / total
        for place in range(len(row)):
            row[place] *= factor


@kernel
def gelu(rows: Floats) -> Floats:
    """In place. erf is formula 7.1.28 of Abramowitz and Stegun, which is good to 3e-7."""
    for index in range(len(rows)):
        row = rows[index]
        for place in range(len(row)):
            size = abs(row[place])
            x = min(size * _F(0.5**0.5), _F(6))
            y = _F(0.0001520143) + x * (_F(0.0002765672) + x * _F(0.0000430638))
            y = _F(0.0705230784) + x * (_F(0.0422820123) + x * (_F(0.0092705272) + x * y))
            y = _F(1) + x * y
            for _ in range(4):
                y *= y
            row[place] = max(row[place], _F(0)) - _F(0.5) * size / y
    return rows


@summing_kernel
def add_and_normalise(
    rows: Floats, added: Floats, gain: Floats, bias: Floats, eps: float
) -> Floats:
    """Layer normalisation of `rows + added`, in the place of `rows`."""
    width = rows.shape[1]
    for index in range(len(rows)):
        row, other, total, squares = rows[index], added[index], _F(0), _F(0)
        for place in range(width):
            row[place] += other[place]
        for place in range(width):
            total += row[place]
        mean = total / _F(width)
        for place in range(width):
            squares += (row[place] - mean) * (row[place] - mean)
        factor = _F(1 / np.sqrt(squares / width + eps))
        for place in range(width):
            row[place] = (row[place] - mean) * factor * gain[place] + bias[place]
    return rows
