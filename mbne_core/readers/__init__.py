"""Bytes to a table, a graph, texts or an image."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mbne_core.data import Data, Table
from mbne_core.errors import InputError, UnreadableFormatError
from mbne_core.options import DatasetOptions
from mbne_core.readers.limits import Limits
from mbne_core.readers.matrices import matrix_table

__all__ = ["Limits", "from_python", "read"]


def read(source: bytes | Path, options: DatasetOptions, limits: Limits = Limits()) -> Data:  # noqa: B008
    content = source.read_bytes() if isinstance(source, Path) else source
    try:
        if content.startswith(b"\x93NUMPY"):
            return matrix_table(np.load(io.BytesIO(content)))
        if content.startswith(b"PK"):
            arrays = np.load(io.BytesIO(content))
            if "format" in arrays:
                return matrix_table(sparse.load_npz(io.BytesIO(content)))
            return matrix_table(arrays["X" if "X" in arrays else arrays.files[0]])
        if content.startswith(b"["):
            return matrix_table(np.array(json.loads(content), float))
        header = int(content[:1].isalpha())
        return matrix_table(np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=header))
    except InputError:
        raise
    except Exception as error:
        raise UnreadableFormatError(f"The upload cannot be read: {error}") from error


def from_python(X: Any) -> Table:
    return matrix_table(X if sparse.issparse(X) else np.asarray(X))
