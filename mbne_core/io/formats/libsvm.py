"""LIBSVM and SVMlight: a label, then `index:value` pairs."""

import io
import re
from itertools import pairwise

import pyarrow as pa
from scipy import sparse

from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawMatrix, as_text, known_classes
from mbne_core.io.unpacking import Content, count_lines
from mbne_core.options import DatasetOptions

_EXTRAS = re.compile(rb"[ \t](cost|sid):\S+")
_PAIR = re.compile(rb"(\d{1,30}):([-+]?(\d++\.?\d*+|\.\d++)(e[-+]?\d+)?|nan)", re.IGNORECASE)


def read_libsvm(text: Content, _: DatasetOptions, limits: Limits) -> RawMatrix:
    from sklearn.datasets import load_svmlight_file

    limits.check_rows(count_lines(text))
    rows = bytes(text) if text.find(b"\n") >= 0 else bytes(text).replace(b"\r", b"\n")
    if b"cost:" in rows or b"sid:" in rows:
        rows = _EXTRAS.sub(b"", rows)
    try:
        matrix, labels = load_svmlight_file(io.BytesIO(rows), zero_based=True, multilabel=True)
    except (ValueError, OverflowError) as error:
        raise InvalidDataError(
            f"{_find_fault(rows, limits) or f'The LIBSVM file is broken ({error})'}. Each row "
            "takes a number as its label, then index:value pairs with rising indices."
        ) from None
    first_index = int(matrix.nnz > 0 and matrix.indices.min() > 0)
    shape = matrix.shape[0], matrix.shape[1] - first_index
    limits.check_shape(*shape, is_sparse=True)
    classes = [",".join(map(as_text, row)) for row in labels]
    return RawMatrix(
        sparse.csr_array((matrix.data, matrix.indices - first_index, matrix.indptr), shape),
        beside=known_classes("label", pa.array(classes, pa.string())),
        first_index=first_index,
    )


def _find_fault(rows: bytes, limits: Limits) -> str | None:
    """scikit-learn does not say in which line it failed."""
    for number, line in enumerate(io.BytesIO(rows), 1):
        fields = [f for f in line.partition(b"#")[0].split()[1:] if not f.startswith(b"qid:")]
        for field in fields:
            if not _PAIR.fullmatch(field):
                return f"Line {number} holds {quoted(field.decode(errors='replace'))}"
        indices = [int(field.partition(b":")[0]) for field in fields]
        limits.check_shape(number, max(indices, default=0), is_sparse=True)
        if any(before >= after for before, after in pairwise(indices)):
            return f"The indices in line {number} do not rise"
    return None
