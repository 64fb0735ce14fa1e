from dataclasses import dataclass, fields
from inspect import signature
from typing import Any

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy.sparse import csr_array

from mbne_core.model import codec
from mbne_core.model.codec import Record
from worker.store.formats import encode, format2, format3


@dataclass(frozen=True)
class Leaf:
    name: str
    added_later: int = 7


@dataclass(frozen=True)
class Branch:
    children: list["Leaf | Branch"]
    anything: Any = None


RECORDS = [Record("Leaf", Leaf, "title=name"), Record("Branch", Branch, "children anything")]


def load(tree, buffers):
    stream = np.frombuffer(bytearray(tree + buffers), np.uint8)
    return codec.decode(stream, len(tree), {record.name: record.build for record in RECORDS}.get)


def round_trip(value):
    encoded = codec.encode(value, {record.kind: record for record in RECORDS}.get)
    return load(encoded.tree, b"".join(encoded.buffers))


@settings(derandomize=True, deadline=None)
@given(
    arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0)),
    st.sampled_from([np.asarray, np.transpose, lambda array: np.asarray(np.flip(array))]),
)
def test_any_array_comes_back_bit_for_bit(array, arrange):
    array = arrange(array)
    _, back = round_trip([np.zeros(3, np.uint8), array])
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert back.flags.aligned and back.flags.writeable


def test_column_order_is_kept():
    assert round_trip(np.asfortranarray(np.eye(3, 4))).flags.f_contiguous


def test_sparse_data_stays_sparse():
    matrix = csr_array(np.eye(3, 5, dtype=np.float32))
    back = round_trip(matrix)
    assert isinstance(back, csr_array) and back.dtype == np.float32
    assert np.array_equal(back.toarray(), matrix.toarray())


def test_nested_values_keep_their_types():
    value = Branch([Leaf("é"), Branch([], {"type": "array", 3: (np.float32(0.5), None)})])
    assert round_trip(value) == value


def test_a_class_may_rename_a_field_and_gain_one():
    assert load(b'{"type": "Leaf", "fields": [["title", "a"]]}', b"") == Leaf("a", 7)


def test_stored_data_cannot_name_a_class_outside_its_format():
    with pytest.raises(ValueError, match="Table"):
        load(b'{"type": "Table", "fields": []}', b"")


@pytest.mark.parametrize("record", list(format3.records()), ids=lambda record: record.name)
def test_todays_format_keeps_every_field(record):
    assert set(record.attributes().values()) == {field.name for field in fields(record.kind)}


def test_todays_classes_can_be_built_from_what_format_2_stored():
    older = {record.name: record for file in format2.FILES for record in format2.records_in(file)}
    assert format3.ADDED_FIELDS.keys() <= older.keys()
    for record in older.values():
        signature(record.kind).bind(**dict.fromkeys(record.attributes().values()))


def test_objects_are_neither_written_nor_read():
    for value in (np.array([object()]), {1, 2}):
        with pytest.raises(TypeError):
            encode(value)
    tree = b'{"type": "array", "dtype": "|O", "shape": [1], "order": "C", "offset": 0}'
    with pytest.raises(ValueError):
        load(tree, bytes(8))


def test_half_a_surrogate_pair_becomes_text_that_can_be_sent():
    assert round_trip(["a\ud800"]) == ["a?"]


def decimals(digits, spread):
    return np.random.default_rng(0).normal(0, spread, (50_000, 3)).round(digits) + 0.0


@pytest.mark.parametrize(
    ("digits", "spread", "n_bytes"), [(0, 10, 1), (2, 10, 2), (6, 10, 4), (6, 1e4, 8), (15, 1, 8)]
)
@pytest.mark.parametrize("order", ["C", "F"])
def test_numbers_of_few_decimals_take_less_room(digits, spread, n_bytes, order):
    table = np.asarray(decimals(digits, spread), order=order)
    table[::7, 1] = np.nan
    back = round_trip(table)
    assert back.tobytes() == table.tobytes() and back.strides == table.strides
    assert sum(map(len, encode(table).buffers)) == pytest.approx(n_bytes * table.size, abs=200)


@settings(derandomize=True, deadline=None)
@given(st.floats() | st.sampled_from([-0.0, -128.0, -32768.0, 2.0**31, 0.5]), st.integers(0, 300))
@pytest.mark.filterwarnings("error")
def test_one_odd_number_among_packed_ones_comes_back_bit_for_bit(odd, place):
    table = decimals(0, 10)
    table.flat[place] = odd
    assert round_trip(table).tobytes() == table.tobytes()
