import numpy as np
import pytest
from scipy import sparse

from mbne_core.geometry.duplicates import distinct_rows


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_distinct_rows_are_numpys_in_order_of_appearance(convert):
    points = np.random.default_rng(0).integers(0, 3, (300, 4)).astype(np.float32)
    firsts, kinds = distinct_rows(convert(points))
    assert np.array_equal(firsts, np.sort(np.unique(points, axis=0, return_index=True)[1]))
    assert np.array_equal(points[firsts][kinds], points)
